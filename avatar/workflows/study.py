"""Running a study: its cohort, its register, and each subject's sessions in turn."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from operator import call
from pathlib import Path

import msgspec
import numpy as np

import assets
from avatar.arm.motions import same_motion
from avatar.base.files import LOCK_FILE, FolderLock, free_name, locked, safe_name
from avatar.engine.live import Engine, RunOptions
from avatar.recordings import read_recording
from avatar.sessions import find_sessions, open_session
from avatar.sessions.info import as_known, tidy_name
from avatar.sessions.study import STUDY, STUDY_FILE, Register, draw_key, read_register
from avatar.tasks.presets import load_protocol, make_protocol
from avatar.tasks.protocol import ONCE_SHARED, Condition, TaskProtocol
from avatar.workflows.connection import Connection
from avatar.workflows.recording import calibrate
from avatar.workflows.resume import resume
from avatar.workflows.schedule import Part, balanced_order, group_of, schedule_of
from avatar.workflows.session import Runner, SessionDetails, prepare, run_to_end
from avatar.workflows.train import Trained, missing_activity, train
from decoders import Decoder
from decoders.errors import InputError, typed
from decoders.external.decoder import ExternalDecoder, open_external
from decoders.kinds import check_name, open_decoder
from decoders.recording import Recording


@dataclass(frozen=True)
class Participant:
    """A subject, and where their EMG comes from."""

    subject: str
    source: str
    calibration: Path | None = None  # recorded earlier, in place of calibrating


def simulated_cohort(count: int, seed: int) -> list[Participant]:
    """Simulated people, each with an anatomy of their own."""
    return [
        Participant(f"sim-{n:02}", f"sim:?person={n}&seed={seed + n}") for n in range(1, count + 1)
    ]


def recorded_cohort(folder: Path) -> list[Participant]:
    """A person for each folder that holds calibration.npz and test.npz."""
    people = [path.parent for path in sorted(folder.glob("*/calibration.npz"))]
    if not people or not all((person / "test.npz").is_file() for person in people):
        raise InputError(
            f"{folder} must hold a folder for each person, with calibration.npz and test.npz in it."
        )
    return [
        Participant(person.name, f"recorded:{person / 'test.npz'}", person / "calibration.npz")
        for person in people
    ]


def other_motions(cohort: list[Participant], motions: tuple[str, ...]) -> list[str]:
    """A warning for each recorded person who lacks one of the motions, and so keeps their own."""
    said = []
    for who in cohort:
        recording = read_recording(who.calibration) if motions and who.calibration else None
        if recording and (lacking := _lacking(recording, motions)):
            said.append(
                f"{who.subject} has no recording of {', '.join(lacking)}, and is tested on their "
                f"own motions instead: {', '.join(recording.motions[1:])}."
            )
    return said


def narrowed(recording: Recording, motions: tuple[str, ...]) -> Recording:
    """The recording with cues for these motions alone, where it has them all."""
    if not motions or _lacking(recording, motions) or recording.cue is None:
        return recording
    kept = [
        index
        for index, name in enumerate(recording.motions)
        if index == 0 or any(same_motion(name, one) for one in motions)
    ]
    cue = np.minimum(recording.cue.astype(int), -1)
    for new, old in enumerate(kept):
        cue[recording.cue == old] = new
    return replace(recording, cue=cue, motions=tuple(recording.motions[index] for index in kept))


def _lacking(recording: Recording, motions: tuple[str, ...]) -> list[str]:
    return [one for one in motions if not any(same_motion(one, own) for own in recording.motions)]


Keep = Callable[[list[str]], bool]  # hears the doubts about a calibration: is it to be used?
Wait = Callable[[Callable[[], dict[str, Trained]]], dict[str, Trained]]


@dataclass(frozen=True)
class Study:
    """A study's folder and protocol. It keeps no state of its own, so processes can share it."""

    folder: Path
    protocol: TaskProtocol
    seed: int | None = None  # by default the one that it began with, else 0
    details: SessionDetails = field(default_factory=SessionDetails)  # for the side

    def enrol(self, subjects: list[str], conceal: bool = False) -> list[int]:
        """Each subject's number, from 0. New ones are added to the register.

        Names that differ only in case or spacing are one subject: see `registered`.
        With `conceal`, a blinded study that begins now draws who takes which order.
        """
        if not self.protocol.conditions:
            raise InputError(
                f"The protocol '{self.protocol.name}' has no [[conditions]], so it is not a study.",
                typed("Run it with `myoavatar test`, or add conditions."),
            )
        # Before any calibration. The names come from a file, so code needs the user's consent.
        for condition in self.protocol.conditions:
            if not condition.decoder.endswith(".decoder") and not _external(condition.decoder):
                check_name(condition.decoder, trusted=False)
        if not all(map(tidy_name, subjects)):
            raise InputError("A subject's name is empty.", "Give a name or a code.")
        self._register()  # before the lock, which would leave a file in a folder that is not ours
        with locked(self.folder):
            register, numbers = self._register(conceal), []
            known = list(register.subjects)
            for subject in subjects:
                if (name := as_known(subject, known)) not in known:
                    known.append(name)
                numbers.append(known.index(name))
            self._store(register, subjects=tuple(known), seed=self._seed(register))
        return numbers

    def withdraw(self, subject: str) -> None:
        """Undo the newest enrolment if nothing came of it, so that it uses up no order."""
        with locked(self.folder):
            register = self._register()
            newest = register.subjects[-1:] == (self.registered(subject),)
            if not newest or self.place(subject, "").exists():
                return
            if others := register.subjects[:-1]:
                self._store(register, subjects=others)
            else:
                (self.folder / STUDY_FILE).unlink()

    def registered(self, subject: str) -> str:
        """A subject's name as it was first given."""
        return as_known(subject, self._register().subjects)

    def as_begun(self) -> "Study":
        """The study with the settings that it began with, where only our defaults have changed.

        Those are a shipped preset's, and a task's that the user's own file leaves out.
        """
        begun = register.protocol if (register := read_register(self.folder)) else None
        if not (begun and (begun.name, begun.task) == (self.protocol.name, self.protocol.task)):
            return self
        shipped = assets.FOLDER / "protocols" / f"{begun.name}.toml"
        if shipped.is_file():
            preset = load_protocol(shipped).changed(repetitions=begun.repetitions)
            with_motions = preset.changed(motions=begun.motions, motion_set=begun.motion_set)
            if self.protocol in (preset, with_motions):
                return replace(self, protocol=begun)
        usual = make_protocol(begun.task)
        earlier = {
            key: value
            for key, value in ONCE_SHARED.items()
            if usual.has(key)
            and (begun.value(key), self.protocol.value(key)) == (value, usual.value(key))
        }
        return replace(self, protocol=self.protocol.changed(**earlier))

    def on_side_of(self, subject: str) -> "Study":
        """The study, showing the arm that a subject was last shown, if they have been here."""
        earlier = [open_session(folder).info for folder in find_sessions(self.place(subject, ""))]
        if not earlier:
            return self
        last = max(earlier, key=lambda info: info.started)
        return replace(self, details=replace(self.details, side=last.side))

    def order(self, number: int) -> list[Condition]:
        """The conditions as the subject with this number takes them."""
        conditions, register = list(self.protocol.conditions), self._register()
        if register.concealed:
            conditions.sort(key=lambda condition: register.key.index(condition.name))
        if self.protocol.allocation == "between":
            return [conditions[group_of(len(conditions), number, self._seed(register))]]
        if not self.protocol.counterbalance:
            return conditions
        return [conditions[index] for index in balanced_order(len(conditions), number)]

    def parts(self, number: int) -> list[Part]:
        """The sessions of the subject with this number. Block 1 is the first."""
        return schedule_of(self.protocol, self.order(number))

    def blocks_left(self, subject: str) -> list[int]:
        """The numbers, from 1, of their sessions that are not finished."""
        blocks = range(1, len(self.parts(0)) + 1)
        return [block for block in blocks if not _finished(self.place(subject, f"block-{block}"))]

    def place(self, subject: str, name: str) -> Path:
        """A session's folder. Its name must give away no blinded condition."""
        return self.folder / safe_name(self.registered(subject)) / name

    def take(
        self,
        who: Participant,
        number: int,
        block: int,
        run_options: RunOptions,
        run: Runner = Engine.run,
        tell: Callable[[str], None] | None = None,
        keep: Keep | None = None,
        wait: Wait = call,
    ) -> Path:
        """Calibrate if need be, then test. Whatever was interrupted goes on where it stopped.

        If its task has a new revision since, it is put aside and taken again from the start.

        `tell` hears what takes long: a slow device, or training. `wait` runs the training.
        """
        parts = self.parts(number)
        part, out = parts[block - 1], self.place(who.subject, f"block-{block}")
        protocol, condition = part.protocol, part.condition
        if _finished(out):
            return out
        seed = _block_seed(self.chosen_seed(), number, block)
        details = replace(self.details, subject=self.registered(who.subject), seed=seed)
        ready = _ready(condition.decoder, details.subject)
        with Connection(who.source, ready, tell) as connection:
            _retire_if_outdated(out, tell)
            if (out / "session.json").exists():
                return run_to_end(resume(open_session(out), connection, run_options), run)
            if ready:
                trained = Trained(ready)
            elif who.calibration:
                recording = narrowed(read_recording(who.calibration), protocol.motions)
                protocol = protocol.changed(motions=recording.motions[1:])
                trained = _train(recording, condition.decoder)
            else:
                folder = self.place(who.subject, f"calibration-{part.sitting}")
                # Later parts must use the calibration that this one did.
                first = not any(
                    one.sitting == part.sitting and _is_trained(one.condition.decoder)
                    for one in parts[: block - 1]
                )
                if not _finished(folder):
                    _retire_if_outdated(folder, tell)
                    # Under no condition's settings, which its session would give away.
                    calibrate(connection, self.protocol, _into(folder, details), run_options, run)
                # A person must not sit through one condition to find that the next cannot be had.
                # In a blinded study, one decoder's doubts alone would tell which it is.
                check = block == 1 and connection.performer == "person"
                check = check or (first and protocol.blinded and keep is not None)
                others = [
                    c.decoder for c in protocol.conditions if check and _is_trained(c.decoder)
                ]
                if tell:
                    tell("Training on the calibration…")
                trained = _trained(folder, condition.decoder, others, keep if first else None, wait)
            own = replace(_into(out, details), condition=condition.name, block=part.place)
            own = replace(own, day=part.day, retention=bool(part.after_days))
            engine = prepare(connection, protocol, trained.decoder, own, run_options)
            # A decoder's own warnings would tell which one it is.
            for doubt in (*trained.doubts, *(() if protocol.blinded else trained.decoder.warnings)):
                engine.core.note("warning", str(doubt), code=doubt.kind)
            return run_to_end(engine, run)

    def take_all(self, who: Participant, number: int) -> None:
        """Run every block that is left, with nobody watching."""
        for block in self.blocks_left(who.subject):
            self.take(who, number, block, RunOptions())

    def chosen_seed(self) -> int:
        """The seed of the whole study: the one that it began with, or will begin with."""
        return self._seed(self._register())

    def _seed(self, register: Register) -> int:
        if (seed := self.seed if register.seed is None else register.seed) is not None:
            return seed
        first = self.place(register.subjects[0], "block-1") if register.subjects else None
        begun = first and (first / "session.json").exists() and open_session(first).info
        if begun and begun.seed != _block_seed(0, 0, 1):
            raise InputError(
                f"The study in {self.folder} began with a seed that it did not store.",
                typed("Give the same --seed once more. From then on it is kept."),
            )
        return 0

    def _store(self, register: Register, **changes: object) -> None:
        STUDY.write(self.folder / STUDY_FILE, msgspec.structs.replace(register, **changes))

    def _register(self, conceal: bool = False) -> Register:
        """The stored register, checked against these settings; or else a new one."""
        if not (register := read_register(self.folder)):
            ours = (LOCK_FILE, f"{STUDY_FILE}.partial")  # all that a killed first sitting leaves
            others = self.folder.is_dir() and any(p.name not in ours for p in self.folder.iterdir())
            if self.folder.is_file() or others:
                raise InputError(
                    f"{self.folder} is in use, and not by a study.", "Choose a new folder."
                )
            drawn = self.protocol.counterbalance or self.protocol.allocation == "between"
            concealed = conceal and self.protocol.blinded and drawn
            return Register(self.protocol, key=draw_key(self.protocol), concealed=concealed)
        then, now = _settings(register.protocol), _settings(self.protocol)
        if self.seed is not None and register.seed is not None:
            then["seed"], now["seed"] = register.seed, self.seed
        if differing := [key for key in then if then[key] != now.get(key)]:
            what = f"the protocol {then['name']}" if "name" in differing else ", ".join(differing)
            raise InputError(
                f"The study in {self.folder} began with other settings: {what}.",
                typed(
                    "To go on with it, leave out --protocol, --motions, --repetitions and --seed."
                ),
                "For another study, choose a new folder.",
            )
        return register


def _external(name: str) -> ExternalDecoder | None:
    return open_external(name, trusted=False)


def _is_trained(name: str) -> bool:
    """Whether a condition's decoder is made from the study's own calibration."""
    if name.endswith(".decoder"):
        return False
    return not (external := _external(name)) or external.needs_calibration


def _ready(name: str, subject: str) -> Decoder | None:
    """A condition's decoder, if it needs no training. `{subject}` stands for their name."""
    name = name.replace("{subject}", safe_name(subject))
    return None if _is_trained(name) else open_decoder(name, trusted=False)


def _train(recording: Recording, name: str) -> Trained:
    external = _external(name)
    return Trained(external.trained_on(recording)) if external else train(recording, name)


def _block_seed(seed: int, number: int, block: int) -> int:
    return zlib.crc32(f"{seed} {number} {block}".encode()) % 10**6


def _into(folder: Path, details: SessionDetails) -> SessionDetails:
    """The details of a session in this folder, where a killed start may have left some files.

    Those are replaced. EMG that has lost its session.json is put aside instead.
    """
    stray = folder.is_dir() and not (folder / "session.json").exists()
    if stray and any(path.stat().st_size for path in folder.glob("emg.f32")):
        _put_aside(folder)
    return replace(details, out=folder, force=stray)


def _retire_if_outdated(folder: Path, tell: Callable[[str], None] | None) -> None:
    """Put an unfinished session aside if its task's rules have changed, so that it begins anew."""
    if (folder / "session.json").exists() and not open_session(folder).same_rules:
        FolderLock(folder).release()  # refuses one that another program is still running
        aside = _put_aside(folder)
        if tell:
            tell(f"The task has changed, so this part starts again. {aside} keeps the old trials.")


def _put_aside(folder: Path) -> Path:
    return folder.rename(free_name(folder.with_name(f"unused-{folder.name}")))


def _trained(folder: Path, name: str, others: list[str], keep: Keep | None, wait: Wait) -> Trained:
    """The named decoder from a finished calibration, which has to serve the `others` too.

    One that cannot, or that `keep` turns down, is put aside: the next attempt makes another.
    """
    recording = open_session(folder).recording()
    try:
        if (doubt := missing_activity(recording)) and doubt.kind == "no activity":
            raise InputError(doubt)
        # In an order that gives away no blinded condition.
        every = wait(lambda: {one: _train(recording, one) for one in sorted({name, *others})})
        doubts = [str(d) for one in every.values() for d in (*one.doubts, *one.decoder.warnings)]
        if doubts and keep and not keep(list(dict.fromkeys(doubts))):
            raise InputError("No trial was begun.")
    except InputError as error:
        aside = _put_aside(folder)
        again = f"The calibration is put aside as {aside}. The same command makes a new one."
        raise InputError(error.problem.cause, *error.problem.cures, again) from error
    return every[name]


def _settings(protocol: TaskProtocol) -> dict[str, object]:
    return msgspec.structs.asdict(protocol)


def _finished(folder: Path) -> bool:
    return (folder / "session.json").exists() and open_session(folder).info.status == "finished"
