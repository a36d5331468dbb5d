"""The scene of the co-activation game: a dot in a quarter circle, with a wedge to reach."""

import math
from dataclasses import replace

import numpy as np
import pygame

from avatar.engine.core import Snapshot
from avatar.tasks.site_training import site_name
from avatar.tasks.weak_arm import WedgeScene
from avatar.ui.scenes import plots
from avatar.ui.scenes.arm import CuedScene
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _

_EDGE = 0.6  # the level at the rim; the dot goes no further


class CoactivationScene(CuedScene):
    """The first muscle's axis runs to the right, and the second's upward."""

    draws = WedgeScene
    card_share = 0.36

    def draw(self, ui: Ui, body: Box, snapshot: Snapshot) -> None:
        body, view, scene = body.copy(), snapshot.view, snapshot.view.scene
        assert isinstance(scene, WedgeScene)
        attempt, card = (
            scene.attempt,
            ui.card(cut(body, "right", round(body.width * self.card_share))),
        )
        self.cue(ui, card, view)
        self.ring(ui, card, view if self.feedback else replace(view, outcome=""))
        room = ui.card(body)
        words = _("Level {level} of {levels}", level=scene.level, levels=11)
        ui.label(Box(room.topleft, (room.width, 24)), words, 17, theme.MUTED, align="right")
        size = min(pad(room, 34, 34).size)
        left, bottom = room.centerx - size / 2, room.centery + size / 2

        def at(level: float, degrees: float) -> tuple[float, float]:
            radius, angle = size * min(level / _EDGE, 1), math.radians(degrees)
            return left + radius * math.cos(angle), bottom - radius * math.sin(angle)

        def sector(inner: float, start: float, stop: float, colour: theme.Colour) -> None:
            arc = np.linspace(start, stop, 32).tolist()
            corners = [*(at(_EDGE, a) for a in arc), *(at(inner, a) for a in arc[::-1])]
            pygame.draw.polygon(ui.surface, colour, (ui.scale * np.array(corners)).tolist())
            ui.stroke([*corners, corners[0]], colour, 2)

        sector(0, 0, 90, theme.GROUND)
        if attempt.site is not None and view.phase == "move":
            start = attempt.site * (90 - scene.width_deg)
            tint = theme.mix(theme.CARD, plots.COLOURS[attempt.site], 0.7 if view.hold else 0.35)
            sector(scene.distance, start, start + scene.width_deg, tint)
        names = Box(left, bottom + 10, size, 22), Box(left - 12, bottom - size - 30, size, 22)
        for site, align in enumerate(("right", "left")):
            ui.stroke([at(0, 0), at(_EDGE, 90 * site)], plots.COLOURS[site], 4)
            ui.label(
                names[site], site_name(site, attempt.controls), 17, plots.COLOURS[site], True, align
            )
        if not attempt.hidden:
            across, up = attempt.levels
            dot = at(math.hypot(across, up), math.degrees(math.atan2(up, across)))
            ui.dot(dot, 15, theme.CARD)
            ui.dot(dot, 12, theme.INK)
