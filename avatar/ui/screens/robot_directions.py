"""Checking that each servo of an arm turns the right way, and correcting those that do not."""

from functools import partial
from typing import Literal

from avatar.robots import Mirror
from avatar.robots.jog import Jog, Jogger, gripper_servos
from avatar.robots.kinds import with_profile
from avatar.robots.profile import Servo
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.robot_picture import draw_robot, layers_of
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui
from decoders.errors import InputError
from decoders.phrases import _, named, sentence

JOG_DEG = 10.0


def show(app: App) -> None:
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
        app.go("robot")
        app.go("robot.connect", address)
        app.tell(self.title, _("The directions are corrected. Check them once more."))
