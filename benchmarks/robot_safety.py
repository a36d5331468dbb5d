"""An SO-101 with weight, lag and a table: stops, false stops, lost replies, following. Simulated.

The real driver talks to the emulated bus in simulated time. The arm is the maker's URDF model.
"""

import argparse
import random
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from avatar.arm.joints import HIGH, LOW, REST_POSE
from avatar.arm.kinematics import bone_frames, point_on
from avatar.arm.motions import single_motions
from avatar.robots.mapping import JointMap
from avatar.robots.profile import load_profile
from tests.emulators.robot_mechanics import STALL_NM, Body
from tests.robots.rig import Rig, pose, pose_of, until, wait
from tests.robots.simulation import Simulation

# Strength beside the maker's model, dry friction in N·m, and the delay of a reply in seconds.
ARMS = {
    "The maker's figures": (1.0, 0.052, 0.001),
    "Five times the friction, replies 16 ms late": (1.0, 0.25, 0.016),
    "Motors of half the strength": (0.5, 0.052, 0.001),
}


@contextmanager
def armed(body: Body, arm: tuple[float, float, float], **changes: float) -> Iterator[Rig]:
    """A robot that has settled in its rest pose."""
    with pytest.MonkeyPatch.context() as patch, tempfile.TemporaryDirectory() as folder:
        rig = Rig("so101", Path(folder), Simulation(patch))
        mechanics = rig.give_weight(body)
        mechanics.strength, mechanics.friction_nm, rig.simulation.latency_s = arm
        rig.open(**changes)
        rig.at_rest().arm()
        wait(0.3)
        yield rig
        rig.close()


def stops_s(body: Body, arm: tuple[float, float, float], **changes: float) -> list[float]:
    """From meeting a wall to the stop, for each joint in each motion that turns it far enough."""
    mapping, times_s = JointMap(load_profile("so101")), []
    for motion in single_motions():
        turns_deg = np.subtract(mapping(motion.pose), mapping(REST_POSE))[:5]
        for joint in np.flatnonzero(np.abs(turns_deg) > 15):
            with armed(body, arm, **changes) as rig:
                mechanics = rig.robot.mechanics
                angle = mechanics.angles_deg[joint]
                mechanics.walls[joint], rig.pose = (angle - 3, angle + 3), motion.pose
                rig.becomes("stopped")
                times_s.append(rig.simulation.now_s - mechanics.touched_s)
    return times_s


def free_run(body: Body, arm: tuple[float, float, float], seconds: float) -> tuple[int, float]:
    """Every motion, then random poses: the stops, and the lowest that the arm came, in mm."""
    dice, stops, lowest_m = np.random.default_rng(0), 0, 1.0
    with armed(body, arm) as rig:
        plan = [(motion.pose, 2.5) for motion in single_motions()[:12]]
        while sum(hold_s for _, hold_s in plan) < seconds:
            plan.append((dice.uniform(LOW, HIGH), dice.uniform(0.05, 2)))
        for rig.pose, hold_s in plan:
            for _ in range(round(hold_s / 0.05)):
                wait(0.05)
                lowest_m = min(lowest_m, body.height_m(rig.robot.mechanics.angles_deg))
                if rig.mirror.status.state != "armed":
                    stops += 1
                    rig.mirror.arm()
    return stops, 1000 * lowest_m


def sweeps_s(body: Body, lost_share: float) -> float:
    """The time for ten sweeps of the wrist roll, when each servo's reply may be lost."""
    dice = random.Random(0)
    with armed(body, ARMS["The maker's figures"]) as rig:
        rig.robot.loses, began_s = lambda: dice.random() < lost_share, rig.simulation.now_s
        for turn in (60, -60) * 5:
            rig.pose = pose(forearm_pronation=turn)
            until(lambda turn=turn: abs(rig.robot.angle_deg(5) - turn) < 1)
        return rig.simulation.now_s - began_s


def worst_way_deg(body: Body) -> float:
    """The largest angle between the moves of the avatar's knuckles and of the gripper's tip."""
    mapping, angles_deg = JointMap(load_profile("so101")), []
    for side, mirror in (("right", 1), ("left", -1)):
        for motion in single_motions():
            ends = (REST_POSE, motion.pose)
            hand = [point_on(bone_frames(end), "hand", (0, -0.09, 0))[[2, 0, 1]] for end in ends]
            tips = [body.balls(mapping(end, side))[-1] for end in ends]
            wanted, went = (hand[1] - hand[0]) * (1, mirror, 1), tips[1] - tips[0]
            if np.linalg.norm(wanted) > 0.02:
                cosine = wanted @ went / np.linalg.norm(wanted) / np.linalg.norm(went)
                angles_deg.append(np.degrees(np.arccos(min(cosine, 1))))
    return max(angles_deg)


def parking(body: Body) -> tuple[float, float, float]:
    """From full reach: the seconds, the most force on the table, and the drop without torque."""
    with armed(body, ARMS["The maker's figures"]) as rig:
        rig.pose, mechanics = pose_of("shoulder protraction"), rig.robot.mechanics
        rig.settle()
        began_s = rig.simulation.now_s
        until(lambda: not rig.mirror.park())
        took_s, force_n = rig.simulation.now_s - began_s, mechanics.most_table_n
        wait(0.3)
        before = body.balls(mechanics.angles_deg)
        rig.mirror.release()
        wait(3)
        return took_s, force_n, 1000 * (before - body.balls(mechanics.angles_deg))[:, 2].max()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--urdf", type=Path, default=Path("../shared/data/robots/so101.urdf"))
    parser.add_argument("--seconds", type=float, default=120, help="of free movement, each arm")
    options = parser.parse_args()
    body = Body(options.urdf)
    print(
        "| Arm (simulated) | Blocks | Contact to stop, s (median / worst) | The same at 20°/s "
        f"| False stops in {options.seconds:g} s | Lowest point, mm |\n" + "|---" * 6 + "|"
    )
    for name, arm in ARMS.items():
        runs = stops_s(body, arm), stops_s(body, arm, speed_deg_s=20)
        cells = [f"{np.median(times_s):.2f} / {max(times_s):.2f}" for times_s in runs]
        stops, lowest_mm = free_run(body, arm, options.seconds)
        row = f"| {name} | {len(runs[0])} | {' | '.join(cells)} | {stops} | {lowest_mm:.0f} |"
        print(row, flush=True)
    print(f"\nThe model's stall torque is {STALL_NM} N·m.")
    print(f"The gripper's way differs from the hand's by {worst_way_deg(body):.0f}° at most.")
    slower = sweeps_s(body, 0.02) / sweeps_s(body, 0) - 1
    print(f"Losing 2% of the servos' replies makes a sweep {slower:.1%} longer.")
    print("Parking takes {:.1f} s, presses {:.1f} N, and drops {:.0f} mm.".format(*parking(body)))


if __name__ == "__main__":
    main()
