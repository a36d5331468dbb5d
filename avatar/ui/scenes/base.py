"""The base of every scene."""

from avatar.engine.snapshot import Snapshot
from avatar.sessions.info import SessionInfo
from avatar.ui.toolkit.layout import Box, pad
from avatar.ui.toolkit.widgets import Ui


class Scene:
    """The picture and sound of one task, live or replayed. It only reads snapshots.

    `draws` is the dataclass that it expects in `View.scene`. A replay reads the stored frames as
    that, and shows only the arm and the cue where they no longer fit.
    """

    draws: type | None = None
    has_closing_card = False  # one that a player should read, and dismiss themselves
    closing = False  # set to show that card before the task has ended

    def __init__(self, info: SessionInfo, best_score: int = 0) -> None:
        self.info, self.best_score = info, best_score

    def draw(self, ui: Ui, body: Box, snapshot: Snapshot) -> Box | None:
        """Fill `body`. A scene may give back a part of it, for the decoder's readings."""
        raise NotImplementedError

    def free_corner(self, body: Box, size: tuple[float, float]) -> Box:
        """A place of this size over the picture, where it hides nothing that matters."""
        return Box((0, 0), size).move_to(bottomleft=pad(body, 12).bottomleft)

    def touch_up(self, ui: Ui, snapshot: Snapshot) -> bool:
        """Draw only what has changed over the last frame. False if that will not do."""
        return False

    def controls(self, ui: Ui, footer: Box) -> None:
        """Cut the scene's own buttons, such as a change of view, off the left of the footer."""
