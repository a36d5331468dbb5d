"""A folder with one file a motion and repetition, as LibEMG keeps them."""

import json
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from avatar.recordings.formats.registry import SUFFIXES
from avatar.recordings.table import limits
from avatar.recordings.table.model import (
    LABEL,
    Column,
    Overrides,
    Table,
    listed,
    matrix_table,
)
from avatar.recordings.table.names import is_motion
from avatar.storage.text import decode_text
from decoders.errors import InputError, typed
from decoders.recording import Array, Recording

MOST_FILES = 5000
_CLASS = re.compile(r"(?i)(?<![a-z])(?:c|class|gesture|motion|movement|g|m)[ _-]?(\d+)")
_REPETITION = re.compile(r"(?i)(?<![a-z])(?:r|rep|repetition|trial|take|t)[ _-]?(\d+)")
_THREE_DC = re.compile(r"(?i)gesture_(\d+)_(\d+)$")  # the repetition, then the class
_FILLER = re.compile(r"(?i)(?<![a-z])(emg|data|raw|(s|p|subject)[ _-]?\d+)(?![a-z])")
_NOT_EMG = re.compile(r"(?i)^(readme|licen[cs]e|notes)|[_-](imu|acc|gyro|ppg|eda|ecg|labels?)$")


def read_folder(
    folder: Path, overrides: Overrides, read: Callable[[Path, Overrides], Recording]
) -> Table:
    takes = {file: _take(file, folder) for file in _files(folder)}
    numbered = [file for file, take in takes.items() if take.label.isdecimal() and take.sure]
    files = sorted(numbered or takes, key=lambda f: (takes[f].repetition, _natural(str(f))))
    class_names = {parent: _class_names(parent) for parent in {file.parent for file in files}}
    parts: list[Recording] = []
    for file in files:
        take = takes[file]
        column = overrides.label_column or ("none" if take.sure else None)
        part = read(file, replace(overrides, label_column=column, labels=None))
        if part.cue is None:
            part = _labelled(part, class_names[file.parent].get(take.label, take.label), file)
        parts.append(part)
        _check_alike(parts[0], files[0], part, file)
        limits.check_values(sum(part.emg.size for part in parts))
    table = _joined(parts, files)
    if others := [file.name for file in takes if file not in files]:
        table.warn(f"Left out {listed(others)}: no class number in the name.")
    if numbered and len(class_names) > 1:
        names = listed(sorted(str(parent.relative_to(folder)) for parent in class_names))
        table.warn(f"Joined the folders {names}. If they are different people, give one.")
    return table


def _labelled(part: Recording, label: str, file: Path) -> Recording:
    if not label:
        raise InputError(
            f"The name {file.name} tells no motion.",
            "Name the files like C_0_R_1.csv (class and repetition) or hand_close_1.csv.",
        )
    return replace(part, cue=np.zeros(len(part.emg), np.int16), motions=(label,))


def _check_alike(first: Recording, first_file: Path, part: Recording, file: Path) -> None:
    if len(part.channels) != len(first.channels) or abs(part.rate_hz / first.rate_hz - 1) > 0.02:
        raise InputError(
            f"{file.name} has {len(part.channels)} channels at {part.rate_hz:g} Hz, but "
            f"{first_file.name} has {len(first.channels)} at {first.rate_hz:g} Hz.",
            typed("Move one away, or give --channels and --rate."),
        )
    if part.channels != first.channels and set(part.channels) == set(first.channels):
        raise InputError(
            f"{file.name} has its channels in another order than {first_file.name}.",
            typed("Give their names with --channels."),
        )


def _joined(parts: list[Recording], files: list[Path]) -> Table:
    first, words, cues = parts[0], dict[str, int](), list[Array]()
    for part in parts:
        codes = [*(words.setdefault(name, len(words)) for name in part.motions), -1]
        cues.append(np.array(codes, np.int32)[part.cue])
    for before, cue in pairwise(cues):
        if before[-1] == cue[0]:
            cue[0] = -1  # or two repetitions would run together as one
    emg = np.concatenate([part.emg for part in parts])
    table = matrix_table(f"folder of {len(files)} files", emg, first.channels)
    table.columns.append(Column("the files", np.concatenate(cues), LABEL, words=list(words)))
    table.rate_hz = first.rate_hz
    table.envelope = next((part.envelope for part in parts if not part.envelope_guessed), None)
    table.simulated = any(part.simulated for part in parts)
    table.notes = [note for note in first.notes if note.startswith("Left out")]
    warned = defaultdict(list)
    for part, file in zip(parts, files, strict=True):
        for warning in part.warnings:
            warned[warning].append(file.name)
    for warning, names in warned.items():
        table.warn(f"{listed(names, 3)}: {warning.cause}", *warning.cures, kind=warning.kind)
    return table


def _files(folder: Path) -> list[Path]:
    if (folder / "session.json").exists():
        raise InputError(
            "This is a session, not a recording.", "Open it with `replay` or `report`."
        )
    found = list(islice(folder.rglob("*"), 4 * MOST_FILES))
    files = [
        file
        for file in found
        if file.suffix.lower() in SUFFIXES
        and not any(part.startswith((".", "~$", "__")) for part in file.relative_to(folder).parts)
        and not _NOT_EMG.search(file.stem)
        and file.is_file()
    ]
    if len(files) > MOST_FILES or len(found) == 4 * MOST_FILES:
        raise InputError(
            f"It holds over the limit of {MOST_FILES} files.", "Give one person's folder."
        )
    if not files:
        raise InputError("This folder holds no recordings.", "Give a file, or a folder of takes.")
    limits.check_file(sum(file.stat().st_size for file in files))
    return files


@dataclass(frozen=True)
class _Take:
    label: str
    repetition: int
    sure: bool  # a class number or a known motion, not just whatever the file is called


def _take(file: Path, folder: Path) -> _Take:
    """The label and the repetition in a file's name, or in its folder's."""
    if found := _THREE_DC.search(file.stem):
        return _Take(str(int(found[2])), int(found[1]), True)
    numbered = _REPETITION.search(file.stem) or re.search(r"(\d+)\D*$", file.stem)
    repetition = int(numbered[1]) if numbered else 0
    name = re.sub(r"[\s\d_()-]*$|^[\s\d_-]*", "", _FILLER.sub("", _REPETITION.sub("", file.stem)))
    if not is_motion(name) and (found := _CLASS.search(file.stem)):
        return _Take(str(int(found[1])), repetition, True)
    if file.parent != folder and (not name or is_motion(file.parent.name)):
        name = file.parent.name
    return _Take(name, repetition, is_motion(name))


def _class_names(folder: Path) -> dict[str, str]:
    """What LibEMG's screen-guided training calls each class number, in either of its forms."""
    for name in ("collection_details.json", "metadata.json"):
        if not (folder / name).is_file():
            continue
        try:
            limits.check_unpacked((folder / name).stat().st_size * 100)
            details = json.loads(decode_text((folder / name).read_bytes()))
            takes = [take for take in details.values() if isinstance(take, dict)]
            names = {t["class_idx"]: t["class_name"] for t in takes if "class_name" in t}
            names = names or details.get("class_map") or dict(enumerate(details.get("classes", ())))
            return {str(number): str(motion) for number, motion in names.items()}
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(
                f"{name} is damaged.", typed("Mend it, or remove it and give --labels.")
            ) from error
    return {}


def _natural(text: str) -> list[tuple[int, str]]:
    return [(int(digits or 0), rest) for digits, rest in re.findall(r"(\d*)(\D*)", text)]
