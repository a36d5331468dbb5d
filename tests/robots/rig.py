"""An emulated robot joined to the real driver."""

import sys

import pytest

if sys.platform != "linux":
    pytest.skip("the emulators need Linux's ptys, which take any speed", allow_module_level=True)

from avatar.arm.motions import find_motions
from avatar.conformance.robots import RobotRig, pose, until, wait
from avatar.robots.profile import Profile, Servo
from tests.emulators.ability_robot import AbilityRobot
from tests.emulators.pulse_boards import FirmataBoard, MaestroBoard, Ssc32Board
from tests.emulators.robot_mechanics import Mechanics
from tests.emulators.servo_bus import DynamixelBus, FeetechBus
from tests.emulators.udp_robot import UdpRobot

__all__ = ["EMULATORS", "Rig", "pose", "pose_of", "until", "wait"]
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


def pose_of(motion):
    return find_motions([motion])[0].pose


class Rig(RobotRig):
    """One of our emulators, in real time or in a simulation's."""

    def __init__(self, kind, folder, simulation=None):
        self.simulation = simulation
        super().__init__(EMULATORS[kind](folder), folder)

    def _start(self):
        if self.simulation:
            self.simulation.plug(self.robot)
            self.simulation.tickers.append(self._feed)
        else:
            super()._start()

    def give_weight(self, body=None):
        """Put load and lag into a bus's servos; with a `body`, weight and a table too."""
        self.robot.mechanics = Mechanics(body)
        return self.robot.mechanics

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
