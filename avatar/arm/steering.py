"""Velocity control: decisions set the speed of each degree of freedom."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from avatar.arm.joints import HIGH, LOW, REST_POSE, Pose, on_grid
from avatar.arm.motions import Motion, parts_of
from decoders.decision import Decision
from decoders.recording import REST

REACH_DEG = 85.0


@dataclass(frozen=True)
class Axis:
    """A degree of freedom. Without a `negative` motion it sinks back while the person rests."""

    positive: Motion
    negative: Motion | None = None


class Steering:
    """An arm that decisions steer along axes, and that stays where it is left.

    `position_deg` runs from minus to plus `reach_deg` on each axis.

    A degree is a degree of the joint that the motion moves most. Where that joint has less than
    that much room, degrees shrink to fit, and with them distances, tolerances and speeds.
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
        self._speed_deg_s, self._ramp_s, self._proportional = speed_deg_s, ramp_s, proportional
        self._moves = {axis.positive.name: (i, 1) for i, axis in enumerate(axes)}
        self._moves |= {a.negative.name: (i, -1) for i, a in enumerate(axes) if a.negative}
        self._up = np.array([_per_degree(axis.positive, reach_deg) for axis in axes])
        self._down = np.array(
            [_per_degree(axis.negative or axis.positive, reach_deg) for axis in axes]
        )
        self._low_deg = np.array([-reach_deg if axis.negative else 0.0 for axis in axes])
        self.reset()

    def reset(self) -> None:
        """Go back to rest."""
        self.position_deg: Pose = np.zeros(len(self.axes))
        self._ramps_s = dict.fromkeys(self._moves, 0.0)

    def pose_at(self, position_deg: Pose) -> Pose:
        """The pose at a position on each axis."""
        up, down = np.maximum(position_deg, 0), np.maximum(-position_deg, 0)
        return on_grid(REST_POSE + up @ self._up + down @ self._down)

    def step(self, decision: Decision, step_s: float) -> Pose:
        """Move on by one decision, and give the pose."""
        efforts = dict(decision.parts) or dict.fromkeys(parts_of(decision.motion), decision.effort)
        position_deg = self.position_deg.copy()
        for name, (axis, sign) in self._moves.items():
            # The velocity ramp: up one step when decided, down two when not.
            change_s = step_s if name in efforts else -2 * step_s
            ramp_s = self._ramps_s[name] = min(max(self._ramps_s[name] + change_s, 0), self._ramp_s)
            if name in efforts:
                share = ramp_s / self._ramp_s if self._ramp_s else 1.0
                share *= min(efforts[name], 1.0) if self._proportional else 1.0
                position_deg[axis] += sign * share * self._speed_deg_s * step_s
            elif decision.motion == REST and not self.axes[axis].negative:
                position_deg[axis] -= self._speed_deg_s * step_s / 2
        self.position_deg = np.minimum(np.maximum(position_deg, self._low_deg), self.reach_deg)
        return self.pose_at(self.position_deg)


def _per_degree(motion: Motion, reach_deg: float) -> Pose:
    change = motion.pose - REST_POSE
    lead = int(np.abs(change).argmax())
    room_deg = abs((HIGH if change[lead] > 0 else LOW)[lead] - REST_POSE[lead])
    return np.asarray(change / abs(change[lead]) * min(1.0, room_deg / reach_deg))
