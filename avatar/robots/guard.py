"""Robot safety: motion limits, detection of blocked joints, and the path to parking.

The controller passes each target through `Guard`, which limits position, speed, acceleration and
clearance. `BlockageWatch` compares goals with readings to find a joint that is stuck. `Route` gives
the waypoints for parking, and `rests` says whether torque may then go off.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from avatar.robots.mapping import JointMap
from avatar.robots.profile import Servo
from decoders.errors import Problem, typed
from decoders.phrases import _

SLOW_DEG_S = 20.0
_CAUGHT_UP_DEG = 2.0
_LONGEST_STEP_PERIODS = 2.5
_HICCUP_S = 0.15  # a reply that had to be asked for twice, which need not cost the speed

Shortfall = Callable[[Sequence[float]], Sequence[float]]
"""For a pose, by how much it is too near to each obstacle. Zeros mean that it is clear."""


@dataclass(frozen=True)
class Limits:
    """The position, speed and acceleration limits of one servo."""

    low_deg: float
    high_deg: float
    speed_deg_s: float
    acceleration_deg_s2: float


class Guard:
    """Motion limiter that moves servos toward their targets without passing a limit.

    It starts slowly, until every servo has caught up with its target once. A servo that starts
    outside its range may only move toward it, and an arm that starts too near an obstacle may come
    no nearer. A target that is not finite brings its servo to rest.

    Args:
        limits: One for each servo.
        start_deg: Where the servos stand.
        period_s: The usual time between steps.
        now_s: The present time, on the clock that `step` will be given.

    Raises:
        ValueError: If a start angle is not finite.
    """

    def __init__(
        self, limits: Sequence[Limits], start_deg: Sequence[float], period_s: float, now_s: float
    ) -> None:
        if not all(map(math.isfinite, start_deg)):
            raise ValueError("the start pose is not finite")
        self._limits, self._period_s, self._clock_s = limits, period_s, now_s
        self._angles_deg = list(start_deg)
        self._speeds_deg_s = [0.0] * len(limits)
        self._behind = set(range(len(limits)))

    @property
    def at_rest(self) -> bool:
        return all(abs(speed) < 0.01 for speed in self._speeds_deg_s)

    def step(
        self,
        targets_deg: Sequence[float],
        now_s: float,
        slowly: bool = False,
        shortfall: Shortfall | None = None,
    ) -> list[float]:
        """Advance one update toward the targets.

        Args:
            targets_deg: One angle for each servo. NaN brings that servo to rest.
            now_s: The present time in seconds.
            slowly: Limit the speed to `SLOW_DEG_S`. The slow start then begins again.
            shortfall: Measures how much too near a pose is to obstacles; None skips that check.

        Returns:
            The angle to send to each servo now, in degrees.
        """
        if slowly:
            self._behind = set(range(len(self._limits)))
        step_s = self._step_s(now_s)
        ceiling_deg_s = SLOW_DEG_S if self._behind else math.inf
        going, braking = [], []
        for index, (limits, target) in enumerate(zip(self._limits, targets_deg, strict=True)):
            angle, speed = self._angles_deg[index], self._speeds_deg_s[index]
            change = limits.acceleration_deg_s2 * step_s
            wanted = 0.0
            if math.isfinite(target):
                gap = self._within(index, target) - angle
                if abs(gap) < _CAUGHT_UP_DEG and not slowly:
                    self._behind.discard(index)
                # The fastest speed that can be kept for this step and still be braked in the gap.
                fastest = math.sqrt(change**2 + 2 * limits.acceleration_deg_s2 * abs(gap)) - change
                wanted = math.copysign(min(fastest, limits.speed_deg_s, ceiling_deg_s), gap)
            going.append(_clamp(wanted, speed - change, speed + change))
            braking.append(_clamp(0.0, speed - change, speed + change))
        if shortfall and any(going):
            going = self._clear_speeds(going, braking, step_s, shortfall)
        self._speeds_deg_s, self._angles_deg = going, self._after(going, step_s)
        return list(self._angles_deg)

    def _step_s(self, now_s: float) -> float:
        """The time to move by. Making up all of a long wait would be a jump."""
        waited_s = max(now_s - self._clock_s, 0.0)
        self._clock_s += waited_s
        longest_s = _LONGEST_STEP_PERIODS * self._period_s
        if waited_s > max(longest_s, _HICCUP_S):  # the servos have come to stand meanwhile
            self._speeds_deg_s = [0.0] * len(self._limits)
            return self._period_s
        return min(waited_s, longest_s)

    def _clear_speeds(
        self, going: list[float], braking: list[float], step_s: float, shortfall: Shortfall
    ) -> list[float]:
        """Let as many servos go on as keeps the arm clear, and brake the others."""
        now_mm = shortfall(self._angles_deg)

        def no_worse(angles_deg: list[float]) -> bool:
            return all(new <= old for new, old in zip(shortfall(angles_deg), now_mm, strict=True))

        def clear(speeds: list[float]) -> bool:
            return no_worse(self._after(speeds, step_s)) and no_worse(self._braked(speeds, step_s))

        if clear(going):
            return going
        speeds = braking
        for index, speed in enumerate(going):
            if clear(tried := [*speeds[:index], speed, *speeds[index + 1 :]]):
                speeds = tried
        # Where even braking would come too near, the arm stands still at once, as in a stop.
        return speeds if no_worse(self._after(speeds, step_s)) else [0.0] * len(speeds)

    def _after(self, speeds: Sequence[float], step_s: float) -> list[float]:
        moves = enumerate(zip(self._angles_deg, speeds, strict=True))
        return [self._within(index, angle + speed * step_s) for index, (angle, speed) in moves]

    def _braked(self, speeds: Sequence[float], step_s: float) -> list[float]:
        """Where the servos would come to rest, braking from the next step on."""
        moves = zip(self._after(speeds, step_s), speeds, self._limits, strict=True)
        return [
            self._within(index, angle + speed * abs(speed) / (2 * limits.acceleration_deg_s2))
            for index, (angle, speed, limits) in enumerate(moves)
        ]

    def _within(self, index: int, angle_deg: float) -> float:
        limits, present = self._limits[index], self._angles_deg[index]
        return _clamp(angle_deg, min(limits.low_deg, present), max(limits.high_deg, present))


def _clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


_STILL_DEG = 0.7  # a joint that stays within this much stands still
_STRAIN, _STRAIN_S = 0.8, 0.1  # this share of its torque cap, for this long
_LEFT_BEHIND_DEG = 5.0  # at half torque, which a Feetech servo reaches at about this lag
_ANSWER_S = 0.1  # a free joint has begun to move this long after its goal did
_FAR_DEG, _SLIPPED_DEG = 15.0, 8.0


class _Joint:
    """Watches one joint. Weight and speed make a free joint lag too, but it keeps moving."""

    def __init__(self, servo: Servo) -> None:
        self._left_behind_deg = _LEFT_BEHIND_DEG * max(1, 2 * servo.torque_share)
        self._far_deg = max(_FAR_DEG, _ANSWER_S * servo.speed_deg_s)
        self._stands_deg = self._goal_then_deg = math.inf  # since it last moved
        self._strained_s = self._left_s = math.inf  # when each began

    def blocked(self, now_s: float, goal_deg: float, measured_deg: float, load: float) -> bool:
        if abs(measured_deg - self._stands_deg) > _STILL_DEG:
            self._stands_deg, self._goal_then_deg = measured_deg, goal_deg
            self._strained_s = self._left_s = math.inf
        left = abs(goal_deg - self._goal_then_deg) > self._left_behind_deg
        self._left_s = min(self._left_s, now_s) if left else math.inf
        self._strained_s = min(self._strained_s, now_s) if load >= _STRAIN else math.inf
        return (
            now_s - self._strained_s >= _STRAIN_S
            or now_s - self._left_s >= _ANSWER_S
            or abs(goal_deg - measured_deg) > self._far_deg
        )


class BlockageWatch:
    """Stall detector for an armed robot. It ignores grippers and fingers."""

    def __init__(self, servos: Sequence[Servo]) -> None:
        self._joints = [(i, s, _Joint(s)) for i, s in enumerate(servos) if not s.grips]

    def check(
        self,
        now_s: float,
        goals_deg: Sequence[float],
        measured_deg: Sequence[float],
        loads: Sequence[float],
        after_silence: bool = False,
    ) -> Problem | None:
        """Take one reading, and return the problem if a joint is blocked.

        `loads` are shares of each servo's torque cap, where they are known. `after_silence` says
        that the reading before this one was missed.
        """
        for index, servo, joint in self._joints if measured_deg else ():
            goal, measured = goals_deg[index], measured_deg[index]
            # In a silence the servos had time to arrive. One that has not may have lost power.
            slipped = after_silence and abs(goal - measured) > _SLIPPED_DEG
            if slipped or joint.blocked(now_s, goal, measured, loads[index] if loads else 0.0):
                return Problem(
                    _("Servo {name} does not follow.", name=servo.name),
                    _("See whether something blocks it or weighs it down."),
                    typed("If nothing does, raise its torque_percent in the profile."),
                    kind="blocked",
                )
        return None


_NEAR_DEG = 10.0
_LOWEST_MM = 10.0  # a folded gripper all but rests on the table
_SLACK_MM = 2.0


class Route:
    """Waypoints to the parking pose. An arm with link lengths folds from its rest pose.

    A folded arm is nearer to the table and to itself than a following one may come, so the last
    leg has a `shortfall` of its own, which allows as much as the parking pose needs and no more.
    """

    def __init__(self, mapping: JointMap, start_deg: Sequence[float]) -> None:
        self._linkage = linkage = mapping.linkage
        park_deg = mapping.within_ranges([servo.parks_at_deg for servo in mapping.servos])
        self._stops_deg = [park_deg]
        if linkage is None:
            return
        # A narrow calibrated range can leave the folded gripper too low, so the wrist gives way.
        wrist = linkage.indices[-1]
        while (
            linkage.gaps_mm(park_deg)[0] < _LOWEST_MM
            and park_deg[wrist] - 1 >= mapping.ranges_deg[wrist][0]
        ):
            park_deg[wrist] -= 1
        table_mm, body_mm = (gap - _SLACK_MM for gap in linkage.gaps_mm(park_deg))
        needed_mm = linkage.needed_mm
        self._needed_mm = (max(min(table_mm, needed_mm[0]), 0.0), min(body_mm, needed_mm[1]))
        if any(abs(start_deg[i] - park_deg[i]) > _NEAR_DEG for i in linkage.indices[1:]):
            rest_deg = list(park_deg)
            for index in linkage.indices[1:]:
                rest_deg[index] = mapping.servos[index].offset_deg
            self._stops_deg.insert(0, mapping.within_ranges(rest_deg))

    def target_deg(self, commanded_deg: Sequence[float]) -> list[float]:
        """The pose to head for from here."""
        if len(self._stops_deg) > 1 and self._linkage:
            waypoint_deg = self._stops_deg[0]
            if all(abs(commanded_deg[i] - waypoint_deg[i]) < 2 for i in self._linkage.indices):
                del self._stops_deg[0]
        return self._stops_deg[0]

    def shortfall_mm(self, angles_deg: Sequence[float]) -> Sequence[float]:
        if self._linkage is None:
            return ()
        last_leg = len(self._stops_deg) == 1
        return self._linkage.shortfall_mm(angles_deg, self._needed_mm if last_leg else None)

    def ends_at(self, angles_deg: Sequence[float]) -> bool:
        pairs = zip(angles_deg, self._stops_deg[-1], strict=True)
        return all(abs(angle - park) < 0.1 for angle, park in pairs)


def rests(mapping: JointMap, measured_deg: Sequence[float]) -> bool:
    """Whether the arm lies in a pose from which, by its profile, it cannot fall."""
    linkage = mapping.linkage
    if not (linkage and linkage.arm.rests_when_parked and measured_deg):
        return False
    servos = mapping.servos
    folded = all(
        abs(measured_deg[i] - servos[i].parks_at_deg) < _NEAR_DEG for i in linkage.indices[1:3]
    )
    return folded and linkage.gaps_mm(measured_deg)[0] < linkage.arm.clearance_mm
