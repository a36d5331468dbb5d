"""Separation: tense one muscle while the other stays quiet, and then relax."""

from typing import Annotated

import msgspec

from avatar.arm.prompt import Gauge, Prompt
from avatar.tasks.about import HOLD, REPETITIONS, About
from avatar.tasks.base import EPSILON_S, Row, View
from avatar.tasks.measures import COMPLETION_RATE, Measure
from avatar.tasks.signals.attempts import Attempts
from avatar.tasks.signals.sites import (
    FEEDBACK_METHODS,
    LIVE,
    SignalOptions,
    relaxed,
    site_name,
    tense,
)
from decoders.decision import Decision
from decoders.phrases import _
from decoders.recording import REST

HELD_SHARE = 0.8  # of the hold, for which the muscle must stay over its threshold
RELAX_WITHIN_S, LONGEST_RELAXING_S = 1.5, 3.0
Share = Annotated[float, msgspec.Meta(ge=0.05, le=1)]


class SeparationOptions(SignalOptions, frozen=True):
    """The exercise's options.

    `level` is the mark to aim for. The other site may read `most_other` of this one's level.
    """

    level: Share = 0.6
    most_other: Share = 0.4


class Separation(Attempts):
    """The exercise of tensing one muscle alone.

    The hold starts when either site passes its threshold, and is judged once it is over.
    """

    about = About(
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
        options=SeparationOptions,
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
        return self.target, self.options.level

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
        gauge = Gauge(self.options.level, self.levels[self.target] if self.live else None)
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
        if self._other_share() > self.options.most_other:
            return _(
                "The other muscle joined in, at {share:.0%}. Try more gently.",
                share=self._other_share(),
            )
        if self._held < HELD_SHARE * self._steps:
            return _("You let go too soon.")
        if not self._relaxed or (self._relaxing_s or 0) > RELAX_WITHIN_S:
            return _("Well held. Now try to let go sooner.")
        return ""
