"""The list of people, which is the first screen, and renaming or removing one."""

from functools import partial

from avatar.clinic.people import Person, add_person, find_people, remove_person, rename_person
from avatar.sessions.info import LONGEST_NAME
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.text_entry import TypingScreen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, grid, pad
from avatar.ui.toolkit.widgets import Ui, when
from decoders.phrases import _, join

_STEPS = (
    (_("Connect"), _("Put on the electrodes.")),
    (_("Calibrate"), _("Copy the avatar, so that it learns your muscles.")),
    (_("Train"), _("Practise, play, and see your progress.")),
)


def show_people(app: App) -> None:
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
            heading = pad(cut(body, "top", 72), 0, 10)
            ui.put(heading, "right", _("Caseload"), self.app.to(routes.show_caseload), icon="list")
            ui.label(heading, _("Who is training today?"), 36, bold=True)
            for cell, person in ui.paged(body, "People", self.people, 84, 3, 12):
                detail = _("Last here {when}", when=when(person.last_seen))
                ui.tile(cell, person.name, detail, partial(self._choose, person), "person")
                ui.focus.default = ui.focus.default or person.name
            ui.put(footer, "right", _("Add a person"), self._add, icon="plus")
            ui.put(footer, "right", _("Try it now"), self.app.to(routes.try_as_guest), icon="play")
        ui.put(footer, "right", _("Open a file"), self.app.to(routes.show_exchange), icon="receive")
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
        ui.button(
            trial, _("Try it now"), self.app.to(routes.try_as_guest), "primary", "play", size=20
        )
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
        self.app.go(routes.show_device if new else routes.show_home)

    def _add(self) -> None:
        def add(name: str) -> None:
            self._choose(add_person(name), new=True)

        self.app.push(
            TypingScreen(self.app, _("Add a person"), _("A name or a code"), "", add, LONGEST_NAME)
        )


def show_name(app: App) -> None:
    """Ask whether to rename the person or to remove them."""
    app.tell(
        app.person.name,
        _("A new name keeps all of their sessions, settings and plans."),
        (_("Rename"), partial(_rename, app)),
        (_("Cancel"), None),
        (_("Remove"), partial(_ask_remove, app)),
    )


def _rename(app: App) -> None:
    def store(name: str) -> None:
        app.visit.person = rename_person(app.person, name)
        app.home()

    app.push(
        TypingScreen(app, _("Rename"), _("A name or a code"), app.person.name, store, LONGEST_NAME)
    )


def _ask_remove(app: App) -> None:
    def remove() -> None:
        place = remove_person(app.person)
        app.show(app.stack[0])
        app.end_visit()
        app.tell(
            _("Removed"),
            join([_("To erase their data for good, delete this folder:"), str(place)], "\n"),
        )

    words = _(
        "{name} will leave the list. Their data is put aside, and not erased.", name=app.person.name
    )
    app.tell(_("Remove this person?"), words, (_("Keep them"), None), (_("Remove"), remove))
