"""The game's picture."""

from avatar.ui.scenes.base import Scene
from avatar.ui.toolkit.canvas import cut, pad
from myolab.task import Bar


class SqueezeScene(Scene):
    draws = Bar

    def draw(self, ui, body, snapshot):
        room = pad(ui.card(body), 80, 120)
        ui.label(cut(room, "top", 90), snapshot.view.cue.capitalize(), 48, align="center")
        ui.bar(cut(room, "top", 48), snapshot.view.scene.share)
