"""The fitting screen's cards: each site's live trace, with thresholds to drag or step."""

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

import pygame

from avatar.tasks.signals.sites import site_name
from avatar.ui.scenes import levels
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, grid, pad
from avatar.ui.toolkit.widgets import Ui
from decoders.controls import Controls
from decoders.phrases import _

SHOWN_S = 6.0
_GAINS = (0.3, 0.4, 0.5, 0.65, 0.8, 1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 7.0, 10.0)
_STEPS = {"full": 0.05, "on": 0.02}
_LINES = {"full": (_("Full speed"), theme.MUTED), "on": (_("Starts at"), theme.AMBER)}
_REACH = 24  # how near to a line the pointer has to be to take hold of it


class Traces:
    """The cards. `change` is given a site, "gain", "on" or "full", and the new value."""

    def __init__(self, change: Callable[[int, str, float], None]) -> None:
        self._change = change
        self._history: deque[tuple[float, Sequence[float]]] = deque()
        self.plots: list[Box] = []
        self.dragged: tuple[int, str] | None = None

    def add(self, time_s: float, at_unit_gain: Sequence[float]) -> None:
        """Take the newest levels. They are drawn at whatever the gain is by then."""
        self._history.append((time_s, at_unit_gain))
        while self._history[0][0] < time_s - SHOWN_S:
            self._history.popleft()

    def handle(self, event: pygame.Event, scale: float, controls: Controls) -> bool:
        """Drag a line; true if the event did."""
        if event.type not in (pygame.MOUSEBUTTONDOWN, pygame.MOUSEMOTION, pygame.MOUSEBUTTONUP):
            self.dragged = None if event.type == pygame.WINDOWFOCUSLOST else self.dragged
            return False
        x, y = (value / scale for value in event.pos)
        if event.type == pygame.MOUSEBUTTONDOWN and event.button == 1:
            near = [
                (abs(levels.height_of(plot, getattr(controls.sites[site], key)) - y), site, key)
                for site, plot in enumerate(self.plots)
                for key in _LINES
                if plot.left <= x <= plot.right
            ]
            self.dragged = min(near)[1:] if near and min(near)[0] <= _REACH else None
            return self.dragged is not None
        if not self.dragged:
            return False
        site, key = self.dragged
        if event.type == pygame.MOUSEBUTTONUP:
            self.dragged = None
        else:
            self._change(site, key, levels.level_at(self.plots[site], y))
        return True

    def draw(self, ui: Ui, box: Box, controls: Controls, driving: int | None) -> None:
        """A card for each site. The one that is `driving` the hand is outlined."""
        self.plots = []
        for index, cell in enumerate(grid(box, 1, len(controls.sites))):
            site, colour = controls.sites[index], levels.COLOURS[index]
            ui.panel(cell, theme.CARD, theme.LINE)
            if index == driving:
                ui.outline(cell, colour, theme.RADIUS, 3)
            room = pad(cell, 14, 12)
            self._steppers(ui, cut(room, "right", 196), index, controls)
            title = cut(room, "top", 28, 4)
            ui.label(title, site_name(index, controls), 22, colour, True)
            electrode = _("Electrode {name}", name=site.channel + 1)
            ui.label(title, electrode, theme.SMALL, theme.MUTED, align="right")
            self._plot(ui, room, index, controls)
            self.plots.append(room)

    def _plot(self, ui: Ui, box: Box, index: int, controls: Controls) -> None:
        site, now_s = controls.sites[index], self._history[-1][0] if self._history else 0.0
        ui.panel(box, theme.GROUND, radius=6)
        points = [
            (1 - (now_s - time_s) / SHOWN_S, site.gain * row[index])
            for time_s, row in self._history
        ]
        levels.curve(ui, box, points, levels.COLOURS[index], fill=True)
        for place, (key, (words, colour)) in enumerate(_LINES.items()):
            level = getattr(site, key)
            levels.dashes(ui, box, level, colour)
            # The handles stand side by side, so that close lines can both be read.
            handle = Box(0, 0, min(ui.width(words, 14, True) + 40, box.width / 2 - 8), 24)
            handle.midleft = box.x + 4 + (1 - place) * box.width / 3, levels.height_of(box, level)
            handle.clamp_ip(box)
            ui.panel(handle, theme.INK if self.dragged == (index, key) else colour, radius=12)
            for icon, dy in (("up", -4), ("down", 4)):
                ui.icon(icon, (handle.x + 15, handle.centery + dy), theme.CARD, 11)
            ui.label(pad(handle, 16, 0).move(11, 0), words, 14, theme.CARD, True)

    def _steppers(self, ui: Ui, box: Box, index: int, controls: Controls) -> None:
        site, name = controls.sites[index], site_name(index, controls)
        box = pad(box, 0, max(box.height - 200, 0) / 2)
        for row, key in zip(grid(box, 1, 3, 4), ("gain", *_LINES), strict=True):
            row, value = pad(row, 0, max(row.height - 52, 0) / 2), getattr(site, key)
            if key == "gain":
                words, shown = _("Gain"), f"× {value:g}"
                less = max((gain for gain in _GAINS if gain < value), default=value)
                more = min((gain for gain in _GAINS if gain > value), default=value)
            else:
                words, shown = _LINES[key][0], f"{value:.0%}"
                less, more = value - _STEPS[key], value + _STEPS[key]
            for side, icon, way, to in (
                ("left", "minus", "less", less),
                ("right", "plus", "more", more),
            ):
                step = partial(self._change, index, key, to)
                ui.button(cut(row, side, 46, 0), "", step, icon=icon, name=f"{name}, {key}: {way}")
            ui.label(cut(row, "top", row.height * 0.45, 0), words, 14, theme.MUTED, align="center")
            ui.label(row, shown, 20, bold=True, align="center")
