"""person.json: who trains here, what they chose last time, and the decoders they have had."""

import unicodedata
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, TypeVar

import msgspec

from avatar.sessions.info import annotate
from avatar.sessions.reader import Session, find_sessions, open_session
from avatar.sessions.writer import subject_folder
from avatar.storage.folders import data_folder
from avatar.storage.text import decode_text
from avatar.tasks.protocol import Calibration, Protocol
from decoders.errors import InputError
from decoders.writing import write_whole

T = TypeVar("T")
VERSION = 1
LONGEST_NAME = 60


class KeptDecoder(msgspec.Struct, frozen=True):
    """`calibrations` and `refreshes` name the session folders that it was made from, in order."""

    file: str = ""
    made: str = ""
    how: str = ""
    recipe: str = "auto"
    calibrations: tuple[str, ...] = ()
    refreshes: tuple[str, ...] = ()
    accuracy: float | None = None
    simulated: bool = False


class Person(msgspec.Struct, frozen=True, kw_only=True):
    version: int = VERSION
    name: str
    last_seen: str = ""
    source: str = ""
    side: Literal["left", "right"] = "right"
    motion_set: str = "hand"
    motions: tuple[str, ...] = ("hand open", "hand close")
    calibration: Calibration = Calibration(repetitions=3, break_s=4)
    decoders: tuple[KeptDecoder, ...] = ()
    decoder: str = ""  # the file in use
    simultaneous: bool = False  # infer combined motions from the single ones
    proportional: bool = False
    sound: bool = True
    learn: bool = False
    test: str = "antuvan"
    test_repetitions: int = 3
    robot: str = ""

    @property
    def folder(self) -> Path:
        return subject_folder(self.name)

    @property
    def kept(self) -> KeptDecoder | None:
        return next((kept for kept in self.decoders if kept.file == self.decoder), None)

    def changed(self, **values: Any) -> "Person":
        """Store these values, and give the person with them."""
        person = msgspec.structs.replace(self, last_seen=now(), **values)
        write_json(person.folder / "person.json", person)
        return person


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def add_person(name: str) -> Person:
    name = _tidy(name)
    if (subject_folder(name) / "person.json").exists():
        raise InputError(
            f"{name} is already here.", "Choose them from the list, or add an initial."
        )
    return Person(name=name).changed()


def rename_person(person: Person, name: str) -> Person:
    """Their folder and every session in it take the new name."""
    if (name := _tidy(name)) == person.name:
        return person
    if subject_folder(name).exists():
        raise InputError(f"{name} is already here.", "Add an initial, or choose another name.")
    person.folder.rename(subject_folder(name))
    renamed = person.changed(name=name)
    for folder in find_sessions(renamed.folder / "sessions"):
        with suppress(InputError):  # a damaged session must not leave the later ones behind
            annotate(folder, subject=name)
    return renamed


def remove_person(person: Person) -> Path:
    """Take them off the list. Nothing is erased: gives the place that their folder moved to."""
    place = data_folder() / "removed" / f"{datetime.now():%Y-%m-%d-%H%M%S}" / person.folder.name
    place.parent.mkdir(parents=True, exist_ok=True)
    return person.folder.rename(place)


def _tidy(name: str) -> str:
    name = " ".join(unicodedata.normalize("NFC", name).split())
    if not 0 < len(name) <= LONGEST_NAME:
        raise InputError(f"Give a name or a code of 1 to {LONGEST_NAME} letters.")
    return name


def find_people() -> tuple[list[Person], list[str]]:
    """Everyone, the latest first, and what is wrong with each file that would not open."""
    people, problems = [], []
    for path in sorted((data_folder() / "subjects").glob("*/person.json")):
        try:
            people.append(read_json(path, Person))
        except (InputError, OSError) as error:
            problems.append(str(error))
    return sorted(people, key=lambda person: person.last_seen, reverse=True), problems


def sessions_of(name: str) -> list[Session]:
    """Those that open, the oldest first."""
    sessions = []
    for folder in find_sessions(subject_folder(name) / "sessions"):
        with suppress(InputError, OSError):
            sessions.append(open_session(folder))
    return sessions


def best_score(name: str, game: Protocol, performer: str) -> int:
    """In games of this length. A simulated subject's scores do not count as the person's own."""
    scores, wanted = [0], (game.task, game.duration_s, performer)
    for session in sessions_of(name) if game.task in ("catch", "rhythm") else []:
        info = session.info
        if (info.protocol.task, info.protocol.duration_s, info.performer) == wanted:
            with suppress(InputError, OSError):
                scores.append(round(sum(row.get("points") or 0 for row in session.trials)))
    return max(scores)


def read_json(path: Path, kind: type[T]) -> T:
    try:
        table = msgspec.json.decode(decode_text(path.read_bytes()))
        if isinstance(table, dict) and isinstance(v := table.get("version"), int) and v > VERSION:
            raise InputError(f"{path} was made by a newer myoavatar.", "Update to open it.")
        return msgspec.convert(table, kind)
    except msgspec.DecodeError as error:
        raise InputError(f"{path} is damaged ({error}).", "Restore it from a copy.") from error


def write_json(path: Path, value: object) -> None:
    write_whole(path, msgspec.json.format(msgspec.json.encode(value)) + b"\n")
