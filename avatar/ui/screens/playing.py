"""A task in the app: it also watches for fatigue, and in practice swaps the decoder."""

import math
import time
from collections.abc import Callable
from functools import partial

import pygame
from msgspec.structs import replace

from avatar.engine.live import Engine
from avatar.engine.snapshot import Snapshot
from avatar.sessions import shelf
from avatar.ui.app import App
from avatar.ui.frame import chrome
from avatar.ui.scenes.stage import GAMES, banner
from avatar.ui.screens.task import TaskScreen
from avatar.ui.toolkit import sound, theme
from avatar.ui.toolkit.jobs import Job
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.tiredness import ADVICE, Tiredness
from decoders.recipes import RECIPES

READY_S = 3.0


class PlayingScreen(TaskScreen):
    def __init__(
        self, app: App, engine: Engine, then: Callable[[Engine], object], best_score: int = 0
    ) -> None:
        super().__init__(app, engine, then, best_score)
        self.app = app
        self.tiredness = app.tiredness = app.tiredness or Tiredness(
            self.info.rate_hz, self.info.envelope
        )
        self.picking = False
        person = self.info.performer == "person"
        self._explains = person and self.task in GAMES and not best_score
        # A test's first cue comes at once, and is timed; the other tasks lead in by themselves.
        timed = person and self.task not in ("calibration", "practice", *GAMES)
        self._ready_s = time.monotonic() + READY_S * timed
        self._heard = 0
        self._training: tuple[str, Job] | None = None

    def enter(self) -> None:
        super().enter()
        if self._explains:
            self.app.tell("How to play", self.help, ("Play", partial(self.pause, False)))

    def shown(self) -> None:
        if time.monotonic() >= self._ready_s:  # the engine waits for its first frame
            super().shown()

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        super().draw(ui, body, footer)
        if (left_s := self._ready_s - time.monotonic()) > 0 and not self.paused:
            words = "Let your arm go loose."
            banner(ui, body, f"Starting in {math.ceil(left_s)}", words, "clock", theme.TEAL)

    def update(self) -> None:
        self.tiredness.watch(self.engine)
        # A test is not disturbed: its results say it instead.
        gentle = self.task in ("practice", *GAMES) or self.info.protocol.name == "exercise"
        view = self.engine.snapshot.view
        if self.info.protocol.name == "exercise" and view.finished > self._heard:
            self._heard = view.finished
            sound.play("miss" if view.outcome in ("timeout", "skipped") else "success")
        if gentle and self.tiredness.tired:
            self.mention(ADVICE)
        if self._training and self._training[1].done and not self.engine.ended.is_set():
            (recipe, job), self._training = self._training, None
            self._swap(recipe, job)
        super().update()

    def pause(self, paused: bool) -> None:
        if self.paused and not paused and self.tiredness.tired:
            self.tiredness.rested()
        super().pause(paused)

    def learn(self, on: bool) -> None:
        super().learn(on)
        self.app.remember(learn=on)

    def beside(self, ui: Ui, room: Box, snapshot: Snapshot) -> None:
        if not self.picking:
            super().beside(ui, room, snapshot)
            return
        kept = self.app.person.kept
        for cell, (name, recipe) in ui.paged(room, "Decoders", list(RECIPES.items()), 76, gap=6):
            kind = "chosen" if kept and kept.recipe == name else "plain"
            ui.tile(cell, name, recipe.summary, partial(self._pick, name), kind=kind)

    def extras(self, ui: Ui, footer: Box, snapshot: Snapshot) -> None:
        if self.task != "practice":
            return
        on, kept = self.info.protocol.proportional, self.app.person.kept
        ui.switch(cut(footer, "left", 224, 10), "Effort sets speed", on, self._set_control)
        if self._training:
            chrome.spinner(ui, cut(footer, "left", 36, 6).center, 16)
            ui.label(footer, f"Training {self._training[0]}…", 16, theme.MUTED)
        elif kept:
            toggle = partial(setattr, self, "picking", not self.picking)
            kind, box = (
                "chosen" if self.picking else "plain",
                cut(footer, "left", min(footer.width, 280)),
            )
            ui.button(box, f"Decoder: {kept.recipe}", toggle, kind, key=pygame.K_d, name="Decoder")

    def _set_control(self, proportional: bool) -> None:
        """It is a setting of the session, so the app starts another."""
        self.app.remember(proportional=proportional)
        self.engine.stop()

    def _pick(self, recipe: str) -> None:
        person, self.picking = self.app.person, False
        if person.kept and recipe != person.kept.recipe:
            work = partial(shelf.build, person, replace(person.kept, recipe=recipe))
            self._training = recipe, Job(work)

    def _swap(self, recipe: str, job: Job) -> None:
        person = self.app.person
        if job.error or not person.kept:
            self.app.tell(f"{recipe} could not be trained", job.error)
            return
        self.engine.swap(job.result)
        source = replace(person.kept, recipe=recipe)
        self.app.person = shelf.keep(person, job.result, "Swapped in practice", source)
        self.app.decoder = job.result
