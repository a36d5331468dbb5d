"""From a calibration to its recording, with or without a window."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from avatar.engine.live import Engine, Setting
from avatar.sessions import open_session
from avatar.tasks.protocol import Protocol
from avatar.workflows.connection import Connection
from avatar.workflows.prepare import Filing, calibration_of, prepare
from decoders.errors import InputError
from decoders.recording import Recording

Runner = Callable[[Engine], None]


def run_to_end(engine: Engine, run: Runner = Engine.run) -> Path:
    """The session's folder, or an error that says why it did not finish."""
    run(engine)
    assert engine.folder
    if engine.status != "finished":
        raise InputError(f"{engine.message} What was done is kept in {engine.folder}.")
    return engine.folder


def scripted_calibration(connection: Connection, protocol: Protocol) -> Recording:
    """Calibrate a subject with nobody behind it, at full speed, and keep only the recording."""
    with tempfile.TemporaryDirectory() as scratch:
        filing = Filing(out=Path(scratch), seed=0)
        engine = prepare(connection, calibration_of(protocol), None, filing, Setting())
        return open_session(run_to_end(engine)).recording()
