"""The Motion Test: Antuvan's, Kuiken's classic form, and BioPatRec's scoring."""

import math
from dataclasses import replace
from typing import Annotated

import msgspec

from avatar.arm.motions import same_motion
from avatar.arm.prompt import Prompt
from avatar.tasks.base import EPSILON_S, Row, View
from avatar.tasks.cued import CuedProtocol, CuedTask
from avatar.tasks.info import (
    ACCURACY,
    COMPLETION_RATE,
    COMPLETION_TIME,
    FEEDBACK,
    HOLD,
    REACH,
    REACTION_TIME,
    REPETITIONS,
    SELECTION_TIME,
    TaskInfo,
)
from avatar.tasks.protocol import Count, Degrees, Seconds, Span
from decoders.decision import Decision
from decoders.phrases import _
from decoders.recording import REST

LAPSE_S = 0.1  # without a right decision, after which the hold starts again


class MotionTest(CuedTask[str]):
    """The Motion Test. A trial is complete once the arm has held the cued pose for `hold_s`."""

    about = TaskInfo(
        title=_("Motion Test"),
        summary=_("Bring the arm to each pose and hold it there."),
        help=_(
            "Make the motion that is named, until the arm reaches its pale copy, and hold it while "
            "the ring fills. Then relax. Skip (S) passes over a motion that will not come."
        ),
        kind="test",
        revision=2,
        pictures=(
            ("", _("Make the motion that is named, and hold it")),
            (REST, _("Relax when the ring is full")),
        ),
        settings=(REPETITIONS, FEEDBACK),
        columns=(
            *("trial", "motion", "repetition", "outcome", "cue_s", "onset_s", "selected_s"),
            *("arrived_s", "completed_s", "selection_time_s", "completion_time_s", "accuracy"),
            *("ended_s", "flag"),
        ),
        measures=(COMPLETION_RATE, ACCURACY, SELECTION_TIME, COMPLETION_TIME, REACTION_TIME),
        methods="The virtual arm followed minimum-jerk paths of {travel_s} s, and a trial was "
        "complete once every joint had stayed within {tolerance_deg}° of the target pose for "
        "{hold_s} s, during which the decoder never left the motion for 0.1 s.",
        one_motion=True,
        fine_timing=False,
    )

    def targets(self) -> list[str]:
        return [name for name in self.protocol.motions for _n in range(self.protocol.repetitions)]

    def label(self) -> str:
        return self.target

    def begin(self) -> None:
        self.asked = self.target
        self._selected_s: float | None = None
        self._right = self._decisions = 0
        self._right_s, self._last_right_s = 0.0, -math.inf

    def attempt(self, decision: Decision) -> bool:
        self._decisions += self.onset_s is not None
        if same_motion(decision.motion, self.target):
            self._right += 1
            self._right_s += self.step_s
            self._last_right_s = self.time_s
            self._selected_s = self._selected_s or self.time_s
        self.head_for(decision.motion)
        return self.complete()

    def complete(self) -> bool:
        # The arm is slow to leave, so its pose alone would pass someone who has let go.
        asking = self.time_s - self._last_right_s + EPSILON_S < LAPSE_S
        return self.dwell(asking and self.near(self.repertoire.pose(self.target)))

    def measures(self, completed: bool) -> Row:
        row: Row = {"selected_s": self._selected_s}
        row["accuracy"] = self._right / max(self._decisions, 1)
        if self.onset_s is not None and self._selected_s is not None:
            row["selection_time_s"] = self._selected_s - self.onset_s
            if completed:
                row["completion_time_s"] = self.time_s - self.onset_s
        return row

    def trial_view(self) -> View:
        motion = self.repertoire[self.target]
        return View(
            "move",
            motion.name,
            motion.hint,
            ghost=self.repertoire.pose(self.target),
            hold=self.hold,
            reached=self.arrived_s is not None,
            finished=self.finished,
            total=len(self.plan),
            prompt=Prompt(motion, seen=self.seen),
        )


class ExerciseProtocol(CuedProtocol, frozen=True, kw_only=True):
    """An exercise has longer holds and a wider target than the test, and keeps its order."""

    repetitions: Count = 5
    shuffle: bool = False
    hold_s: Span = 2.0
    tolerance_deg: Degrees = 10.0
    limit_s: Seconds = 20.0


class Exercise(MotionTest):
    """The Motion Test's trials as a step of a plan."""

    protocol: ExerciseProtocol
    about = replace(
        MotionTest.about,
        title=_("Exercise"),
        summary=_("Make each motion and hold it."),
        kind="exercise",
        settings=(REPETITIONS, HOLD, REACH),
    )


class ClassicProtocol(CuedProtocol, frozen=True, kw_only=True):
    """Settings of Kuiken's Motion Test."""

    repetitions: Count = 6
    hold_s: Span = 1.0  # of right decisions, which need not follow each other
    limit_s: Seconds = 5.0  # from the onset


class ClassicMotionTest(MotionTest):
    """Complete when right decisions add up to the hold time, within a limit from the onset."""

    protocol: ClassicProtocol
    about = replace(
        MotionTest.about,
        title=_("Classic Motion Test"),
        summary=_("Make each motion for a second, within five seconds."),
        methods="A trial was complete once correct decisions added up to {hold_s} s.",
        limit_from_onset=True,
        for_research=True,
        fine_timing=True,
    )

    @property
    def hold(self) -> float:
        return min(1.0, (self._right_s + EPSILON_S) / self.protocol.hold_s)

    def complete(self) -> bool:
        return self.hold >= 1

    def out_of_time(self, cue_s: float) -> bool:
        if self.onset_s is None:
            return self.time_s - cue_s + EPSILON_S >= self.protocol.unattended_limit_s
        return super().out_of_time(self.onset_s)


class BiopatrecProtocol(CuedProtocol, frozen=True, kw_only=True):
    """Settings of BioPatRec's PatRec/MotionTest.m, whose operator types in the first two.

    `decoder_window_s` is filled in when a session starts.
    """

    repetitions: Count = 6
    limit_s: Seconds = 10.0  # from the cue
    quiet_s: tuple[Span, Span] = (3.0, 3.0)
    relax_limit_s: Span = 3.0
    right_decisions: Count = 20
    decoder_window_s: Annotated[float, msgspec.Meta(ge=0, le=10)] = 0.0


class BiopatrecTest(MotionTest):
    """Complete at a count of right decisions. Both times include one window of the decoder."""

    protocol: BiopatrecProtocol
    about = replace(
        MotionTest.about,
        title=_("BioPatRec Motion Test"),
        summary=_("Make each motion until the ring is full."),
        for_research=True,
        methods="As in BioPatRec, each round asked for every motion once, a trial was complete at "
        "{right_decisions} correct decisions, and the decoder's window of {decoder_window_s} s "
        "was added to the selection and completion times.",
        fine_timing=True,
    )

    def in_random_order(self, targets: list[str]) -> list[str]:
        rounds = range(self.protocol.repetitions)
        return [name for _round in rounds for name in self.shuffled(self.protocol.motions)]

    @property
    def hold(self) -> float:
        return float(self._right / self.protocol.right_decisions)

    def complete(self) -> bool:
        return self.hold >= 1

    def measures(self, completed: bool) -> Row:
        row = super().measures(completed)
        for key in ("selection_time_s", "completion_time_s"):
            if isinstance(time_s := row.get(key), float):
                row[key] = time_s + self.protocol.decoder_window_s
        return row
