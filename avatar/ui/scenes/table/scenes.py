"""The scenes of tasks with a prosthesis: the table, and free practice."""

from avatar.arm.motions import find_motions
from avatar.arm.table_scene import TableScene
from avatar.engine.snapshot import Snapshot
from avatar.sessions.info import SessionInfo
from avatar.tasks.presets import about
from avatar.ui.figure import Figure
from avatar.ui.scenes.arm import FreeScene
from avatar.ui.scenes.base import Scene
from avatar.ui.scenes.table import cards
from avatar.ui.scenes.table.sounds import TableSounds
from avatar.ui.scenes.table.stage import TableStage
from avatar.ui.toolkit.layout import Box, pad
from avatar.ui.toolkit.widgets import Ui


class TableTaskScene(Scene):
    """A test or game at the table."""

    draws = TableScene

    def __init__(self, info: SessionInfo, best_score: int = 0) -> None:
        super().__init__(info, best_score)
        self.stage = TableStage(info.side, info.look)
        self.has_closing_card = about(info.protocol).kind == "game"

    def draw(self, ui: Ui, body: Box, snapshot: Snapshot) -> None:
        self.stage.draw(ui, body, snapshot, self.closing)

    def touch_up(self, ui: Ui, snapshot: Snapshot) -> bool:
        return self.stage.touch_up(ui, snapshot)

    def controls(self, ui: Ui, footer: Box) -> None:
        self.stage.controls(ui, footer)


class PracticeScene(FreeScene):
    """The figure alone. With a prosthesis, its joint or grip and its force show and sound too."""

    draws = TableScene

    def __init__(self, info: SessionInfo, best_score: int = 0) -> None:
        super().__init__(info, best_score)
        self._listener = TableSounds()
        if device := info.protocol.device:
            names = ["hand open", "pronation", "supination"]
            names += ["elbow flexion", "elbow extension"] if "elbow" in device.modes else []
            self.figure = Figure(info.side, [m.pose for m in find_motions(names)], look=info.look)

    def draw(self, ui: Ui, body: Box, snapshot: Snapshot) -> Box | None:
        card = super().draw(ui, body, snapshot)
        if self.feedback and isinstance(scene := snapshot.view.scene, TableScene):
            picture = Box(body.topleft, (body.width * (1 - self.card_share) - 12, body.height))
            cards.device(
                ui, pad(picture, 12), "right" if self.figure.reaches_right else "left", scene
            )
            self._listener.hear(scene, not (snapshot.paused or snapshot.problem))
        return card
