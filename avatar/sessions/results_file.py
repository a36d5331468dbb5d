"""A person's sessions and plans as one zip file, to go from their computer to the therapist's."""

import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec import Meta
from msgspec.structs import replace

from avatar.sessions.info import SessionInfo, annotate
from avatar.sessions.people import Person, can_be_scored, sessions_in
from avatar.sessions.plan_file import ask_again, merge_plans
from avatar.sessions.plans import Plan, check_plan, load_plans
from avatar.sessions.reader import Session, open_session
from avatar.sessions.schedule import day_of
from avatar.storage.folders import safe_name
from avatar.storage.versioned import LARGEST_BYTES as LARGEST_HEADER_BYTES
from avatar.storage.versioned import JsonFormat, free_name
from decoders.errors import InputError
from decoders.phrases import _

SUFFIX = ".myoresults"
LARGEST_BYTES, MOST_FILES = 4_000_000_000, 50_000  # unpacked
HEADER = "results.json"
_OWN_FILE = (
    r"session\.json|emg\.f32|events\.jsonl|(trials|decisions|arm|robot)\.csv"
    r"|shown\.jsonl\.gz|model(-[0-9]{1,4})?\.decoder"
)
# Nothing else is unpacked, so no name in a file can lead out of its folder.
_MEMBER = re.compile(rf"sessions/([0-9]{{1,6}})/({_OWN_FILE})")
_PACKINGS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_RATINGS = ("effort_rating", "pain_rating", "phantom_pain_rating", "note")


class ResultsHeader(msgspec.Struct, frozen=True):
    """results.json in a .myoresults file. `name` says whose results they are."""

    format: Literal["myoavatar results"]
    name: Annotated[str, Meta(max_length=200)]
    made: date
    plans: tuple[Plan, ...] = ()
    version: int = 1


RESULTS = JsonFormat(ResultsHeader, 1)


def write_results_file(path: Path, person: Person) -> int:
    """Write the person's sessions, the newest as far as the limit allows. Gives their count."""
    header = ResultsHeader(
        "myoavatar results", person.name, date.today(), tuple(load_plans(person)[0])
    )
    partial, count, room = path.with_name(f"{path.name}.partial"), 0, LARGEST_BYTES * 0.99
    try:
        with zipfile.ZipFile(
            partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
        ) as archive:
            archive.writestr(HEADER, RESULTS.encode(header))
            newest = sessions_in(person.folder)[::-1][: MOST_FILES // 10]
            for session in filter(can_be_scored, newest):
                files = [p for p in session.folder.iterdir() if re.fullmatch(_OWN_FILE, p.name)]
                if (room := room - sum(file.stat().st_size for file in files)) < 0:
                    break
                count += 1
                for file in files:
                    archive.write(file, f"sessions/{count}/{file.name}")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return count


def read_results_header(path: Path) -> ResultsHeader:
    """Whose results a file holds. Refuses one that is damaged, too large or newer."""
    with _opened(path) as archive:
        return RESULTS.parse(archive.read(HEADER), path.name)


def merge_results(person: Person, path: Path) -> int:
    """Add the sessions that the person does not have yet, and give how many those are.

    One that they have takes new ratings, or is replaced if it has since been finished.
    Nothing is changed unless the whole file can be read.
    """
    header = read_results_header(path)
    with tempfile.TemporaryDirectory(prefix=".incoming-", dir=person.folder) as scratch:
        with _opened(path) as archive:
            incoming = _unpack(archive, Path(scratch))
        for plan in header.plans:
            check_plan(plan)
        known = {_identity(each.info): each for each in sessions_in(person.folder)}
        added = sum(_merge(person, new, known.get(key)) for key, new in incoming.items())
    merge_plans(person, header.plans, prescribed=False)
    if added or person.results_until:  # else the file was made on this computer
        person.updated(
            lambda p: replace(p, results_until=max(header.made, p.results_until or date.min))
        )
    return added


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
            too_many = (
                len(entries) > MOST_FILES or sum(e.file_size for e in entries) > LARGEST_BYTES
            )
            if too_many or archive.getinfo(HEADER).file_size > LARGEST_HEADER_BYTES:
                cause = _("{file} unpacks to more than 4 GB, or too many files.", file=path.name)
                raise InputError(cause, ask_again(), kind="too large")
            # Other packings and places outside the file would fail as if the disk had.
            if any(e.compress_type not in _PACKINGS or e.header_offset < 0 for e in entries):
                raise zipfile.BadZipFile
            yield archive
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        LookupError,
        RuntimeError,
        ValueError,
    ) as error:
        if isinstance(error, InputError) and error.problem.kind in ("newer", "too large"):
            raise
        cause = _("{file} is damaged, or is not a file of results.", file=path.name)
        raise InputError(cause, ask_again(), kind="damaged") from error


def _unpack(archive: zipfile.ZipFile, scratch: Path) -> dict[tuple[object, ...], Session]:
    for entry in archive.infolist():
        if entry.filename == HEADER:
            continue
        if not (member := _MEMBER.fullmatch(entry.filename)):
            raise ValueError("a file that is no part of a session")
        (scratch / member[1]).mkdir(exist_ok=True)
        with archive.open(entry) as packed, (scratch / member[1] / member[2]).open("wb") as file:
            shutil.copyfileobj(packed, file)
    sessions = [open_session(folder) for folder in sorted(scratch.iterdir())]
    if not all(map(can_be_scored, sessions)):
        raise ValueError("a session that cannot be read")
    return {_identity(session.info): session for session in sessions}


def _identity(info: SessionInfo) -> tuple[object, ...]:
    return day_of(info), info.started, info.seed, info.protocol.task, info.replay_of


def _merge(person: Person, new: Session, old: Session | None) -> bool:
    if old and new.samples <= old.samples:
        ratings = {key: getattr(new.info, key) for key in _RATINGS}
        if old.info.note:  # the therapist's own
            del ratings["note"]
        given = {key: value for key, value in ratings.items() if value not in (None, "")}
        if any(getattr(old.info, key) != value for key, value in given.items()):
            annotate(old.folder, **given)
        return False
    annotate(new.folder, subject=person.name, note=(old and old.info.note) or new.info.note)
    if old:
        shutil.copytree(new.folder, old.folder, dirs_exist_ok=True)
        return False
    stamp = re.sub(r"[^0-9-]", "", new.info.started[:19].replace("T", "-"))
    place = person.folder / "sessions" / f"{stamp}-{safe_name(new.info.protocol.name)}"
    place.parent.mkdir(exist_ok=True)
    new.folder.rename(free_name(place))
    return True
