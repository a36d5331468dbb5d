"""Sending plans and results to another computer, and opening the files that come back."""

import webbrowser
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

from avatar.clinic import plan_file, results_file
from avatar.clinic.encryption import DIGITS, GROUP, checked_code, digits_in, grouped
from avatar.clinic.people import Person, add_person, find_people
from avatar.sessions.info import LONGEST_NAME
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame.screen import Choice, Screen
from avatar.ui.screens.home import HomeScreen
from avatar.ui.screens.text_entry import TypingScreen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, grid, pad
from avatar.ui.toolkit.widgets import Ui, when
from avatar.workflows import exchange
from decoders.errors import InputError
from decoders.phrases import _, join, sentence

_KINDS = {plan_file.SUFFIX: (_("Plans"), "list"), results_file.SUFFIX: (_("Results"), "chart")}
_LOOK_ALIKES = str.maketrans("oOоОlI", "000011")


def show_exchange(app: App) -> None:
    """Open the list of files that could be taken in."""
    app.push(FilesScreen(app))


def offer_plans(app: App) -> None:
    """Write the plans to a file, and show the code that opens it."""

    def written(path: Path) -> None:
        app.remember()  # reads what sending has changed
        words = _(
            "Give this file to the person. The first time, they type the code above. Tell it to "
            "them on paper or by phone, never in the same email."
        )
        title = _("Code: {code}", code=grouped(app.person.code))
        app.tell(title, join([words, str(path)], "\n"), (_("OK"), None), _reveal(path))

    app.start(_("Writing the file…"), partial(exchange.send_plans, app.person), written, light=True)


def offer_results(app: App, whole: bool = False, again: bool = False) -> None:
    """Write the new results to a file, and offer the rest. Options as for `send_results`."""

    def written(sent: exchange.Sent) -> None:
        rest = (_("Send the rest"), partial(offer_results, app, whole=True))
        every = (_("Send everything again"), partial(offer_results, app, whole=True, again=True))
        choices = [_reveal(sent.path)] if sent.path else []
        choices += [rest] if sent.left else [] if again else [every]
        title = _("The file is ready") if sent.new else _("Nothing new to send")
        app.tell(title, join([sent.words, str(sent.path or "")], "\n"), (_("OK"), None), *choices)

    if app.person.code:
        work = partial(exchange.send_results, app.person, whole, again)
        app.start(_("Writing the file…"), work, written, light=True)
    else:
        _type_own_code(app, partial(offer_results, app))


def show_code(app: App) -> None:
    """Show the person's code, with ways to type or make another."""

    def make() -> None:
        app.visit.person = exchange.make_code(app.person)
        show_code(app)

    words = _("The old code still opens files here. The other computer will ask for the new one.")
    ask = partial(app.tell, _("Make a new code"), words, (_("Cancel"), None), (_("Yes"), make))
    use = _(
        "The same code, at the clinic and at home, keeps the files between them private. The "
        "therapist makes it. It is typed once on each computer."
    )
    has = app.person.code
    app.tell(
        _("Code: {code}", code=grouped(has)) if has else _("There is no code yet"),
        use,
        (_("OK"), None),
        (_("Make a new code"), ask if has else make),
        (_("Type a code"), partial(_type_own_code, app, partial(show_code, app))),
    )


def _type_own_code(app: App, then: Callable[[], None]) -> None:
    def typed(text: str) -> None:
        app.visit.person = exchange.use_code(app.person, text)
        app.back()
        then()

    app.push(
        CodeScreen(app, _("Your therapist gives you a code that keeps your files private."), typed)
    )


def _reveal(path: Path) -> Choice:
    return _("Show the folder"), partial(webbrowser.open, path.parent.resolve().as_uri())


def open_file(app: App, path: Path, code: str = "") -> None:
    """Take in a file, asking for its code and for whose it is unless those are known."""

    def work() -> exchange.Arrival | str:
        try:
            return exchange.examine(path, code)
        except InputError as error:
            if error.problem.kind != "code":
                raise
            return error.problem.plain

    def typed(text: str) -> None:
        right = exchange.code_for(path, checked_code(text))
        app.back()
        open_file(app, path, right)

    def examined(found: exchange.Arrival | str) -> None:
        if isinstance(found, str):
            app.push(CodeScreen(app, found, typed))
        elif found.owner:
            _take(app, path, found.code, found.owner)
        elif found.likely or found.others:
            app.push(WhoseScreen(app, path, found))
        else:
            _take_as_new(app, path, found)

    app.start(_("Opening the file…"), work, examined, light=True)


def _take_as_new(app: App, path: Path, arrival: exchange.Arrival) -> None:
    def add(name: str) -> None:
        _take(app, path, arrival.code, add_person(name))

    try:
        add(arrival.name)
    except InputError as error:  # someone else has that name
        name = arrival.name[:LONGEST_NAME]
        app.push(typing := TypingScreen(app, _("Add a person"), "", name, add, LONGEST_NAME))
        typing.problem = error.problem.plain


def _take(app: App, path: Path, code: str, person: Person) -> None:
    """Take in a file. Plans lead to Home, which says what is due, and results to Progress."""
    are_results = exchange.holds_results(path)

    def taken(words: str) -> None:
        if _chosen(app) and app.person.folder == person.folder:
            app.remember()  # reads what the file has changed
        else:
            app.choose(person)
        app.home()
        tell = partial(app.tell, _("The file has been opened"), words)
        app.go(routes.show_progress, tell) if are_results else tell()

    work = partial(exchange.receive, person, path, code)
    app.start(_("Opening the file…"), work, taken, light=not are_results)


def _chosen(app: App) -> bool:
    """Whether somebody has been chosen from the list of people."""
    return any(isinstance(screen, HomeScreen) for screen in app.stack)


class CodeScreen(TypingScreen):
    """A code's five groups of digits over a keypad. Whatever is not a digit is passed over."""

    help = _(
        "The code has five groups of four digits. Type or click them; spaces do not matter. This "
        "computer remembers it."
    )

    def __init__(self, app: App, prompt: str, then: Callable[[str], object]) -> None:
        super().__init__(app, _("Type the code"), prompt, "", then, DIGITS)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        room = pad(body, max(0, (body.width - 820) / 2), max(0, (body.height - 440) / 2))
        ui.label(cut(room, "top", 34, 14), self.prompt, 21, align="center")
        for number, cell in enumerate(grid(cut(room, "top", 84, 8), DIGITS // GROUP, gap=14)):
            ui.panel(cell)
            if len(self.text) // GROUP == number:
                ui.outline(cell, theme.TEAL, theme.RADIUS, 2)
            digits = self.text[number * GROUP :][:GROUP].ljust(GROUP, "–")
            for place, digit in zip(grid(pad(cell, 14, 0), GROUP, gap=0), digits, strict=True):
                ink = theme.INK if digit.isdigit() else theme.FAINT
                ui.label(place, digit, 38, ink, digit.isdigit(), "center")
        ui.label(cut(room, "top", 30, 12), self.problem, 18, theme.RED, align="center")
        last = cut(room, "bottom", 56, 10)
        for cell, digit in zip(grid(room, 5, 2, 10), "1234567890", strict=True):
            ui.button(cell, digit, partial(self._add, digit), size=32, name=f"Key {digit}")
        ui.button(cut(last, "right", 322), _("Delete"), self._delete, icon="back")
        ui.put(footer, "right", _("Done"), self._done, "primary", "check")
        lost = _(
            "It is kept on the other computer, under the person's Settings and Code for files. "
            "At home, ask your therapist to read it to you. Nothing is lost meanwhile."
        )
        tell = partial(self.shell.tell, _("I have no code"), lost)
        ui.put(footer, "left", _("I have no code"), tell, icon="help")

    def _add(self, letters: str) -> None:
        pasted = len(digits_in(letters)) == DIGITS
        self.text = "" if pasted else self.text
        super()._add(digits_in(letters if pasted else letters.translate(_LOOK_ALIKES)))


class WhoseScreen(Screen):
    """The people whom a file may belong to, the likeliest first."""

    title = _("Whose file is this?")
    help = _(
        "Two people can have the same name, so the name in a file is not enough. Nothing is added "
        "until you choose."
    )

    def __init__(self, app: App, path: Path, arrival: exchange.Arrival) -> None:
        self.app, self.path, self.arrival = app, path, arrival

    def badges(self) -> list[tuple[str, str]]:
        return []

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        arrival = self.arrival
        ui.label(cut(body, "top", 56), _("The name in it is {name}.", name=arrival.name), 26)
        for cell, person in ui.paged(body, "People", arrival.likely + arrival.others, 84, 3, 12):
            likely = person in arrival.likely
            seen = _("Last here {when}", when=when(person.last_seen))
            detail = _("Has its code or plans") if likely else seen
            ui.tile(cell, person.name, detail, partial(self._choose, person), "person")
        new = partial(_take_as_new, self.app, self.path, arrival)
        ui.put(footer, "right", _("Someone new"), new, icon="plus")

    def _choose(self, person: Person) -> None:
        arrival = self.arrival
        take = partial(_take, self.app, self.path, arrival.code, person)
        expected = [each.name for each in arrival.likely] or [arrival.name]
        if person.name in expected:
            take()
            return
        words = _(
            "This file is for {owner}. Add it to {name}?", owner=expected[0], name=person.name
        )
        self.app.tell(_("Another name"), words, (_("No"), None), (_("Yes, add it"), take))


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
        people = find_people()[0]
        self.names = {path: exchange.name_on(path, people) for path in paths}

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        if not self.files:
            words = _("No file was found. Save it in Downloads, or drag it onto this window.")
            ui.label(ui.card(body), words, 20, theme.MUTED, align="center")
        for cell, (path, saved) in ui.paged(body, "Files", list(self.files.items()), 72):
            kind, icon = _KINDS[path.suffix.lower()]
            saved_at = sentence(when(saved.isoformat(), time=True))
            facts = [self.names[path], kind, saved_at, path.parent.name]
            ui.tile(cell, path.name, join(facts, "  ·  "), partial(open_file, self.app, path), icon)
        ui.put(footer, "left", _("Search again"), self.enter, icon="redo")
        ui.put(footer, "left", _("Type its place"), self._type, icon="keys")

    def _type(self) -> None:
        def typed(text: str) -> None:
            open_file(self.app, Path(text.strip('"')).expanduser())

        self.app.push(TypingScreen(self.app, _("Type its place"), "", "", typed))
