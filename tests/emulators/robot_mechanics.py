"""Servos with weight, lag and things in their way, and an arm from a URDF file on a table.

The motor's figures are those of the maker's MuJoCo model of the STS3215: a spring toward the goal
that saturates, against damping, dry friction and the rotor's inertia.
"""

import math
import time
import xml.etree.ElementTree as ET

import numpy as np

STALL_NM, SPRING_NM_RAD, DAMPING_NMS, FRICTION_NM, INERTIA = 3.35, 17.8, 0.6, 0.052, 0.04
STEP_S = 0.004
TABLE_N_M = 3000.0
JOINTS = ("shoulder_pan", "shoulder_lift", "elbow_flex", "wrist_flex", "wrist_roll", "gripper")


class Mechanics:
    """Six joints, in degrees from the middle of their ranges. `walls` stop a joint dead."""

    def __init__(self, body=None):
        self.body, self.friction_nm = body, FRICTION_NM
        self.strength = 1.0  # below 1 for a weaker motor or a lower voltage
        self.angles_deg, self.loads, self._speeds = [0.0] * 6, [0.0] * 6, [0.0] * 6
        self.walls = dict(enumerate(body.limits_deg)) if body else {}
        self.table_n = self.most_table_n = 0.0
        self.touched_s = None  # when a joint first met a wall, or the arm the table
        self._clock_s = time.perf_counter()

    def advance(self, goals_deg, caps):
        """Catch up with the clock. A cap is the share of stall torque that a servo may use."""
        self._clock_s = max(self._clock_s, time.perf_counter() - 0.5)  # or a reply would be late
        while self._clock_s + STEP_S <= time.perf_counter():
            self._clock_s += STEP_S
            outer_nm, self.table_n = (
                self.body.torques(self.angles_deg) if self.body else ([0] * 6, 0)
            )
            self.most_table_n = max(self.most_table_n, self.table_n)
            touching = [self._step(n, goals_deg[n], caps[n], outer_nm[n]) for n in range(6)]
            if self.touched_s is None and (self.table_n or any(touching)):
                self.touched_s = self._clock_s

    def _step(self, n, goal_deg, cap, outer_nm):
        wanted = SPRING_NM_RAD * math.radians(goal_deg - self.angles_deg[n]) / STALL_NM
        self.loads[n] = min(max(wanted, -cap), cap)
        push = (
            INERTIA * self._speeds[n] / STEP_S + self.strength * self.loads[n] * STALL_NM + outer_nm
        )
        push = math.copysign(max(abs(push) - self.friction_nm, 0), push)
        self._speeds[n] = push / (INERTIA / STEP_S + self.strength * DAMPING_NMS)
        free_deg = self.angles_deg[n] + math.degrees(self._speeds[n] * STEP_S)
        low, high = self.walls.get(n, (-math.inf, math.inf))
        self.angles_deg[n] = min(max(free_deg, low), high)
        if self.angles_deg[n] != free_deg:
            self._speeds[n] = 0.0
        return self.angles_deg[n] != free_deg


class Body:
    """The SO-101 as its URDF file gives it: x forward, y left, z up, in metres."""

    def __init__(self, path):
        root = ET.parse(path).getroot()
        joints = [root.find(f"joint[@name='{name}']") for name in JOINTS]
        self._origins = [_frame(joint.find("origin")) for joint in joints]
        ends = [[float(j.find("limit").get(end)) for end in ("lower", "upper")] for j in joints]
        # The gripper's zero in the file is nearly shut; a calibrated servo's is mid-range.
        self._zeros = np.array([0, 0, 0, 0, 0, sum(ends[5]) / 2])
        self.limits_deg = np.degrees(np.array(ends) - self._zeros[:, None]).tolist()
        links = [root.find(f"link[@name='{j.find('child').get('link')}']/inertial") for j in joints]
        self._weights_n = np.array([9.81 * float(link.find("mass").get("value")) for link in links])
        centres = [(n, _frame(link.find("origin"))[:, 3]) for n, link in enumerate(links)]
        tip = _frame(root.find("joint[@name='gripper_frame_joint']/origin"))[:, 3]
        # The file has no shapes, so balls stand for them: the link, the centre, and the radius.
        balls = [
            (2, (0, 0, 0.018, 1), 0.02),  # elbow
            (3, (0, 0, 0.018, 1), 0.02),  # wrist
            (4, (0.0077, 0, -0.0234, 1), 0.025),  # the gripper's servo
            (5, (-0.01, -0.075, 0.019, 1), 0.004),  # the moving jaw's tip
            (4, tip, 0.004),
        ]
        self._radii = np.array([ball[2] for ball in balls])
        self._links = np.array([point[0] for point in centres + balls])
        self._points = np.array([point[1] for point in centres + balls])[:, :, None]
        self._beyond = self._links >= np.arange(6)[:, None]

    def frames(self, angles_deg):
        frames, frame = np.empty((6, 4, 4)), np.eye(4)
        for n, angle in enumerate((np.radians(angles_deg) + self._zeros).tolist()):
            c, s = math.cos(angle), math.sin(angle)
            turn = np.array([(c, -s, 0, 0), (s, c, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)])
            frames[n] = frame = frame @ self._origins[n] @ turn
        return frames

    def balls(self, angles_deg):
        """The elbow, the wrist, the gripper's servo, the moving jaw's tip and the gripper's tip."""
        return (self.frames(angles_deg)[self._links] @ self._points)[6:, :3, 0]

    def height_m(self, angles_deg):
        """Of the arm's lowest point."""
        return (self.balls(angles_deg)[:, 2] - self._radii).min()

    def torques(self, angles_deg):
        """What weight and the table do to each joint, and the force on the table."""
        frames = self.frames(angles_deg)
        x, y, z = (frames[self._links] @ self._points)[:, :3, 0].T
        table_n = TABLE_N_M * np.maximum(self._radii - z[6:], 0)
        up_n = self._beyond * np.concatenate([-self._weights_n, table_n])
        about_x = up_n @ y - up_n.sum(axis=1) * frames[:, 1, 3]
        about_y = up_n.sum(axis=1) * frames[:, 0, 3] - up_n @ x
        return (frames[:, 0, 2] * about_x + frames[:, 1, 2] * about_y).tolist(), table_n.sum()


def _frame(origin):
    roll, pitch, yaw = map(float, origin.get("rpy").split())
    frame = np.eye(4)
    for angle, (a, b) in ((yaw, (0, 1)), (pitch, (2, 0)), (roll, (1, 2))):
        turn = np.eye(4)
        turn[a, a] = turn[b, b] = math.cos(angle)
        turn[b, a], turn[a, b] = math.sin(angle), -math.sin(angle)
        frame = frame @ turn
    frame[:3, 3] = [float(value) for value in origin.get("xyz").split()]
    return frame
