"""Vendors' variants of delimited text, such as Delsys, Noraxon, OpenBCI and Vicon exports.

`delimited.read_lines` tries each of `DIALECTS` on a file's first lines (`head`). The one that
matches adds what its header says to the layout that was inferred: the rate, and the columns' names
and kinds.
"""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any

import numpy as np

from avatar.recordings.tabular.layout import Layout
from avatar.recordings.tabular.model import (
    COUNTER,
    EMG,
    MARKER,
    MUSCLE,
    OTHER_BODY_SIGNAL,
    TIME,
    Column,
    Table,
)
from avatar.recordings.tabular.names import SECONDS, fold, kind_of, kind_on_device, stated_rate
from decoders.errors import InputError, typed


@dataclass(frozen=True)
class Dialect:
    """One maker's text export.

    Args:
        name: What `inspect` calls the format.
        matches: Whether a file with these first lines is of this dialect.
        describe: Sets the rate and the columns in the layout's table.
        clean: Blanks or rewrites the lines before their layout is inferred. It gives one line for
            each that it takes, so that line numbers stay true.
    """

    name: str
    matches: Callable[[list[str]], bool]
    describe: Callable[[Layout, list[str]], None]
    clean: Callable[[Iterator[str], list[str]], Iterator[str]] | None = None


def _mentions(pattern: str) -> Callable[[list[str]], bool]:
    """A `Dialect.matches` for files whose first 12 lines hold a pattern, in any case."""
    return lambda head: bool(re.search(pattern, "\n".join(head[:12]), re.IGNORECASE))


def _hertz(cell: str) -> float | None:
    """A rate written with either decimal mark, with or without "Hz"; None for anything else."""
    found = re.fullmatch(r"(?i)(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?) ?(hz)?", cell.strip())
    return float(found[1].replace(",", ".")) if found else None


# Delsys exports: EMGworks, Trigno Discover, and the CSV of the Delsys API's examples.
# Channels run at their own rates, so the slower columns end early.


_EMGWORKS_LABEL = r"Label: *(.+?)\W+Sampling frequency:\W*(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)"
_RATE_IN_NAME = re.compile(r"(?i)\s*\((\d+(?:[.,]\d+)?) ?(hz)?\)")
_DELSYS_API = r"EMG[^,;\t]*\(\d{3,}(?:[.,]\d+)? ?(?:hz)?\)"


def _describe_delsys(layout: Layout, head: list[str]) -> None:
    """Give each column its sensor, kind and rate."""
    layout.require_names()
    table, text = layout.table, "\n".join(head[: len(layout.above)])
    stated = {name.casefold(): rate for name, rate in re.findall(_EMGWORKS_LABEL, text, re.I)}
    emgworks = bool(stated) or "x[s]" in text.lower().replace(" ", "")
    discover = "trigno discover" in text.lower()
    maker = "EMGworks" if emgworks else "Trigno Discover" if discover else "API"
    table.format, table.ragged = f"Delsys {maker}", True
    table.rate_hz = None if stated else table.rate_hz
    sensor, sensors = "", [] if emgworks else _delsys_sensors(layout)
    for at, column in enumerate(table.columns):
        sensor = (sensors[at].strip(" ,") if at < len(sensors) else "") or sensor
        rate = stated.get(column.name.casefold())
        if not emgworks and (found := _RATE_IN_NAME.search(column.name)):
            rate, column.name = found[1], _RATE_IN_NAME.sub("", column.name)
        column.rate_hz = _hertz(rate or "") or column.rate_hz
        # The sensor's name says nothing of the channel: an "EMG 01" has accelerometers too.
        kind = kind_of(column.name.rpartition(":")[2], column.unit)
        if kind == EMG and kind_of(sensor) == OTHER_BODY_SIGNAL:
            kind = OTHER_BODY_SIGNAL
        if kind == TIME and "time series" in column.name.lower():
            column.unit = "s"
        column.kind = kind or ("" if column.name else "analysis results")
        if sensor and column.name:
            column.name = f"{sensor}: {column.name}"


def _delsys_sensors(layout: Layout) -> list[str]:
    """The row above the names that gives each sensor over its first column."""
    for row in layout.above[: layout.names_row or 0][::-1]:
        first = next((cell.strip().lower() for cell in row if cell.strip()), "")
        if first and not first.startswith("sensor mode"):
            return [] if first.endswith(":") else row
    return []


# Noraxon exports: MR3 and MR4 (a row of keys over a row of values), and MyoResearch XP.


def _describe_noraxon(layout: Layout, head: list[str]) -> None:
    """Take the rate, and a lone channel's name, from the keys and values."""
    layout.require_names()
    table = layout.table
    facts: dict[str, str] = {}
    for keys, values in pairwise(row for row in layout.above if any(row)):
        if "frequency" in map(fold, keys[1:]):
            facts = dict(zip(map(fold, keys), values, strict=False))
    if stated := facts.get("frequency", "").strip():
        table.rate_hz = _hertz(stated)
    for column in table.columns:
        if fold(column.name) == "time":
            column.unit = column.unit or "s"
        elif fold(column.name) == "value":  # one file a channel
            column.name = facts.get("name") or column.name
            column.unit = facts.get("units", "")


# OpenSignals text (biosignalsplux, BITalino): a JSON header gives each channel's sensor.


def _describe_opensignals(layout: Layout, head: list[str]) -> None:
    """Take the rate and every device's columns from the JSON header."""
    table = layout.table
    try:
        line = next(line for line in head if "{" in line)
        if '""' in line[line.index("{") :][:4]:  # saved again by a spreadsheet
            line = ",".join(layout.style.split(line))
        devices = json.JSONDecoder().raw_decode(line[line.index("{") :])[0].values()
        devices = sorted(devices, key=lambda device: device.get("position", 0))
        columns = [column for device in devices for column in _opensignals_columns(device)]
        table.rate_hz = float(devices[0]["sampling rate"])
    except Exception as error:  # the JSON may hold anything
        raise InputError("Its OpenSignals header is damaged.", "Export it again.") from error
    if len(columns) != layout.narrowest:
        raise InputError(
            f"Its header names {len(columns)} columns, but the rows have {layout.narrowest}.",
            "Export it again from OpenSignals.",
        )
    table.columns[: len(columns)] = columns


def _opensignals_columns(device: dict[str, Any]) -> list[Column]:
    """The sensors' columns come last, after the counter and the digital lines."""
    names, sensors = device["column"], device["sensor"]
    first = len(names) - len(sensors)
    columns = [Column(str(n), kind=COUNTER if n == "nSeq" else "digital") for n in names[:first]]
    sensed = zip(names[first:], sensors, strict=True)
    return columns + [Column(str(name), kind=opensignals_kind(sensor)) for name, sensor in sensed]


def opensignals_kind(sensor: str) -> str:
    """What a channel holds, by OpenSignals' name for its sensor, such as "EMGBITREV" or "RAW"."""
    unknown = MUSCLE if re.match("(?i)raw|custom", sensor) else f"{sensor} sensor"
    return EMG if "emg" in sensor.lower() else kind_of(re.sub("BIT.*", "", sensor)) or unknown


# The OpenBCI GUI's text. From version 5 it names its columns; before, it did not.


def _describe_openbci(layout: Layout, head: list[str]) -> None:
    """Name the columns of an old version, and set the arrival times aside."""
    table = layout.table
    if len(layout.numeric) < 2:
        raise InputError("It holds no samples.", "Record it again.")
    if not any("channel" in column.name.lower() for column in table.columns):
        _name_old_openbci_columns(layout, "\n".join(head[: len(layout.above)]))
    if table.rate_hz:
        # Stamped on arrival, in bursts: they would only cast doubt on the board's own rate.
        for column in table.columns:
            if column.kind == TIME or "timestamp" in column.name.lower():
                column.kind = "arrival time"


def _name_old_openbci_columns(layout: Layout, header: str) -> None:
    """An index, the channels, then three accelerometer or auxiliary columns, then the time."""
    index, *others = layout.table.columns
    index.name, index.kind = "Sample Index", COUNTER
    stated = re.search(r"(?i)number of channels\W+(\d+)", header)
    numbers = next((at for at, c in enumerate(others) if c.kind == TIME), len(layout.numeric) - 1)
    count = int(stated[1]) if stated else next((n for n in (16, 8, 4) if n <= numbers), numbers)
    for at, column in enumerate(others):
        if at < count:
            column.name, column.kind = f"EXG Channel {at}", EMG
        else:
            column.name, column.kind = "", TIME if at >= numbers else "accelerometer or auxiliary"


# Vicon Nexus CSV: the Devices section, with its rate, device names, channels and units.


_VICON_SECTION = re.compile(r'[\s"]*[A-Za-z][A-Za-z ]+[\s",;]*$')


def _is_vicon(head: list[str]) -> bool:
    """Whether there is a Devices section of frames."""
    return _devices_line(head) is not None and any("frame" in line.lower() for line in head)


def _clean_vicon(lines: Iterator[str], head: list[str]) -> Iterator[str]:
    """Keep only the Devices section: events come before it, and trajectories after."""
    start = _devices_line(head) or 0
    yield from ("" for _ in islice(lines, start))
    yield from islice(lines, 5)
    for line in lines:
        if _VICON_SECTION.match(line):
            return
        yield line


def _describe_vicon(layout: Layout, head: list[str]) -> None:
    """Take the rate, and put each device's name before its channels'."""
    layout.require_names()
    table = layout.table
    rows = [row for row in layout.above[: layout.names_row] if any(map(str.strip, row))]
    table.rate_hz = (_hertz(rows[1][0]) if len(rows) > 1 else None) or table.rate_hz
    device, devices = "", rows[2] if len(rows) > 2 else []
    for at, column in enumerate(table.columns):
        device = (devices[at].strip() if at < len(devices) else "") or device
        column.kind = kind_on_device(column.name, device, column.unit)
        if device and column.name and column.kind != COUNTER:
            column.name = f"{device.rpartition(' - ')[2]}.{column.name}"


def _devices_line(head: list[str]) -> int | None:
    return next((at for at, t in enumerate(head) if t.strip(' \t\n",;').lower() == "devices"), None)


# LabVIEW measurement files (.lvm), in one segment or many.


_LABVIEW_NAMES = re.compile(r"(?i)\W*x_value")


def _clean_labview(lines: Iterator[str], head: list[str]) -> Iterator[str]:
    """Keep the first row of names and the samples. Each segment may repeat its header."""
    named = False
    for line in lines:
        if not named and _LABVIEW_NAMES.match(line):
            named = True
            yield line
        else:
            yield "" if re.match(r'"?(?!NaN)[A-Za-z*]', line) else line


def _describe_labview(layout: Layout, head: list[str]) -> None:
    """Mark the time columns, or take the rate from Delta_X where they are empty."""
    table = layout.table
    for column in table.columns:
        if _LABVIEW_NAMES.match(column.name):
            column.kind, column.unit = TIME, "s"
    # Delta_X is rounded to six decimals, so times are the better source where there are any.
    rows = (layout.style.split(line) for line in head if line.lstrip('"').startswith("Delta_X"))
    step = next((row[1] for row in rows if len(row) > 1), "")
    if 0 not in layout.numeric and (step_s := layout.style.number(step.replace(",", "."))):
        table.rate_hz = 1 / step_s if step_s > 0 else None


# Biopac AcqKnowledge text: each channel's name and unit stand on lines above the table.


_CHANNEL_COUNT = re.compile(r"(?i)\W*(\d{1,4}) channels?\W*$")
_NUMBERED = re.compile(r"(?i)\W*(\w+\W+)?CH\d+(\W+CH\d+)*\W*$")
_SAMPLE_COUNTS = re.compile(r'(?i)[\s",;]*((\d+)( samples)?[\s",;]+)*\d+( samples)?[\s",;]*$')


def _is_biopac(head: list[str]) -> bool:
    """Whether the preamble states a channel count and a time a sample."""
    counted = any(_CHANNEL_COUNT.match(line[:99]) for line in head[:12])
    return counted and "sec/sample" in "".join(head[:12]).lower()


def _clean_biopac(lines: Iterator[str], head: list[str]) -> Iterator[str]:
    """Blank the preamble, and the row under "CH1" that counts each channel's samples."""
    start = _biopac_channels(head)[1]
    names_row = next((at for at in range(start, len(head)) if _NUMBERED.match(head[at][:999])), -2)
    for at, line in enumerate(lines):
        # Samples that are whole numbers too would come after a time.
        counts = at == names_row + 1 and _SAMPLE_COUNTS.match(line[:999]) and line.strip()[0] != "0"
        yield "" if at < start or counts else line


def _describe_biopac(layout: Layout, head: list[str]) -> None:
    """Give the columns the preamble's names and units."""
    table, channels = layout.table, _biopac_channels(head)[0]
    table.rate_hz = stated_rate(head[:12])
    timed = len(layout.numeric) > len(channels)
    if timed:
        clock = table.columns[0]
        clock.kind, clock.unit = TIME, clock.name if fold(clock.name) in SECONDS else ""
    for column, (name, unit) in zip(table.columns[timed:], channels, strict=False):
        column.name, column.unit = name, unit


def _biopac_channels(head: list[str]) -> tuple[list[tuple[str, str]], int]:
    """Each channel's name and unit, and the index of the line after them."""
    first = next(at for at, line in enumerate(head) if _CHANNEL_COUNT.match(line[:99])) + 1
    stop = first + 2 * int(re.findall(r"\d+", head[first - 1])[0])
    texts = [line.strip(' \t\n",;') for line in head[first:stop]]
    return list(zip(texts[::2], texts[1::2], strict=False)), stop


# Serial logs: the monitor's "12:00:01.250 -> " stamps and the plotter's "name:value" pairs.


_STAMP = re.compile(r"\s*\[?(\d\d?:\d\d:\d\d[.:]\d{3})(?:\]| ?-?>) ?")
_PAIR = re.compile(r"([^\W\d][\w ()\[\]]*?) *[:=]\s*(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?|[a-zA-Z_]+\b)")


def _is_arduino(head: list[str]) -> bool:
    """Whether most lines have a monitor's stamp or the same named values."""
    return _is_stamped(head) or bool(_plotter_names(head))


def _clean_arduino(lines: Iterator[str], head: list[str]) -> Iterator[str]:
    """Each line as cells between tabs, with its stamp first."""
    stamped, names = _is_stamped(head), _plotter_names(head)
    for line in lines:
        stamp = _STAMP.match(line)
        text = line[stamp.end() if stamp else 0 :].strip()
        if names:
            pairs = _PAIR.findall(text)
            whole = tuple(name for name, _ in pairs) == names
            cells = [value for _, value in pairs] if whole else [f"? {text}".replace("\t", " ")]
        else:
            cells = re.split(r"\s*[,;\t]\s*" if re.search("[,;\t]", text) else r"\s+", text)
        time = [stamp[1] if stamp else ""] if stamped else []
        yield "\t".join(time + cells) if text else ""


def _describe_arduino(layout: Layout, head: list[str]) -> None:
    """Name the stamp's column and the values'."""
    table = layout.table
    names = _plotter_names(head)
    if stamped := _is_stamped(head):
        table.columns[0].name = "arrival time"
    for column, name in zip(table.columns[stamped:], names, strict=False):
        column.name = name


def _later_lines(head: list[str]) -> list[str]:
    lines = [line for line in head if line.strip()]
    return lines[len(lines) // 2 :][:100]


def _is_stamped(head: list[str]) -> bool:
    later = _later_lines(head)
    return sum(bool(_STAMP.match(line)) for line in later) > len(later) / 2


def _plotter_names(head: list[str]) -> tuple[str, ...]:
    later = [_STAMP.sub("", line)[:2000] for line in _later_lines(head)]
    tally = Counter(
        tuple(name for name, _ in _PAIR.findall(line))
        for line in later
        if re.search("[:=]", line) and not _PAIR.sub("", line).strip(" \t\n,;|>")
    )
    names, count = tally.most_common(1)[0] if tally else ((), 0)
    return names if count > max(len(later) / 2, 1) else ()


# BrainFlow's `write_file` and file streamer: no header, and a fixed set of columns a board.
# The first column counts packets, and the last two are the Unix time and a marker.


# By the number of columns: the board, its channels, and its rates.
_BRAINFLOW_BOARDS = {
    15: ("Ganglion", 4, (200,)),
    24: ("Cyton", 8, (250,)),
    32: ("Daisy or synthetic", 16, (125, 250)),
}
_BRAINFLOW_FEWEST_COLUMNS = 8
_DONGLE_BURST_S = 0.55  # the longest that a dongle holds samples back


def describe_brainflow(table: Table) -> None:
    """If a table's values are laid out as BrainFlow's, say what its columns are."""
    columns = [column for column in table.columns if np.isfinite(column.values).any()]
    if len(columns) < _BRAINFLOW_FEWEST_COLUMNS or any(c.name or c.words for c in columns):
        return
    counter, *sensors, clock, marker = columns
    if not (_lies_in(counter, 0, 255) and _lies_in(clock, 1e9, 4e9)):
        return
    if len(columns) not in _BRAINFLOW_BOARDS:
        table.warn(
            "This looks like a BrainFlow file, whose board and EMG columns are not known.",
            typed("Check the channels, and choose them with --channels, as in col2-9."),
        )
        return
    board, count, rates_hz = _BRAINFLOW_BOARDS[len(columns)]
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
    if abs(span_s - len(times_s) / rate_hz) < 0.02 * span_s + _DONGLE_BURST_S:
        table.rate_hz, clock.kind = rate_hz, "arrival time"


def _lies_in(column: Column, low: float, high: float) -> bool:
    values = column.values[np.isfinite(column.values)]
    return bool(low <= values.min() and values.max() <= high)


# In the order in which they are tried. BrainFlow has no header: its values tell it, once read.
DIALECTS = (
    Dialect(
        "Delsys",
        _mentions(rf"trigno discover|x ?\[s\]|{_EMGWORKS_LABEL}|{_DELSYS_API}"),
        _describe_delsys,
    ),
    Dialect("Noraxon", _mentions("begin[_ ]time|noraxon|myoresearch"), _describe_noraxon),
    Dialect("OpenSignals", _mentions("opensignals text file"), _describe_opensignals),
    Dialect("OpenBCI GUI", _mentions("%openbci"), _describe_openbci),
    Dialect("Vicon Nexus", _is_vicon, _describe_vicon, _clean_vicon),
    Dialect("LabVIEW", _mentions("labview measurement"), _describe_labview, _clean_labview),
    Dialect("Biopac AcqKnowledge text", _is_biopac, _describe_biopac, _clean_biopac),
    Dialect("Arduino serial log", _is_arduino, _describe_arduino, _clean_arduino),
)
