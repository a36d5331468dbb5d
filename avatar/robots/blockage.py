"""Noticing that a joint has met something, from how far it lags and how hard it pushes."""

import math
from collections.abc import Sequence

from avatar.robots.profile import Servo
from decoders.errors import Problem, typed
from decoders.phrases import _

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
    """Watches an armed robot's joints. Grippers and fingers are meant to be blocked."""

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
        """Take one reading; `loads` are shares of each servo's torque cap, where they are known."""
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
