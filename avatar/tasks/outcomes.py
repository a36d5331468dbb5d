"""All the measures of a task: its own, and those that the analysis derives from its columns."""

from avatar.tasks.about import About
from avatar.tasks.measures import COMPLETION_RATE, Measure
from decoders.phrases import _

TOTAL_TIME = Measure("total_time_s", _("Total time"), "s", False)
DELAY = Measure("decoder_delay_s", _("Delay"), "s", False)
FIRST_RIGHT = Measure("first_right", _("Right first time"), "%", True, 0)
MUSCLE_REACTION = Measure("muscle_reaction_s", _("Muscle reaction"), "s", False)
TIME_FROM_ONSET = Measure("time_from_onset_s", _("Time from first move"), "s", False)
THROUGHPUT_FROM_ONSET = Measure(
    "throughput_from_onset_bits_s", _("Throughput from first move"), "bit/s", True
)


def starts_from_rest(task: About) -> bool:
    """Whether each trial is a cue, given at rest, that names the motions to make."""
    cued = task.one_motion or task.pairs > 0
    return cued and task.kind != "game" and {"cue_s", "onset_s", "completed_s"} <= {*task.columns}


def measures_of(task: About) -> tuple[Measure, ...]:
    """The most important first.

    Total time and delay lead, since a decoder's lag is hidden from a clock that it starts itself.
    """
    if not (task.measures and starts_from_rest(task)):
        return task.measures
    selects, ranged = "selected_s" in task.columns, "id_bits" in task.columns
    leading = [COMPLETION_RATE, TOTAL_TIME, DELAY, *[FIRST_RIGHT] * selects]
    from_onset = [*[TIME_FROM_ONSET] * (task.pairs > 0), *[THROUGHPUT_FROM_ONSET] * ranged]
    every = [*leading, *task.measures, *from_onset, MUSCLE_REACTION]
    return tuple({measure.key: measure for measure in every}.values())
