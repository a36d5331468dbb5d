"""A study: each subject takes each condition, in an order that is balanced across subjects."""

import zlib
from dataclasses import dataclass, field, replace
from pathlib import Path

import msgspec

import decoders
from avatar.engine.live import Engine, Setting
from avatar.recordings import read_recording
from avatar.sessions import open_session
from avatar.storage.folders import safe_name
from avatar.tasks.protocol import Condition, Protocol
from avatar.workflows.calibrate import Runner, run_to_end
from avatar.workflows.connection import Connection
from avatar.workflows.prepare import Filing, calibration_of, prepare
from avatar.workflows.replay import resume
from decoders.errors import InputError, typed
from decoders.recording import Recording
from decoders.training.spec import parse
from decoders.writing import write_whole


class Register(msgspec.Struct, frozen=True):
    """study.json. A subject's place in the list fixes their order of conditions."""

    protocol: Protocol
    subjects: tuple[str, ...] = ()
    version: int = 1


@dataclass(frozen=True)
class Participant:
    subject: str
    source: str
    calibration: Path | None = None  # recorded earlier, in place of calibrating


@dataclass(frozen=True)
class Study:
    folder: Path
    protocol: Protocol
    seed: int = 0
    filing: Filing = field(default_factory=Filing)  # for the side

    def enrol(self, subjects: list[str]) -> list[int]:
        """Each subject's number, from 0. New ones are added to the register."""
        if not self.protocol.conditions:
            raise InputError(
                f"The protocol '{self.protocol.name}' has no [[conditions]], so it is not a study.",
                typed("Run it with `myoavatar test`, or add conditions."),
            )
        for condition in self.protocol.conditions:
            parse(condition.decoder)  # a wrong name must not wait until after a calibration
        known = self._register().subjects
        known += tuple(subject for subject in subjects if subject not in known)
        text = msgspec.json.format(msgspec.json.encode(Register(self.protocol, known)))
        write_whole(self.folder / "study.json", text + b"\n")
        return [known.index(subject) for subject in subjects]

    def order(self, number: int) -> list[Condition]:
        conditions = self.protocol.conditions
        if not self.protocol.counterbalance:
            return list(conditions)
        return [conditions[index] for index in balanced_order(len(conditions), number)]

    def blocks_left(self, subject: str) -> list[int]:
        blocks = range(1, len(self.protocol.conditions) + 1)
        return [block for block in blocks if not _finished(self.place(subject, f"block-{block}"))]

    def place(self, subject: str, name: str) -> Path:
        # Named by place in the order, so that the folders give away no blinded condition.
        return self.folder / safe_name(subject) / name

    def take(
        self, who: Participant, number: int, block: int, setting: Setting, run: Runner = Engine.run
    ) -> Path:
        """Calibrate if need be, then test. Whatever was interrupted goes on where it stopped."""
        condition = self.order(number)[block - 1]
        protocol = self.protocol.under(condition)
        seed = zlib.crc32(f"{self.seed} {number} {block}".encode()) % 10**6
        filing = replace(self.filing, subject=who.subject, seed=seed)
        with Connection(who.source) as connection:

            def session(name: str, task: Protocol, decoder: "decoders.Decoder | None") -> Path:
                out = self.place(who.subject, name)
                if (out / "session.json").exists():
                    if _finished(out):
                        return out
                    return run_to_end(resume(open_session(out), connection, setting), run)
                labelled = replace(filing, condition=condition.name, block=block)
                own = replace(labelled if decoder else filing, out=out)
                return run_to_end(prepare(connection, task, decoder, own, setting), run)

            recording: Recording
            if who.calibration:
                recording = read_recording(who.calibration)
                protocol = protocol.changed(motions=recording.motions[1:])
            else:
                day = block if protocol.schedule == "days" else 1
                folder = session(f"calibration-{day}", calibration_of(protocol), None)
                recording = open_session(folder).recording()
            return session(f"block-{block}", protocol, decoders.train(recording, condition.decoder))

    def take_all(self, who: Participant, number: int) -> None:
        for block in self.blocks_left(who.subject):
            self.take(who, number, block, Setting())

    def _register(self) -> Register:
        path = self.folder / "study.json"
        if not path.exists():
            if self.folder.is_file() or (self.folder.exists() and any(self.folder.iterdir())):
                raise InputError(
                    f"{self.folder} is in use, and not by a study.", "Choose a new folder."
                )
            return Register(self.protocol)
        try:
            register = msgspec.json.decode(path.read_bytes(), type=Register)
        except msgspec.DecodeError as error:
            raise InputError(f"{path} is damaged ({error}).", "Restore it from a copy.") from error
        if register.version > 1:
            raise InputError(f"{path} was made by a newer myoavatar.", "Update to open it.")
        if register.protocol != self.protocol:
            raise InputError(
                f"The study in {self.folder} began with other settings.",
                "Use the same protocol and options, or a new folder.",
            )
        return register


def balanced_order(count: int, number: int) -> list[int]:
    """A row of Williams's design: each condition stands in each place, and follows each other one,
    equally often over `count` subjects (twice as many where `count` is odd)."""
    first = [(i + 1) // 2 if i % 2 else -(i // 2) for i in range(count)]
    row = [(index + number) % count for index in first]
    return row[::-1] if count % 2 and number // count % 2 else row


def simulated_cohort(count: int, seed: int) -> list[Participant]:
    return [
        Participant(f"sim-{n:02}", f"sim:?person={n}&seed={seed + n}") for n in range(1, count + 1)
    ]


def recorded_cohort(folder: Path) -> list[Participant]:
    people = [path.parent for path in sorted(folder.glob("*/calibration.npz"))]
    if not people or not all((person / "test.npz").is_file() for person in people):
        raise InputError(
            f"{folder} must hold a folder for each person, with calibration.npz and test.npz in it."
        )
    return [
        Participant(person.name, f"recorded:{person / 'test.npz'}", person / "calibration.npz")
        for person in people
    ]


def _finished(folder: Path) -> bool:
    return (folder / "session.json").exists() and open_session(folder).info.status == "finished"
