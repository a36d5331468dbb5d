"""session.json and the lines of events.jsonl."""

from pathlib import Path
from typing import Literal

import msgspec

from avatar.arm.joints import NAMES, REST_POSE
from avatar.arm.motions import Motion
from avatar.storage.text import decode_text
from avatar.tasks.protocol import Protocol
from decoders.errors import InputError
from decoders.writing import write_whole

VERSION = 1
Performer = Literal["person", "simulated", "keys", "recorded", "replayed"]
Status = Literal["running", "finished", "interrupted", "failed"]


class StoredMotion(msgspec.Struct, frozen=True):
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


class SessionInfo(msgspec.Struct, frozen=True, kw_only=True):
    version: int = VERSION
    software_version: str
    subject: str
    started: str  # ISO 8601, local time with its offset
    status: Status = "running"  # stays so where the program was killed
    message: str = ""  # why it did not finish
    protocol: Protocol
    seed: int
    side: Literal["left", "right"] = "right"
    motions: tuple[StoredMotion, ...]
    source: str
    performer: Performer
    simulated: bool
    rate_hz: float
    channels: tuple[str, ...]
    envelope: bool = False
    decoder: str = ""
    offline_accuracy: float | None = None
    condition: str = ""
    block: int = 0  # the condition's place in this subject's order, from 1
    robot: str = ""
    replay_of: str = ""
    open_loop: bool = False  # the EMG was made without sight of these decisions
    file_bytes: dict[str, int] = {}  # at the end, so that a file cut short later is noticed
    note: str = ""
    effort_rating: int | None = None  # the subject's own, 0 to 10
    pain_rating: int | None = None


class Event(msgspec.Struct, frozen=True, omit_defaults=True):
    """`sample` is how many had been taken. Events of kind "command" are what a replay repeats."""

    sample: int
    time_s: float
    kind: str  # cue, outcome, command, pause, gap, warning, electrode, key, robot
    text: str
    lost: int = 0  # samples, in a gap
    code: str = ""  # what happened, for programs: a problem's kind, or the robot's state
    channel: int | None = None  # from 0, where it concerns one


def read_info(folder: Path) -> SessionInfo:
    path = folder / "session.json"
    if not path.is_file():
        raise InputError(f"{folder} is not a session: it has no session.json.", "Check the name.")
    try:
        table = msgspec.json.decode(decode_text(path.read_bytes()))
        if isinstance(table, dict) and isinstance(v := table.get("version"), int) and v > VERSION:
            raise InputError(f"{folder} was made by a newer myoavatar.", "Update to open it.")
        info = msgspec.convert(table, SessionInfo)
    except msgspec.DecodeError as error:
        raise InputError(f"{path} is damaged ({error}).", "Restore it from a copy.") from error
    if info.rate_hz <= 0 or not info.channels:
        raise InputError(f"{path} is damaged (no rate or channels).", "Restore it from a copy.")
    return info


def write_info(folder: Path, info: SessionInfo) -> None:
    write_whole(folder / "session.json", msgspec.json.format(msgspec.json.encode(info)) + b"\n")


def annotate(folder: Path, **values: str | int | None) -> None:
    """Store `note`, `effort_rating` or `pain_rating` with a session that has ended."""
    write_info(folder, msgspec.structs.replace(read_info(folder), **values))
