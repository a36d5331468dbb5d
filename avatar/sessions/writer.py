"""The session folder, appended as it happens."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from avatar.arm.joints import NAMES, Pose
from avatar.base.files import LOCK_FILE, FolderLock, free_name, locked
from avatar.base.text import cell
from avatar.sessions.info import VERSION, Event, SessionInfo, Status, write_info
from avatar.sessions.shown import FRAME_S, FrameEncoder
from avatar.sessions.tables import (
    DECISION_COLUMNS,
    DERIVED_FILES,
    SHOWN_FILE,
    GzipLog,
    Log,
    checksum,
    decision_line,
)
from avatar.tasks.base import View
from decoders.decision import Decision
from decoders.errors import InputError, typed
from decoders.recording import Array

if TYPE_CHECKING:
    from decoders import Decoder

Cell = str | int | float | None
FLUSH_S = 0.5
_ARM_ROW = "%.6f" + ",%.2f" * len(NAMES) + "\n"
_ROBOT_COLUMNS = ("time_s", "servo", "commanded_deg", "measured_deg")
RECORD_FILES = (
    "emg.f32",
    "auxiliary.f32",
    "events.jsonl",
    "model*.decoder",
    "robot.csv",
    *DERIVED_FILES,
)
_OWN_FILES = ("session.json", "report.html", *RECORD_FILES)


def claim_folder(folder: Path, force: bool = False) -> None:
    """Refuse a place in use. `force` removes an earlier session's own files, and nothing else."""
    if folder.is_file():
        raise InputError(f"{folder} is a file.", "Give the name of a new folder.")
    if not folder.is_dir() or all(path.name == LOCK_FILE for path in folder.iterdir()):
        return
    if not force:
        raise InputError(f"{folder} is not empty.", typed("Choose a new folder, or add --force."))
    with locked(folder, wait_s=0):  # even by force, never a session that is running
        for pattern in _OWN_FILES:
            for path in folder.glob(pattern):
                path.unlink()


class SessionWriter:
    """The writer of one session. It holds the lock on the folder until `close`.

    To go on with a stored session, pass its folder's `lock`, play the session through the writer,
    and call `take_over`. Until then the folder is not touched.
    """

    def __init__(
        self,
        folder: Path,
        info: SessionInfo,
        columns: Sequence[str],
        lock: FolderLock | None = None,
    ) -> None:
        self._lock = lock or FolderLock(folder)
        self.folder = folder
        self.info = msgspec.structs.replace(
            info, version=VERSION, columns=tuple(columns), file_bytes={}, trials_checksum=""
        )
        self._emg, self._events = Log(folder / "emg.f32"), Log(folder / "events.jsonl")
        self._decisions = self._table("decisions.csv", DECISION_COLUMNS)
        self._arm = self._table("arm.csv", ("time_s", *NAMES))
        self._trials = self._table("trials.csv", columns)
        self._shown, self._frames, self._frame = GzipLog(folder / SHOWN_FILE), FrameEncoder(), -1
        # In the order of flushing: whatever a later file tells of is in the earlier ones.
        self._logs = [self._emg, self._events, self._decisions, self._arm]
        self._logs += [self._shown, self._trials]
        self._auxiliary = Log(folder / "auxiliary.f32") if info.sensors else None
        self._robot: Log | None = None
        self._rows: list[dict[str, Cell]] = []
        self._steps: list[tuple[float, Decision | None, list[float]]] = []  # not yet made into rows
        self._unflushed = 0
        self._writing = self._broken = False
        if not lock:
            self.take_over()

    def take_over(self) -> None:
        """Start writing: stored EMG is kept, and the tables are replaced by what was played."""
        emg, sample_bytes = self._emg.path, 4 * len(self.info.channels)
        self._add_steps()
        try:
            kept = emg.stat().st_size // sample_bytes if emg.exists() else 0
            self._emg.open(kept * sample_bytes)
            for log in self._logs[1:]:
                log.open()
            if self._auxiliary:
                self._auxiliary.open(kept * 4 * len(self.info.sensors))
                self._logs.insert(0, self._auxiliary)
            self._writing = True
            self.flush()
            write_info(self.folder, self.info)
        except BaseException:
            self._let_go()
            raise

    def samples(self, samples: Array) -> None:
        """Add samples × channels of EMG."""
        if self._writing:
            self._emg.waiting.append(samples.astype("<f4", copy=False).tobytes())
        self._unflushed += len(samples)

    def auxiliary(self, samples: Array) -> None:
        """Add samples × the other sensors. They may run a little ahead of the EMG."""
        if self._auxiliary:
            self._auxiliary.waiting.append(samples.astype("<f4").tobytes())

    def step(self, time_s: float, decision: Decision | None, pose: Pose) -> None:
        """Add one decision, if there is a decoder, and the pose that it led to."""
        self._steps.append((time_s, decision, pose.tolist()))

    def frame_due(self, time_s: float) -> bool:
        """Whether a step at this time is the first in its frame, and so one to `show`."""
        return int(time_s / FRAME_S) != self._frame

    def show(self, time_s: float, view: View, **status: object) -> None:
        """Add what the window shows from now on. See `FrameEncoder.line`."""
        self._frame = int(time_s / FRAME_S)
        self._shown.waiting.append(self._frames.line(time_s, view, **status))

    def trial(self, row: dict[str, Cell]) -> None:
        """Add a row to trials.csv."""
        self._rows.append(row)
        self._trials.add_line(_line(row.get(column) for column in self.info.columns))

    def event(self, event: Event) -> None:
        """Add a line to events.jsonl."""
        self._events.waiting.append(msgspec.json.encode(event) + b"\n")

    def robot(self, rows: Iterable[Sequence[Cell]]) -> None:
        """Add rows to robot.csv, which is made when the first come."""
        if self._robot is None:
            path = self.folder / "robot.csv"
            kept_bytes = path.read_bytes().rfind(b"\n") + 1 if path.exists() else 0
            self._robot = Log(path) if kept_bytes else self._table(path.name, _ROBOT_COLUMNS)
            self._robot.open(kept_bytes)
            self._logs.append(self._robot)
        self._robot.waiting += [_line(row).encode() for row in rows]

    def keep_decoder(self, decoder: "Decoder") -> str:
        """Store a decoder under the first free name, and give that name."""
        path = free_name(self.folder / "model", ".decoder")
        decoder.save(path)
        return path.name

    def flush(self, only_if_due: bool = False) -> None:
        """Write what waits; with `only_if_due`, only every half second of signal."""
        if self._broken or (only_if_due and self._unflushed < FLUSH_S * self.info.rate_hz):
            return
        self._add_steps()
        self._broken = True  # until all is written: after a failure nothing may follow a tear
        for log in self._logs:
            log.flush()
        self._broken, self._unflushed = False, 0

    def close(self, status: Status, message: str = "") -> None:
        """Finish the files, store how the session ended, and free the folder."""
        try:
            self._shown.end()
            self.flush()
            for log in self._logs:
                log.close()
            self.info = msgspec.structs.replace(
                self.info,
                status=status,
                message=message,
                file_bytes={log.path.name: log.path.stat().st_size for log in self._logs},
                trials_checksum=checksum(self._rows, self.info.columns),
            )
            write_info(self.folder, self.info)
        finally:
            self._let_go()

    def _add_steps(self) -> None:
        """Rows are made many at a time, so that the arm need not wait for its own."""
        for time_s, decision, angles in self._steps:
            if decision:
                self._decisions.add_line(decision_line(time_s, decision))
            self._arm.add_line(_ARM_ROW % (time_s, *angles))
        self._steps = []

    def _let_go(self) -> None:
        for log in self._logs:
            log.close()
        self._lock.release()

    def _table(self, name: str, columns: Sequence[str]) -> Log:
        log = Log(self.folder / name)
        log.add_line(_line(columns))
        return log


def _line(values: Iterable[Cell]) -> str:
    return ",".join(map(cell, values)) + "\n"
