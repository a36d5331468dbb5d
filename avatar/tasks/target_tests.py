"""Target tests under velocity control: Target Achievement Control (TAC) and a Fitts test.

Decisions drive speeds, so a wrong move has to be undone.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from itertools import combinations, cycle, islice, product
from typing import Annotated

import msgspec
import numpy as np

from avatar.arm.joints import REST_POSE, Pose
from avatar.arm.motions import Motion, Repertoire
from avatar.arm.prompt import Offset, Prompt
from avatar.arm.steering import REACH_DEG, Axis, AxisSequence, Steering
from avatar.tasks.base import Row, View
from avatar.tasks.cued import CuedProtocol, CuedTask
from avatar.tasks.info import (
    COMPLETION_RATE,
    COMPLETION_TIME,
    FEEDBACK,
    OVERSHOOTS,
    PATH_EFFICIENCY,
    REACTION_TIME,
    REPETITIONS,
    Measure,
    TaskInfo,
)
from avatar.tasks.protocol import Count, Degrees, Seconds, Span, Speed
from avatar.tasks.site_training import gesture_hint
from decoders.decision import Decision
from decoders.errors import InputError
from decoders.phrases import _, named
from decoders.recording import REST

Pairs = list[tuple[Motion, Motion]]
Angles = Annotated[tuple[Degrees, ...], msgspec.Meta(min_length=1)]
COLUMNS = (
    *("trial", "motion", "repetition", "outcome", "cue_s", "onset_s", "arrived_s", "completed_s"),
    *("completion_time_s", "path_efficiency", "overshoots", "switches", "ended_s", "flag"),
)
HELP = _(
    "Your muscles set the arm's speed: the harder, the faster. Bring the black marker into the "
    "green target, then relax so that it stays there. If you go too far, steer back."
)
SWITCHES = Measure("switches", _("Switches a trial"), "", False, ranks=False)
PATH_MEASURES = (PATH_EFFICIENCY, OVERSHOOTS, REACTION_TIME, SWITCHES)


class SteeredProtocol(CuedProtocol, frozen=True, kw_only=True):
    """Settings that TAC and Fitts share."""

    repetitions: Count = 4
    limit_s: Seconds = 15.0
    proportional: bool = True  # effort sets the speed
    speed_deg_s: Speed = 100.0
    ramp_s: Seconds = 0.5
    distances_deg: Angles = (75.0,)
    overrun_deg: Annotated[float, msgspec.Meta(ge=5, le=90)] = 15.0  # so any can be overshot


class TacProtocol(SteeredProtocol, frozen=True, kw_only=True):
    """Settings of the TAC test."""

    hold_s: Span = 2.0
    joints: Annotated[int, msgspec.Meta(ge=1, le=3)] = 1  # that each target moves


class FittsProtocol(SteeredProtocol, frozen=True, kw_only=True):
    """Settings of the Fitts test. A repetition is one round of the eight targets."""

    hold_s: Span = 1.0
    distances_deg: Angles = (25.0, 70.0)
    widths_deg: Angles = (25.0, 6.0)  # with the distances: 1.0, 2.4, 1.9 and 3.7 bits


@dataclass(frozen=True, eq=False)
class Target:
    """A place to steer to, with an angle for each axis."""

    position_deg: Pose
    radius_deg: float


@dataclass(frozen=True)
class SteeringScene:
    """What the window draws of the axes and the target.

    Each axis runs to ±`reach_deg`; `names` gives its negative and its positive motion.
    """

    names: tuple[tuple[str, str], ...]
    position_deg: tuple[float, ...]
    target_deg: tuple[float, ...]
    radius_deg: float
    reach_deg: float = REACH_DEG
    axis: int | None = None  # the one that the muscles drive, where a switch chooses it
    switches: int = 0  # in this trial


class SteeredTest(CuedTask[Target]):
    """A test in which each pair of opposite motions drives one axis toward a target."""

    protocol: SteeredProtocol

    def __init__(self, protocol: SteeredProtocol, repertoire: Repertoire, seed: int) -> None:
        self.protocol = protocol
        self.pairs = self.choose_pairs(repertoire.pairs(protocol.motions))
        axes = [Axis(*pair) for pair in self.pairs]
        super().__init__(protocol, repertoire, seed)
        self.steering = Steering(
            axes, protocol.speed_deg_s, protocol.ramp_s, protocol.proportional, self._reach_deg()
        )

    @abstractmethod
    def choose_pairs(self, pairs: Pairs) -> Pairs:
        """The pairs that become axes. Raises InputError if they do not suit the protocol."""

    @abstractmethod
    def inside(self, error_deg: Pose) -> bool:
        """Whether the arm is on the target, at this distance from its middle."""

    @abstractmethod
    def tolerance_deg(self) -> float:
        """An error that is small enough on every axis at once."""

    def label(self) -> str:
        return " + ".join(self._motions_toward(self.target.position_deg, 1e-6))

    def between_trials(self, decision: Decision) -> None:
        self.head_for(REST)

    def at_rest(self) -> bool:
        return self.pose is REST_POSE

    def begin(self) -> None:
        self.steering.reset()
        self._travelled_deg, self._overshoots = 0.0, 0
        self._sequence = self.controls and AxisSequence(self.pairs, self.controls.motions)
        self._ghost = self.steering.pose_at(self.target.position_deg)

    def attempt(self, decision: Decision) -> bool:
        before_deg = self.steering.position_deg
        decision = self._sequence.rename(decision) if self._sequence else decision
        self.pose = self.steering.step(decision, self.step_s)
        self.path.stop_at(self.pose)
        self._travelled_deg += math.dist(before_deg, self.steering.position_deg)
        error_deg = self.target.position_deg - self.steering.position_deg
        inside = self.inside(error_deg)
        self._overshoots += self.arrived_s is not None and not inside
        if self.adapt:
            needed = [] if inside else self._motions_toward(error_deg, self.tolerance_deg())
            self.asked = None if len(needed) > 1 else next(iter(needed), REST)
        return self.dwell(inside)

    def measures(self, completed: bool) -> Row:
        row: Row = {"overshoots": self._overshoots}
        if self._sequence and len(self.pairs) > 1:
            row["switches"] = self._sequence.switches
        if completed and self.arrived_s is not None and self.cue_s is not None:
            row["completion_time_s"] = self.arrived_s - self.cue_s
            straight_deg = math.hypot(*self.steering.position_deg)
            row["path_efficiency"] = straight_deg / self._travelled_deg
        return row

    def trial_view(self) -> View:
        target, position_deg = self.target, self.steering.position_deg
        # Without feedback the target is seen, but not how near the arm has come to it.
        shown = self.protocol.feedback
        error_deg = target.position_deg - (position_deg if shown else 0)
        reached = shown and self.arrived_s is not None
        offsets = tuple(
            Offset(*self._drivers(axis), error, self.tolerance_deg())
            for axis, error in enumerate(error_deg.tolist())
        )
        sequence = self._sequence if len(self.pairs) > 1 else None
        axis = sequence.axis if sequence else None
        hint: str = _("Stay on the target") if reached else _("Steer to the target, then relax")
        if self.controls and axis is not None and shown and not reached:
            there = abs(offsets[axis].error_deg) <= self.tolerance_deg()
            hint = gesture_hint(self.controls) if there else hint
        names = tuple((negative.name, positive.name) for positive, negative in self.pairs)
        return View(
            "move",
            _("Relax and hold") if reached else named(self.label()),
            hint,
            ghost=self._ghost,
            hold=self.hold if shown else 0.0,
            reached=reached,
            finished=self.finished,
            total=len(self.plan),
            prompt=Prompt(seen=self.seen, offsets=() if reached else offsets, axis=axis),
            scene=SteeringScene(
                names,
                tuple(position_deg),
                tuple(target.position_deg),
                target.radius_deg,
                self.steering.reach_deg,
                axis,
                sequence.switches if sequence else 0,
            ),
        )

    def _drivers(self, axis: int) -> tuple[Motion, Motion]:
        """The motions that the person makes to move along an axis, one way and the other."""
        if not self._sequence:
            return self.pairs[axis]
        one, other = self._sequence.drivers(axis)
        return self.repertoire[one], self.repertoire[other]

    def _reach_deg(self) -> float:
        edge_deg = max(abs(one.position_deg).max() + one.radius_deg for one in self.plan)
        return max(REACH_DEG, float(edge_deg) + self.protocol.overrun_deg)

    def _motions_toward(self, error_deg: Pose, least_deg: float) -> list[str]:
        errors = zip(self.pairs, error_deg.tolist(), strict=True)
        return [pair[error < 0].name for pair, error in errors if abs(error) > least_deg]


def need_pairs(pairs: Pairs, count: int, test: str) -> None:
    """Refuse a test that has fewer pairs of opposite motions than it needs."""
    if len(pairs) < count:
        raise InputError(
            f"The {test} needs {count} pair{'s' * (count > 1)} of opposing motions, and these "
            f"motions hold {len(pairs)}.",
            "Calibrate pairs such as wrist flexion and extension, or pronation and supination.",
        )


class TacTest(SteeredTest):
    """The Target Achievement Control test: steer the arm to a pose, and hold it there.

    Each target lies on one or more axes, and has to be held within a tolerance.
    """

    protocol: TacProtocol
    about = TaskInfo(
        title=_("TAC test"),
        summary=_("Steer the arm to a target, and undo any wrong move."),
        help=HELP,
        kind="test",
        settings=(REPETITIONS, FEEDBACK),
        columns=COLUMNS,
        measures=(COMPLETION_RATE, COMPLETION_TIME, *PATH_MEASURES),
        methods="Targets lay {distances_deg}° away on {joints} of the axes, and had to be held "
        "within {tolerance_deg}° for {hold_s} s.",
        pairs=1,
        many_joints=True,
    )

    def choose_pairs(self, pairs: Pairs) -> Pairs:
        need_pairs(pairs, self.protocol.joints, "TAC test")
        if min(self.protocol.distances_deg) <= self.protocol.tolerance_deg:
            raise InputError(
                "The target covers the start.", "Set distances_deg above tolerance_deg."
            )
        return pairs

    def targets(self) -> list[Target]:
        protocol, targets = self.protocol, []
        for axes in combinations(range(len(self.pairs)), protocol.joints):
            for signs in product((1, -1), repeat=protocol.joints):
                distances_deg = cycle(protocol.distances_deg)
                for _repetition in range(protocol.repetitions):
                    position_deg = np.zeros(len(self.pairs))
                    position_deg[list(axes)] = np.array(signs) * next(distances_deg)
                    targets.append(Target(position_deg, protocol.tolerance_deg))
        return targets

    def inside(self, error_deg: Pose) -> bool:
        return bool(np.abs(error_deg).max() <= self.target.radius_deg)

    def tolerance_deg(self) -> float:
        return self.target.radius_deg


THROUGHPUT = Measure("throughput_bits_s", _("Throughput"), "bit/s", True)
MOVEMENT_TIME = Measure("completion_time_s", _("Movement time"), "s", False, ranks=False)
RING = np.array([(math.cos(i * math.pi / 4), math.sin(i * math.pi / 4)) for i in range(8)])


class FittsTest(SteeredTest):
    """A Fitts' law test: the person steers a dot to targets of different sizes and distances.

    Movement time is `completion_time_s`: cue to arrival, without the dwell.
    """

    protocol: FittsProtocol
    about = TaskInfo(
        title=_("Fitts test"),
        summary=_("Steer a dot to targets of different sizes."),
        help=HELP,
        kind="test",
        settings=(REPETITIONS, FEEDBACK),
        columns=(*COLUMNS, "distance_deg", "width_deg", "id_bits", "throughput_bits_s"),
        measures=(COMPLETION_RATE, THROUGHPUT, MOVEMENT_TIME, *PATH_MEASURES),
        methods="Targets in a ring of eight lay {distances_deg}° away, were {widths_deg}° wide, "
        "and had to be held for {hold_s} s. Throughput is the mean of log2(D/W + 1) over movement "
        "time, and 0 for a target that was not reached.",
        pairs=2,
        for_research=True,
    )

    def choose_pairs(self, pairs: Pairs) -> Pairs:
        need_pairs(pairs, 2, "Fitts test")
        if min(self.protocol.distances_deg) <= max(self.protocol.widths_deg) / 2:
            raise InputError(
                "A target covers the start.", "Set distances_deg above half of each width."
            )
        return pairs[:2]

    def targets(self) -> list[Target]:
        sizes = product(self.protocol.distances_deg, self.protocol.widths_deg)
        return [
            Target(direction * distance_deg, width_deg / 2)
            for distance_deg, width_deg in islice(cycle(sizes), self.protocol.repetitions)
            for direction in RING
        ]

    def one_of_each(self) -> list[Target]:
        return self.targets()[: len(RING)]

    def inside(self, error_deg: Pose) -> bool:
        return math.hypot(*error_deg) <= self.target.radius_deg

    def tolerance_deg(self) -> float:
        return self.target.radius_deg / math.sqrt(2)

    def measures(self, completed: bool) -> Row:
        row = super().measures(completed)
        distance_deg, width_deg = math.hypot(*self.target.position_deg), 2 * self.target.radius_deg
        id_bits = math.log2(distance_deg / width_deg + 1)
        row |= {"distance_deg": distance_deg, "width_deg": width_deg, "id_bits": id_bits}
        if isinstance(time_s := row.get("completion_time_s"), float):
            row["throughput_bits_s"] = id_bits / time_s
        return row
