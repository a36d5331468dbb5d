"""Choosing the channels and the labels among a table's columns, as the user asks or by default."""

import re
from collections import Counter, defaultdict

import numpy as np

from avatar.recordings.table import limits, values
from avatar.recordings.table.kinds import likely_emg
from avatar.recordings.table.model import (
    DOUBTED,
    EMG,
    EMPTY,
    LABEL,
    MARKER,
    MUSCLE,
    NO_EMG,
    OTHER_BODY_SIGNAL,
    STEPS,
    TEXT,
    Column,
    Table,
    listed,
)
from avatar.recordings.table.names import LABEL_WORDS, fold, is_motion, kind_of, words_of
from decoders.errors import InputError, typed

_CHOOSE = typed("To choose otherwise, give --channels.")


def choose_labels(table: Table, wanted: str | None) -> Column | None:
    """The column of labels, if any. `wanted` is a name, a place from 1 or -1, or "none"."""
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


def choose_channels(table: Table, wanted: str | None, labels: Column | None) -> list[Column]:
    """The EMG channels, all of one rate. `wanted` is written as for `--channels`."""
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
    limits.check_shape(len(chosen[0].values), len(chosen))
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
        pieces = {column: values.excerpt(column) for column in unsure}
        varying = [column for column in unsure if len(np.unique(pieces[column][:500])) > 3]
        whole = [table.title(column) for column in varying if values.is_whole(pieces[column])]
        if 0 < len(whole) < len(varying) and len(pieces[varying[0]]) >= values.FEWEST_ROWS:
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
        return values.holds_steps(column.values) and (varies or not column.name)
    words = [word for word in column.words if word]
    if any(map(is_motion, words)):
        return True
    return len(words) > 1 and values.holds_steps(column.values)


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
