"""The one reader: find the format, then choose channels, rate and labels alike for all."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from avatar.recordings.folder import read_folder
from avatar.recordings.formats.registry import read_table
from avatar.recordings.table import columns, gaps, shapes, timing
from avatar.recordings.table.events import column_of_events
from avatar.recordings.table.kinds import classify
from avatar.recordings.table.labels import make_cue
from avatar.recordings.table.model import (
    EMG,
    EMPTY,
    MUSCLE,
    NO_EMG,
    Column,
    Overrides,
    Table,
    listed,
)
from decoders.errors import InputError, typed
from decoders.recording import Array, Recording, warning_note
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
    overrides = Overrides(channels, rate_hz, label_column, labels, envelope, samples_per_row)
    if not path.exists():
        raise InputError(f"{path} does not exist.", "Check the name.")
    with _naming(path):
        if not path.is_dir():
            return _finish(read_table(path), overrides)
        table = read_folder(path, overrides, _read_take)
        return _finish(
            table, replace(overrides, channels=None, label_column=None, samples_per_row=None)
        )


def _read_take(path: Path, overrides: Overrides) -> Recording:
    with _naming(path):
        return _finish(read_table(path), overrides, whole=False)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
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


def _finish(table: Table, overrides: Overrides, whole: bool = True) -> Recording:
    """The recording in a table. What needs a `whole` recording is not judged on one take."""
    if not any(len(column.values) for column in table.columns):
        raise InputError("It holds no samples.", "Record or export it again.", kind=NO_EMG)
    channels, labels = _choose(table, overrides)
    emg = gaps.gather(table, channels)
    rate_hz = timing.find_rate(table, channels[0], overrides.rate_hz)
    long_gaps = gaps.bridge(table, channels, emg, rate_hz)
    if not (overrides.channels or overrides.samples_per_row or table.native or table.joined):
        shapes.doubt_rows(table, emg)
    _note_left_out(table, [*channels, labels])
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
    )


def _choose(table: Table, overrides: Overrides) -> tuple[list[Column], Column | None]:
    """The channels, and the column of labels if there is one."""
    classify(table, guess_labels=overrides.label_column is None)
    if overrides.samples_per_row not in (None, 1):
        shapes.unpack_rows(table, overrides.samples_per_row or 0)
    timing.find_own_rates(table)
    labels = columns.choose_labels(table, overrides.label_column)
    channels = columns.choose_channels(table, overrides.channels, labels)
    channels, labels = shapes.one_of_several(table, channels, labels, overrides)
    return channels, None if labels in channels else labels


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
