"""An emulated robot joined to the real driver."""

import sys
import threading
import time

import pytest
from msgspec.structs import replace

if sys.platform != "linux":
    pytest.skip("the emulators need Linux's ptys, which take any speed", allow_module_level=True)

from avatar.arm.joints import NAMES, REST_POSE
from avatar.arm.motions import find_motions
from avatar.robots import open_robot
from avatar.robots.jog import find_servo
from avatar.robots.profile import Profile, Servo, load_profile
from tests.emulators.ability_robot import AbilityRobot
from tests.emulators.pulse_boards import FirmataBoard, MaestroBoard, Ssc32Board
from tests.emulators.robot_mechanics import Mechanics
from tests.emulators.servo_bus import DynamixelBus, FeetechBus
from tests.emulators.udp_robot import UdpRobot

EMULATORS = {
    emulator.kind: emulator
    for emulator in (
        FeetechBus,
        DynamixelBus,
        AbilityRobot,
        MaestroBoard,
        Ssc32Board,
        FirmataBoard,
        UdpRobot,
    )
}


def until(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


def pose(**turns_deg):
    """The rest pose with some joints turned from it."""
    angles = REST_POSE.copy()
    for name, turn in turns_deg.items():
        angles[NAMES.index(name)] += turn
    return angles


def pose_of(motion):
    return find_motions([motion])[0].pose


def wait(seconds):
    time.sleep(seconds)


class Rig:
    """While `pose` is not None, it is given to the robot again and again, as the engine would."""

    def __init__(self, kind, folder, simulation=None):
        self.kind, self.folder, self.simulation = kind, folder, simulation
        self.robot = EMULATORS[kind](folder)
        self.profile = load_profile(kind)
        self.mirror, self.pose = None, REST_POSE
        self._done = threading.Event()
        if simulation:
            simulation.plug(self.robot)
            simulation.tickers.append(self._feed)
        else:
            self.robot.start()
            threading.Thread(target=self._keep_feeding, daemon=True).start()
        # A joint that the robot has, and whose servo is at its offset when the avatar rests.
        self.joint = "index_flexion" if kind == "ability" else "forearm_pronation"

    def give_weight(self, body=None):
        """Put load and lag into a bus's servos; with a `body`, weight and a table too."""
        self.robot.mechanics = Mechanics(body)
        return self.robot.mechanics

    def place(self, angles_deg):
        for servo, angle in zip(self.profile.servos, angles_deg, strict=True):
            self.robot.place(servo.id, angle)

    def at_rest(self):
        """Start where the avatar's rest pose leads, and not in the middle."""
        self.mirror = self.mirror or self.open()
        if self.kind != "udp":
            self.place(self.mirror.mapping(REST_POSE))
        return self

    def joint_by_joint(self):
        """Take a profile without link lengths, whose servos each follow one joint from zero."""
        joints = ["shoulder_abduction", "shoulder_flexion", "elbow_flexion", "wrist_flexion"]
        joints += ["forearm_pronation", "hand_closure"]
        servos = [
            Servo(name=servo.name, id=servo.id, joint=joint, min_deg=-45, max_deg=45)
            for servo, joint in zip(self.profile.servos, joints, strict=True)
        ]
        self.profile = Profile(version=1, servos=servos)
        return self

    def servo(self, joint):
        return find_servo(self.profile, joint)

    def open(self, options="", **changes):
        """Connect, with these settings changed for every servo."""
        servos = [replace(servo, **changes) for servo in self.profile.servos]
        self.profile = replace(self.profile, servos=servos)
        if self.profile != load_profile(self.kind):
            path = self.folder / "profile.toml"
            path.write_text(self.profile.as_toml(), encoding="utf-8")
            options += f"&profile={path}"
        self.mirror = open_robot(f"{self.robot.address}?{options}")
        return self.mirror

    def arm(self):
        """Returns when the robot has had goals from this arming."""
        self.mirror = self.mirror or self.open()
        self.mirror.arm()
        self.updates(3)
        return self.mirror

    def updates(self, count):
        def heard():
            return sum(self.profile.servos[-1].id in goals for _, goals in self.robot.commands)

        before = heard()
        until(lambda: heard() >= before + count)

    def goals(self, joint, since=0):
        """(time, angle) of each goal that the joint's servo got."""
        id_ = self.servo(joint).id
        return [(at, goals[id_]) for at, goals in self.robot.commands[since:] if id_ in goals]

    def angle(self, joint):
        return self.robot.angle_deg(self.servo(joint).id)

    def set_moving(self):
        """Start a long turn of `joint`, and return in the middle of it."""
        start = self.angle(self.joint)
        self.pose = pose(**{self.joint: 60})
        until(lambda: abs(self.angle(self.joint) - start) > 1.5)

    def settle(self):
        """Wait until the goals have stood still for a while."""

        def still():
            before = self.mirror.commanded_deg
            time.sleep(0.2)
            return self.mirror.commanded_deg == pytest.approx(before, abs=0.01)

        until(still, 30)

    def becomes(self, state):
        until(lambda: self.mirror.status.state == state)
        return self.mirror.status

    def falls_quiet(self, seconds=0.15):
        """Wait for the last goal; fails if they keep coming."""

        def quiet():
            before = len(self.robot.commands)
            time.sleep(seconds)
            return len(self.robot.commands) == before

        until(quiet, 5)

    def close(self):
        self._done.set()
        if self.mirror:
            self.mirror.close(park=False)
        self.robot.shut()

    def _feed(self):
        if self.mirror and (newest := self.pose) is not None:
            self.mirror.follow(newest)

    def _keep_feeding(self):
        while not self._done.wait(0.01):
            self._feed()
