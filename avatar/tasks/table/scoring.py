"""The columns, measures, settings and words that the table's tasks share."""

import msgspec

from avatar.tasks.about import Dial
from avatar.tasks.measures import Measure
from decoders.phrases import _

COLUMNS = (
    *("trial", "motion", "outcome", "cue_s", "ended_s", "grasp_time_s", "completion_time_s"),
    *("width_mm", "opening_mm", "opening_excess_mm", "peak_force_n", "drops", "knocks"),
    *("switches", "needless_switches", "flag"),
)
HANDLING = (
    Measure("completion_time_s", _("Time for each thing"), "s", False, 1),
    Measure("opening_excess_mm", _("Opened too wide by"), "mm", False, 0),
    Measure("peak_force_n", _("Peak grip force"), "N", False, 0),
    Measure("drops", _("Drops"), "", False, 0, total=True),
    Measure("needless_switches", _("Needless switches"), "", False, 0, total=True),
)
FORCE_BAR = Dial("force_bar", _("Show the force bar"), (False, True))
PICTURES = (
    ("hand open", _("Open the hand, and the arm reaches")),
    ("hand close", _("Close it, then relax: it holds on")),
    ("hand open", _("Open it to let go")),
)
METHODS = (
    "The avatar carried the hand on minimum-jerk paths as soon as it was ready, and the "
    "participant controlled a virtual prosthesis. Scores of this virtual test cannot be compared "
    "with the norms of the physical one."
)


class TableOptions(msgspec.Struct, frozen=True):
    """The `[options]` of a test at the table."""

    force_bar: bool = True
