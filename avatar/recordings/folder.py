"""A folder of one person's takes, joined end to end: LibEMG's, BIDS, or one file a repetition."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from avatar.recordings.table import limits
from avatar.recordings.table.model import (
    LABEL,
    NO_EMG,
    Column,
    Overrides,
    Table,
    listed,
    matrix_table,
)
from avatar.recordings.takes import Take, class_names, find_takes
from decoders.errors import InputError, typed
from decoders.recording import RATE_TOLERANCE, Array, Recording

Reader = Callable[[Path, Overrides], Recording]


def read_folder(folder: Path, overrides: Overrides, read: Reader) -> Table:
    """The takes as one table, with a column of labels. `read` reads one of them."""
    if (folder / "session.json").exists():
        raise InputError(
            "This is a session, not a recording.", typed("Open it with `replay` or `report`.")
        )
    found = find_takes(folder)
    takes = [take for take in found if not take.is_side_file]
    if not takes:
        raise InputError("This folder holds no recordings.", "Give a file, or a folder of takes.")
    numbered = [take for take in takes if take.sure and take.label.isdecimal()]
    parts, left_out = _read_all(numbered or takes, overrides, read)
    table = _joined(parts)
    if len(parts) > 1 or any(take.sure or part.cue is not None for take, part in parts.items()):
        table.columns.append(_labels(table, parts))

    if side_files := [take.path.name for take in found if take.is_side_file]:
        table.warn(f"Left out {listed(side_files, 4)}: named as other data than EMG.")
    if left_out:
        names = listed((take.path.name for take in left_out), 4)
        example = next(iter(left_out.values())).problem.cause.removeprefix(f"{folder}{os.sep}")
        table.warn(f"Left out {names}: no EMG like that of the other files. {example}")
    if numbered and (others := [take.path.name for take in takes if take not in numbered]):
        table.warn(f"Left out {listed(others)}: no class number in the name.")
    parents = sorted({str(take.path.parent.relative_to(folder)) for take in parts})
    if len(parents) > 1 and not any(take.label == take.path.parent.name for take in parts):
        table.warn(
            f"Joined the folders {listed(parents)}.", "If they are different people, give one."
        )
    return table


def _read_all(
    takes: list[Take], overrides: Overrides, read: Reader
) -> tuple[dict[Take, Recording], dict[Take, InputError]]:
    """The takes that hold the folder's EMG, and the side files, each with what is wrong with it."""
    parts, errors, size = {}, {}, 0
    for take in takes:
        column = overrides.label_column or ("none" if take.sure else None)
        try:
            parts[take] = read(take.path, replace(overrides, label_column=column, labels=None))
        except InputError as error:
            errors[take] = error
        else:
            limits.check_values(size := size + parts[take].emg.size)
    if not parts:
        raise errors[max(errors, key=lambda t: (errors[t].problem.kind != NO_EMG, t.sure))]

    # The takes with the best claim to be EMG say what it looks like.
    claims = {t: (t.names_emg, t.sure or part.cue is not None) for t, part in parts.items()}
    best, widths = max(claims.values()), Counter(len(part.channels) for part in parts.values())
    trusted = [take for take in parts if claims[take] == best]
    model = max(trusted, key=lambda take: widths[len(parts[take].channels)])
    for take, part in parts.items():
        if difference := _difference(model, parts[model], take, part):
            errors[take] = difference
    kept = {take: part for take, part in parts.items() if take not in errors}
    patterns = {take.pattern for take in kept}
    for take, fault in errors.items():
        # A faulty take stops the folder: without it, a motion would lack a repetition.
        is_take = take.pattern in patterns or (take.sure and take.names_emg == model.names_emg)
        if is_take and fault.problem.kind != NO_EMG:
            raise fault
    return kept, errors


def _difference(model: Take, first: Recording, take: Take, part: Recording) -> InputError | None:
    names = take.path.name, model.path.name
    off = abs(part.rate_hz / first.rate_hz - 1)
    if len(part.channels) != len(first.channels) or off > RATE_TOLERANCE:
        return InputError(
            f"{names[0]} has {len(part.channels)} channels at {part.rate_hz:g} Hz, but "
            f"{names[1]} has {len(first.channels)} at {first.rate_hz:g} Hz.",
            "Move one away.",
            typed("Or give --channels and --rate."),
        )
    if part.channels != first.channels and set(part.channels) == set(first.channels):
        return InputError(
            f"{names[0]} has its channels in another order than {names[1]}.",
            typed("Give their names with --channels."),
        )
    return None


def _joined(parts: dict[Take, Recording]) -> Table:
    recordings = list(parts.values())
    first, emg = recordings[0], np.concatenate([part.emg for part in recordings])
    table = matrix_table(
        f"folder of {len(parts)} file{'s' * (len(parts) > 1)}", emg, first.channels
    )
    table.rate_hz, table.joined = first.rate_hz, True
    table.envelope = next((part.envelope for part in recordings if not part.envelope_guessed), None)
    table.simulated = any(part.simulated for part in recordings)
    table.notes = [f"The first, {next(iter(parts)).path.name}: {' '.join(first.remarks)}"]
    warned = defaultdict(list)
    for take, part in parts.items():
        for warning in part.warnings:
            warned[warning].append(take.path.name)
    for warning, names in warned.items():
        table.warn(f"{listed(names, 3)}: {warning.cause}", *warning.cures, kind=warning.kind)
    return table


def _labels(table: Table, parts: dict[Take, Recording]) -> Column:
    """Each take's own labels, or else the one in its name."""
    names = _class_names(table, [take for take, part in parts.items() if part.cue is None])
    words, cues = dict[str, int](), list[Array]()
    for take, part in parts.items():
        if part.cue is None and not take.label:
            raise InputError(
                f"The name {take.path.name} tells no motion.",
                "Name the files like C_0_R_1.csv (class and repetition) or hand_close_1.csv.",
            )
        motions = part.motions or [names[take.path.parent].get(take.label, take.label)]
        codes = np.array([*(words.setdefault(n, len(words)) for n in motions), -1, -1], np.int32)
        cues.append(np.full(len(part.emg), codes[0]) if part.cue is None else codes[part.cue])
    for before, cue in pairwise(cues):
        if before[-1] == cue[0]:
            cue[0] = -1  # or two repetitions would run together as one
    return Column("the files", np.concatenate(cues), LABEL, words=list(words))


def _class_names(table: Table, takes: list[Take]) -> dict[Path, dict[str, str]]:
    """Each folder's names for its classes. One with none borrows those that others agree on."""
    names = {parent: class_names(parent) for parent in {take.path.parent for take in takes}}
    for parent in {folder.parent for folder in names} - names.keys():
        above = class_names(parent) if len(names) > 1 else {}
        names |= {
            folder: above for folder in names if folder.parent == parent and not names[folder]
        }
    pairs = {pair for own in names.values() for pair in own.items()}
    lacking = sorted(parent for parent, own in names.items() if not own)
    if pairs and lacking:
        agreed = len(dict(pairs)) == len(pairs)
        done = "so those of the other folders are used" if agreed else "and the others disagree"
        table.warn(f"No class names in {listed(parent.name for parent in lacking)}, {done}.")
        names |= dict.fromkeys(lacking, dict(pairs) if agreed else {})
    return names
