"""What every format is read into: all of a file's columns, before any is chosen."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from decoders.errors import Cure, Problem
from decoders.recording import Array

# The kinds of column that code acts on. Any other kind is plain words, such as "accelerometer".
EMG, TIME, LABEL, COUNTER, MARKER = "EMG", "time", "labels", "counter", "markers"
MUSCLE, OTHER_BODY_SIGNAL, AUXILIARY = "muscle", "other body signal", "auxiliary input"
EMPTY, STEPS, TEXT, DOUBTED, RATE = "empty", "steps", "text", "doubted", "sampling rate"

NO_EMG = "no EMG"  # the kind of problem of a file that is sound, but no recording


@dataclass(frozen=True)
class Overrides:
    """What the user says of a file: the arguments of `read_recording`."""

    channels: str | None = None
    rate_hz: float | None = None
    label_column: str | None = None
    labels: str | None = None
    envelope: bool | None = None
    samples_per_row: int | None = None


@dataclass(eq=False)
class Column:
    """Numbers, NaN where missing; or, with `words`, an index into them, -1 where left out."""

    name: str
    values: Array = field(default_factory=lambda: np.empty(0))
    kind: str = ""  # what it holds; empty where that is not known
    unit: str = ""
    rate_hz: float | None = None
    words: Sequence[str] | None = None
    unreadable: int = 0  # cells that held something other than a number
    first_unreadable: str = ""
    doubt: str = ""  # why its values do not look like EMG


@dataclass(frozen=True)
class Annotation:
    """An annotation or a marker, which may be a cue."""

    onset_s: float
    duration_s: float  # 0 where it lasts until the next
    text: str


@dataclass(eq=False)
class Table:
    """A file's columns and events, with what the reader has to say of them."""

    format: str
    columns: list[Column]
    rate_hz: float | None = None
    rate_hint: str = ""  # helps the user to find a rate that the file lacks
    events: list[Annotation] = field(default_factory=list)
    lines: Array | None = None  # each row's line in a text file
    matrix: Array | None = None  # the first columns side by side, where the file has them so
    ragged: bool = False  # columns may end at different rows
    native: bool = False  # ours: names and order stay as stored
    joined: bool = False  # a folder's takes, whose channels have been chosen already
    envelope: bool | None = None  # None where the file does not say
    simulated: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def warn(self, cause: str, *cures: str | Cure, kind: str = "") -> None:
        """Tell the user of something skipped, bridged or assumed."""
        self.warnings.append(Problem(cause, *cures, kind=kind))

    def title(self, column: Column) -> str:
        """A column's name for messages."""
        return column.name or f"column {self.columns.index(column) + 1}"

    def place(self, rows: Array) -> str:
        """Where some rows are in the file, for messages."""
        if self.lines is None:
            return spans("sample", rows + 1)
        return spans("line", np.unique(self.lines[rows]))

    def take_rows(self, rows: Array) -> None:
        """Keep only these rows of every column, in this order."""
        for column in self.columns:
            column.values = column.values[rows[rows < len(column.values)]]
        self.lines = None if self.lines is None else self.lines[rows]
        self.matrix = None


def matrix_table(format: str, samples: Array, names: Iterable[str] = (), kind: str = EMG) -> Table:
    """A table of a samples × columns array. With no `kind`, each column will be judged."""
    names = list(names) or [""] * samples.shape[1]
    columns = [Column(name, values, kind) for name, values in zip(names, samples.T, strict=True)]
    return Table(format, columns, matrix=samples)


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
    """Distinct names with commas between, and a count of any beyond the first few."""
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(quote, names[:most])) + more
