"""Setting up one task: check that the parts fit, open its folder, and give the engine."""

import math
import random
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import msgspec

from avatar import __version__
from avatar.arm.motions import Motion, find_motions, load_motion_set, parts_of, same_motion
from avatar.engine.core import Core, make_task
from avatar.engine.live import Engine, Setting
from avatar.sessions.info import SessionInfo, StoredMotion
from avatar.sessions.writer import SessionWriter, claim_folder, new_folder
from avatar.sources.subject import Subject
from avatar.tasks.protocol import Protocol
from avatar.workflows.connection import Connection
from decoders.errors import InputError, typed
from decoders.recording import REST

if TYPE_CHECKING:
    from decoders import Decoder


@dataclass(frozen=True)
class Filing:
    """Whose session it is and where it goes. Without `out`, under the subject's own folder."""

    subject: str = "unnamed"
    out: Path | None = None
    force: bool = False
    seed: int | None = None  # drawn, and stored, where it is not given
    side: Literal["left", "right"] = "right"
    condition: str = ""
    block: int = 0


def prepare(
    connection: Connection,
    protocol: Protocol,
    decoder: "Decoder | None",
    filing: Filing | None,
    setting: Setting,
) -> Engine:
    """An engine that is ready to start. Without `filing`, nothing is stored."""
    source, who = connection.info, filing or Filing()
    check_fit(connection, decoder, setting)
    protocol, motions = _settle_motions(protocol, decoder)
    _check_performer(connection, protocol, motions)
    attended = setting.watched and connection.performer in ("person", "keys")
    if not (protocol.limit_s or attended):
        protocol = protocol.changed(limit_s=protocol.unattended_limit_s)
    info = SessionInfo(
        software_version=__version__,
        subject=who.subject,
        started=datetime.now().astimezone().isoformat(timespec="seconds"),
        protocol=protocol,
        seed=random.randrange(10**6) if who.seed is None else who.seed,
        side=who.side,
        motions=tuple(map(StoredMotion.of, motions)),
        source=connection.text,
        performer=connection.performer,
        simulated=source.simulated,
        rate_hz=float(source.rate_hz),
        channels=source.channels,
        envelope=source.envelope,
        decoder=decoder.name if decoder else "",
        offline_accuracy=decoder.offline_accuracy if decoder else None,
        condition=who.condition,
        block=who.block,
        robot=setting.robot.address if setting.robot else "",
        open_loop=connection.performer == "replayed",
    )
    core = Core(info, make_task(info), decoder, None)
    if filing:
        folder = filing.out or new_folder(who.subject, protocol.name or protocol.task)
        open_folder(core, folder, filing.force)
    return engine_for(core, connection, setting)


def calibration_of(protocol: Protocol, motions: tuple[str, ...] = ()) -> Protocol:
    """The calibration that goes with a protocol."""
    changed = protocol.changed(task="calibration", name="calibration", title="Calibration")
    return changed.changed(motions=motions or protocol.motions, adapt=False, reach=1, conditions=())


def open_folder(core: Core, folder: Path, force: bool) -> None:
    claim_folder(folder, force)
    folder.mkdir(parents=True, exist_ok=True)
    if core.decoder:
        core.decoder.save(folder / "model.decoder")
    core.writer = SessionWriter(folder, core.info, core.task.about.columns)


def engine_for(core: Core, connection: Connection, setting: Setting) -> Engine:
    if math.isinf(setting.speed) and (setting.watched or setting.robot):
        setting.speed = 1.0
    for warning in connection.info.warnings:
        core.note("warning", warning)
    return Engine(core, connection.source, connection.info.live, setting)


def check_fit(connection: Connection, decoder: "Decoder | None", setting: Setting) -> None:
    source = connection.info
    if connection.performer == "keys" and not setting.watched:
        raise InputError(
            "The keys source needs the window.", typed("Without one, use --source sim.")
        )
    if not decoder:
        return
    decoder.check_input(source.rate_hz, len(source.channels))
    if source.envelope != decoder.envelope:
        made = "envelope sensors" if decoder.envelope else "raw EMG"
        raise InputError(
            f"The decoder was made for {made}, and the source is not.",
            typed("Check the source's envelope= option, or calibrate again."),
        )
    if source.simulated and not decoder.simulated:
        raise InputError(
            "This decoder was trained on a real person, and the simulated muscles are not theirs.",
            typed("Leave out --model, or play that person's EMG with recorded:FILE or keys:FILE."),
        )


def _settle_motions(
    protocol: Protocol, decoder: "Decoder | None"
) -> tuple[Protocol, tuple[Motion, ...]]:
    """The protocol with its motions spelled as the decoder does, and all the poses needed."""
    wanted = protocol.motions
    if protocol.motion_set and not wanted:
        wanted = tuple(motion.name for motion in load_motion_set(protocol.motion_set).motions)
    known = [name for name in decoder.motions[1:] if name != REST] if decoder else list(wanted)
    names = tuple(dict.fromkeys(_as_known(name, known) for name in wanted)) or tuple(known)
    if not names and protocol.task != "practice":
        raise InputError("There are no motions to ask for.", typed("Choose some with --motions."))
    motions = list(find_motions(names, protocol.motion_set))
    for name in known:
        if name not in names:
            try:
                motions += find_motions([name], protocol.motion_set)
            except InputError:
                continue  # never cued; when it is decided, the arm stays at rest
    return msgspec.structs.replace(protocol, motions=names), tuple(motions)


def _as_known(name: str, known: list[str]) -> str:
    if found := next((other for other in known if same_motion(name, other)), None):
        return found
    if len(parts_of(name)) > 1:
        return " + ".join(_as_known(part, known) for part in parts_of(name))
    raise InputError(
        f"The decoder was not trained on '{name}'.",
        f"Calibrate it, or choose from: {', '.join(known)}.",
    )


def _check_performer(
    connection: Connection, protocol: Protocol, motions: tuple[Motion, ...]
) -> None:
    if isinstance(connection.source, Subject):
        for motion in motions:
            if motion.name in protocol.motions and not connection.source.muscles.can(motion):
                raise InputError(
                    f"The recording has no repetition of '{motion.name}'.",
                    typed("Use one that has, or choose other motions with --motions."),
                )
