"""`read_recording`, which loads EMG from a file or folder of any supported format.

A format gives a `Table` of all the file's columns. The steps from there are the same for all:
classify the columns, choose channels and labels, find the rate, bridge missing values, and turn
the labels into cues.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from avatar.recordings.folder import read_folder
from avatar.recordings.formats.registry import read_table
from avatar.recordings.tabular.channels import (
    choose_channels,
    choose_labels,
    choose_side_by_side,
    choose_target,
    unpack_rows,
    warn_of_shape,
)
from avatar.recordings.tabular.classify import classify
from avatar.recordings.tabular.labels import column_of_events, make_cue
from avatar.recordings.tabular.model import (
    EMG,
    EMPTY,
    MUSCLE,
    NO_EMG,
    Column,
    Overrides,
    Table,
    listed,
)
from avatar.recordings.tabular.timing import find_own_rates, find_rate
from decoders.errors import InputError, typed
from decoders.recording import SENSOR_TYPES, Array, Recording, runs_of, warning_note
from decoders.signal.envelope import is_envelope


def read_recording(
    path: Path | str,
    *,
    channels: str | None = None,
    rate_hz: float | None = None,
    label_column: str | None = None,
    labels: str | None = None,
    envelope: bool | None = None,
    samples_per_row: int | None = None,
    target: str | None = None,
) -> Recording:
    """Read EMG from a file of any known format, or from a folder of one person's takes.

    The format is told by the content. Every argument but `path` overrules what the file says
    or the reader would guess. Nothing is printed.

    Args:
        path: The file or folder.
        channels: The EMG channels, by number from 1, by name or by column: "1,3-5",
            "biceps,triceps" or "col2-9".
        rate_hz: Samples a second.
        label_column: The column of labels, by name or place; "-1" is the last, "none" is none.
        labels: Motions for the labels, as in "0=rest,1=hand close,9=skip".
        envelope: True for an envelope, and False for raw EMG.
        samples_per_row: How many successive samples of all channels each row holds.
        target: The columns for a regression to learn, by name or place: "force" or "9,10".

    Returns:
        The recording, in the file's own units. Its `notes` tell what was taken and left out.
        Its `warnings` tell what was skipped, bridged or doubted, and should be shown.

    Raises:
        InputError: If the file is missing, damaged, ambiguous or too large.

    Example:
        recording = read_recording("take.csv", rate_hz=200, labels="0=rest,1=hand close")
        for warning in recording.warnings:
            print(warning)
    """
    path = Path(path)
    overrides = Overrides(
        channels, rate_hz, label_column, labels, envelope, samples_per_row, target
    )
    if not path.exists():
        raise InputError(f"{path} does not exist.", "Check the name.")
    with _errors_naming(path):
        if not path.is_dir():
            return _to_recording(read_table(path), overrides)
        table = read_folder(path, overrides, _read_take)
        return _to_recording(
            table, replace(overrides, channels=None, label_column=None, samples_per_row=None)
        )


def _read_take(path: Path, overrides: Overrides) -> Recording:
    with _errors_naming(path):
        return _to_recording(read_table(path), overrides, whole=False)


@contextmanager
def _errors_naming(path: Path) -> Iterator[None]:
    """Put the file's name before the cause of any problem."""
    try:
        yield
    except InputError as error:
        problem = error.problem
        if problem.cause.startswith(str(path)):
            raise
        named = InputError(f"{path}: {problem.cause}", *problem.cures, kind=problem.kind)
        raise named from error.__cause__
    except MemoryError:
        raise InputError(f"{path} does not fit in memory.", "Split it into shorter ones.") from None


def _to_recording(table: Table, overrides: Overrides, whole: bool = True) -> Recording:
    """Choose a table's channels, rate and labels, and mend its gaps.

    `whole` is False for one take of a folder: rest and the kind of signal are judged on them all.
    """
    if not any(len(column.values) for column in table.columns):
        raise InputError("It holds no samples.", "Record or export it again.", kind=NO_EMG)
    channels, labels, target = _choose(table, overrides)
    emg = _stack_channels(table, channels)
    rate_hz = find_rate(table, channels[0], overrides.rate_hz)
    long_gaps = _bridge_gaps(table, channels, emg, rate_hz)
    if not (overrides.channels or overrides.samples_per_row or table.native or table.joined):
        warn_of_shape(table, emg)
    _note_left_out(table, [*channels, labels, *target])
    if labels is None and overrides.label_column is None:
        labels = column_of_events(table, len(emg), rate_hz)

    cue, motions = None, tuple[str, ...]()
    if labels is not None:
        if len(labels.values) < len(emg) or labels.rate_hz not in (None, channels[0].rate_hz):
            raise InputError(
                f"{labels.name} is not sampled with the EMG.", typed("Give --label-column none.")
            )
        table.notes.append(f"The labels are from {table.title(labels)}.")
        labels.values = labels.values[: len(emg)]
        cue, motions = make_cue(table, labels, overrides.labels, whole)
        for gap in long_gaps:
            cue[gap] = -1
    elif overrides.labels:
        table.warn("There are no labels to name.", typed("Give --label-column."))
    others = [c for c in table.columns if c.kind in SENSOR_TYPES and c.words is None]
    others = [column for column in others if column not in channels][:MOST_SENSORS]
    stated = table.envelope if overrides.envelope is None else overrides.envelope
    envelope = whole and _guess_envelope(table, emg, rate_hz) if stated is None else stated
    return Recording(
        emg,
        rate_hz,
        cue,
        motions,
        channels=_distinct([table.title(column) for column in channels]),
        envelope=envelope,
        simulated=table.simulated,
        notes=(f"Format: {table.format}.", *table.notes, *map(warning_note, table.warnings)),
        warnings=tuple(table.warnings),
        envelope_guessed=stated is None,
        target=_on_clock(target, len(emg), rate_hz) if target else None,
        target_names=_distinct([column.name for column in target]),
        auxiliary=_on_clock(others, len(emg), rate_hz) if others else None,
        sensors=tuple((table.title(column), column.kind) for column in others),
    )


def _on_clock(columns: list[Column], samples: int, rate_hz: float) -> Array:
    """Other sensors' columns, interpolated to one row for each sample of EMG."""
    found = np.full((samples, len(columns)), np.nan, np.float32)
    for index, column in enumerate(columns):
        if len(rows := np.flatnonzero(np.isfinite(column.values))):
            at = rows * rate_hz / (column.rate_hz or rate_hz)
            found[:, index] = np.interp(np.arange(samples), at, column.values[rows])
    return found


def _choose(table: Table, overrides: Overrides) -> tuple[list[Column], Column | None, list[Column]]:
    """The channels, the column of labels if there is one, and those of the target."""
    classify(table, guess_labels=overrides.label_column is None)
    if overrides.samples_per_row not in (None, 1):
        unpack_rows(table, overrides.samples_per_row or 0)
    find_own_rates(table)
    target = choose_target(table, overrides.target)
    labels = choose_labels(table, overrides.label_column)
    channels = choose_channels(table, overrides.channels, labels)
    channels, labels = choose_side_by_side(table, channels, labels, overrides)
    return channels, None if labels in channels else labels, target


def _note_left_out(table: Table, taken: list[Column | None]) -> None:
    by_kind = defaultdict(list)
    for column in table.columns:
        if column not in taken and (column.name or column.kind != EMPTY):
            kind = "not chosen" if column.kind in ("", EMG, MUSCLE) else column.kind
            by_kind[kind].append(table.title(column))
    table.notes += [f"Left out ({kind}): {listed(names)}." for kind, names in by_kind.items()]


def _guess_envelope(table: Table, emg: Array, rate_hz: float) -> bool:
    seen = is_envelope(emg, rate_hz)
    if seen:
        table.warn(
            "Effort lifts the signal off a floor, so it is read as an envelope, not raw EMG.",
            typed("If that is wrong, give --raw."),
            kind="envelope",
        )
    elif seen is None and len(emg) >= 2 * rate_hz and emg.min() >= 0:
        table.warn(
            "The signal does not show whether it is raw EMG or an envelope. It is read as raw.",
            typed("If it is an envelope, give --envelope."),
            kind="envelope",
        )
    return bool(seen)


def _distinct(names: list[str]) -> tuple[str, ...]:
    total, seen = Counter(names), Counter[str]()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if total[name] == 1 else f"{name} #{seen[name]}")
    return tuple(distinct)


# Missing values


MOST_SENSORS = 64
MOST_MISSING = 0.25
MOST_UNREADABLE = 0.02
LONGEST_BRIDGE_S = 0.05  # samples in a longer gap are invented, so nothing is trained on them


def _stack_channels(table: Table, channels: list[Column]) -> Array:
    """The chosen columns as samples × channels, up to where the EMG ends."""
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


def _bridge_gaps(table: Table, channels: list[Column], emg: Array, rate_hz: float) -> list[slice]:
    """Interpolate missing values in `emg` (samples × channels) linearly, in place.

    Returns:
        The gaps that are too long to train on, as slices of samples.
    """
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
