"""Choosing the EMG channels and the label column among classified columns.

This applies `--channels`, `--label-column` and `--samples-per-row`, or their defaults. It also
notices recordings that stand side by side in one table.
"""

import re
from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from avatar.recordings.tabular.classify import (
    FEWEST_ROWS,
    MOST_ROWS,
    excerpt,
    holds_steps,
    is_whole,
    likely_emg,
)
from avatar.recordings.tabular.model import (
    DOUBTED,
    EMG,
    EMPTY,
    LABEL,
    MARKER,
    MUSCLE,
    NO_EMG,
    OTHER_BODY_SIGNAL,
    STEPS,
    TARGET,
    TEXT,
    TIME,
    Column,
    Overrides,
    Table,
    check_shape,
    listed,
)
from avatar.recordings.tabular.names import LABEL_WORDS, fold, is_motion, kind_of, words_of
from decoders.errors import InputError, typed
from decoders.recording import Array

_CHOOSE = typed("To choose otherwise, give --channels.")


def choose_labels(table: Table, wanted: str | None) -> Column | None:
    """The column of labels, or None. A guess is added to the table's warnings.

    Args:
        table: With its columns classified.
        wanted: A name, a place from 1 or from -1, or "none". None chooses by kind.
    """
    if wanted is not None:
        if fold(wanted) in ("none", ""):
            return None
        number = re.fullmatch(r"-?\d{1,6}", wanted.strip())
        if number and 0 < abs(at := int(wanted)) <= len(table.columns):
            return table.columns[at - (at > 0)]
        return _named(table, wanted, "--label-column")
    if named := [column for column in table.columns if column.kind == LABEL]:
        return min(named, key=_label_rank)
    if table.events:
        return None
    likely = [column for column in table.columns if _may_be_labels(column)]
    names = listed(map(table.title, likely))
    if len(likely) > 1:
        table.warn(f"The labels may be in any of {names}.", typed("Choose with --label-column."))
    elif likely:
        table.warn(
            f"Took {names} as the labels.", typed("If that is wrong, give --label-column none.")
        )
    return likely[0] if len(likely) == 1 else None


def choose_target(table: Table, wanted: str | None) -> list[Column]:
    """The columns that a regression is to learn: those named, else those the file gives as such."""
    if wanted is None:
        return [column for column in table.columns if column.kind == TARGET]
    chosen = [_named(table, part.strip(), "--target") for part in wanted.split(",")]
    for column in chosen:
        if column.words is not None:
            raise InputError(f"{table.title(column)} holds text, so it cannot be a target.")
        column.kind, column.name = TARGET, table.title(column)
    return chosen


def choose_channels(table: Table, wanted: str | None, labels: Column | None) -> list[Column]:
    """The EMG channels, all of one rate. Nameless ones are named ch1, ch2 and so on.

    Args:
        table: With its columns classified. It gains warnings of what is left out or doubted.
        wanted: As for `--channels`, such as "1,3-5". None takes every likely column.
        labels: The column of labels, which is no channel.

    Raises:
        InputError: If no column looks like EMG, or `wanted` does not fit the table.
    """
    others = [column for column in table.columns if column is not labels]
    found = likely_emg(others)
    if wanted is not None:
        found += [column for column in others if column.kind == DOUBTED]
        chosen = _picked(table, found, wanted)
        if len({column.rate_hz for column in chosen}) > 1:
            raise InputError(
                "Those channels have different rates.", typed("Give --channels of one rate.")
            )
    elif not found:
        names = listed(f"{table.title(c)} ({c.kind or LABEL})" for c in table.columns)
        raise InputError(
            f"No column looks like EMG: {names}.", typed("Name them with --channels."), kind=NO_EMG
        )
    else:
        rate_hz = Counter(column.rate_hz for column in found).most_common(1)[0][0]
        chosen = [column for column in found if column.rate_hz == rate_hz]
        _tell_left_out(table, others, found, chosen)
        _tell_doubts(table, chosen)
    check_shape(len(chosen[0].values), len(chosen))
    for number, column in enumerate(found, 1):
        column.name = column.name or f"ch{number}"
    return chosen


def _tell_left_out(
    table: Table, columns: list[Column], found: list[Column], chosen: list[Column]
) -> None:
    """Warn of the columns that are left out though the user may take them for EMG."""
    reasons, any_named = {}, any(column.kind == EMG for column in columns)
    for column in (column for column in columns if column not in chosen):
        like_emg = kind_of(column.name, column.unit) in (EMG, MUSCLE)
        if column in found:
            column.kind = f"EMG at {column.rate_hz:g} Hz" if column.rate_hz else "no rate stated"
        elif column.kind == TEXT:
            like_emg |= len(column.words or ()) > max(len(column.values) / 10, 5)
        elif column.kind == STEPS:
            like_emg |= bool(column.name) and not any_named
        if column in found or column.kind in ("", DOUBTED):
            reasons[column] = column.doubt or column.kind or "not named as EMG"
        elif like_emg and column.kind in (TEXT, STEPS, EMPTY):
            reasons[column] = column.kind
    if reasons:
        names = listed(f"{table.title(column)} ({why})" for column, why in reasons.items())
        table.warn(f"Left out {names}.", _CHOOSE, kind="left out")


def _tell_doubts(table: Table, chosen: list[Column]) -> None:
    """Warn of the columns that are taken though they may not be EMG."""
    if chosen[0].kind == OTHER_BODY_SIGNAL:
        table.warn("The channels are named as another signal than EMG, but there is no other.")
    doubted = defaultdict(list)
    for column in (column for column in chosen if column.doubt):
        doubted[column.doubt].append(table.title(column))
    if unsure := [column for column in chosen if not column.kind and not column.doubt]:
        pieces = {column: excerpt(column) for column in unsure}
        varying = [column for column in unsure if len(np.unique(pieces[column][:500])) > 3]
        whole = [table.title(column) for column in varying if is_whole(pieces[column])]
        if 0 < len(whole) < len(varying) and len(pieces[varying[0]]) >= FEWEST_ROWS:
            table.warn(
                f"Only some channels hold whole numbers ({listed(whole)}), so they may not all "
                "be from one kind of sensor.",
                _CHOOSE,
                kind="doubted",
            )
    for doubt, names in doubted.items():
        each = "each" if len(names) > 1 else "it"
        table.warn(f"Took {listed(names)} as EMG, though {each} {doubt}.", _CHOOSE, kind="doubted")


def _may_be_labels(column: Column) -> bool:
    if column.kind not in (STEPS, TEXT, MARKER):
        return False
    if column.words is None:
        varies = np.nanmin(column.values) < np.nanmax(column.values)
        return holds_steps(column.values) and (varies or not column.name)
    words = [word for word in column.words if word]
    if any(map(is_motion, words)):
        return True
    return len(words) > 1 and holds_steps(column.values)


def _label_rank(column: Column) -> tuple[bool, bool, int]:
    """Lowest for the best: labels that vary, then words before numbers, then by name."""
    words = words_of(column.name)
    ranks = (i for i, word in enumerate(LABEL_WORDS.split()) if re.search(rf"\b{word}\b", words))
    varies = bool(np.any(column.values != column.values[0]))
    return not varies, column.words is None, next(ranks, 99)


def _picked(table: Table, found: list[Column], wanted: str) -> list[Column]:
    """Numbers count the EMG channels; names and "col3" reach any column."""
    if whole := [column for column in table.columns if column.name and column.name == wanted]:
        chosen = whole[:1]  # a name may hold a comma
    else:
        parts = filter(None, map(str.strip, re.split("[,;]", wanted)))
        chosen = [column for part in parts for column in _meant_by(table, found, part)]
    if not chosen or len(set(chosen)) < len(chosen):
        raise InputError(
            f"'{wanted}' does not name each channel once.", typed("Write it as --channels 1,3-5.")
        )
    for column in chosen:
        if column.words is not None or column.kind == EMPTY:
            raise InputError(
                f"{table.title(column)} holds no numbers.", typed("Leave it out of --channels.")
            )
    return chosen


def _meant_by(table: Table, found: list[Column], part: str) -> list[Column]:
    unnamed = not any(column.name for column in found)  # they will be called ch1, ch2 and so on
    text = re.sub(r"^ch(?=\d+$)", "", fold(part)) if unnamed else fold(part)
    span = re.fullmatch(r"(col(?:umns?)? ?)?(\d{1,6})(?: ?[-–] ?(\d{1,6}))?", text)
    if not span:
        return [_named(table, part, "--channels")]
    first, last = int(span[2]), int(span[3] or span[2])
    pool, noun = (table.columns, "columns") if span[1] else (found, "EMG channels")
    if not 1 <= first <= last <= len(pool):
        raise InputError(
            f"There is no channel {part}: there are {len(pool)} {noun}, counted from 1.",
            typed(f"--channels also takes names, or places such as col1-{len(table.columns)}."),
            kind="" if pool else NO_EMG,
        )
    return pool[first - 1 : last]


def _named(table: Table, wanted: str, option: str) -> Column:
    """The column of that name, or else the only one with it as a part of its name."""
    part = re.compile(rf"(?<![^\W_]){re.escape(fold(wanted))}(?![^\W_])")
    matches = [column for column in table.columns if fold(table.title(column)) == fold(wanted)]
    matches = matches or [column for column in table.columns if part.search(fold(column.name))]
    if len(matches) == 1:
        return matches[0]
    names = listed(map(table.title, matches or table.columns), 12)
    raise InputError(
        f"{'Several columns match' if matches else 'No column is called'} '{wanted}'.",
        typed(f"Give {option} a column's place, or one of: {names}."),
    )


# Tables that are not one recording with one sample a row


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


def warn_of_shape(table: Table, emg: Array) -> None:
    """Warn if `emg` (samples × channels) looks transposed, or has several samples a row."""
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


def choose_side_by_side(
    table: Table, channels: list[Column], labels: Column | None, overrides: Overrides
) -> tuple[list[Column], Column | None]:
    """Where recordings stand side by side in a table, narrow the choice to one of them.

    Returns:
        Its channels and its own label column; for an ordinary table, those that were given.
    """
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
