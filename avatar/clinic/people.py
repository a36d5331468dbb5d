"""User profiles (person.json): each person's settings, sessions and trained decoders.

Each person has a folder under `subjects` in the data folder. `Person` is immutable: the screens and
workflows store a change with `Person.changed`, which locks the folder and returns the new value.
`keep_decoder` adds decoders and never replaces one, so there is always a way back.
"""

import dataclasses
import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal
from uuid import uuid4

import msgspec
import numpy as np
from msgspec.structs import replace

import decoders
from avatar.arm.appearance import USUAL, Look
from avatar.base.files import JsonFormat, data_folder, free_name, in_use, locked, safe_name
from avatar.sessions.info import checked_name, find_subject, name_in, write_info
from avatar.sessions.reader import Session, find_sessions, open_session
from avatar.tasks.presets import about
from avatar.tasks.protocol import STANDARD_CALIBRATION, Calibration, TaskProtocol
from decoders.errors import InputError, Problem
from decoders.phrases import _
from decoders.recording import EVERYDAY, Recording

if TYPE_CHECKING:
    from decoders import Decoder

VERSION = 3
INCOMING = ".incoming-"  # begins the name of the folder in which a results file is unpacked
Ids = Annotated[
    tuple[Annotated[str, msgspec.Meta(max_length=64)], ...], msgspec.Meta(max_length=99)
]


class KeptDecoder(msgspec.Struct, frozen=True):
    """Metadata of one of a person's saved decoders.

    `calibrations` and `refreshes` name the session folders that it was made from, in order.
    """

    file: str = ""
    made: str = ""
    how: str = ""
    recipe: str = "auto"
    calibrations: tuple[str, ...] = ()
    refreshes: tuple[str, ...] = ()
    accuracy: float | None = None
    simulated: bool = False


class Person(msgspec.Struct, frozen=True, kw_only=True):
    """Someone who uses the app, with their settings. `changed` stores new values."""

    version: int = VERSION
    name: str
    id: str = ""  # given when they are first stored, and never changed
    other_ids: tuple[str, ...] = ()  # theirs on the computers that they exchange files with
    codes: tuple[str, ...] = ()  # that encrypt those files; the last is in use
    renaming: bool = False  # their sessions and folder have yet to take the name
    place: str = ""  # their folder; not stored, since it may be renamed or moved
    last_seen: str = ""
    source: str = ""
    side: Literal["left", "right"] = "right"
    look: Look = USUAL
    motion_set: str = "hand"
    motions: tuple[str, ...] = ("hand open", "hand close")
    calibration: Calibration = STANDARD_CALIBRATION
    decoders: tuple[KeptDecoder, ...] = ()
    decoder: str = ""  # the file in use
    warmed_up: date | None = None  # the last day on which it was fitted to their muscles
    continuous: bool = False  # calibrate for regression, and not for pattern recognition
    simultaneous: bool = False  # infer combined motions from the single ones
    steadiness: Annotated[float, msgspec.Meta(ge=0, le=1)] = 0.5  # from eager to steady
    proportional: bool = False
    sound: bool = True
    learn: bool = False
    test: str = "antuvan"
    test_repetitions: int = 3
    robot: str = ""
    results_until: date | None = None  # where their sessions come by file: the last one's day
    plans_sent: int = 0  # the stamp of the last plan file that was written here
    researcher: bool = False  # show the research words and menus
    text_size: float = 1.0
    free_hand: bool = True  # for the mouse, which steers the hand at the table
    speech: bool = False  # cues are spoken
    language: str = ""  # empty for the system's
    prosthesis: str = ""  # the preset that they train with; empty for none
    controls: dict[str, str] = {}  # which of their motions does what to it

    @property
    def folder(self) -> Path:
        """Where their settings, decoders and sessions are."""
        return Path(self.place) if self.place else find_subject(self.name)[1]

    @property
    def ids(self) -> tuple[str, ...]:
        """Every id that they are known by, this computer's first."""
        return (self.id, *self.other_ids) if self.id else ()

    @property
    def code(self) -> str:
        """The code that their files are encrypted under; empty until they have one."""
        return self.codes[-1] if self.codes else ""

    @property
    def kept(self) -> KeptDecoder | None:
        """The decoder in use."""
        return next((kept for kept in self.decoders if kept.file == self.decoder), None)

    def changed(self, **values: Any) -> "Person":
        """Store these values, and give the person with them."""
        return self.updated(lambda stored: replace(stored, **values))

    def updated(self, change: Callable[["Person"], "Person"]) -> "Person":
        """Apply a change to the person as stored now, so that another window's changes stay."""
        folder = self.folder
        if self.last_seen and not folder.exists():
            cause = _("The folder of {name} has been moved or renamed.", name=self.name)
            raise InputError(cause, _("Choose them again from the list."))
        with locked(folder):
            stored = PERSON.recover(folder / "person.json", lambda: self)[0]
            stored = replace(stored, place=str(folder), id=stored.id or uuid4().hex)
            person = replace(change(stored), last_seen=now())
            PERSON.write(folder / "person.json", person)
        return person


PERSON = JsonFormat(Person, VERSION, keeps_copy=True, unstored=("place",))


def now() -> str:
    """The local time with its offset, as files store it."""
    return datetime.now().astimezone().isoformat(timespec="seconds")


def open_person(folder: Path) -> tuple[Person, Problem | None]:
    """The person of a folder, and what had to be done if their file was damaged."""
    person, problem = PERSON.recover(folder / "person.json", lambda: _rebuilt(folder))
    return replace(person, place=str(folder)), problem


def find_people() -> tuple[list[Person], list[Problem]]:
    """Everyone, the latest first, and what is wrong with any of their files."""
    people, problems = [], []
    files = (data_folder() / "subjects").glob("*/person.json*")
    for folder in sorted({path.parent for path in files}):
        try:
            person, problem = open_person(folder)
            people.append(tidy_up(person))
            problems += [problem] if problem else []
        except InputError as error:
            problems.append(error.problem)
        except OSError as error:
            problems.append(Problem(f"{error.filename}: {error.strerror}."))
    return sorted(people, key=lambda person: person.last_seen, reverse=True), problems


def add_person(name: str) -> Person:
    """Store a new person. Sessions that the commands made under this name become theirs."""
    name, folder = find_subject(checked_name(name))
    if (folder / "person.json").exists():
        cause = _("{name} is already here.", name=name)
        raise InputError(cause, _("Choose them from the list, or add an initial."))
    return Person(name=name, place=str(folder)).changed()


def rename_person(person: Person, name: str) -> Person:
    """Give a person, their folder and every session in it a new name.

    Refused while a session of theirs is running. If it is cut off, `tidy_up` finishes it.
    """
    if (name := checked_name(name)) == person.name:
        return person
    known, taken = find_subject(name)
    if taken.exists() and taken != person.folder:
        cause = _("{name} is already here.", name=known)
        raise InputError(cause, _("Add an initial, or choose another name."))
    _check_idle(person)
    return _finish_renaming(person.changed(name=name, renaming=True))


def tidy_up(person: Person) -> Person:
    """Clear away what a killed import has left in a person's folder, and finish a killed rename."""
    for scratch in person.folder.glob(f"{INCOMING}*"):
        with suppress(OSError):
            if not in_use(scratch):
                shutil.rmtree(scratch)
    if person.renaming:
        with suppress(InputError, OSError):  # it is tried again the next time
            _check_idle(person)
            return _finish_renaming(person)
    return person


def _finish_renaming(person: Person) -> Person:
    with locked(person.folder):
        for session in sessions_in(person.folder):
            if session.info.subject != person.name:
                write_info(session.folder, replace(session.info, subject=person.name))
    folder = person.folder.with_name(safe_name(person.name))
    if folder != person.folder:
        folder = person.folder.rename(free_name(folder))
    return replace(person, place=str(folder)).changed(renaming=False)


def _check_idle(person: Person) -> None:
    """Refuse to move a folder that another program is writing a session or an import into."""
    running = [each.folder for each in sessions_in(person.folder) if each.info.status == "running"]
    if any(map(in_use, (*running, *person.folder.glob(f"{INCOMING}*")))):
        cause = _("{name} is busy in another window.", name=person.name)
        raise InputError(cause, _("End that first."), kind="locked")


def remove_person(person: Person) -> Path:
    """Take them off the list. Nothing is erased: gives the place that their folder moved to."""
    _check_idle(person)
    place = data_folder() / "removed" / f"{datetime.now():%Y-%m-%d-%H%M%S}" / person.folder.name
    place.parent.mkdir(parents=True, exist_ok=True)
    return person.folder.rename(place)


def sessions_in(home: Path) -> list[Session]:
    """The sessions in a subject's folder that open, the oldest first."""
    sessions = []
    for folder in find_sessions(home / "sessions"):
        with suppress(InputError, OSError):
            sessions.append(open_session(folder))
    return sessions


def can_be_scored(session: Session) -> bool:
    """Whether its task is known, and its trials, events and EMG can be read."""
    try:
        _parts = session.trials, session.events, session.samples, session.about
    except (InputError, OSError):
        return False
    return True


def best_score(home: Path, game: TaskProtocol, performer: str) -> int:
    """The best in games of this length. A simulated subject's do not count as the person's own."""
    scores, wanted = [0], (game.task, game.value("duration_s"), performer)
    for session in sessions_in(home) if about(game).kind == "game" else []:
        info = session.info
        if (info.protocol.task, info.protocol.value("duration_s"), info.performer) == wanted:
            with suppress(InputError, OSError):
                scores.append(round(sum(row.get("points") or 0 for row in session.trials)))
    return max(scores)


def _rebuilt(folder: Path) -> Person:
    """As much of a person as their sessions and decoder files tell."""
    person = Person(name=name_in(folder) or folder.name)
    sessions = sessions_in(folder)
    calibrations = [each for each in sessions if each.about.kind == "calibration"]
    if sessions:
        last = sessions[-1].info
        person = replace(
            person, source=last.source, side=last.side, look=last.look, last_seen=last.started
        )
    if calibrations:
        protocol = max(
            reversed(calibrations), key=lambda s: len(s.info.protocol.motions)
        ).info.protocol
        person = replace(person, motions=protocol.motions, motion_set=protocol.motion_set)
    files = sorted(folder.glob("decoders/*.decoder"), key=lambda path: (len(path.name), path.name))
    made_from = tuple(each.folder.name for each in calibrations[-1:])
    kept = tuple(KeptDecoder(path.name, how="Recovered", calibrations=made_from) for path in files)
    return replace(person, decoders=kept, decoder=kept[-1].file if kept else "")


def load_decoder(person: Person, kept: KeptDecoder) -> "Decoder":
    """Open one of a person's decoders."""
    return decoders.load(person.folder / "decoders" / Path(kept.file).name)


def keep_decoder(
    person: Person, decoder: "Decoder", source: KeptDecoder, use: bool = True
) -> Person:
    """Save a decoder in a person's folder, and append it to their list.

    Args:
        person: Its owner.
        decoder: The trained decoder.
        source: How and from what it was made. The file name, time and accuracy are filled in here.
        use: Whether it becomes the decoder in use.

    Returns:
        The person as now stored.
    """

    def add(stored: Person) -> Person:
        folder = stored.folder / "decoders"
        file = next(f"{n}.decoder" for n in count(1) if not (folder / f"{n}.decoder").exists())
        decoder.save(folder / file)
        facts = {"accuracy": decoder.offline_accuracy, "simulated": decoder.simulated}
        kept = replace(source, file=file, made=now(), **facts)
        in_use = file if use else stored.decoder
        return replace(stored, decoders=(*stored.decoders, kept), decoder=in_use)

    return person.updated(add)


def recorded(person: Person, sessions: Sequence[str]) -> Recording:
    """Load and join a person's calibration recordings, given their sessions' folder names."""
    return merged([open_session(person.folder / "sessions" / s).recording() for s in sessions])


def merged(recordings: Sequence[Recording]) -> Recording:
    """Concatenate cued recordings. A motion recorded again keeps only its latest cues."""
    motions = tuple(dict.fromkeys(name for each in recordings for name in each.motions))
    cues = []
    for place, each in enumerate(recordings):
        assert each.cue is not None
        later = {name for other in recordings[place + 1 :] for name in other.motions[1:]}
        table = [-1 if name in later else motions.index(name) for name in each.motions]
        cue = np.array([*table, EVERYDAY, -1], np.int16)[each.cue]
        # People let go late, and the filters ring at a join: neither is rest.
        ends = np.flatnonzero((cue[:-1] < 0) & (cue[1:] == 0)) + 1
        for end in ends.tolist() + [0] * bool(place):
            after = cue[end : end + round(each.rate_hz)]
            after[after == 0] = -1
        cues.append(cue)
    emg = np.concatenate([each.emg for each in recordings])
    return dataclasses.replace(recordings[-1], emg=emg, cue=np.concatenate(cues), motions=motions)
