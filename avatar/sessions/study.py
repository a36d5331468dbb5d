"""study.json: a study's settings, its subjects, and the key to its coded conditions."""

import hashlib
import secrets
from datetime import date
from pathlib import Path

import msgspec

from avatar.base.files import JsonFormat, Table, damaged, locked
from avatar.tasks.presets import stored_protocol
from avatar.tasks.protocol import TaskProtocol

STUDY_FILE = "study.json"


class Register(msgspec.Struct, frozen=True):
    """The contents of study.json.

    Attributes:
        protocol: The settings that the study began with.
        subjects: In order of enrolment. A subject's place fixes their order of conditions.
        seed: For the order of trials. None in a study begun before the seed was stored.
        key: The conditions' names, in the order of their letters: the first is condition A.
        concealed: Whether the orders of conditions are laid out over the letters. Otherwise they
            follow the protocol, and its reader can tell what each subject is taking.
        unblinded: The day on which the researcher asked for the key.
    """

    protocol: TaskProtocol
    subjects: tuple[str, ...] = ()
    seed: int | None = None
    key: tuple[str, ...] = ()
    concealed: bool = False
    unblinded: date | None = None
    version: int = 3


def _upgrade(table: Table) -> Table:
    """Before version 3 the letters followed from the names. An analyst may be using them."""
    names = [condition["name"] for condition in table["protocol"]["conditions"]]
    key = sorted(names, key=lambda name: hashlib.sha256(repr((name, names)).encode()).digest())
    return table | {"key": key}


STUDY = JsonFormat(Register, 3, _upgrade, readers=(("protocol", stored_protocol),))


def read_register(folder: Path) -> Register | None:
    """The register of the study in a folder; None if none has begun there."""
    path = folder / STUDY_FILE
    if not path.is_file():
        return None
    register = STUDY.read(path)
    if sorted(register.key) != sorted(c.name for c in register.protocol.conditions):
        raise damaged(str(path), "its key does not name the protocol's conditions")
    return register


def study_folder_of(session_folder: Path) -> Path:
    """Where the register is, if the session lies in a study: STUDY/SUBJECT/SESSION."""
    return session_folder.resolve().parent.parent


def is_put_aside(session_folder: Path) -> bool:
    """Whether it is a block that its study could not go on with, and so took again."""
    in_study = (study_folder_of(session_folder) / STUDY_FILE).is_file()
    return in_study and session_folder.name.startswith("unused-block-")


def draw_key(protocol: TaskProtocol) -> tuple[str, ...]:
    """The conditions' names in a random order, which no seed or name foretells."""
    names = [condition.name for condition in protocol.conditions]
    return tuple(secrets.SystemRandom().sample(names, len(names)))


def unblind(folder: Path) -> None:
    """Record that the key of the study in a folder has been asked for. The first date stays."""
    with locked(folder):
        if (register := read_register(folder)) and not register.unblinded:
            opened = msgspec.structs.replace(register, unblinded=date.today())
            STUDY.write(folder / STUDY_FILE, opened)
