"""What a person has to do today, as Home and the list of plans show it."""

from datetime import datetime
from functools import cached_property

from avatar.sessions.people import sessions_in
from avatar.sessions.plans import Plan
from avatar.sessions.schedule import day_under_way, steps_by_day
from avatar.workflows.obstacles import obstacle
from avatar.workflows.ratings import must_rest, store_waiting_ratings
from avatar.workflows.visit import Visit
from decoders.errors import Problem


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
