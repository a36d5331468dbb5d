"""BrainFlow's `write_file` and file streamer: no header, and a fixed set of columns a board.

The first column counts packets, and the last two are the Unix time and a marker.
"""

import numpy as np

from avatar.recordings.table.model import COUNTER, EMG, MARKER, TIME, Column, Table
from decoders.errors import typed

# By the number of columns: the board, its channels, and its rates.
BOARDS = {
    15: ("Ganglion", 4, (200,)),
    24: ("Cyton", 8, (250,)),
    32: ("Daisy or synthetic", 16, (125, 250)),
}
FEWEST_COLUMNS = 8
BURST_S = 0.55  # the longest that a dongle holds samples back


def recognise(table: Table) -> None:
    """If a table's values are laid out as BrainFlow's, say what its columns are."""
    columns = [column for column in table.columns if np.isfinite(column.values).any()]
    if len(columns) < FEWEST_COLUMNS or any(c.name or c.words for c in columns):
        return
    counter, *sensors, clock, marker = columns
    if not (_lies_in(counter, 0, 255) and _lies_in(clock, 1e9, 4e9)):
        return
    if len(columns) not in BOARDS:
        table.warn(
            "This looks like a BrainFlow file, whose board and EMG columns are not known.",
            typed("Check the channels, and choose them with --channels, as in col2-9."),
        )
        return
    board, count, rates_hz = BOARDS[len(columns)]
    table.format = f"BrainFlow ({board})"
    table.warn(
        f"Its columns are laid out as BrainFlow's for a {board} board, with EMG in 2-{count + 1}.",
        typed("If that is wrong, give --channels, as in col2-9."),
    )
    counter.name, counter.kind = "packet", COUNTER
    clock.name, clock.kind, clock.unit = "timestamp", TIME, "s"
    marker.name, marker.kind = "marker", MARKER
    for at, column in enumerate(sensors):
        column.kind = EMG if at < count else "accelerometer or auxiliary"
    # Samples are stamped as they arrive, in bursts, so the times only choose among the rates.
    times_s = clock.values[np.isfinite(clock.values)]
    span_s = float(times_s[-1] - times_s[0])
    rate_hz = min(rates_hz, key=lambda hz: abs(span_s * hz - len(times_s)))
    if abs(span_s - len(times_s) / rate_hz) < 0.02 * span_s + BURST_S:
        table.rate_hz, clock.kind = rate_hz, "arrival time"


def _lies_in(column: Column, low: float, high: float) -> bool:
    values = column.values[np.isfinite(column.values)]
    return bool(low <= values.min() and values.max() <= high)
