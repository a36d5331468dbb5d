"""Calibrating: the one way from a protocol and a source to a recording with cues."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from avatar.engine.live import Engine, Setting
from avatar.sessions import open_session
from avatar.tasks.protocol import Protocol
from avatar.workflows.connection import Connection
from avatar.workflows.prepare import Filing, calibration_of, prepare
from avatar.workflows.resume import resume
from avatar.workflows.run import Runner, run_to_end
from decoders.recording import Recording

if TYPE_CHECKING:
    from decoders import Decoder

TIME_LAPSE = 5.0  # how much faster a subject with nobody behind it calibrates in a window


def start_calibration(
    connection: Connection,
    protocol: Protocol,
    filing: Filing,
    setting: Setting,
    like: "Decoder | None" = None,
) -> Engine:
    """An engine for the calibration that goes with a protocol.

    Where `filing.out` holds an unfinished calibration, and `force` is off, it goes on with that.
    `like` is the decoder that the recording will check or refresh.
    """
    if connection.performer == "keys":  # the muscles behind the keys can follow cues unaided
        connection = connection.unaided().open()
    if filing.out and (filing.out / "session.json").exists() and not filing.force:
        return resume(open_session(filing.out), connection, setting)
    return prepare(connection, calibration_of(protocol), None, filing, setting, like)


def calibrate(
    connection: Connection,
    protocol: Protocol,
    filing: Filing,
    setting: Setting,
    run: Runner = Engine.run,
) -> Recording:
    """Run a whole calibration, and give its recording."""
    engine = start_calibration(connection, protocol, filing, setting)
    return open_session(run_to_end(engine, run)).recording()


def scripted_calibration(connection: Connection, protocol: Protocol) -> Recording:
    """Calibrate a subject with nobody behind it, at full speed, and keep only the recording."""
    with tempfile.TemporaryDirectory() as scratch:
        return calibrate(connection, protocol, Filing(out=Path(scratch), seed=0), Setting())


def time_lapse(connection: Connection, setting: Setting) -> Setting:
    """The setting, sped up and without the robot where nobody has to follow the cues."""
    if connection.info.live:
        return setting
    return replace(setting, speed=TIME_LAPSE * setting.speed, robot=None)
