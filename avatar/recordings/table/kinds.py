"""Deciding what each column holds: by the file's word, by its name, and by its values."""

import re

import numpy as np

from avatar.recordings.table import values
from avatar.recordings.table.model import (
    AUXILIARY,
    COUNTER,
    DOUBTED,
    EMG,
    EMPTY,
    LABEL,
    MUSCLE,
    OTHER_BODY_SIGNAL,
    STEPS,
    TEXT,
    TIME,
    Column,
    Table,
)
from avatar.recordings.table.names import is_derived, is_voltage, kind_of, words_of

MOST_STATES = 8  # a column named like a muscle that steps among numbers below this is a state


def classify(table: Table, guess_labels: bool) -> None:
    """Give each column its kind, and a doubt to those that may be taken wrongly for EMG."""
    if table.native or table.joined:
        return
    _mark_axes(table.columns)
    for column in table.columns:
        if column.kind != EMG or table.matrix is None:
            last = guess_labels and column is table.columns[-1]
            column.kind = _kind(table, column, last)
    found = likely_emg(table.columns)
    doubts = values.find_doubts(found) if len(found) > 1 else {}
    sound = [column for column in found if column not in doubts]
    for column, doubt in doubts.items():
        if "emg" in column.name.lower() and not is_derived(column.name) and doubt != values.SPARSE:
            continue
        column.doubt = doubt
        if sound and _is_surely_not_emg(column, found, sound):
            column.kind = DOUBTED


def likely_emg(columns: list[Column]) -> list[Column]:
    """The columns to read as EMG, unless the user chooses others."""
    # A file that names its EMG, as "EMG" or "ch2", has named all of it.
    named = [column.name for column in columns if column.kind == EMG]
    plainly = any(re.search(r"(?i)emg|\d", name) and not is_derived(name) for name in named)
    unknown = sum(not column.kind for column in columns)
    usual = {EMG, MUSCLE} if plainly or len(named) >= unknown else {EMG, MUSCLE, ""}
    for taken in (usual, {AUXILIARY}, {OTHER_BODY_SIGNAL}):
        if found := [column for column in columns if column.kind in taken]:
            break
    return found


def _kind(table: Table, column: Column, labels_likely: bool) -> str:
    kind = column.kind or kind_of(column.name, column.unit)
    if column.words is not None:
        return EMPTY if not any(column.words) else TEXT if kind in ("", EMG, MUSCLE) else kind
    numbers = column.values[np.isfinite(column.values)]
    if not len(numbers):
        return kind if column.unreadable else EMPTY
    if column.kind:
        return kind
    if kind in (TIME, COUNTER, LABEL) and values.is_signal(numbers):
        kind = ""  # a channel with a name such as "s1" or "y"
    if kind in (EMG, MUSCLE):
        return STEPS if _is_state(kind, numbers) else kind
    if kind:
        return kind
    if len(numbers) > 5 and numbers.min() == numbers.max():
        # A dead channel stays a channel, so that a person's recordings all have the same ones.
        if column.name:
            return STEPS if numbers[0] else ""
        lowest = 0 if table.matrix is None else 1
        return STEPS if labels_likely and numbers[0] in range(lowest, 100) else ""
    if column.name and len(numbers) > 5 and values.is_flag(numbers):
        return STEPS
    return values.kind_by_values(numbers)


def _is_state(kind: str, numbers: np.ndarray) -> bool:
    """Whether a column with a name like EMG's, such as "FlexState", holds a state."""
    if len(numbers) < values.FEWEST_ROWS or not all(
        np.isin(part, range(MOST_STATES)).all() for part in (numbers[:100], numbers)
    ):
        return False
    if kind == EMG:
        return values.is_flag(numbers) and values.holds_steps(numbers)
    return values.is_flag(numbers) or values.kind_by_values(numbers) == STEPS


def _mark_axes(columns: list[Column]) -> None:
    """Three neighbours whose names differ only in x, y and z are a motion sensor's."""
    names = [words_of(column.name).split() for column in columns]
    for at in range(len(columns) - 2):
        trio = names[at : at + 3]
        differing = [words for words in zip(*trio, strict=False) if len(set(words)) > 1]
        if differing == [("x", "y", "z")] and len(set(map(len, trio))) == 1:
            for column in columns[at : at + 3]:
                named = column.kind or kind_of(column.name, column.unit)
                vague = named in ("", LABEL, MUSCLE, EMG) and "emg" not in column.name.lower()
                column.kind = "axis of a motion sensor" if vague else column.kind


def _is_surely_not_emg(column: Column, found: list[Column], sound: list[Column]) -> bool:
    """Whether to leave a doubted column out. A faulty electrode's must stay, to be reported."""
    if column.doubt in (values.SPARSE, values.ORIENTATION) or is_derived(column.name):
        return True
    if column.kind == EMG or is_voltage(column.name, column.unit):
        return False
    pieces = [values.excerpt(other) for other in sound]
    if all(map(values.is_whole, pieces)) and not values.is_whole(values.excerpt(column)):
        return True  # the EMG is in a converter's counts, and this is not
    if column.doubt == values.ACCELERATION:  # resting channels on offsets can look so too
        return bool(column.name) and column.kind != MUSCLE
    if column.name:
        return True
    # Among channels whose amplifier blocks DC, none of its own could be that slow.
    between = found.index(sound[0]) < found.index(column) < found.index(sound[-1])
    centred = all(map(values.swings_about_zero, pieces))
    return centred and not between
