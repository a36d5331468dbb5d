"""Working through a plan, one step after another."""

from pathlib import Path

from avatar.engine.live import Engine, Setting
from avatar.sessions.plans import Plan, Step
from avatar.workflows.visit import Visit

SHORTEST_BREAK_S, TIRED_BREAK_S = 3.0, 90.0


class PlanRun:
    """One go at a plan. `folders` holds the sessions of the steps so far."""

    def __init__(self, visit: Visit, plan: Plan) -> None:
        self.visit, self.plan = visit, plan
        self.folders: list[Path] = []

    @property
    def done(self) -> bool:
        """Whether every step has been taken."""
        return len(self.folders) == len(self.plan.steps)

    @property
    def step(self) -> Step:
        """The next step."""
        return self.plan.steps[len(self.folders)]

    def start_step(self, setting: Setting) -> Engine:
        """An engine for the next step. Its session names the plan, and carries the note."""
        labels = {"plan": self.plan.id, "plan_step": len(self.folders) + 1, "note": self.plan.note}
        return self.visit.start_task(self.step.protocol(), setting, **labels)

    def end_step(self, folder: Path) -> None:
        """Count a step as taken."""
        self.folders.append(folder)

    def take_break(self) -> tuple[float, bool]:
        """The seconds of the break that is due, and whether tired muscles have made it longer."""
        tiredness = self.visit.tiredness
        tired = bool(tiredness and tiredness.tired)
        if tiredness and tired:
            tiredness.rested()
        planned_s = self.plan.steps[len(self.folders) - 1].break_s
        return max(planned_s, TIRED_BREAK_S * tired, SHORTEST_BREAK_S), tired
