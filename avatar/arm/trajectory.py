"""Minimum-jerk trajectories between poses, which can be replanned in mid-move.

Tasks call `Trajectory.follow` at each step with the pose of the decoded motion. A new goal starts a
quintic from the present position, velocity and acceleration, so the arm never jumps.
"""

import numpy as np

from avatar.arm.joints import HIGH, LOW, REST_POSE, Pose, on_grid, within_limits

_POWERS = np.arange(6)
_PHASE = np.linspace(0, 1, 501)
_COVERED = 10 * _PHASE**3 - 15 * _PHASE**4 + 6 * _PHASE**5
# Rows: the coefficients of phase⁰ … phase⁵. Columns: start, velocity·T, acceleration·T², goal.
_QUINTIC = np.array(
    [
        [1, 0, 0, 0],
        [0, 1, 0, 0],
        [0, 0, 0.5, 0],
        [-10, -6, -1.5, 10],
        [15, 8, 1.5, -15],
        [-6, -3, -0.5, 6],
    ]
)
_SHORTEST_SHARE = 0.15  # of the travel time: keeps small corrections gentle
_HOMEWARD_DEG = 60.0  # a way back to rest of this length takes the whole travel time


class Trajectory:
    """Minimum-jerk trajectory generator for all joints, starting at the rest pose.

    Args:
        travel_s: The duration of a move from rest to any pose, in seconds.
    """

    def __init__(self, travel_s: float) -> None:
        self.travel_s = travel_s
        self.stop_at(REST_POSE)

    def stop_at(self, pose: Pose) -> None:
        """Stand still in this pose."""
        self.pose = self._goal = pose
        self._terms = np.zeros((6, len(pose)))
        self._start_s, self._duration_s = 0.0, 0.0

    def follow(self, goal: Pose, time_s: float) -> Pose:
        """Advance to `time_s`, and replan from there if the goal has changed.

        Args:
            goal: The target in degrees, shape (13,). It is compared by identity, so pass the same
                array for as long as the goal stays the same.
            time_s: The task's time in seconds.

        Returns:
            The pose at `time_s`.
        """
        phase = (time_s - self._start_s) / self._duration_s if self._duration_s else 1.0
        self.pose = on_grid(phase**_POWERS @ self._terms) if phase < 1 else self._goal
        if goal is not self._goal:
            self._plan(goal, time_s)
        return self.pose

    def state(self, time_s: float) -> tuple[Pose, Pose, Pose]:
        """Position, velocity and acceleration, in degrees and seconds."""
        if time_s >= self._start_s + self._duration_s:
            return self._goal, np.zeros_like(self._goal), np.zeros_like(self._goal)
        p, t = (time_s - self._start_s) / self._duration_s, self._duration_s
        basis = [
            [1, p, p**2, p**3, p**4, p**5],
            [0, 1, 2 * p, 3 * p**2, 4 * p**3, 5 * p**4],
            [0, 0, 2, 6 * p, 12 * p**2, 20 * p**3],
        ]
        position, velocity, acceleration = np.array(basis) @ self._terms
        free = (position >= LOW) & (position <= HIGH)
        return within_limits(position), free * velocity / t, free * acceleration / t**2

    def _plan(self, goal: Pose, time_s: float) -> None:
        position, velocity, acceleration = self.state(time_s)
        t = self._time_left_s(position, velocity, goal)
        self._terms = _QUINTIC @ np.array([position, velocity * t, acceleration * t**2, goal])
        self._goal, self._start_s, self._duration_s = goal, time_s, t

    def _time_left_s(self, position: Pose, velocity: Pose, goal: Pose) -> float:
        """As long as an unbroken move has left at this distance from its goal.

        So a replan after a stray decision continues the move, and does not start it again.
        """
        whole_deg = float(np.abs(goal - REST_POSE).max()) or _HOMEWARD_DEG
        left = float(np.abs(goal - position).max()) / whole_deg
        share = left ** (1 / 3) if left >= 1 else 1 - float(np.interp(1 - left, _COVERED, _PHASE))
        # An arm that is moving away needs time to turn round, however near the goal is.
        away = max(0.0, float((velocity * np.sign(position - goal)).max())) * self.travel_s
        return self.travel_s * max(share, _SHORTEST_SHARE, 0.7 * (away / whole_deg) ** 0.5)


class Follower:
    """One coordinate that heads for a goal on a minimum-jerk path, replanned if the goal moves."""

    def __init__(self, value: float) -> None:
        self.value = self._goal = value
        self.speed = self._acceleration = self._left_s = 0.0

    def follow(self, goal: float, travel_s: float, step_s: float) -> float:
        """Advance by a step. A goal that is new is to be reached in `travel_s`."""
        if abs(goal - self._goal) > 1e-4:
            self._goal, self._left_s = goal, travel_s
        t = self._left_s = max(self._left_s, step_s)
        self._left_s -= step_s
        state = (self.value, self.speed * t, self._acceleration * t * t, self._goal)
        a, b, c, d, e, f = (_QUINTIC @ state).tolist()
        p = step_s / t
        self.value = a + p * (b + p * (c + p * (d + p * (e + p * f))))
        self.speed = (b + p * (2 * c + p * (3 * d + p * (4 * e + p * 5 * f)))) / t
        self._acceleration = (2 * c + p * (6 * d + p * (12 * e + p * 20 * f))) / t**2
        return self.value
