"""The base of every scene."""

from avatar.engine.snapshot import Snapshot
from avatar.sessions.info import SessionInfo
from avatar.ui.toolkit.layout import Box
from avatar.ui.toolkit.widgets import Ui


class Scene:
    """The picture and sound of one task, live or replayed. It only reads snapshots."""

    has_closing_card = False  # one that a player should read, and dismiss themselves
    closing = False  # set to show that card before the task has ended

    def __init__(self, info: SessionInfo, best_score: int = 0) -> None:
        self.info, self.best_score = info, best_score

    def draw(self, ui: Ui, body: Box, snapshot: Snapshot) -> Box | None:
        """Fill `body`. A scene may give back a part of it, for the decoder's readings."""
        raise NotImplementedError

    def controls(self, ui: Ui, footer: Box) -> None:
        """Cut the scene's own buttons, such as a change of view, off the left of the footer."""
