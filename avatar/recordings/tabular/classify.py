"""Classifying a table's columns as EMG, time, labels or another sensor's readings.

The format's own word comes first, then the column's name, then its values. A would-be channel
whose values are unlike the others' is "doubted": it is left out if its name or place agrees, and
is otherwise kept with a warning, since it may be a faulty electrode.
"""

import re

import numpy as np

from avatar.recordings.tabular.model import (
    AUXILIARY,
    COUNTER,
    DOUBTED,
    EMG,
    EMPTY,
    LABEL,
    MUSCLE,
    OTHER_BODY_SIGNAL,
    STEPS,
    TEXT,
    TIME,
    Column,
    Table,
)
from avatar.recordings.tabular.names import is_derived, is_voltage, kind_of, words_of
from decoders.recording import Array
from decoders.signal.envelope import is_envelope

MOST_STATES = 8  # a column named like a muscle that steps among numbers below this is a state


def classify(table: Table, guess_labels: bool) -> None:
    """Set each column's `kind`, and the `doubt` of those that may be taken wrongly for EMG.

    Args:
        table: Changed in place. Our own files and joined folders are left as they are.
        guess_labels: Whether a nameless, constant last column may be a take's label.
    """
    if table.native or table.joined:
        return
    _mark_axes(table.columns)
    for column in table.columns:
        if column.kind != EMG or table.matrix is None:
            last = guess_labels and column is table.columns[-1]
            column.kind = _kind(table, column, last)
    found = likely_emg(table.columns)
    doubts = find_doubts(found) if len(found) > 1 else {}
    sound = [column for column in found if column not in doubts]
    for column, doubt in doubts.items():
        if "emg" in column.name.lower() and not is_derived(column.name) and doubt != SPARSE:
            continue
        column.doubt = doubt
        if sound and _is_surely_not_emg(column, found, sound):
            column.kind = DOUBTED


def likely_emg(columns: list[Column]) -> list[Column]:
    """The classified columns to read as EMG, unless the user chooses others.

    With no column that may be EMG, auxiliary inputs stand in, and then other body signals.
    """
    # A file that names its EMG, as "EMG" or "ch2", has named all of it.
    named = [column.name for column in columns if column.kind == EMG]
    plainly = any(re.search(r"(?i)emg|\d", name) and not is_derived(name) for name in named)
    unknown = sum(not column.kind for column in columns)
    usual = {EMG, MUSCLE} if plainly or len(named) >= unknown else {EMG, MUSCLE, ""}
    for taken in (usual, {AUXILIARY}, {OTHER_BODY_SIGNAL}):
        if found := [column for column in columns if column.kind in taken]:
            break
    return found


def _kind(table: Table, column: Column, labels_likely: bool) -> str:
    kind = column.kind or kind_of(column.name, column.unit)
    if column.words is not None:
        return EMPTY if not any(column.words) else TEXT if kind in ("", EMG, MUSCLE) else kind
    numbers = column.values[np.isfinite(column.values)]
    if not len(numbers):
        return kind if column.unreadable else EMPTY
    if column.kind:
        return kind
    if kind in (TIME, COUNTER, LABEL) and is_signal(numbers):
        kind = ""  # a channel with a name such as "s1" or "y"
    if kind in (EMG, MUSCLE) and len(numbers) >= FEWEST_ROWS:
        # A name such as "FlexState" or "EMG on" is like EMG's, but the column holds a state.
        small = kind == MUSCLE and np.isin(numbers[:100], range(MOST_STATES)).all()
        state = small and numbers.max() < MOST_STATES and kind_by_values(numbers) == STEPS
        flag = is_flag(numbers) and (kind == MUSCLE or holds_steps(numbers))
        return STEPS if state or flag else kind
    if kind:
        return kind
    if len(numbers) > 5 and numbers.min() == numbers.max():
        # A dead channel stays a channel, so that a person's recordings all have the same ones.
        if column.name:
            return STEPS if numbers[0] else ""
        lowest = 0 if table.matrix is None else 1
        return STEPS if labels_likely and numbers[0] in range(lowest, 100) else ""
    if column.name and len(numbers) > 5 and is_flag(numbers):
        return STEPS
    return kind_by_values(numbers)


def _mark_axes(columns: list[Column]) -> None:
    """Three neighbours whose names differ only in x, y and z are a motion sensor's."""
    names = [words_of(column.name).split() for column in columns]
    for at in range(len(columns) - 2):
        trio = names[at : at + 3]
        differing = [words for words in zip(*trio, strict=False) if len(set(words)) > 1]
        if differing == [("x", "y", "z")] and len(set(map(len, trio))) == 1:
            for column in columns[at : at + 3]:
                named = column.kind or kind_of(column.name, column.unit)
                vague = named in ("", LABEL, MUSCLE, EMG) and "emg" not in column.name.lower()
                column.kind = "axis of a motion sensor" if vague else column.kind


def _is_surely_not_emg(column: Column, found: list[Column], sound: list[Column]) -> bool:
    """Whether to leave a doubted column out. A faulty electrode's must stay, to be reported."""
    if column.doubt in (SPARSE, ORIENTATION) or is_derived(column.name):
        return True
    if column.kind == EMG or is_voltage(column.name, column.unit):
        return False
    pieces = [excerpt(other) for other in sound]
    if all(map(is_whole, pieces)) and not is_whole(excerpt(column)):
        return True  # the EMG is in a converter's counts, and this is not
    if column.doubt == ACCELERATION:  # resting channels on offsets can look so too
        return bool(column.name) and column.kind != MUSCLE
    if column.name:
        return True
    # Among channels whose amplifier blocks DC, none of its own could be that slow.
    between = found.index(sound[0]) < found.index(column) < found.index(sound[-1])
    centred = all(map(swings_about_zero, pieces))
    return centred and not between


# What a column's values say about it


SHORTEST_STEP = 10  # rows for which a column of labels holds its value, on average
FEWEST_ROWS, MOST_ROWS = 50, 50_000  # columns are compared on this many rows

SLOW = "changes far more slowly than the EMG"
HELD = "holds its values for several rows, unlike the EMG"
SPARSE = "has a value on only some rows"
ORIENTATION = "is one of four that make a unit quaternion"
ACCELERATION = "is one of three that add up to gravity"
# Axes, the vector's possible lengths, and their relative error. Gravity is in g or in m/s².
_VECTORS = ((4, (1.0,), 0.005, ORIENTATION), (3, (1.0, 9.81), 0.2, ACCELERATION))


def kind_by_values(values: Array) -> str:
    """COUNTER, TIME or STEPS (as of labels), by values alone; "" for a signal or a constant."""
    values = _finite(values)
    steps = np.diff(values)
    if len(steps) < 5 or not steps.any():
        return ""
    if np.mean(steps == 1) > 0.9:
        return COUNTER
    # A clock hardly ever falls. One that stamps bursts rises seldom, as rising labels do.
    rises, like_labels = np.sum(steps > 0), is_whole(values) and np.abs(values).max() < 1000
    if np.sum(steps < 0) <= rises / 20 and (
        rises > 0.3 * len(steps) or (rises >= 10 and not like_labels)
    ):
        return TIME
    return STEPS if holds_steps(values) and is_whole(values) else ""


def is_signal(values: Array) -> bool:
    """Whether the values go up and down through many levels, as no time, count or label does."""
    first = _finite(values[:5000])
    falls = len(first) > 10 and np.mean(np.diff(first) < 0) > 0.3
    return bool(falls and len(np.unique(first)) > min(60, len(first) / 4))


def is_flag(values: Array) -> bool:
    """Whether the values are 0 and 1, with both present and nothing else."""
    if not np.isin(_finite(values[:100]), (0, 1)).all():
        return False
    return np.unique(_finite(values)).tolist() == [0, 1]


def is_whole(values: Array) -> bool:
    """Whether every value is a whole number."""
    return bool(np.all(values == np.round(values)))


def holds_steps(values: Array, rows: int = SHORTEST_STEP) -> bool:
    """Whether each value is held for so many rows: as a label is, or a slower sensor's reading."""
    # The quartile, since a quiet envelope also rests on one value between its bursts.
    ends = np.r_[-1, np.flatnonzero(values[1:] != values[:-1]), len(values) - 1]
    return bool(np.quantile(np.diff(ends), 0.25) >= rows)


def excerpt(column: Column) -> Array:
    """The finite values among enough rows to compare columns by."""
    return _finite(column.values[:MOST_ROWS])


def find_doubts(columns: list[Column]) -> dict[Column, str]:
    """Compare would-be channels, to find those that look like another sensor's.

    Returns:
        Each such column with its reason, such as SLOW or SPARSE.
    """
    pieces = {column: excerpt(column) for column in columns}
    pieces = {c: piece for c, piece in pieces.items() if len(piece) >= FEWEST_ROWS}
    doubts = {}
    if not all(map(_is_sparse, pieces)):
        doubts = {column: SPARSE for column in pieces if _is_sparse(column)}
    doubts |= _vectors({c: piece for c, piece in pieces.items() if c not in doubts})
    pieces = {c: piece for c, piece in pieces.items() if c not in doubts and np.ptp(piece)}
    roughness = {column: _roughness(piece) for column, piece in pieces.items()}
    held = {column for column, piece in pieces.items() if holds_steps(piece, 2)}
    if not held and min(roughness.values(), default=1) > 0.01:
        return doubts
    # Only beside raw EMG: among envelopes, a slow channel is the one that is working.
    raw = [column for column, piece in pieces.items() if column not in held and _is_raw(piece)]
    if raw:
        usual = min(float(np.median([roughness[column] for column in raw])), 1)
        for column in (column for column in pieces if column not in raw):
            if roughness[column] < 0.01 * usual:
                doubts[column] = SLOW
            elif column in held and len(np.unique(pieces[column])) > 20:  # or it is only quiet
                doubts[column] = HELD
    return doubts


def swings_about_zero(values: Array) -> bool:
    """Whether the values keep crossing zero, as those of an amplifier that blocks DC do."""
    low, middle, high = np.quantile(values, (0.01, 0.5, 0.99))
    both_ways = min(-low, high) > max(-low, high) / 4
    return bool(both_ways and abs(middle) < values.std() / 2 and _roughness(values) > 0.002)


def _is_raw(values: Array) -> bool:
    # The rate is not known yet, and the judgement hardly depends on it.
    return swings_about_zero(values) or is_envelope(values[:, None], 500) is False


def _is_sparse(column: Column) -> bool:
    """Whether values stand singly between empty cells, as a slower sensor's do."""
    present = np.isfinite(column.values[:MOST_ROWS])
    return bool(np.sum(present[1:] & present[:-1]) < present.sum() / 2)


def _vectors(pieces: dict[Column, Array]) -> dict[Column, str]:
    """Neighbouring columns that are the axes of one vector of a telling length."""
    columns, found = list(pieces), dict[Column, str]()
    starts = [piece[:2000] for piece in pieces.values()]
    middles = np.array([np.median(start) for start in starts])
    for size, lengths, error, why in _VECTORS:
        for at in range(len(columns) - size + 1 if len(columns) > size else 0):
            own = slice(at, at + size)
            if found.keys() & columns[own] or len(set(map(len, starts[own]))) > 1:
                continue
            # Channels on one converter's offset have a steady length too, but are all alike.
            if np.ptp(middles[own]) < 0.3 * np.abs(middles[own]).max():
                continue
            length = np.quantile(np.linalg.norm(starts[own], axis=0), (0.1, 0.9))
            if not any(np.all(np.abs(length / known - 1) < error) for known in lengths):
                continue
            # The offsets of three EMG channels may add up so by chance.
            largest = columns[at + np.abs(middles[own]).argmax()]
            if all(map(np.ptp, starts[own])) and not _is_raw(pieces[largest]):
                found |= dict.fromkeys(columns[own], why)
    return found


def _roughness(values: Array) -> float:
    """2 for white noise, and near 0 for a signal that is slow beside its sampling rate."""
    return float(np.diff(values).var() / (values.var() or 1))


def _finite(values: Array) -> Array:
    values = values.astype(float, copy=False)
    return values[np.abs(values) < 1e100]  # beyond this, squares overflow
