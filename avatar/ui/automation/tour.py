"""A walk through every screen with the simulated subject, in a data folder of its own."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pygame

from avatar.sources.devices import Found
from avatar.ui.app import App
from avatar.ui.automation import armband, clinic, wearer
from avatar.ui.automation.guide import FAST, Guide

_PARTS = (
    *(armband.set_up, armband.practice, armband.tests, clinic.plans, armband.next_day),
    *(clinic.pain, armband.whole_arm, wearer.two_muscles, clinic.robot),
)


class _TourApp(App):
    speed = FAST

    def search(self) -> list[Found]:
        return []


class Tour(Guide):
    """The whole walk."""

    def stops(self) -> Iterator[str]:
        """The name of each stop, given while it is in view and any task runs in real time."""
        for part in _PARTS:
            for name in part(self):
                self.until(lambda: True)
                self.app.draw()
                yield name


@contextmanager
def open_tour(size: tuple[int, int], hurried: bool = False) -> Iterator[Tour]:
    """A tour in a window that is neither seen nor heard, apart from the user's own data."""
    with tempfile.TemporaryDirectory() as scratch:
        own = {"MYOAVATAR_DATA": scratch, "SDL_VIDEODRIVER": "dummy", "SDL_AUDIODRIVER": "dummy"}
        before = {key: os.environ[key] for key in own if key in os.environ}
        os.environ.update(own)
        app = _TourApp(size)
        try:
            yield Tour(app, hurried)
        finally:
            app.close()
            for key in own:
                del os.environ[key]
            os.environ.update(before)


def write_screenshots(folder: Path, size: tuple[int, int] = (1280, 720)) -> Iterator[Path]:
    """Save a picture of each stop, and give its path."""
    folder.mkdir(parents=True, exist_ok=True)
    waiting: dict[Path, pygame.Surface] = {}
    with open_tour(size) as tour:
        for number, name in enumerate(tour.stops(), 1):
            waiting[folder / f"{number:02}-{name}.png"] = tour.app.ui.surface.copy()
            if not tour.on("PlayingScreen"):  # saving would hold up the window, and so the trial
                yield from _save(waiting)
    yield from _save(waiting)


def _save(pictures: dict[Path, pygame.Surface]) -> Iterator[Path]:
    for path in list(pictures):
        with path.open("wb") as file:
            pygame.image.save(pictures.pop(path), file, "png")
        yield path
