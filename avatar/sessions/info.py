"""session.json, the lines of events.jsonl, and the folder that belongs to a subject's name."""

import json
import os
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import Literal

import msgspec

from avatar.arm.appearance import USUAL, Look
from avatar.arm.joints import NAMES, REST_POSE
from avatar.arm.motions import Motion
from avatar.base.files import JsonFormat, Table, damaged, data_folder, free_name, safe_name
from avatar.base.text import decode_text
from avatar.tasks.presets import stored_protocol
from avatar.tasks.protocol import TaskProtocol
from decoders.errors import InputError
from decoders.phrases import _
from decoders.recording import Sensors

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


VERSION = 3
Performer = Literal["person", "simulated", "keys", "recorded", "replayed"]
Status = Literal["running", "finished", "interrupted", "failed"]


class StoredMotion(msgspec.Struct, frozen=True):
    """A motion with its pose, so that a replay does not depend on the motion set's file."""

    name: str
    angles: dict[str, float]
    hint: str = ""
    opposite: str = ""

    @classmethod
    def of(cls, motion: Motion) -> "StoredMotion":
        angles = dict(zip(NAMES, motion.pose.tolist(), strict=True))
        return cls(motion.name, angles, motion.hint, motion.opposite)

    def motion(self) -> Motion:
        pose = REST_POSE.copy()
        pose[:] = [self.angles.get(name, rest) for name, rest in zip(NAMES, pose, strict=True)]
        return Motion(self.name, pose, self.hint, self.opposite)


class Edit(msgspec.Struct, frozen=True, order=True, omit_defaults=True):
    """The last change to a rating or note. Of two copies of a session, the greater one counts."""

    number: int = 0  # of changes where the session was made, so that no clock decides
    at: str = ""  # ISO 8601, local time with its offset
    sent: int = 0  # without a number: the stamp of the results file that brought the value


class SessionInfo(msgspec.Struct, frozen=True, kw_only=True):
    """The contents of session.json: who did which task, with what, and how it ended."""

    version: int = VERSION
    software_version: str
    subject: str
    started: str  # ISO 8601, local time with its offset
    status: Status = "running"  # stays so where the program was killed
    message: str = ""  # why it did not finish
    protocol: TaskProtocol
    revision: int | None = 1  # of the task's rules; None where no task ran
    seed: int
    side: Literal["left", "right"] = "right"
    look: Look = USUAL
    motions: tuple[StoredMotion, ...]
    source: str
    performer: Performer
    simulated: bool
    rate_hz: float
    channels: tuple[str, ...]
    sensors: Sensors = ()  # the columns of auxiliary.f32
    envelope: bool = False
    envelope_guessed: bool = False  # nobody stated it, so the whole EMG has the last word
    resampled_from_hz: float | None = None  # the device's measured rate, if not the decoder's
    decoder: str = ""
    offline_accuracy: float | None = None
    condition: str = ""
    block: int = 0  # the condition's place in this subject's order, from 1
    day: int = 0  # of a study's days under this condition, from 1
    retention: bool = False  # a study's test of what has lasted
    robot: str = ""
    replay_of: str = ""
    open_loop: bool = False  # the EMG was made without sight of these decisions
    file_bytes: dict[str, int] = {}  # at the end, so that a file cut short later is noticed
    columns: tuple[str, ...] = ()  # of trials.csv
    trials_checksum: str = ""  # at the end, so that a value changed later is noticed
    note: str = ""
    effort_rating: int | None = None  # the subject's own, 0 to 10
    pain_rating: int | None = None  # in the limb that is there
    phantom_pain_rating: int | None = None
    edits: dict[str, Edit] = {}  # by the name of a rating, or "note"
    sent_note: str | None = None  # the note that it came with, if it came in a results file
    plan: str = ""  # the id of the plan that it was a step of
    plan_step: int = 0  # from 1

    @property
    def has_emg(self) -> bool:
        """False where another program had the device, so that emg.f32 only keeps the time."""
        return self.source != "none"

    @property
    def notes(self) -> str:
        """The note, and the one that came by file if another was written here."""
        return " · ".join(filter(None, dict.fromkeys([self.note, self.sent_note])))


# The kind of event that holds a move of the pointer. There are many, so lists omit them.
AIM = "aim"


class Event(msgspec.Struct, frozen=True, omit_defaults=True):
    """One line of events.jsonl.

    `sample` is how many had been taken. Events of kind "command" are what a replay repeats.
    """

    sample: int
    time_s: float
    kind: str  # cue, outcome, command, pause, gap, warning, electrode, key, robot, trigger, clock
    text: str
    lost: int = 0  # samples, in a gap
    code: str = ""  # what happened, for programs: a problem's kind, or the robot's state
    channel: int | None = None  # from 0, where it concerns one
    lsl_s: float | None = None  # the LSL time of `sample`, in clock and trigger events


def _upgrade(table: Table) -> Table:
    """Bring session.json of version 1 or 2 up to date.

    Their tasks count as revision 1, except TAC and Fitts from before targets could be overshot.
    In version 1 a plan's exercise was a Motion Test by another name.
    """
    protocol = table["protocol"]
    if (protocol.get("name"), protocol.get("task")) == ("exercise", "antuvan"):
        protocol["task"] = "exercise"
    steered = protocol.get("task") in ("tac", "fitts")
    earlier = steered and "overrun_deg" not in protocol.get("options", {})
    return table | {"revision": 0 if earlier else 1}


SESSION = JsonFormat(SessionInfo, VERSION, _upgrade, readers=(("protocol", stored_protocol),))


def read_info(folder: Path) -> SessionInfo:
    """Read a folder's session.json."""
    path = folder / "session.json"
    if not path.is_file():
        raise InputError(f"{folder} is not a session: it has no session.json.", "Check the name.")
    info = SESSION.read(path)
    if info.rate_hz <= 0 or not info.channels:
        raise damaged(str(path), "no rate or channels")
    try:
        datetime.fromisoformat(info.started).timestamp()
    except (ValueError, OverflowError, OSError) as error:
        raise damaged(str(path), f"'{info.started[:40]}' is not a date") from error
    return info


def write_info(folder: Path, info: SessionInfo) -> None:
    """Replace a folder's session.json."""
    SESSION.write(folder / "session.json", info)


def annotate(folder: Path, given: datetime | None = None, /, **values: str | int | None) -> None:
    """Store a note or a rating with a session that has ended, as `given` then, or now."""
    info, at = read_info(folder), (given or datetime.now().astimezone()).isoformat()
    made_here = info.sent_note is None
    edits = {key: Edit(info.edits.get(key, Edit()).number + made_here, at) for key in values}
    write_info(folder, msgspec.structs.replace(info, edits=info.edits | edits, **values))
