"""The first screen: who is training?"""

from functools import partial

from avatar.sessions.people import Person, add_person, find_people
from avatar.sessions.subjects import LONGEST_NAME
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.entry import TypingScreen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, grid, pad
from avatar.ui.toolkit.text import when
from avatar.ui.toolkit.widgets import Ui

_PROMISES = (
    ("wave", "Connect", "Put on your EMG sensors, or try it without any."),
    ("target", "Calibrate", "Copy the avatar, so that it learns your muscles."),
    ("ball", "Train", "Practise, play and test, and see your progress."),
)


def show(app: App) -> None:
    """The list of people, as the only screen."""
    app.show(PeopleScreen(app))


class PeopleScreen(Screen):
    title = "myoavatar"
    help = (
        "Choose your name to carry on where you left off, or add a person. A code will do for a "
        "name. Everything that is recorded stays on this computer."
    )

    def __init__(self, app: App) -> None:
        self.app = app

    def enter(self) -> None:
        self.people, self.problems = find_people()

    def badges(self) -> list[tuple[str, str]]:
        return []

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        for problem in self.problems[:2]:
            ui.notice(body, problem.plain)
        if not self.people:
            self._welcome(ui, body)
        else:
            ui.label(cut(body, "top", 72), "Who is training today?", 36, bold=True)
            for cell, person in ui.paged(body, "People", self.people, 84, 3, 12):
                detail = f"Last here {when(person.last_seen)}"
                ui.tile(cell, person.name, detail, partial(self._choose, person), "person")
                ui.focus.default = ui.focus.default or person.name
            ui.put(footer, "right", "Add a person", self._add, icon="plus")
        ui.label(footer, "Your data stays on this computer.", 16, theme.MUTED)

    def _welcome(self, ui: Ui, body: Box) -> None:
        body = pad(body, 0, max(0, (body.height - 480) / 2))
        hero = cut(body, "top", body.height - 140, 16)
        ui.panel(hero, theme.TEAL_DARK, radius=20)
        for radius, share in ((140, 0.5), (104, 0.75), (68, 1)):
            colour = theme.mix(theme.TEAL_DARK, (45, 160, 148), share * 0.7)
            ui.dot((hero.right - 190, hero.centery), min(radius, hero.height / 2), colour)
        ui.icon("wave", (hero.right - 190, hero.centery), theme.CARD, 84)
        room = pad(hero, 44, (hero.height - 250) / 2)
        cut(room, "right", 320)
        button = cut(room, "bottom", 56)
        ui.write(room, "Move an arm with your muscles", 46, theme.CARD, True, gap=14)
        words = "Learn to control a prosthesis before you wear one."
        ui.write(room, words, 21, theme.TEAL_PALE)
        ui.button(cut(button, "left", 230), "Add a person", self._add, icon="plus", size=20)
        ui.focus.default = "Add a person"
        for cell, (icon, title, words) in zip(grid(body, 3), _PROMISES, strict=True):
            room = ui.card(cell)
            ui.icon(icon, cut(room, "left", 34, 14).move(0, -26).center, theme.TEAL, 32)
            ui.write(room, title, 21, bold=True, gap=4)
            ui.write(room, words, 16, theme.MUTED)

    def _choose(self, person: Person) -> None:
        self.app.choose(person)
        self.app.go("home" if self.app.person.kept or self.app.visit.unsaved else "device")

    def _add(self) -> None:
        def add(name: str) -> None:
            self._choose(add_person(name))

        self.app.push(
            TypingScreen(self.app, "Add a person", "A name or a code", "", add, LONGEST_NAME)
        )
