"""What a column's values say about it, whatever it is called."""

import numpy as np

from avatar.recordings.table.model import COUNTER, STEPS, TIME, Column
from decoders.recording import Array
from decoders.signal.envelope import is_envelope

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
    """A counter, time, or steps as of labels; "" for a signal or a constant."""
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


def holds_steps(values: Array) -> bool:
    """Whether each value is held for many rows, as a label is."""
    # The quartile, since a quiet envelope also rests on one value between its bursts.
    return bool(np.quantile(_run_lengths(values), 0.25) >= SHORTEST_STEP)


def excerpt(column: Column) -> Array:
    """The finite values among enough rows to compare columns by."""
    return _finite(column.values[:MOST_ROWS])


def find_doubts(columns: list[Column]) -> dict[Column, str]:
    """Those of the would-be channels that look like another sensor's, and why."""
    pieces = {column: excerpt(column) for column in columns}
    pieces = {c: piece for c, piece in pieces.items() if len(piece) >= FEWEST_ROWS}
    doubts = {}
    if not all(map(_is_sparse, pieces)):
        doubts = {column: SPARSE for column in pieces if _is_sparse(column)}
    doubts |= _vectors({c: piece for c, piece in pieces.items() if c not in doubts})
    pieces = {c: piece for c, piece in pieces.items() if c not in doubts and np.ptp(piece)}
    roughness = {column: _roughness(piece) for column, piece in pieces.items()}
    held = {column for column, piece in pieces.items() if _is_held(piece)}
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


def _is_held(values: Array) -> bool:
    """Whether values are repeated, as a slower sensor's are to fill the rows."""
    return bool(np.quantile(_run_lengths(values), 0.25) >= 2)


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


def _run_lengths(values: Array) -> Array:
    return np.diff(np.r_[-1, np.flatnonzero(values[1:] != values[:-1]), len(values) - 1])


def _finite(values: Array) -> Array:
    values = values.astype(float, copy=False)
    return values[np.abs(values) < 1e100]  # beyond this, squares overflow
