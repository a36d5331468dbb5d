"""Velocity control: integrating the decoder's speeds into joint positions.

`VelocityRamp` softens the start of each movement, for `Steering` here and for the prosthesis. The
practice task and the target tests use `Steering` to move the arm along pairs of opposing motions.
With direct control, `AxisSequence` lets two muscles drive those axes one at a time.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from avatar.arm.joints import HIGH, LOW, REST_POSE, Pose, on_grid
from avatar.arm.motions import Motion, same_motion
from decoders.decision import Decision
from decoders.recording import REST, SWITCH

REACH_DEG = 85.0
Range = tuple[float, float]


@dataclass(frozen=True)
class Drive:
    """One motor's input for one step.

    Attributes:
        speed: The share of its range of speeds, from 0 to 1.
        driven_s: The step's length, less what the velocity ramp holds back.
        running_s: How far up the ramp it is.
    """

    speed: float
    driven_s: float
    running_s: float

    def moved(self, position: float, sign: int, speeds: Range, limits: Range) -> float:
        """The position after this step, within `limits`. `speeds` are the least and the most."""
        travel = sign * between(speeds, self.speed) * self.driven_s
        return min(max(position + travel, limits[0]), limits[1])


class VelocityRamp:
    """The decision-based velocity ramp of Simon et al. (2011), for any number of motors.

    A motor gains speed while it is driven. While it is not, it stands still and loses what it
    had gained twice as fast, so a stray decision moves it little and a dropped one costs little.

    Args:
        ramp_s: The time to full speed; 0 for no ramp.
        proportional: False drives every motor at its top speed, whatever was asked.
        counted_s: How far `Drive.running_s` counts, where that is longer than `ramp_s`.
    """

    def __init__(self, ramp_s: float, proportional: bool, counted_s: float = 0.0) -> None:
        self._ramp_s, self._proportional = ramp_s, proportional
        self._most_s = max(ramp_s, counted_s)
        self.reset()

    def reset(self) -> None:
        """Stop every motor."""
        self._running_s: dict[str, float] = {}

    def step(self, speeds: Mapping[str, float], step_s: float) -> dict[str, Drive]:
        """The drive of each motor that `speeds` names, with its share of full speed."""
        before, drives = self._running_s, {}
        self._running_s = {name: s - 2 * step_s for name, s in before.items() if s > 2 * step_s}
        for name, speed in speeds.items():
            running_s = self._running_s[name] = min(before.get(name, 0.0) + step_s, self._most_s)
            share = min(running_s / self._ramp_s, 1.0) if self._ramp_s else 1.0
            drives[name] = Drive(speed if self._proportional else 1.0, step_s * share, running_s)
        return drives


def between(ends: Range, share: float) -> float:
    """The value that lies a `share` of the way from the first end to the second."""
    return ends[0] + (ends[1] - ends[0]) * share


@dataclass(frozen=True)
class Axis:
    """A degree of freedom. Without a `negative` motion it sinks back while the person rests."""

    positive: Motion
    negative: Motion | None = None


class Steering:
    """Velocity controller that moves the arm along axes and holds it where it is left.

    `position_deg` runs from minus to plus `reach_deg` on each axis.

    A degree is a degree of the joint that the motion moves most. Where that joint has less than
    that much room, degrees shrink to fit, and with them distances, tolerances and speeds.

    Args:
        axes: The degrees of freedom. One without a negative motion runs from 0, and sinks at rest.
        speed_deg_s: The speed at full effort.
        ramp_s: The time to reach that speed; 0 for no ramp.
        proportional: False moves at full speed whatever the effort.
        reach_deg: The travel to either side of rest.
    """

    def __init__(
        self,
        axes: Sequence[Axis],
        speed_deg_s: float,
        ramp_s: float,
        proportional: bool,
        reach_deg: float = REACH_DEG,
    ) -> None:
        self.axes, self.reach_deg = tuple(axes), reach_deg
        self._speed_deg_s, self._ramp = speed_deg_s, VelocityRamp(ramp_s, proportional)
        self._moves = {axis.positive.name: (i, 1) for i, axis in enumerate(axes)}
        self._moves |= {a.negative.name: (i, -1) for i, a in enumerate(axes) if a.negative}
        self._up = np.array([_per_degree(axis.positive, reach_deg) for axis in axes])
        self._down = np.array(
            [_per_degree(axis.negative or axis.positive, reach_deg) for axis in axes]
        )
        self._limits_deg = [(-reach_deg if axis.negative else 0.0, reach_deg) for axis in axes]
        self.reset()

    def reset(self) -> None:
        """Go back to rest."""
        self.position_deg: Pose = np.zeros(len(self.axes))
        self._ramp.reset()

    def pose_at(self, position_deg: Pose) -> Pose:
        """The pose at a position on each axis."""
        up, down = np.maximum(position_deg, 0), np.maximum(-position_deg, 0)
        return on_grid(REST_POSE + up @ self._up + down @ self._down)

    def step(self, decision: Decision, step_s: float) -> Pose:
        """Move on by one decision, and give the pose."""
        position_deg, speeds = self.position_deg.tolist(), (0.0, self._speed_deg_s)
        drives = [
            (*self._moves[name], drive)
            for name, drive in self._ramp.step(decision.speeds, step_s).items()
            if name in self._moves
        ]
        if decision.motion == REST:
            sinking = Drive(0.5, step_s, 0.0)
            drives += [(i, -1, sinking) for i, axis in enumerate(self.axes) if not axis.negative]
        for i, sign, drive in drives:
            position_deg[i] = drive.moved(position_deg[i], sign, speeds, self._limits_deg[i])
        self.position_deg = np.array(position_deg)
        return self.pose_at(self.position_deg)


def _per_degree(motion: Motion, reach_deg: float) -> Pose:
    change = motion.pose - REST_POSE
    lead = int(np.abs(change).argmax())
    room_deg = abs((HIGH if change[lead] > 0 else LOW)[lead] - REST_POSE[lead])
    return np.asarray(change / abs(change[lead]) * min(1.0, room_deg / reach_deg))


_CLOSING_WORDS = ("close", "flexion", "pronation")  # by habit the flexors' side of each pair


class AxisSequence:
    """Mode switching for two-site control: two muscles drive one axis at a time.

    Renames the closing and the opening decision as the motions of the present axis.

    Args:
        pairs: Each axis's two motions.
        motions: The decoder's closing and opening motion. Their own axis comes first.
    """

    def __init__(self, pairs: Sequence[tuple[Motion, Motion]], motions: tuple[str, str]) -> None:
        self._pairs, self._motions = pairs, motions
        own = [
            i for i, pair in enumerate(pairs) if any(same_motion(m.name, motions[0]) for m in pair)
        ]
        self.axis, self.switches = own[0] if own else 0, 0

    def rename(self, decision: Decision) -> Decision:
        """The decision as the present axis takes it. A switch goes on to the next."""
        if decision.motion == SWITCH:
            self.axis, self.switches = (self.axis + 1) % len(self._pairs), self.switches + 1
        for motion, name in zip(self._pairs[self.axis], self.drivers(self.axis), strict=True):
            if decision.motion == name:
                return replace(decision, motion=motion.name)
        return decision

    def drivers(self, axis: int) -> tuple[str, str]:
        """The decoder's motions that drive an axis's first and second motion."""
        one, other = (motion.name for motion in self._pairs[axis])
        closing, opening = self._motions
        if same_motion(one, closing) or same_motion(other, closing):
            turned = same_motion(other, closing)
        else:
            turned = any(word in other.lower() for word in _CLOSING_WORDS)
        return (opening, closing) if turned else (closing, opening)
