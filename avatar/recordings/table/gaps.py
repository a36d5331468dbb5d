"""The chosen columns as one array, with missing values bridged and reported."""

import numpy as np

from avatar.recordings.table.model import Column, Table
from decoders.errors import InputError, typed
from decoders.recording import Array, runs_of

MOST_MISSING = 0.25
MOST_UNREADABLE = 0.02
LONGEST_BRIDGE_S = 0.05  # samples in a longer gap are invented, so nothing is trained on them


def gather(table: Table, channels: list[Column]) -> Array:
    """Samples × channels, up to where the EMG ends: other columns may go on."""
    if table.matrix is not None and channels == table.columns[: table.matrix.shape[1]]:
        return table.matrix
    _drop_rows_of_other_sensors(table, channels)
    ends = [_end(column.values) for column in channels]
    length = min(ends) if table.ragged else max(ends)
    if table.ragged and max(ends) > 1.01 * length + 1:
        short = table.title(channels[ends.index(length)])
        table.warn(f"{short} ends after {length} of {max(ends)} samples, so all are cut there.")
    rows = len(channels[0].values)
    if not table.ragged and length < rows:
        table.warn(f"Skipped {table.place(np.arange(length, rows))}: no EMG there.")
    emg = np.empty((length, len(channels)), np.result_type(*{c.values.dtype for c in channels}))
    for start in range(0, length, 4096):  # in blocks that stay in the processor's cache
        block = emg[start : start + 4096]
        for index, column in enumerate(channels):
            block[:, index] = column.values[start : start + len(block)]
    for column, values in zip(channels, emg.T, strict=True):
        column.values = values  # frees the first copy
    return emg


def _drop_rows_of_other_sensors(table: Table, channels: list[Column]) -> None:
    """Some loggers give each sensor's readings rows of their own, among those of the EMG."""
    present = np.isfinite(channels[0].values)
    if table.lines is None or table.ragged or present.mean() > 1 - MOST_MISSING / 2:
        return
    for column in channels[1:]:
        present |= np.isfinite(column.values)
    others = [c for c in table.columns if c.words is None and c not in channels]
    if any(np.array_equal(np.isfinite(column.values), ~present) for column in others):
        table.warn(f"Skipped {np.sum(~present)} rows that hold only other sensors' readings.")
        table.take_rows(np.flatnonzero(present))


def bridge(table: Table, channels: list[Column], emg: Array, rate_hz: float) -> list[slice]:
    """Draw straight lines across missing values, in place. Gives the gaps too long to trust."""
    if emg.dtype.kind != "f" or not len(rows := np.flatnonzero(~np.isfinite(emg).all(axis=1))):
        return []
    long_gaps = []
    for column, values in zip(channels, emg.T, strict=True):
        missing = ~np.isfinite(values)
        if not missing.any():
            continue
        if column.unreadable > max(MOST_UNREADABLE * len(values), 2):
            raise InputError(
                f"{column.unreadable} cells of {table.title(column)} are not numbers, such as "
                f"{column.first_unreadable}.",
                typed("Save plain numbers, or leave it out with --channels."),
            )
        if missing.mean() > MOST_MISSING:
            raise InputError(
                f"{table.title(column)} is empty or NaN in {missing.mean():.0%} of samples "
                f"({table.place(np.flatnonzero(missing))}).",
                typed("Leave it out with --channels."),
            )
        known = np.flatnonzero(~missing)
        values[missing] = np.interp(np.flatnonzero(missing), known, values[known])
        gaps = (slice(a, b) for a, b, is_missing in runs_of(missing) if is_missing)
        long_gaps += [gap for gap in gaps if gap.stop - gap.start > LONGEST_BRIDGE_S * rate_hz + 1]
    unused = " Gaps over 50 ms are not used for training." if long_gaps else ""
    table.warn(f"Bridged empty, NaN or unreadable values at {table.place(rows)}.{unused}")
    return long_gaps


def _end(values: Array) -> int:
    if not len(values) or np.isfinite(values[-1]):
        return len(values)
    return len(values) - int(np.argmax(np.isfinite(values[::-1])))
