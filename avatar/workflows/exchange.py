"""Sending plans and results between two computers, as files that the user carries or mails."""

import os
import re
import string
import sys
from contextlib import suppress
from datetime import date
from pathlib import Path

from msgspec.structs import replace
from platformdirs import user_desktop_path, user_documents_path, user_downloads_path

from avatar.sessions import plan_file, results_file
from avatar.sessions.people import Person, find_people
from avatar.sessions.plans import load_plans
from avatar.sessions.subjects import as_known
from avatar.storage.versioned import free_name
from decoders.errors import InputError
from decoders.phrases import _, ngettext

SUFFIXES = (plan_file.SUFFIX, results_file.SUFFIX)


def send_plans(person: Person) -> Path:
    """Write the person's plans to a new file where the user will find it.

    From then on they train elsewhere: no day counts as missed here until their results say so.
    """
    path = _new_file(person, plan_file.SUFFIX)
    plan_file.write_plan_file(path, person, load_plans(person, with_deleted=True)[0])
    person.updated(lambda p: replace(p, results_until=p.results_until or date.today()))
    return path


def send_results(person: Person) -> Path:
    """Write the person's sessions to a new file where the user will find it."""
    path = _new_file(person, results_file.SUFFIX)
    results_file.write_results_file(path, person)
    return path


def owner_of(path: Path) -> str:
    """Whose plans or results a file holds. Raises InputError if it cannot be used."""
    if not path.is_file():
        raise InputError(_("There is no file {file}.", file=str(path)), _("Check the name."))
    if holds_results(path):
        return results_file.read_results_header(path).name
    return plan_file.read_plan_file(path).name


def addressee_of(path: Path, chosen: Person | None) -> tuple[str, Person | None, Person | None]:
    """Whom a file is for: its name, the person of that name, and another who may be meant.

    The other is the `chosen` one, or else the only one here, whose name may be spelled otherwise.
    """
    people = {person.name: person for person in find_people()[0]}
    name = as_known(owner_of(path), people)
    if not chosen and len(people) == 1:
        [chosen] = people.values()
    return name, people.get(name), chosen if chosen and chosen.name != name else None


def receive(person: Person, path: Path) -> str:
    """Take in a file of plans or results, and say what was new."""
    if holds_results(path):
        count = results_file.merge_results(person, path)
        said = ngettext(
            "{count} session was added.",
            "{count} sessions were added, counting any calibrations.",
            count,
        )
    else:
        count = plan_file.merge_plans(person, plan_file.read_plan_file(path).plans)
        said = ngettext(
            "{count} plan is new or changed.", "{count} plans are new or changed.", count
        )
    return said if count else _("You already have everything in this file.")


def files_to_receive() -> list[Path]:
    """Plans and results in the usual folders and on plugged-in drives, the newest first."""
    found: dict[Path, float] = {}
    for folder in (*_usual_folders(), *_drives()):
        with suppress(OSError):
            found |= {
                p: p.stat().st_mtime for p in folder.iterdir() if p.suffix.lower() in SUFFIXES
            }
    return sorted(found, key=found.__getitem__, reverse=True)


def holds_results(path: Path) -> bool:
    """Whether a file is one of results, and not of plans."""
    with path.open("rb") as file:
        return file.read(2) == b"PK" or path.suffix.lower() == results_file.SUFFIX


def _usual_folders() -> list[Path]:
    return [user_downloads_path(), user_desktop_path(), user_documents_path(), Path.home()]


def _drives() -> list[Path]:
    if sys.platform == "win32":
        return [Path(f"{letter}:/") for letter in string.ascii_uppercase[3:]]
    patterns = ("Volumes/*", "media/*", "media/*/*", "run/media/*/*")
    return [drive for pattern in patterns for drive in Path("/").glob(pattern)]


def _new_file(person: Person, suffix: str) -> Path:
    usable = (f for f in _usual_folders() if f.is_dir() and os.access(f, os.W_OK))
    words = re.findall(r"\w+", person.name[:40])
    folder, stem = next(usable, person.folder), "-".join([*words, str(date.today())])
    return free_name(folder / stem, suffix)
