"""Connecting a robot arm."""

import threading
from functools import partial

from avatar.robots import ROBOTS, Mirror, open_robot
from avatar.sources.devices.ports import listed_ports
from avatar.system.address import Address
from avatar.ui.app import App
from avatar.ui.frame import chrome
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.entry import TypingScreen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui

_SAFETY = (
    "Nothing moves until you press Arm. Esc or the red button stops it, on any screen. "
    "That is no substitute for a power switch: keep one within reach."
)


class RobotScreen(Screen):
    title = "Robot arm"
    help = (
        "A real arm can follow the avatar. Choose its kind and its port, then press Arm in the bar "
        "at the top. It also stops when the EMG stalls or the window freezes, and stays stopped "
        "until you arm it again. For your own profile, type an address ending in ?profile=FILE."
    )

    def __init__(self, app: App) -> None:
        self.app = app
        kind = Address.parse(app.person.robot).kind
        self.kind = kind if kind in ROBOTS else next(iter(ROBOTS))

    def enter(self) -> None:
        self.ports = [(port.device, port.description) for port in listed_ports()]

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app = self.app
        ui.notice(body, _SAFETY, "info")
        if app.robot:
            room = ui.card(body, "Connected")
            ui.write(room, app.robot.address, theme.LEAD, bold=True)
            ui.write(
                room,
                f"Servos: {', '.join(app.robot.servos).replace('_', ' ')}.",
                colour=theme.MUTED,
            )
            ui.put(footer, "right", "Done", app.back, "primary")
            ui.put(footer, "left", "Park and disconnect", app.release_robot)
            return
        for cell, (name, driver) in ui.paged(
            cut(body, "left", 380), "Kinds", list(ROBOTS.items()), 58
        ):
            kind = "chosen" if name == self.kind else "plain"
            ui.tile(cell, driver.label, "", partial(setattr, self, "kind", name), kind=kind)
        room = ui.card(body, "Where is it connected?")
        places = [
            (f"{self.kind}:{port}", words) for port, words in self.ports if self.kind != "udp"
        ]
        if Address.parse(last := app.person.robot).kind == self.kind:
            places = [(last, "The same as last time"), *(p for p in places if p[0] != last)]
        if not places:
            words = "No port was found. Plug the robot in, then search again."
            words = "Type the address of the other software." if self.kind == "udp" else words
            ui.write(room, words, colour=theme.MUTED)
        for cell, (address, words) in ui.paged(room, "Ports", places, 68):
            ui.tile(cell, address, words, partial(self._connect, address), "robot")
        ui.put(footer, "left", "Search again", self.enter, icon="redo")
        ui.put(footer, "left", "Type an address", self._type, icon="keys")

    def _type(self) -> None:
        def typed(address: str) -> None:
            self.app.back()
            self._connect(address)

        text = "udp:127.0.0.1:" if self.kind == "udp" else f"{self.kind}:"
        self.app.push(TypingScreen(self.app, "Robot address", "", text, typed))

    def _connect(self, address: str) -> None:
        app, cancelled = self.app, threading.Event()

        def work() -> Mirror:
            robot = open_robot(address)
            robot.hold(True)  # no poses come between tasks
            if cancelled.is_set():
                robot.close(park=False)
            return robot

        def connected(robot: Mirror) -> None:
            app.robot = robot
            app.remember(robot=address)
            if robot.missing_joints:
                words = chrome.missing_joints(robot.missing_joints)
                app.tell("Connected", f"{words} Only the avatar will move those.")

        app.start("Connecting to the robot…", work, connected, cancelled.set)
