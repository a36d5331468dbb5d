"""session.json and the lines of events.jsonl."""

from datetime import datetime
from pathlib import Path
from typing import Literal

import msgspec

from avatar.arm.joints import NAMES, REST_POSE
from avatar.arm.look import USUAL, Look
from avatar.arm.motions import Motion
from avatar.storage.versioned import JsonFormat, Table, damaged
from avatar.tasks.protocol import TaskProtocol
from decoders.errors import InputError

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
    envelope: bool = False
    envelope_guessed: bool = False  # nobody stated it, so the whole EMG has the last word
    resampled_from_hz: float | None = None  # the device's measured rate, if not the decoder's
    decoder: str = ""
    offline_accuracy: float | None = None
    condition: str = ""
    block: int = 0  # the condition's place in this subject's order, from 1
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
    def notes(self) -> str:
        """The note, and the one that came by file if another was written here."""
        return " · ".join(filter(None, dict.fromkeys([self.note, self.sent_note])))


class Event(msgspec.Struct, frozen=True, omit_defaults=True):
    """One line of events.jsonl.

    `sample` is how many had been taken. Events of kind "command" are what a replay repeats.
    """

    sample: int
    time_s: float
    kind: str  # cue, outcome, command, pause, gap, warning, electrode, key, robot
    text: str
    lost: int = 0  # samples, in a gap
    code: str = ""  # what happened, for programs: a problem's kind, or the robot's state
    channel: int | None = None  # from 0, where it concerns one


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


SESSION = JsonFormat(SessionInfo, VERSION, _upgrade)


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
