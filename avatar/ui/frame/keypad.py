"""On-screen buttons that stand in for muscles, when the source is the keyboard or mouse.

The task and threshold screens draw a `Keypad` when the performer is "keys". It passes the motions
that are held, and the chosen effort, to the running `Engine`.
"""

from functools import partial

import pygame

from avatar.engine.live import Engine
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, grid
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _, join, named, sentence
from decoders.recording import SWITCH

# Of the comfortable maximum where the decoder has sites, and otherwise of the usual effort.
_OF_MAXIMUM, _OF_USUAL = (0.3, 0.6, 0.9), (0.6, 1.0, 1.4)
_EFFORTS = (
    ("Q", pygame.K_q, _("Gentle")),
    ("W", pygame.K_w, _("Medium")),
    ("E", pygame.K_e, _("Firm")),
)
_DRAG = 160  # units of dragging up, from the gentlest to the firmest


class Keypad:
    """A button for each motion, to hold. Q, W and E set the effort, as does dragging upwards."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._down: list[str] = []
        self._step, self._dragged = 1, 0.0
        self._grabbed_y: float | None = None

    def draw(self, ui: Ui, body: Box) -> None:
        """Draw the buttons, in room that is taken off the bottom of `body`."""
        controls = self._engine.core.task.controls
        names = controls.motions if controls else self._engine.core.info.protocol.motions
        if not names:
            return
        columns = len(names) if len(names) <= 3 else -(-len(names) // 2) if len(names) <= 12 else 6
        rows = -(-len(names) // columns)
        room = cut(body, "bottom", 50 * rows - 6)
        self._follow_mouse(ui)
        self._efforts(ui, cut(cut(room, "right", 356), "top", 44))
        if controls and controls.switch != "none":
            self._button(ui, cut(room, "right", 140, 6), SWITCH, _("Switch"), 3)
        for number, (cell, name) in enumerate(
            zip(grid(room, columns, rows, 6), names, strict=False), 1
        ):
            self._button(ui, cell, name, sentence(named(name)), number)

    @property
    def _strengths(self) -> tuple[float, ...]:
        return _OF_MAXIMUM if self._engine.core.task.controls else _OF_USUAL

    @property
    def strength(self) -> float:
        """The chosen effort, raised or lowered by the drag under way."""
        low, high = self._strengths[0], self._strengths[-1]
        strength = self._strengths[self._step] + (high - low) * self._dragged / _DRAG
        return round(min(max(strength, low / 2), high + low / 2), 2)

    def _button(self, ui: Ui, box: Box, name: str, words: str, number: int) -> None:
        key = pygame.K_0 + number % 10 if number <= 10 else 0
        ui.button(
            box,
            join([str(number % 10), words], "  ") if key else words,
            partial(self._press, name, True),
            "chosen" if name in self._down else "plain",
            key=key,
            size=16,
            release=partial(self._press, name, False),
        )

    def _efforts(self, ui: Ui, room: Box) -> None:
        ui.label(cut(room, "left", 56, 6), f"{self.strength:.0%}", 17, theme.MUTED, True, "right")
        for step, cell in enumerate(grid(room, 3, gap=6)):
            (letter, key, name), look = _EFFORTS[step], "chosen" if step == self._step else "plain"
            choose = partial(self._choose, step)
            ui.button(cell, join([letter, name], "  "), choose, look, key=key, name=name, size=15)

    def _follow_mouse(self, ui: Ui) -> None:
        y = ui.focus.mouse[1] / ui.scale
        held = self._down and 0 in ui.focus.held
        self._grabbed_y = (y if self._grabbed_y is None else self._grabbed_y) if held else None
        dragged = 0.0 if self._grabbed_y is None else self._grabbed_y - y
        if dragged != self._dragged:
            self._dragged = dragged
            self._send()

    def _choose(self, step: int) -> None:
        self._step = step
        self._send()

    def _press(self, name: str, down: bool) -> None:
        self._down = [other for other in self._down if other != name] + [name] * down
        self._send()

    def _send(self) -> None:
        core = self._engine.core
        if not (controls := core.task.controls):
            motion = " + ".join(name for name in core.info.protocol.motions if name in self._down)
        elif controls.switch == "cocontraction" and set(controls.motions) <= set(self._down):
            motion, self._down = SWITCH, [SWITCH]  # and letting go of one first moves nothing
        else:
            motion = self._down[-1] if self._down else ""
        self._engine.press(motion or None, self.strength)
        if motion == SWITCH:
            self._down = []
