"""Training for direct control: separating the two sites, and making the switching gesture."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Annotated

import msgspec

from avatar.arm.motions import Repertoire
from avatar.arm.prompt import Gauge, Prompt
from avatar.tasks.base import EPSILON_S, Row, View
from avatar.tasks.cued import CuedProtocol, CuedTask
from avatar.tasks.info import COMPLETION_RATE, HOLD, REPETITIONS, Measure, Setting, TaskInfo
from avatar.tasks.protocol import Count, Seconds, Span
from decoders.decision import Decision
from decoders.decoder import Controls, Site
from decoders.phrases import _, ngettext
from decoders.recording import REST, SWITCH

Levels = tuple[float, ...]
LIVE = Setting("live", _("Show the signal during each try"), (False, True))
FEEDBACK_METHODS = "The levels were shown after each attempt; also during it: {live}."
# Until the engine has given the task its decoder's controls.
_NO_SITES = Controls(("hand close", "hand open"), (Site(0, 1, 0.1, 0.7), Site(1, 1, 0.1, 0.7)))


class AttemptsProtocol(CuedProtocol, frozen=True, kw_only=True):
    """Without `live`, an attempt is shown only once it is over."""

    live: bool = True


@dataclass(frozen=True)
class AttemptScene:
    """The attempt under way, or else the last one."""

    controls: Controls
    levels: Levels  # now
    trace: tuple[Levels, ...]  # the levels at each step since the cue
    step_s: float
    site: int | None  # the one asked for, if only one is
    wanted: float | None  # the level asked for
    hidden: bool  # nothing of the signal may be shown now
    verdict: str = ""  # how it went, once it is over
    good: bool = False


def sites_of(controls: Controls | None, least: int = 1) -> Controls:
    """A task's controls, or usual ones where its decoder has too few sites."""
    return controls if controls and len(controls.sites) >= least else _NO_SITES


def levels_of(decision: Decision, controls: Controls) -> Levels:
    """A level for each site."""
    return (*decision.levels, 0.0, 0.0)[: len(controls.sites)]


def site_name(site: int, controls: Controls) -> str:
    """What the screens call a site."""
    if len(controls.sites) == 1:
        return _("Your muscle")
    return (_("Closing muscle"), _("Opening muscle"))[site]


def relaxed(levels: Levels, controls: Controls) -> bool:
    """Whether every site is below its threshold."""
    return all(level < site.on for level, site in zip(levels, controls.sites, strict=True))


def gesture_hint(controls: Controls) -> str:
    """How to switch, in a few words."""
    one = len(controls.sites) == 1
    return {
        "none": "",
        "cocontraction": _("Tense both muscles briefly, and let go"),
        "double": _("Twitch twice") if one else _("Twitch one muscle twice"),
        "hold": _("Tense hard, and hold") if one else _("Open hard, and hold"),
    }[controls.switch]


def tense(repertoire: Repertoire, controls: Controls, site: int, gauge: Gauge) -> Prompt:
    """The prompt that asks for a level at one site."""
    return Prompt(repertoire[controls.motions[site]], seen=None, gauge=gauge)


_MOST_STEPS = 400  # of a trace, since a trial may have no time limit


class Attempts(CuedTask[int]):
    """The base of the separation and switching exercises, which judge the sites' levels.

    A target is a site's index. The rest between attempts shows how the last one went.
    """

    protocol: AttemptsProtocol

    def __init__(self, protocol: AttemptsProtocol, repertoire: Repertoire, seed: int) -> None:
        super().__init__(protocol, repertoire, seed)
        self.levels: Levels = ()
        self.trace: tuple[Levels, ...] = ()
        self.verdict, self.good = "", False
        self._asked: tuple[int | None, float | None] = (None, None)

    @abstractmethod
    def start(self) -> tuple[int | None, float | None]:
        """Begin an attempt; give the site and the level to mark, where there are such."""

    @property
    def sites(self) -> Controls:
        """The controls that are in use."""
        return sites_of(self.controls, self.about.sites)

    @property
    def live(self) -> bool:
        """Whether the person sees an attempt while making it."""
        return bool(self.protocol.feedback and self.protocol.live)

    def begin(self) -> None:
        self.trace, self.verdict, self.good = (), "", False
        self._asked = self.start()

    def advance(self, decision: Decision) -> None:
        self.levels = levels_of(decision, self.sites)
        if self.cue_s is not None:
            self.trace = (*self.trace[-_MOST_STEPS:], self.levels)
            self.between_trials(decision)
        super().advance(decision)

    def between_trials(self, decision: Decision) -> None:
        shown = self.live and decision.motion != SWITCH
        self.head_for(decision.motion if shown else REST)

    def at_rest(self) -> bool:
        return True  # the arm only keeps the levels company

    def view(self) -> View:
        view, trying = super().view(), self.cue_s is not None
        hidden = not self.protocol.feedback or (trying and not self.live)
        levels = self.levels or (0.0,) * len(self.sites.sites)
        scene = AttemptScene(
            self.sites,
            levels,
            self.trace,
            self.step_s,
            *self._asked,
            hidden,
            self.verdict,
            self.good,
        )
        return replace(view, scene=scene, prompt=view.prompt if trying else Prompt(seen=None))


HELD_SHARE = 0.8  # of the hold, for which the muscle must stay over its threshold
RELAX_WITHIN_S, LONGEST_RELAXING_S = 1.5, 3.0
Share = Annotated[float, msgspec.Meta(ge=0.05, le=1)]


class SeparationProtocol(AttemptsProtocol, frozen=True, kw_only=True):
    """Settings of the separation exercise.

    `level` is the mark to aim for. The other site may read `most_other` of this one's level.
    """

    repetitions: Count = 5  # of each muscle
    hold_s: Span = 2.0
    limit_s: Seconds = 8.0  # to begin
    quiet_s: tuple[Span, Span] = (2.5, 3.0)  # the last attempt is shown meanwhile
    level: Share = 0.6
    most_other: Share = 0.4


class Separation(Attempts):
    """The exercise of tensing one muscle alone.

    The hold starts when either site passes its threshold, and is judged once it is over.
    """

    protocol: SeparationProtocol

    about = TaskInfo(
        title=_("One muscle at a time"),
        summary=_("Tense one muscle while the other stays quiet."),
        help=_(
            "Tense the muscle that is named, up to the mark, and keep the other one loose. Hold "
            "until you are told to relax, and then let go at once."
        ),
        kind="exercise",
        icon="wave",
        pictures=(
            ("hand close", _("Tense the closing muscle alone")),
            ("hand open", _("Or the opening muscle alone")),
            (REST, _("Then let go at once")),
        ),
        settings=(REPETITIONS, HOLD, LIVE),
        columns=(
            *("trial", "motion", "repetition", "outcome", "cue_s", "onset_s", "arrived_s"),
            *("completed_s", "strength", "other_share", "held_share", "relax_time_s"),
            *("ended_s", "flag"),
        ),
        measures=(
            COMPLETION_RATE,
            Measure("other_share", _("Other muscle's share"), "%", False, 0),
            Measure("relax_time_s", _("Time to relax"), "s", False),
            Measure("held_share", _("Time held"), "%", True, 0),
        ),
        methods="Each site was held near {level} of its comfortable maximum for {hold_s} s, with "
        "the other at no more than {most_other} of that, and then relaxed. " + FEEDBACK_METHODS,
        uses_motions=False,
        sites=2,
    )

    def targets(self) -> list[int]:
        return self.one_of_each() * self.protocol.repetitions

    def one_of_each(self) -> list[int]:
        return [0, 1]

    def label(self) -> str:
        return self.sites.motions[self.target]

    def start(self) -> tuple[int, float]:
        self._sums = [0.0, 0.0]  # of this site's level and the other's, over the hold
        self._steps = self._held = 0
        self._relaxing_s: float | None = None
        self._relaxed = False
        return self.target, self.protocol.level

    def attempt(self, decision: Decision) -> bool:
        if self._relaxing_s is not None:
            self._relaxing_s += self.step_s
            self._relaxed = relaxed(self.levels, self.sites)
            return self._relaxed or self._relaxing_s + EPSILON_S >= LONGEST_RELAXING_S
        if self.arrived_s is None and relaxed(self.levels, self.sites):
            return False
        own, other = self.levels[self.target], self.levels[1 - self.target]
        self._sums = [self._sums[0] + own, self._sums[1] + other]
        self._steps += 1
        self._held += own >= self.sites.sites[self.target].on
        if self.dwell(True):
            self._relaxing_s = 0.0
        return False

    def out_of_time(self, cue_s: float) -> bool:
        return self.arrived_s is None and super().out_of_time(cue_s)

    def measures(self, completed: bool) -> Row:
        if self._relaxing_s is None:
            return {}
        return {
            "strength": self._sums[0] / self._steps,
            "other_share": self._other_share(),
            "held_share": self._held / self._steps,
            "relax_time_s": self._relaxing_s if self._relaxed else None,
        }

    def trial_view(self) -> View:
        finished, total = self.finished, len(self.plan)
        if self._relaxing_s is not None:
            hint, rest = _("Let go at once"), Prompt(seen=None)
            return View("relax", _("Relax"), hint, finished=finished, total=total, prompt=rest)
        gauge = Gauge(self.protocol.level, self.levels[self.target] if self.live else None)
        return View(
            "move",
            site_name(self.target, self.sites),
            _("Tense it, and keep the other loose"),
            hold=self.hold,
            finished=finished,
            total=total,
            prompt=tense(self.repertoire, self.sites, self.target, gauge),
        )

    def _end(self, outcome: str) -> None:
        if outcome == "completed":
            fault = self._fault()
            self.good, outcome = not fault, "missed" if fault else outcome
            self.verdict = fault or _(
                "Clean: the other muscle stayed at {share:.0%}.", share=self._other_share()
            )
        elif outcome == "timeout":
            self.verdict = _("Neither muscle reached its threshold.")
        super()._end(outcome)

    def _other_share(self) -> float:
        """Capped, so that one try with the wrong muscle does not swamp a session's mean."""
        own, other = self._sums
        return min(other / own, 2.0) if own else 2.0

    def _fault(self) -> str:
        if self._other_share() > 1:
            return _("That was the other muscle.")
        if self._other_share() > self.protocol.most_other:
            return _(
                "The other muscle joined in, at {share:.0%}. Try more gently.",
                share=self._other_share(),
            )
        if self._held < HELD_SHARE * self._steps:
            return _("You let go too soon.")
        if not self._relaxed or (self._relaxing_s or 0) > RELAX_WITHIN_S:
            return _("Well held. Now try to let go sooner.")
        return ""


NEW_TRY_S = 0.5  # a contraction after this much rest is another try; within a double it is not


class SwitchingProtocol(AttemptsProtocol, frozen=True, kw_only=True):
    """Settings of the switching exercise."""

    repetitions: Count = 10
    limit_s: Seconds = 6.0
    quiet_s: tuple[Span, Span] = (2.0, 3.0)


class Switching(Attempts):
    """The exercise of making the switching gesture. A trial ends at the first switch."""

    protocol: SwitchingProtocol

    about = TaskInfo(
        title=_("Switching"),
        summary=_("Switch to the next joint or grip on cue."),
        help=_(
            "A prosthesis with several joints or grips goes to the next one when you make a "
            "gesture. Relax first, make it when you are asked, and then let go."
        ),
        kind="exercise",
        icon="redo",
        pictures=(
            (REST, _("Relax, and wait for the cue")),
            ("hand close", _("Make the gesture that is named, and let go")),
        ),
        settings=(REPETITIONS, LIVE),
        columns=(
            *("trial", "motion", "repetition", "outcome", "cue_s", "onset_s", "arrived_s"),
            *("completed_s", "switch_time_s", "tries", "first_try", "moved_s", "peak_offset_s"),
            *("ended_s", "flag"),
        ),
        measures=(
            COMPLETION_RATE,
            Measure("first_try", _("At the first try"), "%", True, 0),
            Measure("switch_time_s", _("Time to switch"), "s", False),
            Measure("moved_s", _("Hand moved for"), "s", False),
            Measure("peak_offset_s", _("Time between the peaks"), "s", False),
        ),
        methods="Each cue asked for one switch, timed from the cue. " + FEEDBACK_METHODS,
        uses_motions=False,
        sites=1,
        switches=True,
    )

    def targets(self) -> list[int]:
        return [0] * self.protocol.repetitions

    def label(self) -> str:
        return SWITCH

    def start(self) -> tuple[None, None]:
        self._tries, self._moved_s, self._rested_s = 0, 0.0, NEW_TRY_S + 1
        self._peaks = [(0.0, 0.0)] * len(self.levels)  # each site's highest level, and its time
        return None, None

    def attempt(self, decision: Decision) -> bool:
        if relaxed(self.levels, self.sites):
            self._rested_s += self.step_s
        else:
            if self._rested_s > NEW_TRY_S:
                self._tries += 1
                self._peaks = [(0.0, 0.0)] * len(self.levels)
            self._rested_s = 0.0
            now = ((level, self.time_s) for level in self.levels)
            self._peaks = [
                max(p, n, key=lambda x: x[0]) for p, n in zip(self._peaks, now, strict=True)
            ]
        self._moved_s += self.step_s * (decision.motion not in (REST, SWITCH))
        return decision.motion == SWITCH

    def measures(self, completed: bool) -> Row:
        row: Row = {"tries": self._tries, "moved_s": self._moved_s}
        row["first_try"] = int(completed and self._tries <= 1)
        if completed and self.cue_s is not None:
            row["switch_time_s"] = self.time_s - self.cue_s
            if self.sites.switch == "cocontraction":
                row["peak_offset_s"] = abs(self._peaks[0][1] - self._peaks[1][1])
        return row

    def trial_view(self) -> View:
        return View(
            "move",
            _("Switch"),
            gesture_hint(self.sites),
            finished=self.finished,
            total=len(self.plan),
            prompt=Prompt(seen=None, switch=True),
        )

    def _end(self, outcome: str) -> None:
        self.good = outcome == "completed"
        if self.good:
            tries = max(self._tries, 1)
            self.verdict = ngettext("Switched in {count} try.", "Switched in {count} tries.", tries)
        elif outcome == "timeout":
            self.verdict = self._advice()
        super()._end(outcome)

    def _advice(self) -> str:
        if not self._tries:
            return _("No muscle reached its threshold.")
        if self.sites.switch == "double":
            return _("No switch. Make both twitches short and firm.")
        if self.sites.switch == "hold":
            return _("No switch. Tense harder, and keep it up.")
        peaks = [level for level, _time_s in self._peaks]
        if min(peaks) < max(peaks) / 2:
            return _("No switch. One muscle was much weaker than the other.")
        return _("No switch. Make it shorter, and let go of both.")
