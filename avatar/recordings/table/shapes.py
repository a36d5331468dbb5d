"""Tables that are not one recording with one sample a row."""

import re
from itertools import pairwise

import numpy as np

from avatar.recordings.table.kinds import likely_emg
from avatar.recordings.table.model import EMPTY, LABEL, TIME, Column, Overrides, Table, listed
from avatar.recordings.table.names import fold
from avatar.recordings.table.values import MOST_ROWS, excerpt
from decoders.errors import InputError, typed
from decoders.recording import Array

FEWEST_REPEATED = 6  # fewer channels could match earlier ones by chance
PARTS = 8  # the columns are compared by their amplitude in this many parts of the recording


def unpack_rows(table: Table, count: int) -> None:
    """Give each sample its own row, where a row holds `count` samples, one after the other."""
    found = likely_emg(table.columns)
    if count < 1 or not found or len(found) % count or len({len(c.values) for c in found}) > 1:
        raise InputError(
            f"{len(found)} columns of EMG cannot be {count} samples of the same channels.",
            typed("Give --samples-per-row a number that divides them."),
        )
    width, rows = len(found) // count, len(found[0].values)
    samples = np.column_stack([column.values for column in found]).reshape(-1, width)
    table.columns = [column for column in table.columns if column not in found[width:]]
    table.take_rows(np.repeat(np.arange(rows), count))
    for column, values in zip(found, samples.T, strict=False):
        column.values = values
    for column in table.columns:
        if column.kind == TIME and column.words is None and len(times := excerpt(column)) > count:
            step = np.median(np.diff(times[::count])) / count
            column.values = column.values + step * (np.arange(len(column.values)) % count)
    table.notes.append(f"Each row is read as {count} samples of {width} channels.")


def doubt_rows(table: Table, emg: Array) -> None:
    """Warn where the channels look like something other than channels."""
    rows, width = emg.shape
    if width > max(rows, 64):
        table.warn(
            f"It has {width} channels of only {rows} samples.",
            "If each row is a channel, save it with one row a sample.",
            kind="shape",
        )
    elif period := _period(emg[:: rows // MOST_ROWS + 1]):
        table.warn(
            f"The {width} channels repeat a pattern of {period}, so each row may hold "
            f"{width // period} successive samples of {period} channels.",
            typed(f"If so, give --samples-per-row {width // period}."),
            kind="shape",
        )


def _period(emg: Array) -> int | None:
    """The number of columns after which the same muscles' amplitudes come round again."""
    rows, width = emg.shape
    if width <= FEWEST_REPEATED or rows < 5 * PARTS:
        return None
    with np.errstate(over="ignore", invalid="ignore"):  # such values are refused later
        spread = np.array([part.std(axis=0, dtype=float) for part in np.array_split(emg, PARTS)])
    if not np.all((spread > 0) & (spread < np.inf)):
        return None
    level = np.log(spread)
    level -= level.mean(axis=1, keepdims=True)
    # Samples of one channel differ only by chance. Neighbours in an electrode grid differ more.
    chance = 3 / (rows // PARTS)
    for period in (p for p in range(2, width - FEWEST_REPEATED + 1) if not width % p):
        within = level.reshape(PARTS, -1, period).var(axis=1, ddof=1).mean()
        if within < min(0.25 * level.var(), chance):
            return period
    return None


def one_of_several(
    table: Table, channels: list[Column], labels: Column | None, overrides: Overrides
) -> tuple[list[Column], Column | None]:
    """Where recordings stand side by side, one recording's channels with its own labels."""
    blocks = _blocks(table)
    if not blocks:
        return channels, labels
    touched = [block for block in blocks if set(block) & set(channels)]
    if overrides.channels is None:
        block = next((b for b in blocks if overrides.label_column and labels in b), blocks[0])
        size = len(likely_emg(block))
        other = 1 + size * (block is blocks[0])
        table.warn(
            f"It holds {len(blocks)} recordings side by side, of {size} channels each. "
            f"Read number {blocks.index(block) + 1}.",
            typed(
                f"For another, give --channels {other}-{other + size - 1}; "
                f"if they were recorded together, --channels 1-{size * len(blocks)}."
            ),
            kind="shape",
        )
        channels, touched = [c for c in channels if c in block] or channels, [block]
    own = [column for block in touched for column in block if column.kind == LABEL]
    if own and overrides.label_column is None:
        labels = own[0]
        if _differ(own):
            places = listed(str(table.columns.index(column) + 1) for column in own)
            table.warn(
                f"These channels have different labels, in columns {places}. Took the first.",
                typed("To choose, give --label-column."),
            )
    return channels, labels


def _blocks(table: Table) -> list[list[Column]]:
    """Groups of equally many channels, each with its own labels or under the same names."""
    columns, found = table.columns, likely_emg(table.columns)
    if len(found) < 2:
        return []
    labels = [column for column in columns if column.kind == LABEL]
    if len(labels) > 1:
        leading = columns.index(labels[0]) < columns.index(found[0])
        places = [columns.index(column) + (not leading) for column in labels]
        cuts = places[1:] if leading else places[:-1]
    else:
        cuts = [at for at, column in enumerate(columns) if column.kind == EMPTY and not column.name]
    blocks = [columns[a:b] for a, b in pairwise([0, *cuts, len(columns)])]
    blocks = [block for block in blocks if set(block) & set(found)]
    # pandas writes a repeated name as "name.1".
    names = [tuple(re.sub(r"\.\d$", "", fold(c.name)) for c in b if c in found) for b in blocks]
    if len(blocks) < 2 or len(set(map(len, names))) > 1:
        return []
    repeated = len(set(names)) == 1 and all(names[0]) and len(names[0]) > 1
    return blocks if repeated or _differ(labels) else []


def _differ(labels: list[Column]) -> bool:
    return any(
        a.words != b.words or not np.array_equal(a.values, b.values, equal_nan=True)
        for a, b in pairwise(labels)
    )
