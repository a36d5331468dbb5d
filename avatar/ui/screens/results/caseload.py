"""The caseload: everyone on this computer, with what a therapist should look at first."""

from functools import partial
from typing import TYPE_CHECKING

from avatar.clinic.people import Person, find_people
from avatar.sessions.info import LONGEST_NAME
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.text_entry import TypingScreen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui, when
from decoders.phrases import _, join, ngettext

if TYPE_CHECKING:
    from avatar.analysis.caseload import Case


def show_caseload(app: App) -> None:
    """Read everyone's sessions, and list them."""

    def work() -> list["Case"]:
        from avatar.analysis.caseload import caseload

        return caseload(find_people()[0])

    app.start(_("Reading the sessions…"), work, lambda cases: app.push(CaseloadScreen(app, cases)))


def concerns(case: "Case") -> list[str]:
    """What needs attention, in words."""
    missed = ngettext("{count} day missed", "{count} days missed", case.days_missed)
    falling = _("Falling: {tasks}", tasks=join((one.title for one in case.falling), ", "))
    said = [case.pain.words] if case.pain else []
    return said + [missed] * (case.days_missed > 0) + [falling] * bool(case.falling)


class CaseloadScreen(Screen):
    """A row for each person, the most urgent first. Choosing one opens their Progress."""

    title = _("Caseload")
    help = _(
        "Pain comes first, then days of a plan missed in the last two weeks, then falling scores. "
        "Choose a person to see their progress."
    )

    def __init__(self, app: App, cases: list["Case"]) -> None:
        self.app, self.cases, self.sought = app, cases, ""

    def badges(self) -> list[tuple[str, str]]:
        return []

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        found = [c for c in self.cases if self.sought.casefold() in c.person.name.casefold()]
        if not found:
            ui.notice(body, _("Nobody has that name."))
        for cell, case in ui.paged(body, "Cases", found, 68):
            self._row(ui, cell, case)
        ui.put(footer, "left", _("Search"), self._search, icon="eye")
        if self.sought:
            ui.put(footer, "left", _("Show everyone"), partial(setattr, self, "sought", ""))

    def _row(self, ui: Ui, cell: Box, case: "Case") -> None:
        person, said = case.person, concerns(case)
        ui.control(cell, person.name, partial(self._open, person), "plain")
        room = pad(cell, 16, 8)
        colour = theme.RED if case.pain else theme.AMBER if said else theme.TEAL
        ui.icon("warn" if said else "check", cut(room, "left", 30, 12).center, colour, 26)
        top = cut(room, "top", 28, 0)
        ui.label(cut(top, "left", 240, 12), person.name, 20, bold=True)
        if series := case.latest:
            point = series.points[-1]
            value = join([series.measure.label, series.measure.text(point.value)], ": ")
            last = join([series.title, value, when(point.date.isoformat())], "  ·  ")
            ui.label(top, last, 16, theme.MUTED, align="right")
        calm = _("Nothing to follow up") if case.latest else _("No results yet")
        ui.label(room, join(said, "  ·  ") or calm, 16, colour)

    def _search(self) -> None:
        def seek(text: str) -> None:
            self.sought = text.strip()
            self.app.back()

        self.app.push(
            TypingScreen(self.app, _("Search"), _("A name or a code"), "", seek, LONGEST_NAME)
        )

    def _open(self, person: Person) -> None:
        self.app.choose(person)
        self.app.go(routes.show_home)
        self.app.go(routes.show_progress)
