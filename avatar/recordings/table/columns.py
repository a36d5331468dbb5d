"""Telling EMG and labels from the other columns, and the user's choice of them."""

import re
from collections import Counter

import numpy as np

from avatar.recordings.table import limits
from avatar.recordings.table.model import COUNTER, EMG, LABEL, MARKER, TIME, Column, Table, listed
from avatar.recordings.table.names import (
    AUXILIARY,
    LABEL_WORDS,
    MUSCLE,
    OTHER_BODY_SIGNAL,
    fold,
    is_motion,
    kind_of,
    words_of,
)
from decoders.errors import InputError, typed

EMPTY, STEPS, TEXT = "empty", "steps", "text"
SHORTEST_STEP = 10  # rows for which a column of labels holds its value, on average


def classify(table: Table, guess_labels: bool) -> None:
    """Give each column its kind: by the file's word, else its name, else its values."""
    for column in table.columns:
        if table.native or (column.kind == EMG and table.matrix is not None):
            continue
        kind = column.kind or kind_of(column.name, column.unit)
        if _is_empty(column):
            kind = EMPTY
        elif column.words is not None:
            kind = TEXT if kind in ("", EMG, MUSCLE) else kind
        elif not kind or (not column.kind and _belies(kind, column.values)):
            kind = _kind_by_values(column, guess_labels and column is table.columns[-1])
        column.kind = kind


def choose_labels(table: Table, wanted: str | None) -> Column | None:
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
    names = listed(title(table, column) for column in likely)
    if len(likely) > 1:
        table.warn(f"The labels may be in any of {names}. Choose one with --label-column.")
    elif likely:
        table.warn(f"Took {names} as the labels. If that is wrong, give --label-column none.")
    return likely[0] if len(likely) == 1 else None


def choose_channels(table: Table, wanted: str | None, labels: Column | None) -> list[Column]:
    found, doubtful = _likely_emg([column for column in table.columns if column is not labels])
    if wanted is not None:
        chosen = _picked(table, found, wanted)
        if len({column.rate_hz for column in chosen}) > 1:
            raise InputError(
                "Those channels have different rates.", typed("Give --channels of one rate.")
            )
    elif not found:
        names = listed(f"{title(table, c)} ({c.kind or LABEL})" for c in table.columns)
        raise InputError(f"No column looks like EMG: {names}.", typed("Name them with --channels."))
    else:
        rate_hz = Counter(column.rate_hz for column in found).most_common(1)[0][0]
        chosen = [column for column in found if column.rate_hz == rate_hz]
        for column in (column for column in found if column.rate_hz != rate_hz):
            column.kind = f"EMG at {column.rate_hz:g} Hz" if column.rate_hz else "no rate stated"
            doubtful.append(column)
        if doubtful:
            names = listed(f"{title(table, c)} ({c.kind or 'not named as EMG'})" for c in doubtful)
            table.warn(f"Left out {names}. To choose otherwise, give --channels.")
        if chosen[0].kind == OTHER_BODY_SIGNAL:
            table.warn("The channels are named as another signal than EMG, but there is no other.")
    limits.check_shape(len(chosen[0].values), len(chosen))
    for number, column in enumerate(found, 1):
        column.name = column.name or f"ch{number}"
    return chosen


def title(table: Table, column: Column) -> str:
    return column.name or f"column {table.columns.index(column) + 1}"


def _is_empty(column: Column) -> bool:
    if column.words is not None:
        return not any(column.words)
    return not column.unreadable and not np.isfinite(column.values).any()


def _belies(kind: str, values: np.ndarray) -> bool:
    """Whether a column is a signal though its name, such as "s1" or "y", suggests otherwise."""
    if kind not in (TIME, COUNTER, LABEL):
        return False
    first = values[:5000][np.isfinite(values[:5000])].astype(float)
    falls = len(first) > 10 and np.mean(np.diff(first) < 0) > 0.3
    return bool(falls and len(np.unique(first)) > min(60, len(first) / 4))


def _kind_by_values(column: Column, labels_likely: bool) -> str:
    values = column.values[np.isfinite(column.values)].astype(float, copy=False)
    steps = np.diff(values)
    if len(steps) < 5:
        return ""
    if np.mean(steps == 1) > 0.9:
        return COUNTER
    if np.mean(steps >= 0) > 0.99 and np.mean(steps > 0) > 0.3:
        return TIME
    if not steps.any():
        # A dead channel stays a channel, so that a person's recordings all have the same ones.
        label = labels_likely and not column.name and values[0] in range(100)
        return STEPS if label or (column.name and values[0]) else ""
    return STEPS if _holds_steps(values) and np.all(values == values.round()) else ""


def _holds_steps(values: np.ndarray) -> bool:
    changes = np.flatnonzero(values[1:] != values[:-1])
    held = np.diff(np.r_[-1, changes, len(values) - 1])
    # The quartile, since a quiet envelope also rests on one value between its bursts.
    return bool(np.quantile(held, 0.25) >= SHORTEST_STEP)


def _may_be_labels(column: Column) -> bool:
    if column.kind not in (STEPS, TEXT, MARKER):
        return False
    if column.words is None:
        varies = np.nanmin(column.values) < np.nanmax(column.values)
        return _holds_steps(column.values) and (varies or not column.name)
    words = [word for word in column.words if word]
    if any(map(is_motion, words)):
        return True
    return len(words) > 1 and _holds_steps(column.values)


def _label_rank(column: Column) -> tuple[bool, bool, int]:
    words = words_of(column.name)
    ranks = (i for i, word in enumerate(LABEL_WORDS.split()) if re.search(rf"\b{word}\b", words))
    varies = bool(np.any(column.values != column.values[0]))
    return not varies, column.words is None, next(ranks, 99)


def _likely_emg(columns: list[Column]) -> tuple[list[Column], list[Column]]:
    """The EMG, and the columns left out that the user should hear of."""
    count = Counter(column.kind for column in columns)
    kinds = {EMG, MUSCLE} if count[EMG] >= count[""] else {EMG, MUSCLE, ""}
    for taken in (kinds, {AUXILIARY}, {OTHER_BODY_SIGNAL}):
        if found := [column for column in columns if column.kind in taken]:
            break
    doubtful = [
        column
        for column in columns
        if (column.kind == "" and "" not in taken)
        or (column.kind == STEPS and column.name and not count[EMG])
        or (column.kind == TEXT and kind_of(column.name, column.unit) in (EMG, MUSCLE))
        or (column.kind == TEXT and len(column.words or ()) > max(len(column.values) / 10, 5))
        or (column.kind == EMPTY and kind_of(column.name, column.unit) in (EMG, MUSCLE))
    ]
    return found, doubtful


def _picked(table: Table, found: list[Column], wanted: str) -> list[Column]:
    """Numbers count the EMG channels; names and "col3" reach any column."""
    whole = [column for column in table.columns if column.name and column.name == wanted]
    chosen = []
    for part in [] if whole else filter(None, map(str.strip, re.split("[,;]", wanted))):
        span = re.fullmatch(r"(col(?:umns?)? ?)?(\d{1,6})(?: ?[-–] ?(\d{1,6}))?", fold(part))
        if not span:
            numbered = re.fullmatch(r"ch(\d{1,6})", fold(part))
            if not numbered or any(column.name for column in found):
                chosen.append(_named(table, part, "--channels"))
                continue
        by_column, first, last = span.groups() if span else (None, part[2:], None)
        pool, noun = (table.columns, "columns") if by_column else (found, "EMG channels")
        if not 1 <= int(first) <= int(last or first) <= len(pool):
            raise InputError(
                f"--channels {part}: there are {len(pool)} {noun}, counted from 1.",
                f"For other columns give names, or places such as col1-{len(table.columns)}.",
            )
        chosen += pool[int(first) - 1 : int(last or first)]
    chosen = whole[:1] or chosen
    if not chosen or len(set(chosen)) < len(chosen):
        raise InputError(f"--channels '{wanted}' must name each channel once, such as 1,3-5.")
    for column in chosen:
        if column.words is not None or column.kind == EMPTY:
            raise InputError(
                f"{title(table, column)} holds no numbers.", typed("Leave it out of --channels.")
            )
    return chosen


def _named(table: Table, wanted: str, option: str) -> Column:
    """The column of that name, or else the only one with it as a part of its name."""
    part = re.compile(rf"(?<![^\W_]){re.escape(fold(wanted))}(?![^\W_])")
    matches = [column for column in table.columns if fold(title(table, column)) == fold(wanted)]
    matches = matches or [column for column in table.columns if part.search(fold(column.name))]
    if len(matches) == 1:
        return matches[0]
    names = listed((title(table, column) for column in matches or table.columns), 12)
    cause = "several columns match" if matches else "there is no such column"
    raise InputError(f"{option} {wanted}: {cause}.", f"Choose from: {names}.")
