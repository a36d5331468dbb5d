"""A task in the app: starting it, watching for fatigue, swapping decoders, and what follows."""

import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pygame
from msgspec.structs import replace

from avatar.base.platform import Voice
from avatar.clinic.people import best_score
from avatar.engine.core import Snapshot
from avatar.engine.live import Engine
from avatar.sessions import open_session
from avatar.tasks.presets import load_protocol
from avatar.tasks.protocol import TaskProtocol
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame import chrome
from avatar.ui.frame.screen import Choice
from avatar.ui.scenes.arm import steadiness
from avatar.ui.scenes.base import banner
from avatar.ui.screens.play.task import TaskScreen
from avatar.ui.screens.setup.motions import Pictures
from avatar.ui.toolkit import sound, theme
from avatar.ui.toolkit.canvas import Box, cut
from avatar.ui.toolkit.jobs import Job
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.eligibility import is_first_go
from avatar.workflows.muscle_monitors import TIRED, Tiredness
from avatar.workflows.resume import resume
from avatar.workflows.session import discard_if_empty
from avatar.workflows.train import train_person
from decoders.kinds import summaries
from decoders.phrases import _, named
from decoders.recording import REST

READY_S = 3.0
SWAPPED = _("Swapped in practice")
Then = Callable[[Engine], object]


class PlayingScreen(TaskScreen):
    """A task in the app, with pictures of how to play, a count-in and spoken cues."""

    def __init__(
        self, app: App, engine: Engine, then: Then, best_score: int = 0, first_go: bool = False
    ) -> None:
        super().__init__(app, engine, then, best_score)
        self.app, visit = app, app.visit
        visit.tiredness = visit.tiredness or Tiredness(self.info.rate_hz, self.info.envelope)
        self.tiredness = visit.tiredness
        self.picking = False
        self.pictures = None
        if first_go and self.about.scored and self.about.pictures:
            own = engine.core.task.repertoire.pose(next(iter(self.info.protocol.motions), REST))
            self.pictures = Pictures(self.about.pictures, own, self.info.side, self.info.look)
        self.can_go_back = bool(self.pictures)  # until play begins
        self.voice, self._spoken = Voice(), ""
        # A test's first cue comes at once, and is timed; the other tasks lead in by themselves.
        timed = self.info.performer == "person" and self.about.kind in ("test", "exercise")
        self._count_in_s = READY_S * (timed and not self.about.carries_things)
        self._ready_s = time.monotonic() + self._count_in_s
        self._heard = 0
        self._begun = False
        self._training: tuple[str, Job] | None = None

    def leave(self) -> None:
        self.voice.close()
        super().leave()
        if self.pictures:
            discard_if_empty(self.engine)

    def handle(self, event: pygame.Event) -> bool:
        return not self.can_go_back and super().handle(event)

    def covered(self) -> None:
        if self._begun:
            super().covered()

    def shown(self) -> None:
        # The engine waits for its first frame, so reading how to play is not counted as play.
        self._begun |= time.monotonic() >= self._ready_s and not (self.app.dialog or self.pictures)
        if self._begun:
            super().shown()

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        if self.pictures:
            self._how_to_play(ui, body, footer, self.pictures)
            return
        super().draw(ui, body, footer)
        if (left_s := self._ready_s - time.monotonic()) > 0 and not self.paused:
            title = _("Starting in {seconds}", seconds=math.ceil(left_s))
            banner(ui, body, title, _("Let your arm go loose."), "clock", theme.TEAL)

    def overlaid(self, snapshot: Snapshot) -> bool:
        return not self._begun or super().overlaid(snapshot)

    def update(self) -> None:
        self.tiredness.watch(self.engine)
        view = self.engine.snapshot.view
        if self.about.kind == "exercise" and view.finished > self._heard:
            self._heard = view.finished
            sound.play("success" if view.outcome == "completed" else "miss")
        if self.app.person.speech and self._begun and view.cue != self._spoken:
            self._spoken = view.cue
            if self.about.kind != "practice" or self.engine.snapshot.learning:  # else it is no cue
                self.voice.say(named(view.cue))
        # A test is not disturbed: its results say it instead.
        if self.about.kind in ("practice", "game", "exercise") and self.tiredness.tired:
            self.mention(TIRED)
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
        self.readings.technical = self.app.person.researcher
        if not self.picking:
            decoder = self.engine.core.decoder
            if self.about.kind == "practice" and decoder and decoder.steadiness is not None:
                steadiness(ui, cut(room, "bottom", 48, 6), self.app.person.steadiness, self._steady)
            super().beside(ui, room, snapshot)
            return
        kept = self.app.person.kept
        for cell, (name, summary) in ui.paged(
            room, "Decoders", list(summaries().items()), 76, gap=6
        ):
            kind = "chosen" if kept and kept.recipe == name else "plain"
            ui.tile(cell, name, summary, partial(self._pick, name), kind=kind)

    def extras(self, ui: Ui, footer: Box, snapshot: Snapshot) -> None:
        if self.about.kind != "practice":
            return
        on, kept = self.info.protocol.value("proportional"), self.app.person.kept
        if not self.info.protocol.value("device"):  # a prosthesis has its own speeds
            ui.switch(cut(footer, "left", 224, 10), _("Effort sets speed"), on, self._set_control)
        if self._training:
            chrome.spinner(ui, cut(footer, "left", 36, 6).center, 16)
            ui.label(footer, _("Training {name}…", name=self._training[0]), 16, theme.MUTED)
        elif kept and self.app.person.researcher:
            toggle = partial(setattr, self, "picking", not self.picking)
            box = cut(footer, "left", min(footer.width, 280))
            whole = _("Decoder: {name}", name=kept.recipe)
            words = whole if ui.width(whole, theme.SMALL, True) < box.width - 20 else kept.recipe
            kind = "chosen" if self.picking else "plain"
            ui.button(box, words, toggle, kind, key=pygame.K_d, name="Decoder")

    def _how_to_play(self, ui: Ui, body: Box, footer: Box, pictures: Pictures) -> None:
        def begin() -> None:
            self.pictures, self._ready_s = None, time.monotonic() + self._count_in_s
            self.can_go_back = False

        ui.label(cut(body, "top", 44, 6), _("How to play"), 30, bold=True)
        if self.steering_words:
            ui.write(cut(body, "top", 52, 6), self.steering_words, 19)
        pictures.draw(ui, body)
        ui.put(footer, "right", _("Play"), begin, "primary", "play")
        if self.info.performer == "keys":
            words = _("Hold the number keys, or the buttons under the picture.")
            ui.icon("keys", cut(footer, "left", 30).center, theme.MUTED, 28)
            ui.label(footer, words, colour=theme.MUTED)

    def _set_control(self, proportional: bool) -> None:
        """End this practice: `practice` starts another, as the setting is stored with each."""
        self.app.remember(proportional=proportional)
        self.engine.stop()

    def _steady(self, level: float) -> None:
        self.app.remember(steadiness=level)
        if stream := self.engine.core.stream:
            self.engine.swap(self.app.visit.as_steady(stream.adapted()))

    def _pick(self, recipe: str) -> None:
        person, self.picking = self.app.person, False
        if person.kept and recipe != person.kept.recipe:
            work = partial(train_person, person, replace(person.kept, recipe=recipe))
            self._training = recipe, Job(work)

    def _swap(self, recipe: str, job: Job) -> None:
        if job.problem:
            self.app.fail(job.problem)
        elif kept := self.app.person.kept:
            self.engine.swap(self.app.visit.as_steady(job.result.decoder))
            self.app.visit.keep(job.result.decoder, replace(kept, recipe=recipe, how=SWAPPED))


def play(
    app: App,
    prepare: Callable[[], Engine],
    then: Then | None = None,
    ways_on: tuple[Choice, ...] = (),
) -> None:
    """Show the task that `prepare` gives, keep what the decoder learns, and call `then` at Home.

    Without `then`, the results follow. `ways_on` are offered if the task cannot be prepared.
    """
    follow = then or (lambda engine: app.go(routes.show_results_after, engine))

    def work() -> tuple[Engine, int, bool]:
        engine, home = prepare(), app.person.folder
        info = engine.core.info
        best = best_score(home, info.protocol, info.performer)
        return engine, best, is_first_go(home, info)

    def ended(engine: Engine) -> None:
        learned = isinstance(app.screen, PlayingScreen) and app.screen.learned
        app.visit.before_learning = ""
        app.home()
        if learned and engine.status != "failed":
            keep = partial(app.visit.keep_learning, engine)
            app.start(_("Keeping what was learned…"), keep, lambda _none: follow(engine))
        else:
            follow(engine)

    def begin(made: tuple[Engine, int, bool]) -> None:
        app.home(PlayingScreen(app, made[0], ended, *made[1:]))

    app.start(_("Getting ready…"), work, begin, ways_on=ways_on)


def play_task(app: App, protocol: TaskProtocol | str, then: Then | None = None) -> None:
    """Run a protocol, or the preset of that name, with the person's device and decoder."""
    whole = load_protocol(protocol) if isinstance(protocol, str) else protocol
    start = partial(app.visit.start_task, whole)
    app.go(routes.warmed_up, lambda: play(app, partial(start, app.run_options()), then))


def play_practice(app: App) -> None:
    """Run free practice. It starts again when the person changes how the arm is driven."""
    proportional = app.person.proportional

    def ended(engine: Engine) -> None:
        if app.person.proportional != proportional:
            play_practice(app)
        else:
            app.go(routes.show_results_after, engine)

    play_task(app, load_protocol("practice").changed(proportional=proportional), ended)


def play_resumed(app: App, folder: Path) -> None:
    """Go on with an interrupted session."""

    def prepare() -> Engine:
        assert app.connection
        return resume(open_session(folder), app.connection, app.run_options())

    app.ready(lambda: play(app, prepare))
