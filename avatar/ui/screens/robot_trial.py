"""Trying motions on a robot beside the avatar: as a preview, or on the armed robot itself."""

import time
from functools import partial

from avatar.arm.joints import REST_POSE
from avatar.arm.motions import Motion, find_motions, load_motion_set
from avatar.arm.trajectory import Trajectory
from avatar.robots.jog import gripper_servos
from avatar.robots.mapping import JointMap
from avatar.robots.showing import shortcomings
from avatar.ui.app import App
from avatar.ui.figure import Figure
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.robot_picture import draw_robot, layers_of
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _, join, named, sentence
from decoders.recording import REST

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
            ui.put(footer, "left", _("Park and disconnect"), app.to("robot_parking", app.back))
            if gripper_servos(robot.driver.profile):
                ui.put(footer, "left", _("Check the directions"), app.to("robot_directions"))

    def _choose(self, motion: Motion) -> None:
        self.chosen = motion
