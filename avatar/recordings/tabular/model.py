"""`Table` and `Column`, which every format is read into, and the limits on their size.

A table holds all of a file's columns, before any is chosen as EMG. Formats check the limits
before they ask for the memory.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from decoders.errors import Cure, InputError, Problem
from decoders.recording import Array

# The kinds of column that code acts on. Any other kind is plain words, such as "accelerometer".
EMG, TIME, LABEL, COUNTER, MARKER = "EMG", "time", "labels", "counter", "markers"
MUSCLE, OTHER_BODY_SIGNAL, AUXILIARY = "muscle", "other body signal", "auxiliary input"
EMPTY, STEPS, TEXT, DOUBTED, RATE = "empty", "steps", "text", "doubted", "sampling rate"

TARGET = "target"  # something measured, for a regression to learn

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
    target: str | None = None


@dataclass(eq=False)
class Column:
    """One column of a file: a channel, a clock, labels or anything else.

    `values` has a number a row, NaN where missing. In a column of text it is an index into `words`,
    or -1 where the row is left out. `rate_hz` is set where the column has a rate of its own.
    """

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
    """All of a file's columns and events, as a format hands them to the reader.

    A format gives its name, the columns, and whatever else the file states. Later steps add
    `notes` (what was taken) and `warnings` (what was skipped or assumed), which the user sees.
    """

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


# Limits


LARGEST_FILE_BYTES = 4_000_000_000
LARGEST_UNPACKED_BYTES = 2_000_000_000
MOST_VALUES = 250_000_000
MOST_CHANNELS = 1024
MOST_COLUMNS = 4096
MOST_MOTIONS = 500
LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 5, 100_000

_SPLIT = "Split it into shorter recordings."


def check_file(size_bytes: int) -> None:
    """Refuse a file or folder that is too large on disk."""
    if size_bytes > LARGEST_FILE_BYTES:
        raise InputError(f"At {size_bytes / 1e9:.1f} GB it is over the limit of 4 GB.", _SPLIT)


def check_unpacked(size_bytes: int) -> None:
    """Refuse what would be too large in memory."""
    if size_bytes > LARGEST_UNPACKED_BYTES:
        raise InputError(
            f"It unpacks to {size_bytes / 1e9:.1f} GB, over the limit of 2 GB.", _SPLIT
        )


def check_values(count: int) -> None:
    """Refuse too many samples × columns."""
    if count > MOST_VALUES:
        raise InputError(f"It holds more than the limit of {MOST_VALUES:,} values.", _SPLIT)


def check_shape(samples: int, channels: int, most: int = MOST_CHANNELS) -> None:
    """Refuse too many channels or columns, or too many values in all."""
    if channels > most:
        cure = "Save it with one row a sample." if channels > samples else "Export fewer."
        noun = "channels" if most == MOST_CHANNELS else "columns"
        raise InputError(f"It has {channels} {noun}, over the limit of {most}.", cure)
    check_values(samples * channels)
