"""The limits of position, speed, acceleration and clearance that every command passes through."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

SLOW_DEG_S = 20.0
_CAUGHT_UP_DEG = 2.0
_LONGEST_STEP_PERIODS = 2.5
_HICCUP_S = 0.15  # a reply that had to be asked for twice, which need not cost the speed

Shortfall = Callable[[Sequence[float]], Sequence[float]]
"""For a pose, by how much it is too near to each obstacle. Zeros mean that it is clear."""


@dataclass(frozen=True)
class Limits:
    """What one servo may do."""

    low_deg: float
    high_deg: float
    speed_deg_s: float
    acceleration_deg_s2: float


class Guard:
    """Leads the servos from where they stand toward any targets, never past a limit.

    It starts slowly, until every servo has caught up with its target once. A servo that starts
    outside its range may only move toward it, and an arm that starts too near an obstacle may come
    no nearer. A target that is not finite brings its servo to rest.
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
        """The angles to send now. After steps taken `slowly` the slow start begins again."""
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
