"""Reading a folder of one person's EMG files ("takes") as a single recording.

`read_recording` calls `read_folder` when it is given a folder.

A take is one file. It has labels of its own, or holds one repetition of the motion in its name,
as in LibEMG's `C_0_R_1.csv` or `hand_close_1.csv`. BIDS folders are read here too.
"""

import json
import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from avatar.base.text import decode_utf8
from avatar.recordings.formats.edf import bids_entities, is_bids_recording
from avatar.recordings.formats.registry import known_suffixes
from avatar.recordings.tabular.model import (
    LABEL,
    NO_EMG,
    Column,
    Overrides,
    Table,
    check_file,
    check_unpacked,
    check_values,
    listed,
    matrix_table,
)
from avatar.recordings.tabular.names import is_motion
from decoders.errors import InputError, typed
from decoders.recording import RATE_TOLERANCE, Array, Recording

MOST_FILES = 5000
# One take in two files, of which the second is read: WFDB's, and OpenSignals' two formats.
_TWINS = {".dat": ".hea", ".h5": ".txt"}
_CLASS = re.compile(r"(?i)(?<![a-z])(?:c|class|gesture|motion|movement|g|m)[ _-]?(\d+)")
_REPETITION = re.compile(r"(?i)(?<![a-z])(?:r|rep|repetition|trial|take|t)[ _-]?(\d+)")
_THREE_DC = re.compile(r"(?i)gesture_(\d+)_(\d+)$")  # the repetition, then the class
_FILLER = re.compile(r"(?i)(?<![a-z])(emg|data|raw|(s|p|subject)[ _-]?\d+)(?![a-z])")
_PAPERS = re.compile(r"(?i)readme|licen[cs]e|notes|sha\d+sums")
_SIDE_FILE = re.compile(
    r"(?i)(^|[ _.-])(imu|acc(el\w*)?|gyro\w*|orientation\w*|quat\w*|ppg|eda|ecg|labels?|events)"
    r"([ _.-]\d+)?$"
)


@dataclass(frozen=True)
class Take:
    """A file, with the label and repetition in its name or its folder's."""

    path: Path
    label: str
    repetition: int
    sure: bool  # a class number or a known motion, not just whatever the file is called

    @property
    def is_side_file(self) -> bool:
        """Whether its name ends in another sensor's, or says that it holds labels."""
        return bool(_SIDE_FILE.search(self.path.stem)) and not self.names_emg

    @property
    def pattern(self) -> str:
        """Its name without the numbers, which other repetitions share."""
        return re.sub(r"\d+", "", self.path.stem)

    @property
    def names_emg(self) -> bool:
        """Whether its own name says that it holds EMG."""
        return "emg" in self.path.stem.lower()


def _find_takes(folder: Path) -> list[Take]:
    """Every file at any depth that may be a recording, by repetition and then by name."""
    found = list(islice(folder.rglob("*"), 4 * MOST_FILES))
    files = [file for file in found if _may_be_recording(file, folder)]
    if len(files) > MOST_FILES or len(found) == 4 * MOST_FILES:
        raise InputError(
            f"It holds over the limit of {MOST_FILES} files.", "Give one person's folder."
        )
    takes = _bids_takes(files, folder) or [_take(file, folder) for file in files]
    check_file(sum(take.path.stat().st_size for take in takes))
    return sorted(takes, key=lambda take: (take.repetition, _natural(str(take.path))))


def _stated_class_names(folder: Path) -> dict[str, str]:
    """What LibEMG's screen-guided training calls each class number, in either of its forms."""
    for name in ("collection_details.json", "metadata.json"):
        if not (folder / name).is_file():
            continue
        check_unpacked((folder / name).stat().st_size * 100)
        text = decode_utf8((folder / name).read_bytes(), name)
        try:
            details = json.loads(text)
            takes = [take for take in details.values() if isinstance(take, dict)]
            names = {t["class_idx"]: t["class_name"] for t in takes if "class_name" in t}
            names = names or details.get("class_map") or dict(enumerate(details.get("classes", ())))
            return {str(number): str(motion) for number, motion in names.items()}
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(
                f"{name} is damaged.", "Mend or remove it.", typed("--labels can name the classes.")
            ) from error
    return {}


def _may_be_recording(file: Path, folder: Path) -> bool:
    hidden = any(part.startswith((".", "~$", "__")) for part in file.relative_to(folder).parts)
    if hidden or file.suffix.lower() not in known_suffixes() or _PAPERS.match(file.stem):
        return False
    twin = _TWINS.get(file.suffix)
    return file.is_file() and not (twin and file.with_suffix(twin).is_file())


def _bids_takes(files: list[Path], folder: Path) -> list[Take]:
    named = {
        file: bids_entities(file)
        for file in files
        if is_bids_recording(file)
        and file.relative_to(folder).parts[0] not in ("derivatives", "sourcedata")
    }
    people = sorted({f"sub-{entities['sub']}" for entities in named.values()})
    if len(people) > 1:
        raise InputError(
            f"This BIDS data set holds {len(people)} people: {listed(people)}.",
            f"Give one person's folder, such as {folder / people[0]}.",
        )
    # The task stands in for a label only where the events give none.
    return [Take(file, entities.get("task", ""), 0, False) for file, entities in named.items()]


def _take(file: Path, folder: Path) -> Take:
    if found := _THREE_DC.search(file.stem):
        return Take(file, str(int(found[2])), int(found[1]), True)
    numbered = _REPETITION.search(file.stem) or re.search(r"(\d+)\D*$", file.stem)
    repetition = int(numbered[1]) if numbered else 0
    name = re.sub(r"[\s\d_()-]*$|^[\s\d_-]*", "", _FILLER.sub("", _REPETITION.sub("", file.stem)))
    if not is_motion(name) and (found := _CLASS.search(file.stem)):
        return Take(file, str(int(found[1])), repetition, True)
    if file.parent != folder and (not name or is_motion(file.parent.name)):
        name = file.parent.name
    return Take(file, name, repetition, is_motion(name))


def _natural(text: str) -> list[tuple[int, str]]:
    return [(int(digits or 0), rest) for digits, rest in re.findall(r"(\d*)(\D*)", text)]


# Joining the takes


Reader = Callable[[Path, Overrides], Recording]


def read_folder(folder: Path, overrides: Overrides, read: Reader) -> Table:
    """Join a folder's takes end to end, as a table of their channels and a column of labels.

    Args:
        folder: Searched to any depth. Files of other data are left out with a warning.
        overrides: Applied to each take.
        read: Reads one take.

    Raises:
        InputError: If there is no take, or one is damaged or has other channels or another rate.
    """
    if (folder / "session.json").exists():
        raise InputError(
            "This is a session, not a recording.", typed("Open it with `replay` or `report`.")
        )
    found = _find_takes(folder)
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
            check_values(size := size + parts[take].emg.size)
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
    names = {parent: _stated_class_names(parent) for parent in {take.path.parent for take in takes}}
    for parent in {folder.parent for folder in names} - names.keys():
        above = _stated_class_names(parent) if len(names) > 1 else {}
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
