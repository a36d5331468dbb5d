"""Instructions as pictures of the person's own figure, each with a few words."""

from collections.abc import Sequence

import pygame

from avatar.arm.joints import REST_POSE, Pose
from avatar.arm.look import Look
from avatar.arm.motions import find_motions
from avatar.ui.figure import Figure
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import LEADING
from avatar.ui.toolkit.layout import Box, cut, grid, pad
from avatar.ui.toolkit.widgets import Ui
from decoders.recording import REST


class Pictures:
    """`steps` pairs a motion with its words. No motion stands for `own`, one of the person's."""

    def __init__(self, steps: Sequence[tuple[str, str]], own: Pose, side: str, look: Look) -> None:
        named = {"": own, REST: REST_POSE}
        self.poses = [named[m] if m in named else find_motions([m])[0].pose for m, _words in steps]
        self.words = [words for _motion, words in steps]
        self._figure = Figure(side, self.poses, look=look)
        self._drawn: list[pygame.Surface] = []

    def draw(self, ui: Ui, box: Box, across: bool = True) -> None:
        """Side by side with the words beneath; or else one under another, with the words beside."""
        count = len(self.poses)
        cells = grid(box, count) if across else grid(box, 1, count, 8)
        for index, cell in enumerate(cells):
            ui.panel(cell, theme.CARD, theme.LINE)
            words = cut(cell, "bottom", 104, 0) if across else cut(cell, "right", cell.width / 2, 0)
            self._picture(ui, pad(cell, 8), index)
            spot = Box(cell.x + 16, cell.y + 16, 36, 36)
            ui.dot(spot.center, 18, theme.TEAL)
            ui.label(spot, str(index + 1), 19, theme.CARD, True, "center")
            words, size = pad(words, 14, 6), 22 if across else 19
            height = (
                len(ui.lines(self.words[index], words.width, size, 4, True))
                * ui.sized(size)
                * LEADING
            )
            words = pad(words, 0, max(0, (words.height - height) / 2 - 1))
            ui.write(
                words, self.words[index], size, bold=True, align="center" if across else "left"
            )

    def _picture(self, ui: Ui, box: Box, index: int) -> None:
        rect = ui.rect(box)
        if not self._drawn or (not index and self._drawn[0].get_size() != rect.size):
            self._drawn = [pygame.Surface(rect.size) for _pose in self.poses]
            for surface, pose in zip(self._drawn, self.poses, strict=True):
                self._figure.draw(surface, surface.get_rect(), pose)
        ui.surface.blit(self._drawn[index], rect)
