"""Working through a plan, one step after another."""

from pathlib import Path

from avatar.engine.live import Engine, RunOptions
from avatar.sessions.plans import Step
from avatar.workflows.today import PlanToday
from avatar.workflows.visit import Visit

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
