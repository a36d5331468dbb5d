"""The commands `record` and `calibrate`: EMG into a file."""

import shutil
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from avatar.cli import live
from avatar.cli.options import Force
from avatar.storage.folders import check_output
from decoders.errors import InputError

if TYPE_CHECKING:
    from avatar.workflows.connection import Connection
    from decoders.recording import Array

Out = Annotated[Path, typer.Option("--out", metavar="F.npz", help="The recording to write.")]
MOST_VALUES = 200_000_000


def record(
    source: live.Source,
    seconds: Annotated[float, typer.Option(metavar="N", help="How long to record.")],
    out: Out,
    force: Force = False,
) -> None:
    """Record raw samples, in the device's own units."""
    import numpy as np

    from avatar.recordings import write_recording
    from avatar.workflows.connection import Connection
    from decoders.recording import Recording

    if not 0 < seconds < 1e9:
        raise InputError("--seconds must be a number above 0.")
    check_output(out, force)
    with Connection(source) as connection:
        info = connection.info
        blocks: list[Array] = []
        if seconds > (longest_s := MOST_VALUES / info.rate_hz / len(info.channels)):
            raise InputError(f"One file holds {longest_s:.0f} s of this source.", "Ask for less.")
        count = max(1, round(seconds * info.rate_hz))
        for warning in info.warnings:
            live.say(warning)
        live.say(f"Recording {len(info.channels)} channels at {info.rate_hz:g} Hz…")
        try:
            _gather(connection, count, blocks)
        finally:  # a stall or Ctrl-C keeps what has come
            if blocks:
                emg = np.concatenate(blocks)[:count]
                taken = Recording(
                    emg, info.rate_hz, None, (), info.channels, info.envelope, info.simulated
                )
                write_recording(out, taken)
                print(f"Saved {out}: {taken.duration_s:.1f} s{' (simulated)' * info.simulated}.")


def _gather(connection: "Connection", count: int, blocks: list["Array"]) -> None:
    from avatar.engine.live import PATIENCE_S

    rate_hz, taken, heard_s = connection.info.rate_hz, 0, time.monotonic()
    told = {""}
    while taken < count:
        block = connection.source.read()
        lost = f"{block.lost} samples were lost at {taken / rate_hz:.1f} s." if block.lost else ""
        for text in {block.problem, block.warning, lost} - told:
            live.say(text)
            told.add(text)
        if len(block.samples):
            blocks.append(block.samples)
            taken, heard_s = taken + len(block.samples), time.monotonic()
        elif time.monotonic() - heard_s > PATIENCE_S:
            raise InputError(f"No EMG for {PATIENCE_S:g} s.", f"{block.problem}")
        if block.ended:
            return


def calibrate(
    source: live.Source,
    out: Out,
    motions: live.Motions = None,
    protocol: live.ProtocolName = "antuvan",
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

    from avatar.recordings import write_recording
    from avatar.sessions import open_session
    from avatar.tasks.presets import load_protocol
    from avatar.workflows.connection import Connection
    from avatar.workflows.prepare import Filing, calibration_of, prepare

    check_output(out, force)
    plan = load_protocol(protocol)
    plan = live.with_motions(
        plan, motions or ("" if plan.motions else plan.motion_set or "antuvan")
    )
    if repetitions:
        plan = plan.changed(
            calibration=to_builtins(plan.calibration) | {"repetitions": repetitions}
        )
    # Written as it happens, so that even a crash loses nothing; removed once `out` is whole.
    folder = out.with_name(out.name + ".session")
    filing = Filing(out=folder, force=force, seed=0, side=side)
    with (
        live.live_setting(headless, realtime, robot, markers) as setting,
        Connection(source) as connection,
    ):
        engine = prepare(connection, calibration_of(plan), None, filing, setting)
        try:
            live.Runner()(engine)
        finally:
            session = open_session(folder)
            if any(row["outcome"] == "completed" for row in session.trials):
                write_recording(out, session.recording())
                made = f"{engine.snapshot.view.finished} repetitions"
                print(f"Saved {out}: {made}{' (simulated)' * session.info.simulated}.")
            if engine.ended.is_set():
                shutil.rmtree(folder)
    if engine.status != "finished":
        raise InputError("The calibration is not whole.", f"{engine.message} Run it again.")
