"""The files of a folder that are takes, and the motion and repetition that their names tell."""

import json
import re
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from avatar.recordings.formats import bids
from avatar.recordings.formats.registry import known_suffixes
from avatar.recordings.table import limits
from avatar.recordings.table.model import listed
from avatar.recordings.table.names import is_motion
from avatar.storage.text import decode_utf8
from decoders.errors import InputError, typed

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


def find_takes(folder: Path) -> list[Take]:
    """Every file at any depth that may be a recording, by repetition and then by name."""
    found = list(islice(folder.rglob("*"), 4 * MOST_FILES))
    files = [file for file in found if _may_be_recording(file, folder)]
    if len(files) > MOST_FILES or len(found) == 4 * MOST_FILES:
        raise InputError(
            f"It holds over the limit of {MOST_FILES} files.", "Give one person's folder."
        )
    takes = _bids_takes(files, folder) or [_take(file, folder) for file in files]
    limits.check_file(sum(take.path.stat().st_size for take in takes))
    return sorted(takes, key=lambda take: (take.repetition, _natural(str(take.path))))


def class_names(folder: Path) -> dict[str, str]:
    """What LibEMG's screen-guided training calls each class number, in either of its forms."""
    for name in ("collection_details.json", "metadata.json"):
        if not (folder / name).is_file():
            continue
        limits.check_unpacked((folder / name).stat().st_size * 100)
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
        file: bids.entities(file)
        for file in files
        if bids.is_recording(file)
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
