"""Conversion of a file's labels or events into cues: the motion asked for at each sample.

`read_recording` calls `make_cue` on the label column. Where a file has timed events instead,
`column_of_events` first turns them into such a column.
"""

import re
import unicodedata
from collections import Counter

import numpy as np

from avatar.arm.motions import canonical_name
from avatar.recordings.tabular.model import LABEL, MOST_MOTIONS, Column, Table, listed
from avatar.recordings.tabular.names import fold
from decoders.errors import InputError, typed
from decoders.recording import EVERYDAY, REST, Array, runs_of

SKIP = "\0skip"  # no label can be this


def make_cue(
    table: Table, column: Column, mapping: str | None, whole: bool
) -> tuple[Array, tuple[str, ...]]:
    """Turn a column of labels into cues.

    Args:
        table: It gains warnings of labels that were guessed, filled in or left out.
        column: Numbers or words, one a sample.
        mapping: As for `--labels`, such as "0=rest,1=hand close,9=skip".
        whole: False for one take of a folder, whose rest may be in another take.

    Returns:
        Each sample's index into the motions (-1 leaves it out), and the motions, rest first.
    """
    codes, words = _coded(table, column)
    everyday, codes = codes == EVERYDAY, np.maximum(codes, -1)  # only our own files have it
    counts = np.bincount(codes + 1, minlength=len(words) + 1)[1:]
    names = words if table.native else _one_spelling(table, words, counts)
    names = names if table.lines is None else _without_strays(table, names, codes, counts)
    names = _renamed(table, names, counts, mapping)
    names = [REST if canonical_name(name) == REST else name for name in names]
    used = [name for name, count in zip(names, counts, strict=True) if count or table.native]
    has_rest = REST in used or "0" in used
    if whole and REST not in used and "0" in used:
        names = [REST if name == "0" else name for name in names]
        used = [REST if name == "0" else name for name in used]
        if not mapping and len(set(used)) > 1:
            table.warn(
                "Took label 0 as rest.",
                typed('Name the labels with --labels "0=rest,1=hand close".'),
                typed('If 0 means unmarked, give "0=skip", and name the label of rest.'),
            )
    order = [name for name in dict.fromkeys(used) if name not in (REST, SKIP, "")]
    if not table.native and all(name.isdecimal() for name in order):
        order.sort(key=lambda name: (len(name), name))
    motions = (REST, *order)
    index = {name: number for number, name in enumerate(motions)}
    cue = np.array([*(index.get(name, -1) for name in names), -1], np.int16)[codes]
    cue[everyday] = EVERYDAY
    if "" in used:
        blank = np.array([*(name == "" for name in names), False])[codes]
        _fill_blanks(table, cue, blank, has_rest)
    elif whole and not has_rest:
        table.warn("No label means rest.", typed('If one does, name it: --labels "LABEL=rest".'))
    return cue, motions


def _coded(table: Table, column: Column) -> tuple[Array, list[str]]:
    if column.words is None:
        known = np.isfinite(column.values)
        numbers = np.unique(column.values[known])
        codes = np.where(known, np.searchsorted(numbers, column.values), len(numbers))
        words = [f"{number:.10g}" for number in numbers[: MOST_MOTIONS + 1].tolist()] + [""]
    else:
        codes, words = column.values.astype(np.int32), list(column.words)
    if len(words) > MOST_MOTIONS + 1:
        raise InputError(
            f"{column.name or 'The label column'} holds over {MOST_MOTIONS} different labels, "
            "the limit.",
            typed("Choose another column with --label-column, or none."),
        )
    if table.native:
        return codes, words
    # Markers: a label on one row, and nothing (or 0) until the next.
    for nothing in ("", "0"):
        if nothing in words and len(marks := np.flatnonzero(codes != words.index(nothing))):
            lone = len(marks) < len(codes) / 4 and not np.any(np.diff(marks) == 1)
            if lone and table.lines is not None and np.all(codes >= 0):
                table.warn("The labels stand on single rows. Each is held until the next.")
                held = np.zeros(len(codes), np.int64)
                held[marks] = marks
                return codes[np.maximum.accumulate(held)], words
    return codes, words


def _one_spelling(table: Table, words: list[str], counts: Array) -> list[str]:
    """Labels that differ only in case or spacing are one, under its commonest spelling."""
    words = [_printable(word) for word in words]
    spellings: dict[str, str] = {}
    for index in np.argsort(-counts, kind="stable"):
        spellings.setdefault(fold(words[index]), words[index])
    names = [spellings[fold(word)] for word in words]
    if merged := [f"{a!r} as {b!r}" for a, b in zip(words, names, strict=True) if a != b]:
        table.notes.append(f"Read the label {listed(merged)}.")
    return names


def _without_strays(table: Table, names: list[str], codes: Array, counts: Array) -> list[str]:
    """A label on a row or two, among labels on many, was cut short or mistyped."""
    totals = Counter[str]()
    for name, count in zip(names, counts.tolist(), strict=True):
        totals[name] += count
    strays = [name for name, count in totals.items() if name and 0 < count <= 2]
    if not strays or np.quantile(counts[counts > 0], 0.75) < 10:
        return names
    rows = np.flatnonzero(np.array([name in strays for name in names])[codes])
    table.warn(f"Not trained on: the stray label {listed(strays, 3, repr)} at {table.place(rows)}.")
    return [SKIP if name in strays else name for name in names]


def _printable(word: str) -> str:
    word = re.sub(r"\x1b\[[\d;]*m", "", unicodedata.normalize("NFC", word))
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", word).split())


def _renamed(table: Table, names: list[str], counts: Array, mapping: str | None) -> list[str]:
    wanted = {} if table.native else {"-1": SKIP}
    given = {}
    for pair in filter(str.strip, re.split("[,;]", mapping or "")):
        label, sign, motion = pair.partition("=" if "=" in pair else ":")
        if not sign or not motion.strip() or fold(label) in given:
            raise InputError(
                f"'{pair.strip()}' does not give one motion for a label.",
                typed('Name each label once, as in --labels "0=rest,1=hand close,9=skip".'),
            )
        given[fold(label)] = SKIP if fold(motion) == "skip" else motion.strip()
    present = [name for name, count in zip(names, counts, strict=True) if count and name != SKIP]
    if absent := [label for label in given if label not in map(fold, present)]:
        text = f"There is no label {listed(absent, quote=repr)}: the labels are"
        text += f" {listed(present, 20, repr)}."
        if len(absent) == len(given):
            raise InputError(text, typed("Give those to --labels."))
        table.warn(text)
    if "-1" in present and "-1" in wanted and "-1" not in given:
        table.warn(
            "Samples labelled -1 are left out.", typed('To keep them, give --labels "-1=NAME".')
        )
    return [(wanted | given).get(fold(name), name) for name in names]


def _fill_blanks(table: Table, cue: Array, blank: Array, has_rest: bool) -> None:
    """A stray empty label takes its neighbours'. Stretches are rest, unless rest has a label."""
    stray = np.zeros(len(cue), bool)
    for start, stop, is_blank in runs_of(blank) if table.lines is not None else ():
        before = cue[start - 1] if start else cue[min(stop, len(cue) - 1)]
        if is_blank and stop - start <= 3 and (stop == len(cue) or cue[stop] == before):
            cue[start:stop], stray[start:stop] = before, True
    if stray.any():
        table.warn(f"No label at {table.place(np.flatnonzero(stray))}: took the neighbours'.")
    if len(rows := np.flatnonzero(blank & ~stray)):
        cue[rows] = -1 if has_rest else 0
        done, other = ("are left out", REST) if has_rest else ("are taken as rest", "skip")
        where = f"{len(rows)} in all" if table.lines is None else table.place(rows)
        table.warn(
            f"Samples with no label ({where}) {done}.",
            typed(f'Or give --labels "={other}".'),
        )


# Events, such as annotations and markers


LONGEST_EVENT_NAME = 80
_STARTS = re.compile(r"(?i)^(?:start|begin|onset)[\W_]+|[\W_]+(?:start|begin|onset|on)$")
_ENDS = re.compile(r"(?i)^(?:end|stop|offset)(?:[\W_]+|$)|[\W_]+(?:end|stop|offset|off)$")
_HOUSEKEEPING = re.compile(
    r"(?i)(recording|session|experiment|segment)\b|(start|begin)$|edge boundary"
)
_MISHAPS = ("stall", "command", "electrode")  # as our own exports call them
_UNUSABLE = re.compile(r"(?i)(bad|pause|gap|artifact|artefact)($|[\W_])")


def column_of_events(table: Table, samples: int, rate_hz: float) -> Column | None:
    """The table's events as a column of labels; None if none of them is a cue.

    An event lasts for its duration; where none has one, until the next or its own end mark.
    """
    events = sorted(table.events, key=lambda event: event.onset_s)
    unusable = [event for event in events if _UNUSABLE.match(event.text.strip())]
    events = [event for event in events if not _UNUSABLE.match(event.text.strip())]
    timed = any(event.duration_s > 0 for event in events)
    codes, words, ignored = np.zeros(samples, np.int32), {"": 0}, []

    def at(time_s: float) -> int:
        return min(max(round(time_s * rate_hz), 0), samples)

    cues = []
    for event in events:
        text = event.text.strip()
        if _HOUSEKEEPING.match(text) or text in _MISHAPS or not 0 < len(text) <= LONGEST_EVENT_NAME:
            ignored.append(text[:20])
        elif timed and event.duration_s <= 0:
            ignored.append(text)
        else:
            cues.append(
                (event, text if timed else "" if _ENDS.search(text) else _STARTS.sub("", text))
            )
    for index, (event, text) in enumerate(cues):
        following_s = cues[index + 1][0].onset_s if index + 1 < len(cues) else samples / rate_hz
        stop = at(event.onset_s + event.duration_s if timed else following_s)
        codes[at(event.onset_s) : stop] = words.setdefault(text, len(words))
    if ignored:
        table.notes.append(f"Events not taken as cues: {listed(ignored, quote=repr)}.")
    if not codes.any():
        return None
    for event in unusable:
        codes[at(event.onset_s) : at(event.onset_s + event.duration_s)] = -1
    return Column("the events", codes, LABEL, words=list(words))
