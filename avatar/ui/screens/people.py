"""The first screen: who is training?"""

from functools import partial

from avatar.sessions.people import Person, add_person, find_people
from avatar.sessions.subjects import LONGEST_NAME
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.entry import TypingScreen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, grid, pad
from avatar.ui.toolkit.widgets import Ui
from avatar.ui.toolkit.words import when
from decoders.phrases import _

_STEPS = (
    (_("Connect"), _("Put on the electrodes.")),
    (_("Calibrate"), _("Copy the avatar, so that it learns your muscles.")),
    (_("Train"), _("Practise, play, and see your progress.")),
)


def show(app: App) -> None:
    """Open the list of people, as the only screen."""
    app.show(PeopleScreen(app))


class PeopleScreen(Screen):
    """The list of people; before there are any, a welcome."""

    title = "myoavatar"
    help = _(
        "Choose your name to carry on where you left off, or add a person. A code will do for a "
        "name. Everything that is recorded stays on this computer."
    )

    def __init__(self, app: App) -> None:
        self.app = app

    def enter(self) -> None:
        self.people, self.problems = find_people()
        if self.people:  # it is most likely the same person again
            self.app.adopt(self.people[0])

    def badges(self) -> list[tuple[str, str]]:
        return []

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        for problem in self.problems[:2]:
            ui.notice(body, problem.plain)
        if not self.people:
            self._welcome(ui, body)
        else:
            ui.label(cut(body, "top", 72), _("Who is training today?"), 36, bold=True)
            for cell, person in ui.paged(body, "People", self.people, 84, 3, 12):
                detail = _("Last here {when}", when=when(person.last_seen))
                ui.tile(cell, person.name, detail, partial(self._choose, person), "person")
                ui.focus.default = ui.focus.default or person.name
            ui.put(footer, "right", _("Add a person"), self._add, icon="plus")
            ui.put(footer, "right", _("Try it now"), self.app.to("trial"), icon="play")
        ui.put(footer, "right", _("Open a file"), self.app.to("exchange"), icon="receive")
        ui.label(footer, _("Your data stays on this computer."), 16, theme.MUTED)

    def _welcome(self, ui: Ui, body: Box) -> None:
        body = pad(body, 0, max(0, (body.height - 480) / 2))
        hero = cut(body, "top", body.height - 110, 30)
        ui.panel(hero, theme.TEAL_DARK, radius=20)
        for radius, share in ((140, 0.5), (104, 0.75), (68, 1)):
            colour = theme.mix(theme.TEAL_DARK, (45, 160, 148), share * 0.7)
            ui.dot((hero.right - 180, hero.centery), min(radius, hero.height / 2), colour)
        ui.icon("wave", (hero.right - 180, hero.centery), theme.CARD, 84)
        room = pad(hero, 44, (hero.height - 270) / 2)
        cut(room, "right", 280)
        buttons = cut(room, "bottom", 56)
        slogan = _("Move an arm with your muscles")
        spare = 26 * (2 - len(ui.lines(slogan, room.width, 46, 2, True)))
        cut(room, "top", spare, 0)
        buttons.y -= spare
        ui.write(room, slogan, 46, theme.CARD, True)
        ui.write(room, _("Learn to control a prosthesis before you wear one."), 21, theme.TEAL_PALE)
        add, trial = grid(cut(buttons, "left", min(buttons.width, 540)), 2)
        ui.button(add, _("Add a person"), self._add, icon="plus", size=20)
        ui.button(trial, _("Try it now"), self.app.to("trial"), "primary", "play", size=20)
        ui.focus.default = "Add a person"
        for number, (cell, (title, words)) in enumerate(
            zip(grid(body, 3, gap=24), _STEPS, strict=True), 1
        ):
            ui.label(
                cut(cut(cell, "left", 40), "top", 52), str(number), 44, theme.FAINT, True, "right"
            )
            ui.write(cell, title, 21, bold=True, gap=0)
            ui.write(cell, words, 16, theme.MUTED)

    def _choose(self, person: Person, new: bool = False) -> None:
        self.app.choose(person)
        self.app.go("device" if new else "home")

    def _add(self) -> None:
        def add(name: str) -> None:
            self._choose(add_person(name), new=True)

        self.app.push(
            TypingScreen(self.app, _("Add a person"), _("A name or a code"), "", add, LONGEST_NAME)
        )
