"""One session: checking that its parts fit, opening its folder, and running it to its end."""

import math
import random
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from avatar import __version__
from avatar.arm.appearance import USUAL, Look
from avatar.arm.motions import Motion, find_motions, load_motion_set, parts_of, same_motion
from avatar.base.files import FolderLock
from avatar.base.log import log
from avatar.clinic.people import sessions_in
from avatar.engine.core import Core, make_task
from avatar.engine.live import STOPPED, Engine, RunOptions
from avatar.sessions.info import SessionInfo, StoredMotion, find_subject, new_folder
from avatar.sessions.writer import SessionWriter, claim_folder
from avatar.sources.catalogue import NO_SOURCE
from avatar.sources.simulation.subject import Subject
from avatar.tasks.info import Played
from avatar.tasks.presets import about
from avatar.tasks.protocol import TaskProtocol
from avatar.workflows.connection import Connection
from avatar.workflows.direct_control import steerable
from avatar.workflows.prosthesis_setup import carry_for, device_settings, motions_to_calibrate
from decoders.errors import InputError, typed
from decoders.phrases import _, join, named
from decoders.recording import REST

if TYPE_CHECKING:
    from decoders import Decoder


def played(task: str, home: Path, performer: str) -> list[Played]:
    """The days and trials of a task's sessions in `home`.

    A simulated subject's games do not count as the person's own, and neither do replays or a
    study's sessions.
    """
    earlier: list[Played] = []
    for session in sessions_in(home):
        info = session.info
        same = (info.protocol.task, info.performer) == (task, performer)
        if same and not (info.replay_of or info.condition):
            with suppress(InputError, OSError, ValueError):  # a damaged one loses only itself
                earlier.append((date.fromisoformat(info.started[:10]), session.trials))
    return earlier


def remembered(protocol: TaskProtocol, home: Path, performer: str) -> Mapping[str, object]:
    """The settings that a protocol's task recalls from the sessions in `home`, such as a level.

    They are stored with the new session, so it needs none of those.
    """
    recall = about(protocol).recall
    if not (recall and protocol.value("remember")):
        return {}
    return recall(played(protocol.task, home, performer), date.today())


def resolve(
    protocol: TaskProtocol,
    decoder: "Decoder | None",
    connection: Connection,
    watched: bool,
    home: Path | None,
) -> tuple[TaskProtocol, tuple[Motion, ...]]:
    """Turn a protocol into a session's settings. This is the one place that fills any in.

    Args:
        protocol: As the user chose it.
        decoder: It gives the motions' spelling, the prosthesis' controls and its own window.
        connection: Whoever is behind the source must be able to make the motions.
        watched: Whether a window is open. With nobody to skip a trial, it gets a time limit.
        home: The folder of the person's earlier sessions, if a game is to go on from those.

    Returns:
        The settings, and every motion whose pose the session needs.
    """
    wanted, switched = steerable(protocol, decoder)
    names, motions = _settle_motions(protocol, wanted, decoder, switched)
    _check_performer(connection, [m for m in motions if m.name in {*names} - {*switched}])
    settled: dict[str, Any] = {"motions": names, **device_settings(protocol, decoder)}
    if home:
        settled |= remembered(protocol, home, connection.performer)
    if decoder and protocol.has("decoder_window_s"):
        settled["decoder_window_s"] = decoder.window_s
    attended = watched and connection.performer in ("person", "keys")
    if protocol.has("carry"):
        settled["carry"] = carry_for(protocol, settled["device"], watched, attended)
    if not (protocol.limit_s or attended):
        settled["limit_s"] = protocol.unattended_limit_s
    return protocol.changed(**settled), motions


@dataclass(frozen=True)
class SessionDetails:
    """Whose session it is and where it goes. Without `out`, under the subject's own folder."""

    subject: str = "unnamed"
    out: Path | None = None
    force: bool = False
    seed: int | None = None  # drawn, and stored, where it is not given
    side: Literal["left", "right"] = "right"
    condition: str = ""
    block: int = 0
    day: int = 0
    retention: bool = False
    home: Path | None = None  # the subject's folder, where the name alone would not find it
    look: Look = USUAL
    plan: str = ""
    plan_step: int = 0
    note: str = ""


def prepare(
    connection: Connection,
    protocol: TaskProtocol,
    decoder: "Decoder | None",
    details: SessionDetails | None,
    run_options: RunOptions,
    like: "Decoder | None" = None,
) -> Engine:
    """An engine that is ready to start. Without `details`, nothing is stored.

    `like` is for a task with no decoder whose EMG is to suit one, such as a refresh.
    """
    decoder = decoder and decoder.for_signal(connection.info)
    connection.match(decoder or like)
    source, who = connection.info, details or SessionDetails()
    subject, home = who.subject, who.home or who.out or Path()
    if details and not (who.home or who.out):
        subject, home = find_subject(subject)
    if about(protocol).kind != "recording":
        check_fit(connection, decoder or like, run_options)
    own = details and subject != SessionDetails.subject and not (who.out or who.condition)
    protocol, motions = resolve(
        protocol, decoder, connection, run_options.watched, home if own else None
    )
    info = SessionInfo(
        software_version=__version__,
        subject=subject,
        started=datetime.now().astimezone().isoformat(timespec="seconds"),
        protocol=protocol,
        revision=about(protocol).revision,
        seed=random.randrange(10**6) if who.seed is None else who.seed,
        side=who.side,
        look=who.look,
        motions=tuple(map(StoredMotion.of, motions)),
        source=connection.text,
        performer=connection.performer,
        simulated=source.simulated,
        rate_hz=float(source.rate_hz),
        channels=source.channels,
        sensors=source.sensors,
        envelope=source.envelope,
        envelope_guessed=source.envelope_guessed,
        resampled_from_hz=source.resampled_from_hz,
        decoder=decoder.name if decoder else "",
        offline_accuracy=decoder.offline_accuracy if decoder else None,
        condition=who.condition,
        block=who.block,
        day=who.day,
        retention=who.retention,
        plan=who.plan,
        plan_step=who.plan_step,
        note=who.note,
        robot=run_options.robot.address if run_options.robot else "",
        open_loop=connection.performer == "replayed",
    )
    core = Core(info, make_task(info), decoder, None)
    with listening(core, connection):
        if details:
            folder = details.out or new_folder(home, protocol.name or protocol.task)
            open_folder(core, folder, details.force)
    return engine_for(core, connection, run_options)


@contextmanager
def listening(core: Core, connection: Connection) -> Iterator[None]:
    """Open the core's stream before its folder is touched, and close it again on an error."""
    try:
        if core.stream:
            core.stream.open(connection.info.live, core.sample)
        yield
    except BaseException:
        if core.stream:
            core.stream.close()
        raise


def calibration_of(protocol: TaskProtocol, motions: tuple[str, ...] = ()) -> TaskProtocol:
    """The calibration that goes with a protocol. One that is a calibration keeps its name."""
    shared = {key: protocol.value(key) for key in TaskProtocol.__struct_fields__}
    if about(protocol).kind != "calibration":
        shared |= {"task": "calibration", "name": "calibration", "title": "Calibration"}
    motions = motions or motions_to_calibrate(protocol)
    return TaskProtocol(**shared).changed(
        motions=motions, adapt=False, reach=1, conditions=(), tasks=()
    )


def open_folder(core: Core, folder: Path, force: bool) -> None:
    """Give a core a new session folder to write, with its decoder in it."""
    claim_folder(folder, force)
    lock = FolderLock(folder)
    try:
        if not force:
            claim_folder(folder)  # another program may have come and gone meanwhile
        if core.decoder:
            core.decoder.save(folder / "model.decoder")
        core.writer = SessionWriter(folder, core.info, core.task.about.columns, lock)
        core.writer.take_over()
    except BaseException:
        lock.release()
        raise


def engine_for(core: Core, connection: Connection, run_options: RunOptions) -> Engine:
    """An engine that feeds a core from a connection."""
    info = core.info
    log.info(
        "%s: %d channels at %g Hz, %s",
        info.protocol.task,
        len(info.channels),
        info.rate_hz,
        info.performer,
    )
    paced = run_options.watched or run_options.robot or run_options.equipment
    if math.isinf(run_options.speed) and (paced or (core.decoder and core.decoder.real_time)):
        run_options.speed = 1.0
    for warning in connection.info.warnings:
        core.note("warning", str(warning), code=warning.kind)
    return Engine(core, connection.source, connection.info.live, run_options)


def check_fit(connection: Connection, decoder: "Decoder | None", run_options: RunOptions) -> None:
    """Refuse a source that does not suit the decoder, or the way of running."""
    source = connection.info
    if connection.performer == "keys" and not run_options.watched:
        raise InputError(
            "The keys source needs the window.", typed("Without one, use --source sim.")
        )
    if connection.text == NO_SOURCE and not (decoder and decoder.real_time):
        raise InputError("This needs EMG.", typed("Give --source."))
    if not decoder:
        return
    decoder.check_signal(source)
    if source.simulated and not decoder.simulated:
        raise InputError(
            "This decoder was trained on a real person, and the simulated muscles are not theirs.",
            typed("Leave out --model, or play that person's EMG with recorded:FILE or keys:FILE."),
        )


def _settle_motions(
    protocol: TaskProtocol, wanted: list[str], decoder: "Decoder | None", switched: list[str]
) -> tuple[tuple[str, ...], tuple[Motion, ...]]:
    """The wanted motions as the decoder spells them, and all the poses needed."""
    if protocol.motion_set and not wanted:
        wanted = [motion.name for motion in load_motion_set(protocol.motion_set).motions]
    known = [name for name in decoder.motions[1:] if name != REST] if decoder else list(wanted)
    known += switched
    names = tuple(dict.fromkeys(_as_known(name, known) for name in wanted)) or tuple(known)
    if not names and about(protocol).uses_motions and about(protocol).kind != "practice":
        raise InputError("There are no motions to ask for.", typed("Choose some with --motions."))
    motions = list(find_motions(names, protocol.motion_set))
    for name in known:
        if name not in names:
            try:
                motions += find_motions([name], protocol.motion_set)
            except InputError:
                continue  # never cued; when it is decided, the arm stays at rest
    return names, tuple(motions)


def _as_known(name: str, known: list[str]) -> str:
    if found := next((other for other in known if same_motion(name, other)), None):
        return found
    if len(parts_of(name)) > 1:
        return " + ".join(_as_known(part, known) for part in parts_of(name))
    raise InputError(
        _("The calibration does not include '{motion}'.", motion=named(name)),
        _("Calibrate it, or choose from: {motions}.", motions=join(map(named, known), ", ")),
    )


def _check_performer(connection: Connection, motions: list[Motion]) -> None:
    if isinstance(connection.source, Subject):
        for motion in motions:
            if not connection.source.muscles.can(motion):
                raise InputError(
                    f"The recording has no repetition of '{motion.name}'.",
                    typed("Use one that has, or choose other motions with --motions."),
                )


Runner = Callable[[Engine], None]  # shows a task in a window or a terminal, until it has ended


def discard_if_empty(engine: Engine) -> None:
    """Remove the folder of a task that was left before its first sample."""
    if engine.folder and not engine.core.sample:
        shutil.rmtree(engine.folder, ignore_errors=True)


def run_to_end(engine: Engine, run: Runner = Engine.run) -> Path:
    """Run a task and give its folder, or raise an error that says why it did not finish."""
    run(engine)
    assert engine.folder
    if engine.status != "finished":
        problem = engine.problem or STOPPED
        kept = f"What was done is kept in {engine.folder}."
        raise InputError(problem.cause, *problem.cures, kept, kind=problem.kind)
    return engine.folder
