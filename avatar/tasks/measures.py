"""What a task's trials are scored by. A task defines any measure that only it has."""

from dataclasses import dataclass

from decoders.phrases import _


@dataclass(frozen=True)
class Measure:
    """One number a trial: a column of trials.csv, or one that the analysis derives.

    Shares run from 0 to 1 and have the unit "%". `digits` is how many decimals are shown.
    A session's value is the mean over its trials, or their sum if it is a `total`.
    """

    key: str
    label: str
    unit: str
    higher_is_better: bool
    digits: int = 2
    total: bool = False

    @property
    def name(self) -> str:
        """What exports, and a protocol's `primary`, call it."""
        return "completion_rate" if self.key == "completed" else self.key


COMPLETION_RATE = Measure("completed", _("Completion rate"), "%", True, 0)
ACCURACY = Measure("accuracy", _("Online accuracy"), "%", True, 1)
SELECTION_TIME = Measure("selection_time_s", _("Selection time"), "s", False)
COMPLETION_TIME = Measure("completion_time_s", _("Completion time"), "s", False)
REACTION_TIME = Measure("reaction_time_s", _("Reaction time"), "s", False)
PATH_EFFICIENCY = Measure("path_efficiency", _("Path efficiency"), "%", True, 1)
OVERSHOOTS = Measure("overshoots", _("Overshoots a trial"), "", False)
POINTS = Measure("points", _("Points a trial"), "", True, 1)
LEVEL = Measure("level", _("Mean level"), "", True, 1)
