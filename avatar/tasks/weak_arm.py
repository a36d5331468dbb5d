"""Training for a weak or spastic arm: using one muscle without another, and letting go."""

from contextlib import suppress
from dataclasses import dataclass, replace
from math import atan2, degrees, hypot
from statistics import StatisticsError, correlation, fmean
from typing import Annotated

from msgspec import Meta

from avatar.arm.motions import Repertoire
from avatar.arm.prompt import Gauge, Prompt
from avatar.tasks import game
from avatar.tasks.base import EPSILON_S, Row, View
from avatar.tasks.info import COMPLETION_RATE, HOLD, LEVEL, REPETITIONS, Measure, TaskInfo
from avatar.tasks.protocol import Count, Seconds, Span
from avatar.tasks.site_training import (
    FEEDBACK_METHODS,
    LIVE,
    Attempts,
    AttemptScene,
    AttemptsProtocol,
    Share,
    relaxed,
    site_name,
    tense,
)
from decoders.decision import Decision
from decoders.phrases import _
from decoders.recording import REST

_TIMES = (
    "trial",
    "motion",
    "repetition",
    "outcome",
    "cue_s",
    "onset_s",
    "arrived_s",
    "completed_s",
)
_TOP_LEVEL = 10.0
# At the lowest level and at the highest: a target's half-width, and its distance from rest.
_WIDTH_DEG, _DISTANCE = (40.0, 8.0), (0.15, 0.35)
_UP, _DOWN = 0.25, 0.75  # of a level, which settles at three successes in four


@dataclass(frozen=True)
class WedgeScene:
    """A cursor that each muscle drives along its own axis, and the target on one of them."""

    attempt: AttemptScene
    distance: float
    width_deg: float
    level: int


class CoactivationProtocol(AttemptsProtocol, frozen=True, kw_only=True):
    """Settings of the co-activation game. With `remember`, `level` comes from earlier games."""

    repetitions: Count = 20  # for each muscle
    hold_s: Span = 0.5
    limit_s: Seconds = 6.0
    quiet_s: tuple[Span, Span] = (0.6, 1.0)
    remember: bool = True
    level: Annotated[float, Meta(ge=0, le=_TOP_LEVEL)] = 2.0


class Coactivation(Attempts):
    """Each muscle steers the cursor along its own axis, so a target needs one without the other."""

    protocol: CoactivationProtocol

    about = TaskInfo(
        title=_("Two directions"),
        summary=_("Each muscle moves the dot its own way."),
        help=_(
            "One muscle moves the dot to the right, and the other moves it up. Bring it into the "
            "target, then relax so that it comes home. The targets narrow as you get better."
        ),
        kind="exercise",
        icon="target",
        settings=(REPETITIONS, HOLD),
        columns=(*_TIMES, "level", "other_share", "correlation", "ended_s", "flag"),
        measures=(
            Measure("other_share", _("Other muscle's share"), "%", False, 0),
            Measure("correlation", _("Correlation of the muscles"), "", False),
            *(LEVEL, COMPLETION_RATE),
        ),
        methods="Two muscles moved a cursor at right angles. It was held for {hold_s} s in a wedge "
        "on one axis, which narrowed and moved outward with success.",
        remembered=("level",),
        recall=game.recall,
        uses_motions=False,
        sites=2,
    )

    def __init__(self, protocol: CoactivationProtocol, repertoire: Repertoire, seed: int) -> None:
        self.level = protocol.level
        self._latest: dict[int, list[tuple[float, ...]]] = {}  # each direction's last try
        super().__init__(protocol, repertoire, seed)

    def targets(self) -> list[int]:
        return self.shuffled(self.one_of_each() * self.protocol.repetitions)

    def one_of_each(self) -> list[int]:
        return [0, 1]

    def label(self) -> str:
        return self.sites.motions[self.target]

    def start(self) -> tuple[int, float]:
        return self.target, self._eased(_DISTANCE)

    def attempt(self, decision: Decision) -> bool:
        own, other = self.levels[self.target], self.levels[1 - self.target]
        far = hypot(own, other) >= max(self._eased(_DISTANCE), self.sites.sites[self.target].on)
        return self.dwell(far and degrees(atan2(other, own)) <= self._eased(_WIDTH_DEG))

    def measures(self, completed: bool) -> Row:
        row: Row = {"level": self.level}
        if active := [levels for levels in self.trace if not relaxed(levels, self.sites)]:
            own, other = (
                fmean(one[site] for one in active) for site in (self.target, 1 - self.target)
            )
            row["other_share"] = min(other / own, 2.0) if own else 2.0
            # Within one direction even faint cross-talk correlates fully, so both are taken.
            self._latest[self.target] = active
            if len(self._latest) == 2:
                with suppress(StatisticsError):  # one of them never changed
                    row["correlation"] = correlation(
                        *zip(*self._latest[0], *self._latest[1], strict=True)
                    )
        return row

    def trial_view(self) -> View:
        gauge = Gauge(1.3 * self._eased(_DISTANCE), self.levels[self.target] if self.live else None)
        return View(
            "move",
            site_name(self.target, self.sites),
            _("Tense it, and keep the other loose"),
            hold=self.hold,
            finished=self.finished,
            total=len(self.plan),
            prompt=tense(self.repertoire, self.sites, self.target, gauge),
        )

    def view(self) -> View:
        view = super().view()
        assert isinstance(view.scene, AttemptScene)
        attempt = replace(view.scene, trace=())
        shape = self._eased(_DISTANCE), self._eased(_WIDTH_DEG)
        return replace(view, scene=WedgeScene(attempt, *shape, int(self.level) + 1))

    def _end(self, outcome: str) -> None:
        super()._end(outcome)
        step = {"completed": _UP, "timeout": -_DOWN}.get(outcome, 0.0)
        self.level = min(max(self.level + step, 0.0), _TOP_LEVEL)

    def _eased(self, ends: tuple[float, float]) -> float:
        return ends[0] + (ends[1] - ends[0]) * self.level / _TOP_LEVEL


_WATCHED_S, _SETTLED_S = 4.0, 1.0  # after the cue to let go, and the end of that which is averaged


class RelaxProtocol(AttemptsProtocol, frozen=True, kw_only=True):
    """Settings of the exercise of letting go. `level` is the mark to tense to."""

    repetitions: Count = 4  # of each muscle
    hold_s: Span = 2.0
    limit_s: Seconds = 8.0  # to begin
    quiet_s: tuple[Span, Span] = (2.0, 2.5)
    level: Share = 0.4


class Relax(Attempts):
    """Tense, let go, and see how soon and how far the muscle falls."""

    protocol: RelaxProtocol

    about = TaskInfo(
        title=_("Letting go"),
        summary=_("Tense, let go, and watch the muscle fall."),
        help=_(
            "Tense the muscle up to the mark. When you are told, let it go as fully as you can."
        ),
        kind="exercise",
        icon="wave",
        pictures=(("hand close", _("Tense your muscle")), (REST, _("Then let go at once"))),
        settings=(REPETITIONS, HOLD, LIVE),
        columns=(*_TIMES, "strength", "relax_time_s", "resting_level", "ended_s", "flag"),
        measures=(
            Measure("relax_time_s", _("Time to relax"), "s", False),
            Measure("resting_level", _("Level at rest"), "%", False, 0),
            COMPLETION_RATE,
        ),
        methods="A muscle was held near {level} of its comfortable maximum for {hold_s} s, and "
        "watched for 4 s after the cue to relax. " + FEEDBACK_METHODS,
        uses_motions=False,
        sites=1,
    )

    def targets(self) -> list[int]:
        return self.one_of_each() * self.protocol.repetitions

    def one_of_each(self) -> list[int]:
        return [0, 1]

    @property
    def site(self) -> int:
        """With one site, every trial is for that."""
        return min(self.target, len(self.sites.sites) - 1)

    def label(self) -> str:
        return self.sites.motions[self.site]

    def start(self) -> tuple[int, float]:
        self._tensed: list[float] = []
        self._after: list[float] = []
        self._letting_go = False
        return self.site, self.protocol.level

    def attempt(self, decision: Decision) -> bool:
        level = self.levels[self.site]
        if self._letting_go:
            self._after.append(level)
            return len(self._after) * self.step_s + EPSILON_S >= _WATCHED_S
        if self.arrived_s is not None or level >= self.sites.sites[self.site].on:
            self._tensed.append(level)
            self._letting_go = self.dwell(True)
        return False

    def out_of_time(self, cue_s: float) -> bool:
        return self.arrived_s is None and super().out_of_time(cue_s)

    def measures(self, completed: bool) -> Row:
        if len(self._after) * self.step_s + EPSILON_S < _WATCHED_S:
            return {}
        return {
            "strength": fmean(self._tensed),
            "relax_time_s": self._relax_time_s(),
            "resting_level": fmean(self._after[-round(_SETTLED_S / self.step_s) :]),
        }

    def trial_view(self) -> View:
        view = View(
            "relax",
            _("Relax"),
            _("Let go at once"),
            finished=self.finished,
            total=len(self.plan),
            prompt=Prompt(seen=None),
        )
        if self._letting_go:
            return view
        gauge = Gauge(self.protocol.level, self.levels[self.site] if self.live else None)
        prompt = tense(self.repertoire, self.sites, self.site, gauge)
        cue, hint = site_name(self.site, self.sites), _("Tense your muscle")
        return replace(view, phase="move", cue=cue, hint=hint, hold=self.hold, prompt=prompt)

    def _relax_time_s(self) -> float:
        """Until the muscle is under its threshold for good; all the time watched if it never is."""
        on = self.sites.sites[self.site].on
        return self.step_s * max(
            (n for n, level in enumerate(self._after, 1) if level >= on), default=0
        )

    def _end(self, outcome: str) -> None:
        if outcome == "completed":
            seconds = self._relax_time_s()
            self.good = seconds < _WATCHED_S - _SETTLED_S
            outcome = outcome if self.good else "missed"
            let_go = _("It let go in {seconds:.1f} s.", seconds=seconds)
            self.verdict = (
                let_go if self.good else _("It stayed tense. Rest the arm, and breathe out.")
            )
        elif outcome == "timeout":
            self.verdict = _("No muscle reached its threshold.")
        super()._end(outcome)
