"""Sending plans and results to another computer, and opening the files that come back."""

import webbrowser
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

from avatar.sessions import plan_file, results_file
from avatar.sessions.people import Person, add_person
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.entry import TypingScreen
from avatar.ui.screens.home import HomeScreen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box
from avatar.ui.toolkit.widgets import Ui
from avatar.ui.toolkit.words import when
from avatar.workflows import exchange
from decoders.phrases import _, join, sentence

_KINDS = {plan_file.SUFFIX: (_("Plans"), "list"), results_file.SUFFIX: (_("Results"), "chart")}


def show(app: App) -> None:
    """Open the list of files that could be taken in."""
    app.push(FilesScreen(app))


def plans(app: App) -> None:
    """Write the plans to a file."""
    words = _("Give this file to the person. They open it under Plans.")
    _send(app, partial(exchange.send_plans, app.person), words)


def results(app: App) -> None:
    """Write the results to a file."""
    words = _("Give this file to your therapist. It holds your name, sessions and muscle signals.")
    _send(app, partial(exchange.send_results, app.person), words)


def open_file(app: App, path: Path) -> None:
    """Take in a file for the person whom it names. If another is chosen, ask which is meant."""

    def checked(found: tuple[str, Person | None, Person | None]) -> None:
        owner, known, other = found
        own = partial(_take, app, path, lambda: known or add_person(owner))
        if not other:
            own()
            return
        app.tell(
            _("Another name"),
            _("This file is for {owner}. Add it to {name}?", owner=owner, name=other.name),
            (_("No"), None),
            (_("Yes, add it"), partial(_take, app, path, lambda: other)),
            (_("Open it under its own name"), own),
        )

    work = partial(exchange.addressee_of, path, app.person if _chosen(app) else None)
    app.start(_("Opening the file…"), work, checked, light=True)


def _take(app: App, path: Path, whose: Callable[[], Person]) -> None:
    """Take in a file. Plans lead to Home, which says what is due, and results to Progress."""
    person, are_results = whose(), exchange.holds_results(path)

    def taken(words: str) -> None:
        if _chosen(app) and app.person.name == person.name:
            app.remember()  # reads what the file has changed
        else:
            app.choose(person)
        app.home()
        tell = partial(app.tell, _("The file has been opened"), words)
        app.go("progress", tell) if are_results else tell()

    work = partial(exchange.receive, person, path)
    app.start(_("Opening the file…"), work, taken, light=not are_results)


def _chosen(app: App) -> bool:
    """Whether somebody has been chosen from the list of people."""
    return any(isinstance(screen, HomeScreen) for screen in app.stack)


def _send(app: App, write: "partial[Path]", words: str) -> None:
    def written(path: Path) -> None:
        app.remember()  # reads what sending has changed
        reveal = (_("Show the folder"), partial(webbrowser.open, path.parent.resolve().as_uri()))
        app.tell(_("The file is ready"), join([words, str(path)], "\n"), (_("OK"), None), reveal)

    app.start(_("Writing the file…"), write, written, light=True)


class FilesScreen(Screen):
    """Plans and results that lie in the usual folders or on a plugged-in drive."""

    title = _("Open a file")
    help = _(
        "Save the file in Downloads or on the desktop, or plug in the drive that holds it, and it "
        "appears here. You can also drag it onto this window. Opening it twice adds nothing twice."
    )

    def __init__(self, app: App) -> None:
        self.app = app

    def enter(self) -> None:
        paths = exchange.files_to_receive()
        self.files = {path: datetime.fromtimestamp(path.stat().st_mtime) for path in paths}

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        if not self.files:
            words = _("No file was found. Save it in Downloads, or drag it onto this window.")
            ui.label(ui.card(body), words, 20, theme.MUTED, align="center")
        for cell, (path, saved) in ui.paged(body, "Files", list(self.files.items()), 72):
            kind, icon = _KINDS[path.suffix.lower()]
            facts = [kind, sentence(when(saved.isoformat(), time=True)), path.parent.name]
            ui.tile(cell, path.name, join(facts, "  ·  "), partial(open_file, self.app, path), icon)
        ui.put(footer, "left", _("Search again"), self.enter, icon="redo")
        ui.put(footer, "left", _("Type its place"), self._type, icon="keys")

    def _type(self) -> None:
        def typed(text: str) -> None:
            open_file(self.app, Path(text.strip('"')).expanduser())

        self.app.push(TypingScreen(self.app, _("Type its place"), "", "", typed))
