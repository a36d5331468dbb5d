"""The session folder, appended as it happens."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from avatar.arm.joints import NAMES, Pose
from avatar.sessions.info import Event, SessionInfo, Status, write_info
from avatar.sessions.log import Log, Table, whole_lines
from avatar.storage.cells import cell
from avatar.storage.folders import data_folder, safe_name
from decoders.decision import Decision
from decoders.errors import InputError, typed
from decoders.recording import Array

if TYPE_CHECKING:
    from decoders import Decoder

Cell = str | int | float | None
FLUSH_S = 0.5
_ARM_ROW = "%.6f" + ",%.2f" * len(NAMES) + "\n"
_ROBOT_COLUMNS = ("time_s", "servo", "commanded_deg", "measured_deg")


def subject_folder(subject: str) -> Path:
    return data_folder() / "subjects" / safe_name(subject)


def new_folder(subject: str, name: str) -> Path:
    """A place that is not yet taken, under the subject's sessions."""
    stem = f"{datetime.now():%Y-%m-%d-%H%M%S}-{safe_name(name)}"
    parent = subject_folder(subject) / "sessions"
    places = (parent / (f"{stem}-{n}" if n > 1 else stem) for n in count(1))
    return next(place for place in places if not place.exists())


def claim_folder(folder: Path, force: bool = False) -> None:
    """Refuse a place in use. `force` removes an earlier session's own files, and nothing else."""
    if folder.is_file():
        raise InputError(f"{folder} is a file.", "Give the name of a new folder.")
    if folder.is_dir() and any(folder.iterdir()):
        if not force:
            raise InputError(
                f"{folder} is not empty.", typed("Choose a new folder, or add --force.")
            )
        own = ("session.json", "emg.f32", "events.jsonl", "report.html", "model*.decoder")
        for pattern in (*own, "trials.csv", "decisions.csv", "arm.csv", "robot.csv"):
            for path in folder.glob(pattern):
                path.unlink()


class SessionWriter:
    def __init__(self, folder: Path, info: SessionInfo, columns: Sequence[str]) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.info, self._columns = folder, info, columns
        self.catching_up = False
        emg, events = folder / "emg.f32", folder / "events.jsonl"
        sample_bytes = 4 * len(info.channels)
        samples = emg.stat().st_size // sample_bytes if emg.exists() else 0

        # After a power cut any file may be the shortest. What has no EMG cannot be played again.
        def too_late(line: bytes) -> bool:
            return round(float(line.partition(b",")[0]) * info.rate_hz) > samples

        stored = whole_lines(events, lambda line: not line.strip() or _event(line).sample > samples)
        self._stored_events = Counter(_event(line).kind for line in stored if line.strip())
        self._emg = Log(emg, samples * sample_bytes)
        self._events = Log(events, sum(map(len, stored)))
        self._decisions = self._table("decisions.csv", ("time_s", "motion", "confidence"), too_late)
        self._arm = self._table("arm.csv", ("time_s", *NAMES), too_late)
        self._trials = self._table("trials.csv", columns)
        # In the order of flushing: whatever a later file tells of is in the earlier ones.
        self._logs = [self._emg, self._events, self._decisions, self._arm, self._trials]
        self._robot: Log | None = None
        self._unflushed = 0
        self._broken = False
        self.flush()
        write_info(folder, info)

    def samples(self, samples: Array) -> None:
        if not self.catching_up:
            self._emg.waiting.append(samples.astype("<f4", copy=False).tobytes())
        self._unflushed += len(samples)

    def step(self, time_s: float, decision: Decision | None, pose: Pose) -> None:
        if decision:
            self._decisions.add_line(
                f"{time_s:.6f},{cell(decision.motion)},{decision.confidence:.4f}\n"
            )
        self._arm.add_line(_ARM_ROW % (time_s, *pose.tolist()))

    def trial(self, row: dict[str, Cell]) -> None:
        self._trials.add_line(_line(row.get(column) for column in self._columns))

    def event(self, event: Event) -> None:
        if self.catching_up and self._stored_events[event.kind]:
            self._stored_events[event.kind] -= 1
        else:
            self._events.waiting.append(msgspec.json.encode(event) + b"\n")

    def robot(self, rows: Iterable[Sequence[Cell]]) -> None:
        if self._robot is None:
            self._robot = self._table("robot.csv", _ROBOT_COLUMNS)
            self._logs.append(self._robot)
        self._robot.waiting += [_line(row).encode() for row in rows]

    def keep_decoder(self, decoder: "Decoder") -> str:
        """Store a decoder under the first free name, and give that name."""
        names = (f"model-{n}.decoder" if n > 1 else "model.decoder" for n in count(1))
        name = next(name for name in names if not (self.folder / name).exists())
        decoder.save(self.folder / name)
        return name

    def flush(self, only_if_due: bool = False) -> None:
        if self._broken or (only_if_due and self._unflushed < FLUSH_S * self.info.rate_hz):
            return
        self._broken = True  # until all is written: after a failure nothing may follow a tear
        for log in self._logs:
            log.flush()
        self._broken, self._unflushed = False, 0

    def close(self, status: Status, message: str = "") -> None:
        try:
            self.flush()
        finally:
            for log in self._logs:
                log.close()
        sizes = {log.path.name: log.path.stat().st_size for log in self._logs}
        self.info = msgspec.structs.replace(
            self.info, status=status, message=message, file_bytes=sizes
        )
        write_info(self.folder, self.info)

    def _table(
        self, name: str, columns: Sequence[str], too_late: Callable[[bytes], bool] | None = None
    ) -> Table:
        log = Table(self.folder / name, whole_lines(self.folder / name, too_late))
        log.add_line(_line(columns))
        return log


def _event(line: bytes) -> Event:
    return msgspec.json.decode(line.decode("utf-8-sig", "replace"), type=Event)


def _line(values: Iterable[Cell]) -> str:
    return ",".join(map(cell, values)) + "\n"
