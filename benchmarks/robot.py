"""Pose to bytes, and stop to the last command, for each driver against its emulator. POSIX only.

Times run from the call until the emulator has parsed the command. A pty has no baud rate, so the
time on a real line is worked out from the bytes and shown beside them.
"""

import argparse
import random
import sys
import tempfile
import time
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np

from avatar.arm.joints import NAMES, REST_POSE
from avatar.conformance.robots import Robot
from avatar.robots import ROBOTS, Mirror, open_robot
from avatar.robots.drivers.base import Driver
from avatar.robots.profile import load_profile
from tests.robots.rig import EMULATORS, until


@dataclass
class Times:
    pose_s: list[float] = field(default_factory=list)
    stop_s: list[float] = field(default_factory=list)


def trial(mirror: Mirror, robot: Robot, driver: Driver, turn_deg: float, times: Times) -> None:
    """From rest: give a pose at a random moment, then stop at a random moment of the move."""
    period_s = 1 / driver.rate_hz
    servo = next(s for s in driver.servos if s.joint in ("forearm_pronation", "index_flexion"))

    def goals(since: int) -> list[tuple[float, float]]:
        return [
            (at, angles[servo.id]) for at, angles in robot.commands[since:] if servo.id in angles
        ]

    count = len(robot.commands)
    mirror.arm()
    until(lambda: len(goals(count)) >= 2)
    time.sleep(random.uniform(0, 2 * period_s))
    pose, still_deg, count = REST_POSE.copy(), goals(count)[-1][1], len(robot.commands)
    pose[NAMES.index(str(servo.joint))] += turn_deg
    began_s = time.perf_counter()
    mirror.follow(pose)
    time.sleep(random.uniform(2 * period_s, 3 * period_s))
    until(lambda: any(angle != still_deg for _, angle in goals(count)))
    stopped_s = time.perf_counter()
    mirror.stop("Measured.")
    time.sleep(2.5 * period_s)
    times.pose_s.append(next(at for at, angle in goals(count) if angle != still_deg) - began_s)
    # The Ability Hand is told its last goal again and again, so only a change counts.
    changes = [at for (_, old), (at, new) in pairwise(goals(count)) if new != old]
    times.stop_s.append(max(max(changes, default=0) - stopped_s, 0))


def measure(kind: str, folder: Path, seconds: float) -> str:
    robot = EMULATORS[kind](folder).start()
    # At the default acceleration a move's first step can be smaller than the servo's resolution.
    text = load_profile(kind).as_toml().replace("acceleration_deg_s2", "#")
    profile = folder / f"{kind}.toml"
    profile.write_text(text.replace("[[servo]]", "[[servo]]\nacceleration_deg_s2 = 3600"), "utf-8")
    mirror, times = open_robot(f"{robot.address}?profile={profile}"), Times()
    driver, end_s = mirror.driver, time.perf_counter() + seconds
    while time.perf_counter() < end_s:
        trial(mirror, robot, driver, 50 * (-1) ** len(times.pose_s), times)
    mirror.close(park=False)
    robot.shut()

    period_ms = 1000 / driver.rate_hz
    cells = [ROBOTS[kind].label, f"{period_ms:.0f}"]
    for values_s in (times.pose_s, times.stop_s):
        cells.append(" / ".join(f"{1000 * t:.1f}" for t in np.percentile(values_s, [50, 100])))
    cells += [line_time(driver), str(len(times.pose_s))]
    return "| " + " | ".join(cells) + " |"


def line_time(driver: Driver) -> str:
    link, sent = getattr(driver, "_link", None), list[bytes]()
    if link is None:
        return "–"
    link.write = sent.append
    link.ask = lambda command, *_, **__: sent.append(command)
    driver.send([servo.offset_deg for servo in driver.servos])
    return f"{len(sent[0]) * 10_000 / link.baud:.1f} at {link.baud:,} baud"


def follow_us(folder: Path) -> float:
    robot = EMULATORS["so101"](folder).start()
    with open_robot(robot.address) as mirror:
        began_s = time.thread_time()
        for _ in range(100_000):
            mirror.follow(REST_POSE)
        spent_s = time.thread_time() - began_s
    robot.shut()
    return spent_s * 10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=12, help="for each driver")
    seconds = parser.parse_args().seconds
    random.seed(0)
    print(
        "| Robot (emulated) | Period, ms | Pose to bytes, ms (median / worst) "
        "| Stop to last command, ms (median / worst) | A goal on a real line, ms | Trials |"
    )
    print("|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for kind in ROBOTS:
            print(f"Measuring {kind}…", file=sys.stderr)
            print(measure(kind, Path(folder), seconds), flush=True)
        print(f"\nGiving the robot a pose costs the session {follow_us(Path(folder)):.1f} µs.")


if __name__ == "__main__":
    main()
