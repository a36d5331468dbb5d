"""What every format is read into: all of a file's columns, before any is chosen."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from decoders.errors import Cure, Problem
from decoders.recording import Array

EMG, TIME, LABEL, COUNTER, MARKER = "EMG", "time", "labels", "counter", "markers"


@dataclass(frozen=True)
class Overrides:
    """The user's word on a file, as typed."""

    channels: str | None = None
    rate_hz: float | None = None
    label_column: str | None = None
    labels: str | None = None
    envelope: bool | None = None


@dataclass(eq=False)
class Column:
    """Numbers, NaN where missing; or, with `words`, an index into them, -1 where left out."""

    name: str
    values: Array = field(default_factory=lambda: np.empty(0))
    kind: str = ""  # what it holds, where the file says: one of the above, or plain words
    unit: str = ""
    rate_hz: float | None = None
    words: Sequence[str] | None = None
    unreadable: int = 0  # cells that held something other than a number
    first_unreadable: str = ""


@dataclass(frozen=True)
class Event:
    onset_s: float
    duration_s: float  # 0 where it lasts until the next
    text: str


@dataclass(eq=False)
class Table:
    format: str
    columns: list[Column]
    rate_hz: float | None = None
    rate_hint: str = ""  # helps the user to find a rate that the file lacks
    events: list[Event] = field(default_factory=list)
    lines: Array | None = None  # each row's line in a text file
    matrix: Array | None = None  # the EMG columns side by side, where the file has them so
    ragged: bool = False  # columns may end at different rows
    native: bool = False  # ours: names and order stay as stored, and nothing is inferred
    envelope: bool | None = None  # None where the file does not say
    simulated: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def warn(self, cause: str, *cures: str | Cure, kind: str = "") -> None:
        self.warnings.append(Problem(cause, *cures, kind=kind))

    def place(self, rows: Array) -> str:
        if self.lines is None:
            return spans("sample", rows + 1)
        return spans("line", self.lines[rows])


def matrix_table(format: str, emg: Array, names: Iterable[str] = ()) -> Table:
    names = list(names) or [""] * emg.shape[1]
    columns = [Column(name, values, EMG) for name, values in zip(names, emg.T, strict=True)]
    return Table(format, columns, matrix=emg)


def spans(noun: str, numbers: Array, most: int = 12) -> str:
    """Rising numbers in few words: "lines 3, 4, 10-20"."""
    breaks = np.flatnonzero(np.diff(numbers) > 1)
    firsts, lasts = numbers[np.r_[0, breaks + 1]], numbers[np.r_[breaks, -1]]
    parts = [
        f"{a}" if a == b else f"{a}, {b}" if b == a + 1 else f"{a}-{b}"
        for a, b in zip(firsts[:most].tolist(), lasts[:most].tolist(), strict=True)
    ]
    more = f" and {np.sum(numbers > lasts[most - 1])} more" if len(firsts) > most else ""
    return f"{noun}{'s' * (len(numbers) > 1)} {', '.join(parts)}{more}"


def listed(names: Iterable[str], most: int = 8, quote: Callable[[str], str] = str) -> str:
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(quote, names[:most])) + more
