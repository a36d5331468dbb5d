"""The scene of separation and switching: the sites' bars, the attempt's trace, and the cue."""

from dataclasses import replace

from avatar.engine.core import Snapshot
from avatar.tasks.site_training import AttemptScene
from avatar.ui.scenes import plots
from avatar.ui.scenes.arm import CuedScene
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _

HOLD_S, GESTURE_S = 4.0, 2.0  # the least that the trace's width stands for


class AttemptsScene(CuedScene):
    """The muscles' bars and traces beside the cue. No figure distracts from the signal."""

    draws = AttemptScene
    card_share = 0.36

    def draw(self, ui: Ui, body: Box, snapshot: Snapshot) -> None:
        body, view = body.copy(), snapshot.view
        scene = view.scene
        assert isinstance(scene, AttemptScene)
        card = ui.card(cut(body, "right", round(body.width * self.card_share)))
        self.cue(ui, card, view)
        self.ring(ui, card, view if self.feedback else replace(view, outcome=""))
        room = ui.card(body)
        words = cut(room, "top", 68, 8)
        if scene.hidden:
            later = _("You will see how it went afterwards.")
            ui.notice(words, later if self.feedback else _("Feedback is off."), "info", 18)
        elif scene.verdict:
            ui.notice(words, scene.verdict, "good" if scene.good else "warn", 18)
        place = cut(room, "left", 100 * len(scene.levels), 16)
        bars = plots.site_columns(ui, place, scene.controls, None if scene.hidden else scene.levels)
        if scene.site is not None and scene.wanted and view.phase == "move":
            bar = bars[scene.site]
            mark = Box(0, 0, bar.width + 20, bar.height / 7)
            mark.center = bar.centerx, plots.height_of(bar, scene.wanted)
            ui.outline(mark, theme.AMBER, 8, 4)
        self._trace(ui, Box(room.x, bars[0].y, room.width, bars[0].height), scene)

    def _trace(self, ui: Ui, box: Box, scene: AttemptScene) -> None:
        ui.panel(box, theme.GROUND, radius=10)
        inside = pad(box, 8, 0)
        if scene.wanted:
            plots.dashes(ui, inside, scene.wanted, theme.AMBER)
        steps = max(len(scene.trace), (HOLD_S if scene.wanted else GESTURE_S) / (scene.step_s or 1))
        for site in range(0 if scene.hidden else len(scene.levels)):
            points = [(step / steps, row[site]) for step, row in enumerate(scene.trace)]
            plots.curve(ui, inside, points, plots.COLOURS[site])
        caption = _("Your last try") if scene.verdict else _("This try")
        ui.label(
            Box(box.x, box.bottom + 6, box.width, 22), caption, 16, theme.MUTED, True, "center"
        )
