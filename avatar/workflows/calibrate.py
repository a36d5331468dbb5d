"""Calibrating: the one way from a protocol and a source to a recording with cues."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from avatar.engine.live import Engine, RunOptions
from avatar.sessions import open_session
from avatar.tasks.protocol import TaskProtocol
from avatar.workflows.connection import Connection
from avatar.workflows.prepare import SessionDetails, calibration_of, prepare
from avatar.workflows.resume import resume
from avatar.workflows.run import Runner, run_to_end
from decoders.recording import Recording

if TYPE_CHECKING:
    from decoders import Decoder

TIME_LAPSE = 5.0  # how much faster a subject with nobody behind it calibrates in a window


def start_calibration(
    connection: Connection,
    protocol: TaskProtocol,
    details: SessionDetails,
    run_options: RunOptions,
    like: "Decoder | None" = None,
) -> Engine:
    """An engine for the calibration that goes with a protocol.

    Where `details.out` holds an unfinished calibration, and `force` is off, it goes on with that.
    `like` is the decoder that the recording will check or refresh.
    """
    if connection.performer == "keys":  # the muscles behind the keys can follow cues unaided
        connection = connection.unaided().open()
    if details.out and (details.out / "session.json").exists() and not details.force:
        return resume(open_session(details.out), connection, run_options)
    return prepare(connection, calibration_of(protocol), None, details, run_options, like)


def calibrate(
    connection: Connection,
    protocol: TaskProtocol,
    details: SessionDetails,
    run_options: RunOptions,
    run: Runner = Engine.run,
) -> Recording:
    """Run a whole calibration, and give its recording."""
    engine = start_calibration(connection, protocol, details, run_options)
    return open_session(run_to_end(engine, run)).recording()


def scripted_calibration(connection: Connection, protocol: TaskProtocol) -> Recording:
    """Calibrate a subject with nobody behind it, at full speed, and keep only the recording."""
    with tempfile.TemporaryDirectory() as scratch:
        return calibrate(
            connection, protocol, SessionDetails(out=Path(scratch), seed=0), RunOptions()
        )


def time_lapse(connection: Connection, run_options: RunOptions) -> RunOptions:
    """The setting, sped up and without the robot where nobody has to follow the cues."""
    if connection.info.live:
        return run_options
    return replace(run_options, speed=TIME_LAPSE * run_options.speed, robot=None)
