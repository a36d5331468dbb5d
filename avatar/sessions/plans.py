"""plans.json: a person's rehab plans, each a string of exercises and games with breaks."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from avatar.sessions.people import VERSION, Person, read_json, write_json
from avatar.tasks.presets import load_protocol
from avatar.tasks.protocol import Count, Protocol, Seconds, Span

RELAX_S = 2.0  # roughly, between one repetition and the next


class Step(msgspec.Struct, frozen=True):
    """An exercise uses `repetitions` and `hold_s`; a game, `duration_s`."""

    kind: Literal["exercise", "catch", "rhythm"] = "exercise"
    motions: tuple[str, ...] = ()
    repetitions: Count = 5
    reach: Annotated[float, Meta(ge=0.2, le=1)] = 1.0
    hold_s: Span = 2.0
    duration_s: Span = 120.0
    break_s: Seconds = 30.0  # after it

    def protocol(self) -> Protocol:
        protocol = load_protocol(self.kind).changed(motions=self.motions, reach=self.reach)
        if self.kind != "exercise":
            return protocol.changed(duration_s=self.duration_s)
        limit_s = protocol.limit_s + self.hold_s
        return protocol.changed(repetitions=self.repetitions, hold_s=self.hold_s, limit_s=limit_s)

    @property
    def length_s(self) -> float:
        if self.kind != "exercise":
            return self.duration_s
        return len(self.motions) * self.repetitions * (self.hold_s + 2 * RELAX_S)


class Plan(msgspec.Struct, frozen=True):
    name: str
    steps: tuple[Step, ...] = ()
    note: str = ""  # the therapist's; shown before the start, and stored with each session

    @property
    def length_s(self) -> float:
        return sum(s.length_s for s in self.steps) + sum(s.break_s for s in self.steps[:-1])


class _File(msgspec.Struct, frozen=True):
    version: int = VERSION
    plans: tuple[Plan, ...] = ()


def load_plans(person: Person) -> list[Plan]:
    path = person.folder / "plans.json"
    return list(read_json(path, _File).plans) if path.exists() else []


def save_plans(person: Person, plans: list[Plan]) -> None:
    write_json(person.folder / "plans.json", _File(plans=tuple(plans)))
