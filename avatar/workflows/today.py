"""What a person has to do today, as Home and the list of plans show it."""

from dataclasses import dataclass
from datetime import date

from avatar.sessions.pain import hurt_on
from avatar.sessions.people import sessions_in
from avatar.sessions.plans import Plan
from avatar.sessions.schedule import steps_done
from avatar.workflows.obstacles import obstacle
from avatar.workflows.visit import Visit
from decoders.errors import Problem


@dataclass(frozen=True)
class PlanToday:
    """How far a plan has got today. Steps are numbered from 1."""

    plan: Plan
    done: list[int]
    left: list[int]
    left_out: dict[int, Problem]  # the steps that this person cannot do, and why

    @property
    def finished(self) -> bool:
        """Whether every step that can be done is done."""
        return bool(self.done) and not self.left


class Today:
    """The person's day so far, read from their sessions."""

    def __init__(self, visit: Visit) -> None:
        self._visit, self.day = visit, date.today()
        self._infos = [session.info for session in sessions_in(visit.person.folder)]
        self.hurt = hurt_on(self._infos, self.day)  # pain has ended training for today

    def progress(self, plan: Plan) -> PlanToday:
        """How far one plan has got, whether or not it is due."""
        done = steps_done(plan, self._infos, self.day)
        problems = {
            number: obstacle(self._visit, step.protocol())
            for number, step in enumerate(plan.steps, 1)
            if number not in done
        }
        left = [number for number, problem in problems.items() if not problem]
        left_out = {number: problem for number, problem in problems.items() if problem}
        return PlanToday(plan, sorted(done), left, left_out)

    def due(self, plans: list[Plan]) -> list[PlanToday]:
        """Those of the plans that are prescribed for today, the unfinished ones first."""
        due = [self.progress(plan) for plan in plans if plan.due_on(self.day)]
        return sorted(due, key=lambda each: (each.finished, not each.left))
