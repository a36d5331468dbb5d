"""Choosing how the figure looks, so that it can be the person themselves."""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from msgspec.structs import replace

from avatar.arm.appearance import SKINS
from avatar.arm.joints import REST_POSE
from avatar.arm.motions import find_motions
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.render.body import SKIN_COLOURS
from avatar.ui.render.camera import Camera, landmarks, shot_of
from avatar.ui.render.figure import CameraPicture
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, grid
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _

_LIMBS = {
    "intact": _("Whole arm"),
    "below elbow": _("Below elbow"),
    "above elbow": _("Above elbow"),
}
_BUILDS = {"slight": _("Slight"), "medium": _("Medium"), "broad": _("Broad")}
_HAIRS = {"short": _("Short"), "long": _("Long")}
SIDES = {"left": _("Left arm"), "right": _("Right arm")}
_RAISED = np.array([8, 26, 14, 10, -14, 0, 0, 0, 0, 0, 0, 0, 0])  # from rest: the hand held up


def show_appearance(app: App) -> None:
    """Let the person choose their figure."""
    app.push(LookScreen(app))


def _choose(app: App, part: str, then: Callable[[], object], value: str) -> None:
    app.remember(look=replace(app.person.look, **{part: value}))
    then()


def limb_options(ui: Ui, box: Box, app: App, then: Callable[[], object]) -> None:
    """Draw a row of buttons for how much of the arm the person has. `then` follows a change."""
    ui.options(box, _LIMBS, app.person.look.limb, partial(_choose, app, "limb", then))


class LookScreen(Screen):
    """The figure, opening and closing its hand, beside the choices. Each is stored at once."""

    title = _("Your avatar")
    animated = True
    help = _(
        "Make the avatar look like you. If your arm ends below or above the elbow, the avatar "
        "wears a prosthesis, and the places for the electrodes fit your arm. Scores do not change."
    )

    def __init__(self, app: App) -> None:
        self.app = app
        self._open = find_motions(["hand open"])[0].pose - REST_POSE
        self._scene: CameraPicture | None = None

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        room, look = ui.card(cut(body, "right", 500)), self.app.person.look
        self._preview(ui, body)
        rows = grid(room, 1, 5, 6)
        for row, words in zip(
            rows,
            (_("Arm to train"), _("Where it ends"), _("Skin"), _("Build"), _("Hair")),
            strict=True,
        ):
            ui.label(cut(row, "top", 26, 2), words, 16, theme.MUTED, True)
            row.height = min(row.height, 52)
        ui.options(rows[0], SIDES, self.app.person.side, self._choose_side)
        limb_options(ui, rows[1], self.app, self._changed)
        for number, (cell, skin) in enumerate(
            zip(grid(rows[2], len(SKINS), gap=6), SKINS, strict=True), 1
        ):
            choose = partial(_choose, self.app, "skin", self._changed, skin)
            ui.control(cell, f"Skin {number}", choose, "chosen" if skin == look.skin else "plain")
            ui.dot(cell.center, 18, SKIN_COLOURS[skin])
            if skin == look.skin:
                ui.icon("check", cell.center, theme.INK if number <= 4 else theme.CARD, 20)
        ui.options(rows[3], _BUILDS, look.build, partial(_choose, self.app, "build", self._changed))
        ui.options(rows[4], _HAIRS, look.hair, partial(_choose, self.app, "hair", self._changed))
        ui.put(footer, "right", _("Done"), self.app.back, "primary", "check")

    def _choose_side(self, side: str) -> None:
        self.app.remember(side=side)
        self._changed()

    def _changed(self) -> None:
        self._scene = None

    def _preview(self, ui: Ui, box: Box) -> None:
        rect, person = ui.rect(box), self.app.person
        if not self._scene or self._scene.camera.size != rect.size:
            body = [(0, 0.31, 0), (0.24, -0.42, 0), (-0.2, -0.42, 0)]
            shown = np.vstack([landmarks(REST_POSE + _RAISED + self._open), body])
            camera = Camera(shot_of(shown, -44, 6, 0.06), rect.size, person.side == "left")
            self._scene = CameraPicture(camera, False, person.look)
        pose = REST_POSE + _RAISED + self._open * math.sin(1.6 * time.monotonic())
        ui.surface.blit(self._scene.picture(pose, None, False), rect)
        ui.round_off(box)
