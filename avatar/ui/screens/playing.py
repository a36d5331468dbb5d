"""Starting a task in the app, and what follows it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from avatar.engine.live import Engine
from avatar.sessions import open_session
from avatar.sessions.people import best_score
from avatar.tasks.presets import load_protocol
from avatar.tasks.protocol import TaskProtocol
from avatar.ui.app import App
from avatar.ui.frame.screen import Choice
from avatar.ui.screens.playing_screen import PlayingScreen, Then
from avatar.workflows.offers import is_first_go
from avatar.workflows.resume import resume
from decoders.phrases import _


def show(
    app: App,
    prepare: Callable[[], Engine],
    then: Then | None = None,
    ways_on: tuple[Choice, ...] = (),
) -> None:
    """Show the task that `prepare` gives, keep what the decoder learns, and call `then` at Home.

    Without `then`, the results follow. `ways_on` are offered if the task cannot be prepared.
    """
    follow = then or partial(app.go, "results.after")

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


def task(app: App, protocol: TaskProtocol | str, then: Then | None = None) -> None:
    """Run a protocol, or the preset of that name, with the person's device and decoder."""
    whole = load_protocol(protocol) if isinstance(protocol, str) else protocol
    app.ready(lambda: show(app, partial(app.visit.start_task, whole, app.run_options()), then))


def practice(app: App) -> None:
    """Run free practice. It starts again when the person changes how the arm is driven."""
    proportional = app.person.proportional

    def ended(engine: Engine) -> None:
        if app.person.proportional != proportional:
            practice(app)
        else:
            app.go("results.after", engine)

    task(app, load_protocol("practice").changed(proportional=proportional), ended)


def resumed(app: App, folder: Path) -> None:
    """Go on with an interrupted session."""

    def prepare() -> Engine:
        assert app.connection
        return resume(open_session(folder), app.connection, app.run_options())

    app.ready(lambda: show(app, prepare))
