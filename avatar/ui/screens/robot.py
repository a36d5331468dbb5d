"""Choosing a robot and connecting it."""

import threading
from functools import partial

from avatar.robots import ROBOTS, Mirror, open_robot
from avatar.robots.mapping import JointMap
from avatar.robots.profile import load_profile
from avatar.sources.devices.ports import listed_ports
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.entry import TypingScreen
from avatar.ui.screens.robot_trial import RobotTrialScreen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui
from decoders.address import Address
from decoders.phrases import _


def show(app: App) -> None:
    """Open the choice of a robot, or the one that is connected."""
    app.push(RobotScreen(app))


def connect(app: App, address: str) -> None:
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
            ui.tile(cell, address, detail, partial(connect, self.app, address), "robot")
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
            connect(self.app, address)

        text = "udp:127.0.0.1:" if self.kind == "udp" else f"{self.kind}:"
        self.app.push(TypingScreen(self.app, _("Robot address"), "", text, typed))
