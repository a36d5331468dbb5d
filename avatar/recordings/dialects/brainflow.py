"""BrainFlow's `write_file` and file streamer: no header, and a fixed set of columns a board.

The first column counts packets, and the last two are the Unix time and a marker.
"""

import re

from avatar.recordings.table.layout import Layout
from avatar.recordings.table.model import COUNTER, EMG, MARKER, TIME
from decoders.errors import typed

# By the number of columns: the board, its channels, and its rates.
BOARDS = {
    15: ("Ganglion", 4, (200,)),
    24: ("Cyton", 8, (250,)),
    32: ("Daisy or synthetic", 16, (125, 250)),
}
_ROW = re.compile(
    r"\d{1,3}(\.0+)?([\t,][-+\d.e]+){5,}[\t,](?P<time>[1-3]\d{9}(\.\d+)?)[\t,]-?[\d.]+\s*"
)


def matches(head: list[str]) -> bool:
    if len(head) < 2 or not all(_ROW.fullmatch(line[:5000]) for line in head[:2]):
        return False
    return "\t" in head[0] or ".000000," in head[0]  # early versions wrote commas


def describe(layout: Layout, head: list[str]) -> None:
    table, columns = layout.table, layout.table.columns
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
    counter, *sensors, clock, marker = columns
    counter.name, counter.kind = "packet", COUNTER
    clock.name, clock.kind, clock.unit = "timestamp", TIME, "s"
    marker.name, marker.kind = "marker", MARKER
    for at, column in enumerate(sensors):
        column.kind = EMG if at < count else "accelerometer or auxiliary"
    # Samples are stamped as they arrive, in bursts, so the times only choose among the rates.
    times_s = [float(found["time"]) for line in head if (found := _ROW.fullmatch(line[:5000]))]
    span_s = times_s[-1] - times_s[0]
    rate_hz = min(rates_hz, key=lambda hz: abs(span_s * hz - len(times_s)))
    if abs(span_s - len(times_s) / rate_hz) < 0.55:
        table.rate_hz, clock.kind = rate_hz, "arrival time"
