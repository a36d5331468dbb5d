"""Subjects' names, and the folder that belongs to each."""

import json
import os
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from itertools import chain
from pathlib import Path

from avatar.storage.folders import data_folder, safe_name
from avatar.storage.text import decode_text
from avatar.storage.versioned import free_name
from decoders.errors import InputError
from decoders.phrases import _

LONGEST_NAME = 60


def tidy_name(name: str) -> str:
    """A name with single spaces and none at its ends, in one Unicode form."""
    if any("\udc80" <= letter <= "\udcff" for letter in name):  # typed in another encoding
        name = decode_text(os.fsencode(name))
    return " ".join(unicodedata.normalize("NFC", name).split())


def checked_name(name: str) -> str:
    """A tidy name for a new person, or an error."""
    if not 0 < len(name := tidy_name(name)) <= LONGEST_NAME:
        raise InputError(_("Give a name or a code of 1 to {most} letters.", most=LONGEST_NAME))
    return name


def as_known(name: str, known: Iterable[str]) -> str:
    """The known name that differs from this at most in case and spacing; else the name, tidied."""
    names, tidy = list(known), tidy_name(name)
    alike = (each for each in names if tidy_name(each).casefold() == tidy.casefold())
    return name if name in names else next(alike, tidy)


def subject_folders() -> dict[str, Path]:
    """Every subject in the data folder, by name. A folder may have been renamed by hand."""
    found: dict[str, Path] = {}
    for folder in sorted((data_folder() / "subjects").glob("*/")):
        name = name_in(folder)
        if name and (name not in found or folder.name == safe_name(name)):
            found[name] = folder
    return found


def find_subject(name: str) -> tuple[str, Path]:
    """A subject's name as it is stored, and their folder, which a new subject does not have yet."""
    known = subject_folders()
    if (name := as_known(name, known)) in known:
        return name, known[name]
    usual = data_folder() / "subjects" / safe_name(name)
    return name, free_name(usual) if name_in(usual) else usual


def name_in(folder: Path) -> str:
    """Whose folder this is, by the first file that says so; empty if none does."""
    people = ((path, "name") for path in (folder / "person.json", folder / "person.json.bak"))
    sessions = ((path, "subject") for path in folder.glob("sessions/*/session.json"))
    for path, key in chain(people, sessions):
        with suppress(OSError, ValueError, LookupError, TypeError):
            return str(json.loads(path.read_text("utf-8-sig"))[key])
    return ""


def new_folder(home: Path, name: str) -> Path:
    """A place for a new session in a subject's folder."""
    return free_name(home / "sessions" / f"{datetime.now():%Y-%m-%d-%H%M%S}-{safe_name(name)}")
