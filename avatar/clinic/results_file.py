"""The .myoresults file, which carries a person's sessions to the therapist's computer.

The exchange workflow calls `write_results_file` at home and `merge_results` at the clinic. A
`Ledger` at each end records what was sent and what is still missing.

Under its encryption, a file is a line of JSON, the header, and then a zip of the session folders.
Version 1 is a bare zip, with the header in it. Files may be opened in any order and any number of
times: every value that two of them disagree on has an order, and the greatest is kept.
"""

import hashlib
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import IO, Annotated, Any, Literal

import msgspec
from msgspec import Meta
from msgspec.structs import replace

from avatar.base.files import LARGEST_BYTES as LARGEST_HEADER_BYTES
from avatar.base.files import JsonFormat, free_name, locked, safe_name
from avatar.base.language import date_text
from avatar.clinic.encryption import VERSION, ask_again, decrypted, encrypting, envelope_of
from avatar.clinic.pain import pain_alerts
from avatar.clinic.people import INCOMING, Ids, Person, can_be_scored, sessions_in, tidy_up
from avatar.clinic.plan_file import merge_reported_plans, stamp_after
from avatar.clinic.plans import Plan, Stamp, check_plans, day_of, load_plans
from avatar.sessions.info import Edit, SessionInfo, write_info
from avatar.sessions.reader import Session, open_session
from decoders.errors import InputError
from decoders.phrases import _, join, ngettext

SUFFIX = ".myoresults"
LARGEST_BYTES, MOST_FILES = 4_000_000_000, 50_000  # unpacked
USUAL_BYTES = 200_000_000  # unpacked; about 40 sessions of an armband, written in seconds
_OLD_HEADER = "results.json"
# Any file of a session's folder travels, except reports, which are made anew, and hidden or
# half-written files. Nothing else is unpacked, so no name can lead out of its folder.
_CARRIED = r"(?!(?i:con|prn|aux|nul|com\d|lpt\d)\.)\w[\w .()-]{0,99}\.(?!(?i:html?|partial)$)\w+"
_MEMBER = re.compile(rf"sessions/([0-9]{{1,6}})/({_CARRIED})")
_PACKINGS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ANNOTATIONS = ("effort_rating", "pain_rating", "phantom_pain_rating", "note")


class Listed(msgspec.Struct, frozen=True):
    """One session that the sender has, whether or not it is in the file."""

    key: str
    day: date
    samples: int
    edits: int  # changes to its ratings and note

    @classmethod
    def of(cls, session: Session) -> "Listed":
        info = session.info
        edits = sum(info.edits.get(key, Edit()).number for key in _ANNOTATIONS)
        return cls(_key(info), day_of(info), _samples(session), edits)


class ResultsHeader(msgspec.Struct, frozen=True):
    """The header of a .myoresults file. `name` and `ids` say whose results they are."""

    format: Literal["myoavatar results"]
    name: Annotated[str, Meta(max_length=200)]
    made: date
    plans: tuple[Plan, ...] = ()
    version: int = VERSION
    ids: Ids = ()  # none in version 1
    stamp: Stamp = 0
    history: tuple[Listed, ...] = ()  # none in version 1


class Ledger(msgspec.Struct, frozen=True):
    """exchange.json in a person's folder: what has been sent from here, and what should come."""

    version: int = 1
    sent: dict[str, str] = {}  # by each session's key, a digest of its state when it was sent
    sent_stamp: Stamp = 0
    last_file: str = ""
    history: tuple[Listed, ...] = ()  # from the latest results file that was opened here
    history_stamp: Stamp = 0


RESULTS, LEDGER = JsonFormat(ResultsHeader, VERSION), JsonFormat(Ledger, 1)


@dataclass(frozen=True)
class Packed:
    """What went into a results file. Without `days`, there was nothing new, and no file is made."""

    days: list[date]  # of each session in it
    left: int  # sessions that were never sent, and did not fit
    unsendable: int  # sessions that are damaged, or too large for any file


@dataclass(frozen=True)
class Merged:
    """What a results file has changed."""

    added: int
    updated: int  # sessions with a new rating, note or ending
    plans: int


def ledger_of(home: Path) -> Ledger:
    """The ledger in a person's folder. If it is lost, everything is sent again."""
    return LEDGER.recover(home / "exchange.json", Ledger)[0]


def mark_unsent(person: Person, keys: Iterable[str]) -> None:
    """Have these sessions go into the next results file, although they were sent before."""
    with locked(person.folder):
        sent, again = ledger_of(person.folder).sent, set(keys)
        if again & set(sent):
            _note(person, sent={key: state for key, state in sent.items() if key not in again})


def missing_sessions(home: Path) -> list[Listed]:
    """The sessions that the person's other computer has, and that are absent or stale here."""
    history = ledger_of(home).history
    here = {each.key: each for each in map(Listed.of, sessions_in(home) if history else ())}
    return [
        there
        for there in history
        if not (mine := here.get(there.key))
        or mine.samples < there.samples
        or mine.edits < there.edits
    ]


def gap_words(missing: Iterable[Listed]) -> str:
    """Return a message about missing sessions for the therapist; empty if there are none."""
    if not (days := [each.day for each in missing]):
        return ""
    said = ngettext(
        "{count} session ({days}) has not arrived, or has changed at home since.",
        "{count} sessions ({days}) have not arrived, or have changed at home since.",
        len(days),
        days=span_words(days),
    )
    return join([said, _("Ask them to send everything again.")])


def span_words(days: list[date]) -> str:
    """Format the range of some days, as "FIRST to LAST" or as one date."""
    first, last = date_text(min(days), "yMMMd"), date_text(max(days), "yMMMd")
    return first if min(days) == max(days) else _("{first} to {last}", first=first, last=last)


def write_results_file(path: Path, person: Person, room_bytes: int = USUAL_BYTES) -> Packed:
    """Encrypt the sessions that are new or changed since they were last sent.

    Those with a pain alert go first, and then the newest, until `room_bytes` are used.

    Args:
        path: The file to write. None is made if there is nothing to send.
        person: Whose sessions to send. Their code is the key.
        room_bytes: The limit on the unpacked size, which the first session may exceed.

    Returns:
        What was packed and what was left out.
    """
    ledger, sessions = ledger_of(person.folder), sessions_in(person.folder)
    hurt = {alert.started for alert in pain_alerts(each.info for each in sessions)}
    states = {each: _state(each) for each in sessions}
    unsent = [each for each in sessions if ledger.sent.get(_key(each.info)) != states[each]]
    unsent.sort(key=lambda each: datetime.fromisoformat(each.info.started) in hurt)
    chosen: dict[Session, list[Path]] = {}
    used_bytes = used_files = unsendable = 0
    for session in reversed(unsent):
        files = [p for p in session.folder.iterdir() if re.fullmatch(_CARRIED, p.name)]
        files = [*filter(Path.is_file, files)]
        size = sum(file.stat().st_size for file in files)
        if size > 0.99 * LARGEST_BYTES or not can_be_scored(session.unread()):
            unsendable += 1
            continue
        used_bytes, used_files = used_bytes + size, used_files + len(files)
        too_much = used_bytes > min(room_bytes, 0.99 * LARGEST_BYTES) or used_files >= MOST_FILES
        if chosen and too_much:
            break
        chosen[session] = files
    if chosen:
        stamp = stamp_after(ledger.sent_stamp)
        plans = tuple(load_plans(person, with_deleted=True)[0])
        history = tuple(map(Listed.of, sessions))
        whose = ResultsHeader("myoavatar results", person.name, date.today(), plans, ids=person.ids)
        _pack(path, person.code, replace(whose, stamp=stamp, history=history), chosen.values())
        sent = {_key(each.info): states[each] for each in chosen}
        with suppress(OSError), locked(person.folder):  # on a full disk, they are sent twice
            sent = ledger_of(person.folder).sent | sent
            _note(person, sent=sent, sent_stamp=stamp, last_file=str(path))
    left = len(unsent) - len(chosen) - unsendable
    return Packed([day_of(each.info) for each in chosen], left, unsendable)


def read_results_header(path: Path, code: str = "") -> ResultsHeader:
    """Whose results a file holds. `code` is needed unless it is of version 1."""
    with _refusing_damage(path):
        if envelope_of(path):
            start = b""
            for block in decrypted(path, code):
                start += block
                if b"\n" in block or len(start) > LARGEST_HEADER_BYTES:
                    break
            return RESULTS.parse(start.partition(b"\n")[0], path.name)
        with path.open("rb") as file, _archive(file, path) as archive:
            if (entry := archive.getinfo(_OLD_HEADER)).file_size > LARGEST_HEADER_BYTES:
                raise _too_large(path)
            header = RESULTS.parse(archive.read(entry), path.name)
            return replace(header, stamp=round(1000 * datetime(*entry.date_time).timestamp()))


def merge_results(person: Person, path: Path, code: str = "") -> Merged:
    """Import a results file: add its new sessions, and update those already here.

    Nothing is changed unless the whole file can be read. After that, files are only renamed into
    place, so that a full disk or a kill tears none; opening the file again does what is left.

    Args:
        person: Whose folder receives the sessions.
        path: The .myoresults file.
        code: The code that it was encrypted under; not needed for version 1.

    Returns:
        The numbers of sessions added and updated, and of plans changed.

    Raises:
        InputError: If the code is wrong, or the file is damaged, too large or of a newer version.
    """
    header = read_results_header(path, code)
    check_plans(header.plans)
    tidy_up(person)
    with (
        tempfile.TemporaryDirectory(prefix=INCOMING, dir=person.folder) as scratch,
        locked(Path(scratch)),  # tells `tidy_up` that it is in use
    ):
        incoming = _unpack(path, code, Path(scratch))
        with locked(person.folder):
            known = {_key(each.info): each for each in sessions_in(person.folder)}
            added = len(incoming.keys() - known.keys())
            remote = bool(added or person.results_until)  # else the file was made here
            if remote and header.stamp > ledger_of(person.folder).history_stamp and header.history:
                _note(person, history=header.history, history_stamp=header.stamp)
            updated = 0
            for key, new in incoming.items():
                if old := known.get(key):
                    updated += _update(old.unread(), new.unread(), header.stamp, remote)
                else:
                    _add(person, new, header.stamp)
    plans = merge_reported_plans(person, header.plans, header.stamp)
    if remote:
        made = min(header.made, date.today())  # a wrong clock must not count days as missed
        person.updated(lambda p: replace(p, results_until=max(made, p.results_until or date.min)))
    return Merged(added, updated, plans)


def _note(person: Person, **values: Any) -> None:
    """Change the ledger. The caller holds the person's folder."""
    LEDGER.write(person.folder / "exchange.json", replace(ledger_of(person.folder), **values))


def _key(info: SessionInfo) -> str:
    """What a session is known by on any computer."""
    return _digest(info.started, info.seed, info.protocol.task, info.replay_of)


def _state(session: Session) -> str:
    """Differs whenever there is something to send."""
    values = [getattr(session.info, key) for key in _ANNOTATIONS]
    return _digest(Listed.of(session), session.info.status, session.info.file_bytes, values)


def _digest(*values: object) -> str:
    return hashlib.sha256(msgspec.json.encode(values)).hexdigest()[:16]


def _samples(session: Session) -> int:
    try:
        return session.samples
    except (InputError, OSError):
        return 0


def _pack(path: Path, code: str, header: ResultsHeader, folders: Iterable[list[Path]]) -> None:
    with encrypting(path, "results", code) as stream:
        stream.write(msgspec.json.encode(header) + b"\n")
        with zipfile.ZipFile(
            stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
        ) as archive:
            for number, files in enumerate(folders, 1):
                for file in files:
                    archive.write(file, f"sessions/{number}/{file.name}")


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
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


def _too_large(path: Path) -> InputError:
    cause = _("{file} unpacks to more than 4 GB, or too many files.", file=path.name)
    return InputError(cause, ask_again(), kind="too large")


def _archive(file: IO[bytes], path: Path) -> zipfile.ZipFile:
    entries = (archive := zipfile.ZipFile(file)).infolist()
    if len(entries) > MOST_FILES or sum(e.file_size for e in entries) > LARGEST_BYTES:
        raise _too_large(path)
    # Other packings and places outside the file would fail as if the disk had.
    if any(e.compress_type not in _PACKINGS or e.header_offset < 0 for e in entries):
        raise zipfile.BadZipFile
    return archive


def _unpack(path: Path, code: str, scratch: Path) -> dict[str, Session]:
    """A file's sessions by their keys, each in a folder under `scratch`."""
    if path.stat().st_size > 1.01 * LARGEST_BYTES:
        raise _too_large(path)
    encrypted = envelope_of(path)
    with (
        _refusing_damage(path),
        tempfile.TemporaryFile(dir=scratch) if encrypted else path.open("rb") as plain,
    ):
        for block in decrypted(path, code) if encrypted else ():
            plain.write(block)
        archive = _archive(plain, path)
        for entry in archive.infolist():
            if entry.filename == _OLD_HEADER:
                continue
            if not (member := _MEMBER.fullmatch(entry.filename)):
                raise ValueError("a file that is no part of a session")
            (folder := scratch / member[1]).mkdir(exist_ok=True)
            with archive.open(entry) as packed, (folder / member[2]).open("wb") as file:
                shutil.copyfileobj(packed, file)
        sessions = [open_session(folder) for folder in sorted(scratch.glob("*/"))]
        if not all(can_be_scored(session.unread()) for session in sessions):
            raise ValueError("a session that cannot be read")
    return {_key(session.info): session for session in sessions}


def _add(person: Person, new: Session, stamp: int) -> None:
    info = new.info
    edits = {key: Edit(sent=stamp) for key in _ANNOTATIONS} | info.edits
    write_info(new.folder, replace(info, subject=person.name, edits=edits, sent_note=info.note))
    time = re.sub(r"[^0-9-]", "", info.started[:19].replace("T", "-"))
    place = person.folder / "sessions" / f"{time}-{safe_name(info.protocol.name)}"
    place.parent.mkdir(exist_ok=True)
    new.folder.rename(free_name(place))


def _update(old: Session, new: Session, stamp: int, remote: bool) -> bool:
    """Bring a stored session up to date with another copy. True if anyone could tell."""
    values = _later_annotations(old.info, new.info, stamp, remote)
    if _completeness(new) <= _completeness(old):
        if (info := replace(old.info, **values)) != old.info:
            write_info(old.folder, info)
        return any(getattr(info, key) != getattr(old.info, key) for key in (*_ANNOTATIONS, "notes"))
    write_info(new.folder, replace(new.info, subject=old.info.subject, **values))
    # The EMG goes last: until it has, the stored copy is the less complete, and is replaced again.
    last = {"session.json": 1, "emg.f32": 2}
    with locked(old.folder, wait_s=0):
        for file in sorted(new.folder.iterdir(), key=lambda file: last.get(file.name, 0)):
            file.replace(old.folder / file.name)
    return True


def _completeness(session: Session) -> tuple[int, bool, bool]:
    try:
        sound = can_be_scored(session) and not session.problems
    except (InputError, OSError):
        sound = False
    return _samples(session), session.info.status != "running", sound


def _later_annotations(
    old: SessionInfo, new: SessionInfo, stamp: int, remote: bool
) -> dict[str, Any]:
    """Each rating and the note from the copy that changed it last, with `edits` and `sent_note`.

    Where that cannot be told, the higher rating counts. A note that was written here stays.
    """
    mine = {key: getattr(old, key) for key in _ANNOTATIONS}
    mine["note"] = old.note if old.sent_note is None else old.sent_note
    values, edits = dict(mine), dict(old.edits)
    for key, kept in mine.items():
        value, edit = getattr(new, key), new.edits.get(key, Edit(sent=stamp))
        own = old.edits.get(key, Edit(sent=stamp))
        if (edit, value is not None, value) > (own, kept is not None, kept):
            values[key], edits[key] = value, edit
    values["sent_note"] = values["note"] if remote else old.sent_note
    if remote and old.note not in (old.sent_note, ""):
        values["note"] = old.note
    return values | {"edits": edits}
