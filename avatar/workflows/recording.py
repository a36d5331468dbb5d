"""Recording EMG into a file, plainly or as a calibration with cues."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from avatar.base.files import check_output, free_name, locked
from avatar.engine.live import RAN_OUT, Engine, RunOptions
from avatar.recordings import write_recording
from avatar.sessions import Session, open_session
from avatar.tasks.presets import make_protocol
from avatar.tasks.protocol import TaskProtocol
from avatar.workflows.connection import Connection
from avatar.workflows.resume import resume
from avatar.workflows.session import Runner, SessionDetails, calibration_of, prepare, run_to_end
from decoders.errors import InputError, typed
from decoders.recording import Recording

if TYPE_CHECKING:
    from decoders import Decoder

SUFFIX = ".session"
MOST_VALUES = 200_000_000


@dataclass(frozen=True)
class Delivery:
    """What became of a session. `recording` is None where the file was not written."""

    file: Path
    recording: Recording | None
    whole: bool
    kept: Path | None  # the session's folder, unless it has been removed


def folder_for(file: Path, force: bool) -> Path:
    """An empty place for the session that will make `file`. Earlier work there is never deleted."""
    folder = file.with_name(file.name + SUFFIX)
    if (folder / "session.json").exists() and not force:
        raise InputError(
            f"{folder} holds earlier work on {file.name}.",
            typed(f'To finish it, run: myoavatar resume "{folder}"'),
            typed("To start afresh, add --force, which puts that folder aside."),
        )
    check_output(file, force)
    if folder.is_dir() and any(folder.iterdir()):
        with locked(folder, wait_s=0):
            aside = free_name(folder)
        folder.rename(aside)  # Windows cannot rename a folder while its lock is open
    return folder


def file_for(session: Session) -> Path | None:
    """The file that a session was begun for, if `record` or `calibrate` began it."""
    folder = session.folder if session.folder.suffix else session.folder.resolve()
    return (
        folder.with_suffix("") if folder.suffix == SUFFIX and session.about.collects_emg else None
    )


def check_replaceable(session: Session, file: Path, force: bool) -> None:
    """Refuse to finish a session over a file that was put there after it stopped."""
    touched = max(path.stat().st_mtime for path in session.folder.iterdir() if path.name[0] != ".")
    check_output(file, force or (file.is_file() and file.stat().st_mtime <= touched))


def start_recording(
    connection: Connection, seconds: float, folder: Path, run_options: RunOptions
) -> Engine:
    """An engine that stores so many seconds of a source."""
    info = connection.info
    if seconds > (longest_s := MOST_VALUES / info.rate_hz / len(info.channels)):
        raise InputError(f"One file holds {longest_s:.0f} s of this source.", "Ask for less.")
    protocol = make_protocol("recording", name="recording", seconds=seconds)
    return prepare(connection, protocol, None, SessionDetails(out=folder, seed=0), run_options)


def deliver(folder: Path, file: Path, engine: Engine | None = None) -> Delivery:
    """Write the file of a session that has ended.

    An unfinished session never replaces a file, and keeps its folder so that it can be resumed.
    A finished one keeps its folder only where that tells of gaps, which the file cannot.
    """
    session = open_session(folder)
    recording, plain = session.recording(), session.about.kind == "recording"
    whole = session.info.status == "finished" or bool(
        plain and engine and engine.problem == RAN_OUT
    )
    if plain:
        samples = max(1, round(session.info.protocol.value("seconds") * recording.rate_hz))
        others = None if recording.auxiliary is None else recording.auxiliary[:samples]
        recording = replace(recording, emg=recording.emg[:samples], auxiliary=others)
    worth_a_file = len(recording.emg) and (recording.cue is None or (recording.cue > 0).any())
    if written := bool(worth_a_file and (whole or not file.exists())):
        write_recording(file, recording)
        (folder / "session.json").touch()  # so that a resume knows the file for its own
    broken = any(
        event.kind in ("gap", "stall") or event.code == "resumed" for event in session.events
    )
    if not session.samples or (written and whole and not (plain and broken)):
        shutil.rmtree(folder)
    return Delivery(
        file, recording if written else None, whole, folder if folder.exists() else None
    )


@contextmanager
def as_recording_file(path: Path) -> Iterator[Path]:
    """A path that `read_recording` takes: itself, or for a session folder a temporary file."""
    if not (Path(path) / "session.json").is_file():
        yield path
        return
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch) / f"{Path(path).resolve().name}.npz"
        write_recording(file, open_session(path).recording())
        yield file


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
