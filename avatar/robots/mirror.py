"""The public interface to robots: `open_robot`, `Mirror` and the registry of drivers.

`open_robot` looks up an address in `ROBOTS`, loads the profile and returns a connected `Mirror`.
The engine gives that the avatar's poses, while the window and the commands arm, stop and park it.
"""

import time
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from types import TracebackType

import numpy as np

from avatar.arm.joints import Pose
from avatar.arm.motions import Motion
from avatar.base.files import data_folder
from avatar.base.settings import presets
from avatar.robots.controller import PARK_S, Controller, Loop, Orders, Wish
from avatar.robots.drivers.base import Driver, NoReplyError, unheard
from avatar.robots.guard import rests
from avatar.robots.mapping import JointMap, shortcomings
from avatar.robots.profile import Profile, load_profile
from avatar.robots.status import CUT_SHORT, RELEASED, STAND_CLEAR, RobotSample, RobotStatus
from decoders.address import Address
from decoders.errors import InputError, Problem, suggest
from decoders.phrases import _
from decoders.registry import Registry, derives_from
from decoders.writing import write_whole

_CONNECT_S = 10.0
_CLOSE_S = 1.5
_DISCONNECTED = Problem(_("Disconnected."), kind="disconnected")


class Mirror:
    """Handle of a connected robot that follows the avatar. It starts disarmed.

    Methods leave requests for the robot's own thread: only opening, `arm_and_wait` and `close`
    block. As a context manager it parks on a normal exit, and stops where it is on an exception.

    Args:
        address: The text that it was opened with.
        driver: A driver that is not yet connected.

    Raises:
        InputError: If the robot cannot be reached, or does not answer within 10 s.
    """

    def __init__(self, address: str, driver: Driver) -> None:
        self.address, self.driver = address, driver
        self.servos = tuple(servo.name for servo in driver.servos)
        self.missing_joints = driver.profile.missing_joints
        self._orders = Orders()
        self._controller = Controller(driver, self._orders)
        self._loop = Loop(self._controller, driver, self._orders)
        self._loop.start()
        try:
            if not self._loop.connected.wait(_CONNECT_S):
                raise TimeoutError(_("{port} did not answer in time", port=address))
            if self._loop.failure:
                raise self._loop.failure
        except (NoReplyError, OSError) as error:
            cure = _("Check the robot's cable, power and address.")
            raise InputError(unheard(error), cure) from error
        finally:
            self._orders.closing = not self._loop.connected.is_set()

    @property
    def status(self) -> RobotStatus:
        (obeyed, status), wish = self._controller.report, self._orders.wish
        return status if wish is obeyed else wish.leads_to(status)

    @property
    def engaged(self) -> bool:
        """Whether an arming has been carried out. `status` says "armed" from the call on."""
        return self._controller.report[0] is self._orders.wish and self._controller.engaged

    @property
    def mapping(self) -> JointMap:
        """The profile's mapping, within the ranges that the servos have stored."""
        return self._controller.mapping

    @property
    def commanded_deg(self) -> Sequence[float]:
        """Each servo's last goal; empty before the first arming."""
        return self._controller.commanded_deg

    @property
    def measured_deg(self) -> Sequence[float]:
        """Each servo's last reading; empty where the robot cannot tell."""
        return self._controller.reading.measured_deg

    @property
    def side(self) -> str:
        """The arm that the avatar shows, "left" or "right"."""
        return self._orders.side

    @side.setter
    def side(self, side: str) -> None:
        self._orders.side = side

    @property
    def can_release(self) -> bool:
        """Whether the robot is stopped and lies folded, so that its torque may go off."""
        status = self.status
        holding = status.state == "stopped" and status.why != RELEASED
        return holding and self.driver.releases and rests(self.mapping, self.measured_deg)

    def shortcomings(self, motions: Iterable[Motion]) -> list[Problem]:
        """Which of these motions the robot cannot show, or shows alike."""
        return shortcomings(self.mapping, motions, self.side)

    def follow(self, pose: Pose) -> None:
        """Set the pose to follow: the avatar's joint angles in degrees, shape (13,).

        Half a second without a pose stops an armed robot, unless it is held.
        """
        self._orders.pose = np.array(pose, dtype=float)
        self._orders.fed_s = time.perf_counter()

    def jog(self, angles_deg: Sequence[float]) -> None:
        """Like `follow`, but slowly and in the servos' own angles. NaN leaves a servo still."""
        self._orders.jog_deg, self._orders.fed_s = angles_deg, time.perf_counter()

    def hold(self, still: bool) -> None:
        """Bring the robot to rest without disarming it, or let it go on, slowly at first."""
        if self._orders.held and not still:
            self._expect_poses()
        self._orders.held = still

    def arm(self) -> None:
        """Start slowly from where the robot is. A lost robot is connected again first."""
        if self.status.state != "armed" and not self._orders.closing:
            self._expect_poses()
            self._orders.parking = False
            self._wish(Wish(True))

    def arm_and_wait(self, tell: Callable[[str], None]) -> None:
        """Arm the robot and hold it still. Returns when that is done, or has failed.

        Args:
            tell: Is given the warning to stand clear, when the wait before a jump begins.
        """
        self.hold(True)
        self.arm()
        told = False
        while not self.engaged and (status := self.status).state == "armed":
            if status.why == STAND_CLEAR and not told:
                told = True
                tell(status.why.plain)
            time.sleep(0.02)

    def stop(self, reason: str | Problem) -> None:
        """Hold the present position until `arm`. Safe in any thread and in a signal handler."""
        if self._orders.wish.armed and self.status.state != "stopped":
            self._wish(Wish(False, reason if isinstance(reason, Problem) else Problem(reason)))

    def park(self) -> bool:
        """Send an armed robot slowly to its parking pose. True while it is on its way.

        Keep calling this: half a second without a call stops the robot, as one without a pose does.
        """
        self._orders.fed_s = time.perf_counter()
        self._orders.parking = self.status.state == "armed"
        return self._orders.parking

    def release(self) -> None:
        """Switch the torque off, if `can_release`. Arming switches it on again."""
        if self.can_release:
            self._wish(Wish(False, RELEASED, torque_off=True))

    def drain(self) -> list[RobotSample]:
        """The samples since the last call, from the first arming on; the newest 6,000 at most."""
        samples = self._controller.samples
        return [samples.popleft() for _each in range(len(samples))]

    def close(self, park: bool) -> None:
        """Let go, leaving the servos holding. With `park`, an armed robot first parks slowly."""
        try:
            deadline_s = time.perf_counter() + PARK_S + _CLOSE_S  # should its thread be stuck
            while park and self.park() and time.perf_counter() < deadline_s:
                time.sleep(0.02)
        finally:
            self.stop(CUT_SHORT if self._orders.parking else _DISCONNECTED)
            self._orders.closing = True
            self._orders.bell.put(None)
            self._loop.join(_CLOSE_S)

    def __enter__(self) -> "Mirror":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        self.close(park=kind is None)

    def _expect_poses(self) -> None:
        self._orders.pose = self._orders.jog_deg = None
        self._orders.fed_s = time.perf_counter()

    def _wish(self, wish: Wish) -> None:
        self._orders.wish = wish
        self._orders.bell.put(None)


ROBOTS: Registry[type[Driver]] = Registry(
    "robot",
    "myoavatar.robots",
    {
        "so101": "avatar.robots.drivers.feetech:Feetech",
        "dynamixel": "avatar.robots.drivers.dynamixel:Dynamixel",
        "ability": "avatar.robots.drivers.ability:AbilityHand",
        "maestro": "avatar.robots.drivers.hobby_servos:Maestro",
        "ssc32": "avatar.robots.drivers.hobby_servos:Ssc32",
        "firmata": "avatar.robots.drivers.hobby_servos:Firmata",
        "udp": "avatar.robots.drivers.udp:Udp",
    },
    derives_from(Driver, "label", "ids"),
)
_OTHER_NAMES = {"so100": "so101", "ssc32u": "ssc32"}


def open_robot(text: str) -> Mirror:
    """Connect to a robot. Nothing moves until `Mirror.arm`.

    Args:
        text: An address of the form `kind:target?profile=FILE`, such as "so101:/dev/ttyACM0". The
            profile defaults to the one named after the kind.

    Returns:
        The robot, disarmed. The caller closes it.

    Raises:
        InputError: If the address or profile is wrong, or the robot does not answer.
    """
    address = Address.parse(text)
    name = address.kind if address.kind in ROBOTS else address.kind.replace("-", "")
    name = _OTHER_NAMES.get(name, name)
    if name not in ROBOTS:
        raise InputError(f"'{address.kind}' is not a kind of robot.", suggest(name, ROBOTS.names()))
    kind = ROBOTS[name]
    address.allow("profile", *kind.options)
    profile = load_profile(address.options.get("profile", name))
    for servo in profile.servos:
        if servo.id not in kind.ids:
            raise InputError(
                f"The profile gives {servo.name} the id {servo.id}, but on the {kind.label} ids "
                f"run from {kind.ids[0]} to {kind.ids[-1]}.",
                "Correct the profile.",
            )
        if servo.reversed and not kind.reverses:
            raise InputError(
                f"The profile reverses {servo.name}, which the {kind.label} cannot do.",
                "Change its sign instead.",
            )
    return Mirror(text, kind(address, profile))


def with_profile(text: str, profile: Profile) -> str:
    """Store a profile under a new name in the data folder. Gives the address that uses it."""
    address, folder = Address.parse(text), data_folder() / "robots"
    folder.mkdir(parents=True, exist_ok=True)
    known = presets("robots")
    name = next(one for n in count(1) if (one := f"my-{address.kind}-{n}") not in known)
    write_whole(folder / f"{name}.toml", profile.as_toml().encode())
    return str(address.changed(profile=name))
