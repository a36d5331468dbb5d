"""The robot's screens: choosing and connecting it, checking directions, trying it, and parking."""

import threading
import time
from functools import partial
from typing import TYPE_CHECKING, Literal

from avatar.arm.joints import REST_POSE
from avatar.arm.motions import Motion, find_motions, load_motion_set
from avatar.arm.trajectory import Trajectory
from avatar.robots import ROBOTS, Mirror, open_robot
from avatar.robots.jog import Jog, Jogger, gripper_servos
from avatar.robots.mapping import JointMap, shortcomings
from avatar.robots.mirror import with_profile
from avatar.robots.profile import Servo, load_profile
from avatar.sources.devices.ports import listed_ports
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.frame.shell import Shell
from avatar.ui.render.figure import Figure
from avatar.ui.render.robot import draw_robot, layers_of
from avatar.ui.screens.text_entry import TypingScreen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut
from avatar.ui.toolkit.widgets import Action, Ui
from decoders.address import Address
from decoders.errors import InputError
from decoders.phrases import _, join, named, sentence
from decoders.recording import REST

if TYPE_CHECKING:
    from avatar.robots import Mirror

SETTLE_S = 0.3  # for the servos to reach their last goals
OFFER_S = 60.0  # with no answer in this time, the motors stay on


def park_robot(shell: Shell, then: Action) -> None:
    """Park the window's robot if it is armed, disconnect it, and go on with `then`."""
    if shell.robot:
        shell.push(ParkingScreen(shell, shell.robot, then))
    else:
        then()


class ParkingScreen(Screen):
    """The robot going to its parking pose. It moves only while this screen is being shown."""

    title = _("Parking the robot")
    help = _(
        "The robot moves slowly to its parking pose. Esc or the red button stops it where it is. "
        "An arm that has folded can have its motors switched off without falling."
    )
    animated = True
    can_go_back = False

    def __init__(self, shell: Shell, robot: "Mirror", then: Action) -> None:
        self.shell, self.robot, self._then = shell, robot, then
        self._moving_s = time.monotonic() - SETTLE_S  # when it was last seen armed

    def enter(self) -> None:
        self.robot.park()

    def shown(self) -> None:
        self.robot.park()

    def update(self) -> None:
        if self.robot.status.state == "armed":
            self._moving_s = time.monotonic()
        waiting_s = OFFER_S if self.robot.can_release else SETTLE_S
        if self.shell.robot and time.monotonic() >= self._moving_s + waiting_s:
            self._finish()

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        robot = self.robot
        if robot.can_release:
            ui.notice(body, _("The arm is folded, and will not fall without its motors."), "good")
            ui.put(footer, "right", _("Switch the motors off"), self._release, "primary")
            ui.put(footer, "right", _("Keep them on"), self._finish)
        else:
            ui.notice(body, _("Keep clear. Esc or the red button stops it."), "info")
        draw_robot(ui, body, robot.mapping, layers_of(robot))

    def _release(self) -> None:
        self.robot.release()
        self._finish()

    def _finish(self) -> None:
        self.robot.close(park=False)
        self.shell.robot = self.shell.dialog = None
        self.shell.back()
        self._then()


TRAVEL_S = 1.2


class RobotTrialScreen(Screen):
    """The avatar beside the window's robot, or beside a preview of one with this `mapping`."""

    help = _(
        "Choose a motion to see what the robot makes of it. A connected robot moves only once you "
        "press Arm in the bar at the top. It stops by itself when it meets something, when the "
        "signal is lost or when the window freezes, and stays stopped until you arm it again."
    )
    animated = True

    def __init__(self, app: App, label: str, mapping: JointMap) -> None:
        self.app, self.title, self.mapping = app, label, mapping
        person = app.person
        own = find_motions(person.motions, person.motion_set)
        self.motions = [*find_motions([REST]), *(own or load_motion_set("prosthesis").motions)]
        self.chosen, self.path = self.motions[0], Trajectory(TRAVEL_S)
        self.figure = Figure(person.side, [each.pose for each in self.motions], look=person.look)
        self.remarks = join(each.plain for each in shortcomings(mapping, self.motions, person.side))
        self.pose = REST_POSE

    def leave(self) -> None:
        if self.app.robot:
            self.app.robot.hold(True)  # no poses come between tasks

    def update(self) -> None:
        self.pose = self.path.follow(self.chosen.pose, time.monotonic())

    def shown(self) -> None:
        if robot := self.app.robot:
            robot.side = self.app.person.side
            robot.hold(False)
            robot.follow(self.pose)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app, robot = self.app, self.app.robot
        mapping = robot.mapping if robot else self.mapping
        for cell, motion in ui.paged(cut(body, "left", 270), "Motions", self.motions, 48):
            look = "chosen" if motion is self.chosen else "plain"
            ui.button(cell, sentence(named(motion.name)), partial(self._choose, motion), look)
        if not robot:
            ui.notice(body, _("This is a preview. No robot is connected."), "info")
        else:
            ui.notice(body, _("Stop is no power switch: keep one within reach."), "info")
        if self.remarks:
            ui.notice(body, self.remarks)
        avatar = cut(body, "left", round(body.width * 0.44))
        self.figure.draw(ui.surface, ui.rect(avatar), self.pose)
        ui.round_off(avatar)
        layers = layers_of(robot, mapping(self.pose, app.person.side))
        draw_robot(ui, body, mapping, layers, self.figure.reaches_right)
        ui.put(footer, "right", _("Done"), app.back, "primary")
        if robot:
            ui.put(footer, "left", _("Park and disconnect"), app.to(routes.park_robot, app.back))
            if gripper_servos(robot.driver.profile):
                ui.put(footer, "left", _("Check the directions"), app.to(routes.check_directions))

    def _choose(self, motion: Motion) -> None:
        self.chosen = motion


JOG_DEG = 10.0


def check_directions(app: App) -> None:
    """Check the window's robot."""
    assert app.robot
    app.push(DirectionsScreen(app, app.robot))


class DirectionsScreen(Screen):
    """The check, one servo at a time. The robot moves only while this screen is being shown."""

    title = _("Check the directions")
    help = _(
        "Watch the real robot, not the picture. Each motor turns a little, and you say whether it "
        "went as described. Left and right are the robot's own."
    )
    animated = True

    def __init__(self, app: App, robot: Mirror) -> None:
        self.app, self.robot, self.jogger = app, robot, Jogger(robot)
        self.servos, self.checked = gripper_servos(robot.driver.profile), 0
        self.wrong: list[Servo] = []
        self.phase: Literal["centring", "ready", "moving", "asking"] = "centring"
        self.jog: Jog | None = None  # planned once the arm is in the middle

    def leave(self) -> None:
        self.robot.hold(True)

    def update(self) -> None:
        if not self.robot.engaged:
            self._centre()

    def shown(self) -> None:
        if not self.robot.engaged or self.phase in ("ready", "asking"):
            self.robot.hold(True)
        elif self.jog:
            if self.jogger.toward(self.jogger.only(self.jog.servo, self.jog.to_deg)):
                self.phase = "asking"
        elif self.jogger.toward(self.jogger.middle_deg):
            self._centred()

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        servo, count = self.servos[self.checked], len(self.servos)
        name = sentence(named(servo.name.replace("_", " ")))
        room = ui.card(cut(body, "right", round(body.width * 0.42)), name)
        draw_robot(ui, body, self.robot.mapping, layers_of(self.robot))
        if self.jog:
            ui.write(cut(room, "top", 110), self.jog.looks, theme.TITLE)
        elif self.robot.status.state == "armed":
            ui.notice(room, _("Keep clear. Esc or the red button stops it."), "info")
        else:
            ui.notice(room, _("Press Arm. The robot then goes slowly to its middle pose."), "info")
        if self.phase == "asking":
            ui.notice(room, _("Did the real robot do that?"), "info")
            ui.put(footer, "right", _("Yes"), partial(self._answer, True), "primary")
            ui.put(footer, "right", _("It went the other way"), partial(self._answer, False))
            ui.put(footer, "right", _("Redo"), self._centre, icon="redo")
        else:
            move = partial(setattr, self, "phase", "moving") if self.phase == "ready" else None
            ui.put(footer, "right", _("Move it"), move, "primary", icon="play")
        ui.bar(cut(room, "bottom", 12), self.checked / count)

    def _centre(self) -> None:
        self.phase, self.jog, self.jogger = "centring", None, Jogger(self.robot)

    def _centred(self) -> None:
        try:
            self.jogger.check_centred()
        except InputError as error:
            self.app.fail(error.problem)
        else:
            self.phase, self.jog = "ready", self.jogger.plan(self.servos[self.checked], JOG_DEG)

    def _answer(self, right: bool) -> None:
        self.wrong += [] if right else [self.servos[self.checked]]
        if self.checked + 1 < len(self.servos):
            self.checked += 1
            self._centre()
            return
        app, robot = self.app, self.robot
        # Back on the screen before, an armed robot would set off after the avatar at once.
        robot.stop(_("The directions are checked."))
        if not self.wrong:
            app.back()
            return
        address = with_profile(robot.address, robot.driver.profile.corrected(self.wrong))
        app.remember(robot=address)
        robot.close(park=False)  # with a wrong direction it would fold the wrong way
        app.robot = None
        app.show(*app.stack[:-2])
        app.go(routes.show_robot)
        app.go(routes.connect_robot, address)
        app.tell(self.title, _("The directions are corrected. Check them once more."))


def show_robot(app: App) -> None:
    """Open the choice of a robot, or the one that is connected."""
    app.push(RobotScreen(app))


def connect_robot(app: App, address: str) -> None:
    """Make this the window's robot, and the one that the person used last."""
    cancelled = threading.Event()

    def work() -> Mirror:
        robot = open_robot(address)
        robot.hold(True)  # no poses come between tasks
        if cancelled.is_set():
            robot.close(park=False)
        return robot

    def connected(robot: Mirror) -> None:
        app.robot = robot
        app.remember(robot=address)

    app.start(_("Connecting to the robot…"), work, connected, cancelled.set, light=True)


class RobotScreen(Screen):
    """The kinds of robot, and the ports where one may be."""

    title = _("Robot")
    help = _(
        "A real arm or hand can follow the avatar. Choose its kind, then its port. Nothing moves "
        "until you press Arm. Preview shows what it would do, with no robot at all."
    )

    def __init__(self, app: App) -> None:
        self.app = app
        kind = Address.parse(app.person.robot).kind
        self.kind = kind if kind in ROBOTS else next(iter(ROBOTS))

    def enter(self) -> None:
        emg = self.app.connection
        taken = Address.parse(emg.text).target if emg else ""
        self.ports = [(p.device, p.description) for p in listed_ports() if p.device != taken]

    def update(self) -> None:
        if robot := self.app.robot:
            self.app.replace(RobotTrialScreen(self.app, robot.driver.label, robot.mapping))

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        kinds = ui.paged(cut(body, "left", 380), "Kinds", list(ROBOTS.items()), 58)
        for cell, (name, driver) in kinds:
            look = "chosen" if name == self.kind else "plain"
            ui.tile(cell, driver.label, "", partial(setattr, self, "kind", name), kind=look)
        safety = _(
            "Nothing moves until you press Arm. Esc or the red button stops it, on any screen. "
            "That is no substitute for a power switch: keep one within reach."
        )
        ui.notice(body, safety, "info")
        room = ui.card(body, _("Where is it connected?"))
        last = self.app.person.robot
        same = Address.parse(last).kind == self.kind
        # In another socket it is still the same robot, with the same corrected directions.
        options = Address.parse(last).options if same else {}
        ports = self.ports if self.kind != "udp" else []
        places = [(str(Address(f"{self.kind}:{port}", options)), words) for port, words in ports]
        if same:
            places = [(last, _("The same as last time")), *(p for p in places if p[0] != last)]
        if not places:
            words = _("No port was found. Plug the robot in, then search again.")
            words = _("Type the address of the other software.") if self.kind == "udp" else words
            ui.write(room, words, colour=theme.MUTED)
        for cell, (address, detail) in ui.paged(room, "Ports", places, 68):
            ui.tile(cell, address, detail, partial(connect_robot, self.app, address), "robot")
        ui.put(footer, "left", _("Search again"), self.enter, icon="redo")
        ui.put(footer, "left", _("Type an address"), self._type, icon="keys")
        ui.put(footer, "right", _("Preview"), self._preview, icon="play")

    def _preview(self) -> None:
        """Open the preview, with the profile that was last used for this kind, if any."""
        last = Address.parse(self.app.person.robot)
        profile = last.options.get("profile", self.kind) if last.kind == self.kind else self.kind
        mapping = JointMap(ROBOTS[self.kind].complete(load_profile(profile)))
        self.app.push(RobotTrialScreen(self.app, ROBOTS[self.kind].label, mapping))

    def _type(self) -> None:
        def typed(address: str) -> None:
            self.app.back()
            connect_robot(self.app, address)

        text = "udp:127.0.0.1:" if self.kind == "udp" else f"{self.kind}:"
        self.app.push(TypingScreen(self.app, _("Robot address"), "", text, typed))
