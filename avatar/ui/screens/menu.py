"""Menus of large tiles."""

from collections.abc import Sequence
from typing import NamedTuple

from avatar.tasks.registry import TASKS
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.toolkit.focus import Action
from avatar.ui.toolkit.layout import Box, grid
from avatar.ui.toolkit.widgets import Ui

COLUMNS = 3


class Entry(NamedTuple):
    """One tile. Without an action it is greyed out."""

    title: str
    detail: str
    action: Action | None
    icon: str


def task_entry(app: App, name: str) -> Entry:
    """A tile that starts a task with its usual settings."""
    task = TASKS[name].about
    return Entry(task.title, task.summary, app.to("playing.task", name), task.icon)


def draw_tiles(ui: Ui, body: Box, entries: Sequence[Entry], lead: bool = False) -> None:
    """Fill `body` with tiles. With `lead`, the first stands out as the usual choice."""
    cells = grid(body, COLUMNS, max(2, -(-len(entries) // COLUMNS)))
    for index, (cell, entry) in enumerate(zip(cells, entries, strict=False)):
        ui.tile(cell, *entry, "primary" if lead and not index else "plain")


class MenuScreen(Screen):
    """A screen that is nothing but tiles."""

    def __init__(self, title: str, help: str, entries: Sequence[Entry]) -> None:
        self.title, self.help, self.entries = title, help, entries

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        draw_tiles(ui, body.union(footer), self.entries)
