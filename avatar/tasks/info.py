"""How a task describes itself to menus, plans and reports: its settings, columns and measures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from decoders.phrases import _


@dataclass(frozen=True)
class Measure:
    """One number a trial: a column of trials.csv, or one that the analysis derives.

    Shares run from 0 to 1 and have the unit "%". `digits` is how many decimals are shown.
    A session's value is the mean over its trials, or their sum if it is a `total`.

    A measure `ranks` decoders unless a worse one can win on it: by failing the hard trials, where
    only completed ones count, or by starting the clock late. Headlines judge by none of those.
    """

    key: str
    label: str
    unit: str
    higher_is_better: bool
    digits: int = 2
    total: bool = False
    ranks: bool = True

    @property
    def name(self) -> str:
        """What exports, and a protocol's `primary`, call it."""
        return "completion_rate" if self.key == "completed" else self.key


COMPLETION_RATE = Measure("completed", _("Completion rate"), "%", True, 0)
ACCURACY = Measure("accuracy", _("Online accuracy"), "%", True, 1)
SELECTION_TIME = Measure("selection_time_s", _("Selection time"), "s", False, ranks=False)
COMPLETION_TIME = Measure("completion_time_s", _("Completion time"), "s", False, ranks=False)
REACTION_TIME = Measure("reaction_time_s", _("Reaction time"), "s", False, ranks=False)
PATH_EFFICIENCY = Measure("path_efficiency", _("Path efficiency"), "%", True, 1, ranks=False)
OVERSHOOTS = Measure("overshoots", _("Overshoots a trial"), "", False, ranks=False)
POINTS = Measure("points", _("Points a trial"), "", True, 1)
LEVEL = Measure("level", _("Mean level"), "", True, 1)


Kind = Literal["recording", "calibration", "practice", "exercise", "test", "game"]
Value = bool | int | float | str
Played = tuple[date, Sequence[Mapping[str, Any]]]  # an earlier session's day and its trials


@dataclass(frozen=True)
class Setting:
    """A setting that the app lets a person change. `key` is a field of the task's protocol.

    Numbers get a stepper, with `unit` "s", "%" or none. `(False, True)` gets a switch.
    """

    key: str
    label: str
    values: tuple[Value, ...]
    unit: str = ""


REPETITIONS = Setting("repetitions", _("Repetitions"), (*range(1, 11), 12, 15, 20, 25, 30))
HOLD = Setting("hold_s", _("Hold for"), (0.5, 1, 2, 3, 4, 5, 8, 10, 15, 20, 30), "s")
DURATION = Setting("duration_s", _("Play for"), (30, 60, 90, 120, 180, 240, 300, 600), "s")
REACH = Setting("reach", _("Range of motion"), tuple(n / 10 for n in range(2, 11)), "%")
FEEDBACK = Setting("feedback", _("Show the arm moving"), (False, True))


@dataclass(frozen=True, kw_only=True)
class TaskInfo:
    """All that other parts know of a task. They read these fields, and never test its name.

    `kind` says where it is offered and how it behaves:

    - a test is timed, can skip a trial or be resumed, and the decoder does not learn in it;
    - an exercise is cued like a test, but is cheered on and appears only in plans;
    - a game has points and a best score;
    - practice has no score, and ends when the person stops;
    - a calibration or a recording collects EMG, and needs no decoder.

    `revision` numbers the task's rules. Raise it whenever the same decisions would lead to other
    poses, cues or trials. Each session stores it, and only that revision can work it out again.
    """

    title: str
    summary: str  # one line, for menus
    help: str  # how to do it, for the person
    kind: Kind
    revision: int = 1
    icon: str = "target"
    pictures: tuple[tuple[str, str], ...] = ()  # how to do it: a motion to draw, and a few words
    settings: tuple[Setting, ...] = ()  # what a plan or the menu of tests can change
    columns: tuple[str, ...] = ("trial", "outcome")  # of trials.csv
    measures: tuple[Measure, ...] = ()  # the most important first
    methods: str = ""  # for a paper; `{name}` stands for a setting
    remembered: tuple[str, ...] = ()  # settings from the person's history, not from a choice
    recall: Callable[[Sequence[Played], date], dict[str, Value]] | None = None  # gives those, today
    standing: Callable[[Sequence[Played], date], str] | None = None  # how far they are, for Home
    usual_prosthesis: str = ""  # worn where the protocol names none
    # Traits
    carries_things: bool = False  # each trial is a thing that has to arrive whole
    one_motion: bool = False  # each trial asks for one motion throughout, so it labels the EMG
    uses_motions: bool = True  # it cues the protocol's motions, so a plan can choose them
    sites: int = 0  # it trains direct control, and needs at least this many sites
    switches: bool = False  # it needs a decoder with a switching gesture
    pairs: int = 0  # pairs of opposite motions that it needs
    many_joints: bool = False  # the protocol's `joints` says how many a target moves
    limit_from_onset: bool = False  # the time limit starts at the first movement, not the cue
    for_research: bool = False  # it is offered only in the researcher's view
    fine_timing: bool = True  # a simulated subject has to look at the screen often

    @property
    def scored(self) -> bool:
        """Whether it gives results to follow over time, and can be a step of a plan."""
        return self.kind in ("exercise", "test", "game")

    @property
    def collects_emg(self) -> bool:
        """Whether it only records, and so does not count as practice."""
        return self.kind in ("recording", "calibration")
