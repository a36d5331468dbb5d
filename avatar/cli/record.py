"""The commands `record` and `calibrate`: EMG into a file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from avatar.cli import live
from avatar.cli.options import Force
from decoders.errors import InputError

if TYPE_CHECKING:
    from avatar.engine.live import Engine

Out = Annotated[Path, typer.Option("--out", metavar="F.npz", help="The recording to write.")]


def record(
    source: live.Source,
    seconds: Annotated[float, typer.Option(metavar="N", help="How long to record.")],
    out: Out,
    force: Force = False,
) -> None:
    """Record raw samples, in the device's own units."""
    from avatar.engine.live import RunOptions
    from avatar.workflows.connection import Connection
    from avatar.workflows.record import folder_for, start_recording

    if not 0 < seconds < 1e9:
        raise InputError("--seconds must be a number above 0.")
    folder = folder_for(out, force)
    with Connection(source, tell=live.waiting) as connection:
        engine = start_recording(connection, seconds, folder, RunOptions())
        info = connection.info
        live.say(f"Recording {len(info.channels)} channels at {info.rate_hz:g} Hz…")
        run_into_file(engine, out)


def calibrate(
    source: live.Source,
    out: Out,
    motions: live.Motions = None,
    protocol: live.ProtocolName = "standard",
    repetitions: live.Repetitions = None,
    side: live.Side = "right",
    robot: live.Robot = None,
    markers: live.Markers = False,
    headless: live.Headless = False,
    realtime: live.Realtime = False,
    force: Force = False,
) -> None:
    """Guided calibration: the avatar shows each motion, and the EMG is saved with its cues."""
    from msgspec import to_builtins

    from avatar.tasks.presets import load_protocol
    from avatar.workflows.calibrate import start_calibration
    from avatar.workflows.connection import Connection
    from avatar.workflows.prepare import SessionDetails
    from avatar.workflows.record import folder_for
    from avatar.workflows.wearing import motions_to_calibrate

    plan = load_protocol(protocol)
    plan = plan.changed(motions=motions_to_calibrate(plan))
    plan = live.with_motions(
        plan, motions or ("" if plan.motions else plan.motion_set or "antuvan")
    )
    if repetitions:
        plan = plan.changed(
            calibration=to_builtins(plan.calibration) | {"repetitions": repetitions}
        )
    details = SessionDetails(out=folder_for(out, force), seed=0, side=side)
    with (
        live.live_options(headless, realtime, robot, markers) as run_options,
        Connection(source, tell=live.waiting) as connection,
    ):
        run_into_file(start_calibration(connection, plan, details, run_options), out)


def run_into_file(engine: "Engine", file: Path) -> None:
    """Run a recording or a calibration, and write its file however it ends."""
    assert engine.folder
    try:
        live.Runner()(engine)
    finally:
        whole = engine.ended.is_set() and write_file(engine.folder, file, engine)
    if not whole:
        cause = f"The {engine.core.task.about.kind} is not whole."
        raise InputError(cause, str(engine.problem or ""))


def write_file(folder: Path, file: Path, engine: "Engine | None" = None) -> bool:
    """Write the file of a session that has ended, and say what is where. True if it is whole."""
    from avatar.workflows.record import deliver

    go_on = f'`myoavatar resume "{folder}"` finishes it.'
    try:
        made = deliver(folder, file, engine)
    except OSError as error:
        cause = f"{file} could not be written ({error.strerror or error})."
        raise InputError(cause, f"The EMG is kept. Once there is room, {go_on}") from error
    if recording := made.recording:
        simulated = " (simulated)" * recording.simulated
        length = f"{recording.duration_s:.1f} s" + " so far" * (not made.whole)
        print(f"Saved {file}: {length}{simulated}.")
    elif file.exists():
        live.say(f"{file} is left as it was.")
    if made.kept and made.whole:
        live.say(f"The signal had gaps. {folder} is kept: its events.jsonl says where they were.")
    elif made.kept:
        live.say(f"Everything so far is kept in {folder}. {go_on}")
    return made.whole
