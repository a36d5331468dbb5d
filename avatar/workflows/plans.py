"""A person's day: the plans that are due, working through one, and their ratings of a session."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from avatar.base.log import problem_of
from avatar.clinic.pain import KINDS, PainRating, pain_ratings
from avatar.clinic.people import Person, sessions_in
from avatar.clinic.plans import Plan, Step, day_under_way, steps_by_day
from avatar.engine.live import Engine, RunOptions
from avatar.sessions.info import SessionInfo, annotate
from avatar.workflows.eligibility import obstacle
from avatar.workflows.visit import Visit
from decoders.errors import InputError, Problem
from decoders.phrases import _


class PlanToday:
    """How far a plan has got today. Steps are numbered from 1, and judged only when asked for."""

    def __init__(self, visit: Visit, plan: Plan, done: set[int], due: bool) -> None:
        self._visit, self.plan, self.done, self.due = visit, plan, sorted(done), due
        self._open = [number for number in range(1, len(plan.steps) + 1) if number not in done]

    @cached_property
    def left_out(self) -> dict[int, Problem]:
        """The steps that this person cannot do, and why."""
        return {number: problem for number in self._open if (problem := self._obstacle(number))}

    @property
    def left(self) -> list[int]:
        """The steps that are still to do."""
        return [number for number in self._open if number not in self.left_out]

    @cached_property
    def can_go_on(self) -> bool:
        """Whether any step is still to do."""
        return not all(map(self._obstacle, self._open))

    @property
    def finished(self) -> bool:
        """Whether every step that can be done is done."""
        return bool(self.done) and not self.can_go_on

    @cached_property
    def length_s(self) -> float:
        """About how long the whole plan takes."""
        return self.plan.length_s

    def _obstacle(self, number: int) -> Problem | None:
        return obstacle(self._visit, self.plan.steps[number - 1].protocol())


class Today:
    """The person's day so far, read from their sessions."""

    def __init__(self, visit: Visit) -> None:
        self._visit, self._now = visit, datetime.now()
        self.day = self._now.date()
        store_waiting_ratings(visit.person)
        self._infos = [session.info for session in sessions_in(visit.person.folder)]
        self.hurt = must_rest(visit.person, self._infos)  # pain has ended training for today

    def progress(self, plan: Plan) -> PlanToday:
        """How far one plan has got, whether or not it is due. One begun before midnight goes on."""
        done = steps_by_day(plan, self._infos)
        day = day_under_way(plan, self._infos, self._now)
        progress = PlanToday(self._visit, plan, done[day], plan.due_on(day))
        if day != self.day and progress.finished:
            return PlanToday(self._visit, plan, done[self.day], plan.due_on(self.day))
        return progress

    def due(self, plans: list[Plan]) -> list[PlanToday]:
        """Those of the plans that are prescribed for today, the one to do next first."""
        due = [each for each in map(self.progress, plans) if each.due]
        due.sort(key=lambda each: each.finished)
        first = next((each for each in due if each.can_go_on), None)
        return sorted(due, key=lambda each: each is not first)


SHORTEST_BREAK_S, TIRED_BREAK_S = 3.0, 90.0


class PlanRun:
    """One go at a plan. It passes over the steps that the person cannot do.

    It also passes over those that are done today, unless all of them are.
    """

    def __init__(self, visit: Visit, today: PlanToday) -> None:
        self.visit, self.plan = visit, today.plan
        self.folders: list[Path] = []  # the sessions so far
        self.left = list(today.left or today.done)
        self.total = len(today.left) + len(today.done)
        self._break_s = 0.0

    @property
    def step(self) -> Step:
        """The next step. There is one while `left` is not empty."""
        return self.plan.steps[self.left[0] - 1]

    def start_step(self, run_options: RunOptions) -> Engine:
        """An engine for the next step. Its session names the plan, and carries the note."""
        labels = {"plan": self.plan.id, "plan_step": self.left[0], "note": self.plan.note}
        return self.visit.start_task(self.step.protocol(), run_options, **labels)

    def end_step(self, folder: Path | None) -> None:
        """Move on from a step: one that left a session, or one that was passed over."""
        self._break_s = self.step.break_s
        self.folders += [folder] if folder else []
        del self.left[0]

    def take_break(self) -> tuple[float, bool]:
        """The seconds of the break that is due, and whether tired muscles have made it longer."""
        tiredness = self.visit.tiredness
        tired = bool(tiredness and tiredness.tired)
        if tiredness and tired:
            tiredness.rested()
        return max(self._break_s, TIRED_BREAK_S * tired, SHORTEST_BREAK_S), tired


class Verdict(NamedTuple):
    """What follows from a rating."""

    stop: bool  # it is pain that ends today's training
    unsaved: Problem | None  # why it could not be stored yet


class _Waiting(NamedTuple):
    home: Path
    rating: int | None
    at: datetime
    pain: PainRating | None


# Ratings that the disk has refused, by session and kind. They count until the app closes.
_waiting: dict[tuple[Path, str], _Waiting] = {}


def rate(person: Person, folder: Path, kind: str, rating: int | None) -> Verdict:
    """Judge a rating, and then store it with its session. None takes a rating back."""
    now, pain = datetime.now().astimezone(), None
    if kind in KINDS and rating is not None:
        others = (each.info for each in sessions_in(person.folder) if each.folder != folder)
        earlier = [each.rating for each in pain_ratings(others) if each.kind == kind]
        earlier += [
            each.rating
            for key, each in _waiting.items()
            if each.home == person.folder and key[0] != folder and key[1] == kind and each.pain
            if each.rating is not None
        ]
        pain = PainRating(now, now, kind, rating, earlier[-1] if earlier else None)
    _waiting[folder, kind] = _Waiting(person.folder, rating, now, pain)
    stop = bool(pain and pain.alarming)
    try:
        _store(folder, kind)
    except (InputError, OSError) as error:
        cause = _("Your rating could not be saved yet.")
        return Verdict(stop, Problem(cause, problem_of(error).plain, kind="disk"))
    return Verdict(stop, None)


def store_waiting_ratings(person: Person) -> bool:
    """Try again to store a person's ratings that the disk refused. True if none is left."""
    for key in [key for key, each in _waiting.items() if each.home == person.folder]:
        with suppress(InputError, OSError):
            _store(*key)
    return all(each.home != person.folder for each in _waiting.values())


def must_rest(person: Person, infos: Iterable[SessionInfo]) -> bool:
    """Whether pain, stored in `infos` or still waiting to be, has ended today's training."""
    waiting = [each.pain for each in _waiting.values() if each.home == person.folder and each.pain]
    return any(each.stops_training(datetime.now()) for each in (*pain_ratings(infos), *waiting))


def _store(folder: Path, kind: str) -> None:
    waiting = _waiting[folder, kind]
    annotate(folder, waiting.at, **{kind: waiting.rating})
    del _waiting[folder, kind]
