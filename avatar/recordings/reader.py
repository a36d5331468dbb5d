"""The one reader: find the format, then choose channels, rate and labels alike for all."""

from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from avatar.recordings.folder import read_folder
from avatar.recordings.formats.registry import read_table
from avatar.recordings.table import columns, gaps
from avatar.recordings.table.labels import column_of_events, make_cue
from avatar.recordings.table.model import EMG, Column, Overrides, Table, listed
from avatar.recordings.table.timing import find_rate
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
) -> Recording:
    """Read a file of any known format, or a folder with one file a motion and repetition.

    The arguments override what the file says, and are written as on the command line:
    `channels="1,3-5"`, `label_column="gesture"`, `labels="0=rest,1=hand close"`. The result's
    `notes` tell what was taken and left out; those that start with "Warning: " should be shown.
    """
    overrides = Overrides(channels, rate_hz, label_column, labels, envelope)
    return _read(Path(path), overrides, infer=True)


def _read(path: Path, overrides: Overrides, infer: bool = False) -> Recording:
    if not path.exists():
        raise InputError(f"{path} does not exist.", "Check the name.")
    try:
        if path.is_dir():
            table = read_folder(path, overrides, _read)
            return _finish(table, replace(overrides, channels=None, label_column=None))
        return _finish(read_table(path), overrides, infer)
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        raise InputError(f"{path}: {error}") from error.__cause__
    except MemoryError:
        raise InputError(f"{path} does not fit in memory.", "Split it into shorter ones.") from None


def _finish(table: Table, overrides: Overrides, infer: bool = True) -> Recording:
    if not any(len(column.values) for column in table.columns):
        raise InputError("It holds no samples.", "Record or export it again.")
    columns.classify(table, guess_labels=overrides.label_column is None)
    labels = columns.choose_labels(table, overrides.label_column)
    channels = columns.choose_channels(table, overrides.channels, labels)
    labels = None if labels in channels else labels
    emg = gaps.gather(table, channels)
    rate_hz = find_rate(table, channels[0], overrides.rate_hz)
    long_gaps = gaps.bridge(table, channels, emg, rate_hz)
    _note_left_out(table, [*channels, labels])
    if labels is None and overrides.label_column is None:
        labels = column_of_events(table, len(emg), rate_hz)

    cue, motions = None, tuple[str, ...]()
    if labels is not None:
        if len(labels.values) < len(emg) or labels.rate_hz not in (None, channels[0].rate_hz):
            raise InputError(
                f"{labels.name} is not sampled with the EMG.", typed("Give --label-column none.")
            )
        table.notes.append(f"The labels are from {labels.name or columns.title(table, labels)}.")
        labels.values = labels.values[: len(emg)]
        cue, motions = make_cue(table, labels, overrides.labels)
        for gap in long_gaps:
            cue[gap] = -1
    elif overrides.labels:
        table.warn("There are no labels for --labels to name. Give --label-column.")
    stated = table.envelope if overrides.envelope is None else overrides.envelope
    envelope = infer and _guess_envelope(table, emg, rate_hz) if stated is None else stated
    names = _distinct([columns.title(table, column) for column in channels])
    notes = (f"Format: {table.format}.", *table.notes, *map(warning_note, table.warnings))
    return Recording(
        emg,
        rate_hz,
        cue,
        motions,
        names,
        envelope,
        table.simulated,
        notes,
        tuple(table.warnings),
        envelope_guessed=stated is None,
    )


def _note_left_out(table: Table, taken: list[Column | None]) -> None:
    by_kind = defaultdict(list)
    for column in table.columns:
        if column not in taken and (column.name or column.kind != columns.EMPTY):
            kind = "not chosen" if column.kind in ("", EMG, "muscle") else column.kind
            by_kind[kind].append(columns.title(table, column))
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
