"""A session folder as arrays and tables."""

import csv
import math
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from avatar.sessions.info import Event, SessionInfo, read_info
from avatar.storage.cells import restore
from avatar.storage.text import decode_text
from decoders.errors import InputError
from decoders.recording import REST, Array, Recording

_TEXT_COLUMNS = ("motion", "outcome", "flag", "servo")


@dataclass(frozen=True, eq=False)
class Session:
    """Each part is read when first asked for. A torn last line, left by a crash, is passed over."""

    folder: Path
    info: SessionInfo

    @cached_property
    def trials(self) -> list[dict[str, Any]]:
        """A dict a row; an empty cell is None."""
        header, *rows = self._rows("trials.csv")
        return [{k: _value(k, text) for k, text in zip(header, row, strict=True)} for row in rows]

    @cached_property
    def decisions(self) -> dict[str, Array]:
        """The columns time_s, motion and confidence."""
        return self._columns("decisions.csv")

    @cached_property
    def arm(self) -> dict[str, Array]:
        """time_s, and each joint in degrees."""
        return self._columns("arm.csv")

    @cached_property
    def robot(self) -> dict[str, Array]:
        """time_s, servo, commanded_deg and measured_deg; empty where no robot took part."""
        return self._columns("robot.csv") if (self.folder / "robot.csv").exists() else {}

    @cached_property
    def events(self) -> list[Event]:
        lines = self._lines("events.jsonl")
        try:
            return [msgspec.json.decode(line, type=Event) for line in lines]
        except msgspec.DecodeError as error:
            raise self._damaged("events.jsonl", str(error)) from error

    @cached_property
    def emg(self) -> Array:
        """Samples × channels, float32, in the device's units."""
        count = self.samples * len(self.info.channels)
        values = np.fromfile(self._path("emg.f32"), "<f4", count)
        return values.reshape(-1, len(self.info.channels))

    @property
    def samples(self) -> int:
        return self._path("emg.f32").stat().st_size // (4 * len(self.info.channels))

    @property
    def duration_s(self) -> float:
        return self.samples / self.info.rate_hz

    @property
    def damage(self) -> list[str]:
        """A sentence for each file that is shorter than when the session ended."""
        return [
            f"{name} has been cut short since the session ended, so part of it is missing. "
            "Restore it from a copy."
            for name, size in self.info.file_bytes.items()
            if (self.folder / name).is_file() and (self.folder / name).stat().st_size < size
        ]

    def recording(self) -> Recording:
        """The EMG with its cues.

        Trials that were interrupted, skipped or redone, pauses, and maximum contractions get the
        cue -1. So does everything in tasks that don't ask for one motion throughout a trial.
        """
        info, rate_hz = self.info, self.info.rate_hz
        motions = (REST, *info.protocol.motions)
        cued = info.protocol.task in ("calibration", "antuvan", "kuiken")
        cue = np.full(len(self.emg), 0 if cued else -1, np.int16)
        paused_at = None
        for event in self.events:
            if event.kind == "command" and event.text == "pause":
                paused_at = event.sample
            elif event.kind == "command" and event.text == "resume" and paused_at is not None:
                cue[paused_at : event.sample], paused_at = -1, None
        cue[len(cue) if paused_at is None else paused_at :] = -1
        seen = set()
        for row in reversed(self.trials if cued else []):
            key = row["motion"], row["repetition"]
            good = row["outcome"] in ("completed", "timeout") and key not in seen and key[1] > 0
            start, stop = round(row["cue_s"] * rate_hz), round(row["ended_s"] * rate_hz)
            # People let go late: the second after a dropped trial is not rest either.
            cue[start : stop if good else stop + round(rate_hz)] = (
                motions.index(key[0]) if good else -1
            )
            seen.add(key)
        cues = [event.sample for event in self.events if event.kind == "cue"]
        if len(cues) > len(self.trials):
            cue[cues[-1] :] = -1
        return Recording(
            self.emg, rate_hz, cue, motions, info.channels, info.envelope, info.simulated
        )

    def _columns(self, name: str) -> dict[str, Array]:
        header, *lines = self._lines(name) or [""]
        kinds = [(key, "O" if key in _TEXT_COLUMNS else "f8") for key in header.split(",")]
        if not header.startswith("time_s,"):
            raise self._damaged(name, "its header is missing")
        table = np.empty(0, kinds)
        if name == "robot.csv":  # the one table with empty cells
            lines = [re.sub(r",(?=,|$)", ",nan", line) for line in lines]
        try:
            if lines:
                table = np.loadtxt(lines, kinds, None, ",", quotechar='"', ndmin=1)
        except ValueError as error:
            raise self._damaged(name, str(error).partition(";")[0]) from error
        return {
            key: _texts(table[key]) if kind == "O" else table[key].copy() for key, kind in kinds
        }

    def _rows(self, name: str) -> list[list[str]]:
        try:
            rows = list(csv.reader(self._lines(name)))
        except csv.Error as error:
            raise self._damaged(name, str(error)) from error
        if not rows or rows[0][0] != "trial":
            raise self._damaged(name, "its header is missing")
        for number, row in enumerate(rows, 1):
            if len(row) != len(rows[0]):
                raise self._damaged(name, f"line {number} has {len(row)} cells")
        return rows

    def _lines(self, name: str) -> list[str]:
        *whole, _torn = decode_text(self._path(name).read_bytes()).split("\n")
        return [*filter(None, whole)]

    def _path(self, name: str) -> Path:
        if not (self.folder / name).is_file():
            raise InputError(f"{self.folder / name} is missing.", "Copy the whole session folder.")
        return self.folder / name

    def _damaged(self, name: str, cause: str) -> InputError:
        return InputError(f"{self.folder / name} is damaged ({cause}).", "Restore it from a copy.")


def open_session(folder: str | Path) -> Session:
    return Session(Path(folder), read_info(Path(folder)))


def find_sessions(folder: str | Path) -> list[Path]:
    """`folder` if it is a session, else the sessions anywhere below it."""
    if (Path(folder) / "session.json").is_file():
        return [Path(folder)]
    return sorted(path.parent for path in Path(folder).rglob("session.json"))


def _texts(cells: Array) -> Array:
    """A long column holds few different texts, so each is restored only once."""
    codes = {text: code for code, text in enumerate(set(cells))}
    texts = np.array([restore(text) for text in codes], str)
    return texts[np.fromiter(map(codes.__getitem__, cells), np.intp, len(cells))]


def _value(column: str, text: str) -> str | int | float | None:
    if column in _TEXT_COLUMNS or not text:
        return restore(text) or None
    for kind in (int, float):
        try:
            if math.isfinite(number := kind(text)):
                return number
        except ValueError:
            continue
    return restore(text)
