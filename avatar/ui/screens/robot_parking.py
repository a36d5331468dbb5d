"""Parking a robot while its Stop button stays on the screen, and switching its motors off."""

import time
from typing import TYPE_CHECKING

from avatar.ui.frame.screen import Screen
from avatar.ui.frame.shell import Shell
from avatar.ui.screens.robot_picture import draw_robot, layers_of
from avatar.ui.toolkit.focus import Action
from avatar.ui.toolkit.layout import Box
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _

if TYPE_CHECKING:
    from avatar.robots import Mirror

SETTLE_S = 0.3  # for the servos to reach their last goals
OFFER_S = 60.0  # with no answer in this time, the motors stay on


def show(shell: Shell, then: Action) -> None:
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
