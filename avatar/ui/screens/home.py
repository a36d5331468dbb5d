"""A person's home screen, with the one thing to do next, and a guest's way to try a game."""

from datetime import date

from avatar.clinic.plans import load_plans
from avatar.tasks.registry import TASKS
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.menus import Entry, draw_tiles, task_entry
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, pad
from avatar.ui.toolkit.widgets import Action, Ui, minutes
from avatar.workflows.eligibility import offered
from avatar.workflows.plans import PlanToday, Today
from avatar.workflows.session import played
from avatar.workflows.visit import Visit, guest_visit
from decoders.errors import InputError
from decoders.phrases import _, join, named


def show_home(app: App, *above: Screen) -> None:
    """Open Home, over the list of people, with any other screens over it. A guest has none."""
    home = [] if app.visit.is_guest else [HomeScreen(app)]
    app.show(app.stack[0], *home, *above)


class HomeScreen(Screen):
    """Tiles, under strips that say what comes next: setting up, or today's plan."""

    help = _(
        "Practise to get a feel for it, play to build skill, and take a test to measure it. "
        "Electrodes never sit in quite the same place twice, so each day starts with a short "
        "warm-up. Your device, prosthesis and avatar are under My arm."
    )

    def __init__(self, app: App) -> None:
        self.app = app

    def enter(self) -> None:
        person, today = self.app.person, Today(self.app.visit)
        self._remote = self.app.visit.trains_elsewhere
        self.title = person.name if self._remote else _("Hello, {name}", name=person.name)
        try:
            self.due = today.due(load_plans(self.app.person)[0])
        except (InputError, OSError):  # the screen of plans says what is wrong
            self.due = []
        self.hurt, self._game = today.hurt, offered(self.app.visit)[0]
        standing = TASKS[self._game].about.standing
        self._standing = standing and standing(
            played(self._game, person.folder, "person"), date.today()
        )

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app, ready = self.app, bool(self.app.person.kept)
        if app.visit.unsaved:
            ui.notice(body, app.visit.unsaved.plain)
        self._next_steps(ui, body)
        draw_tiles(ui, body, self._entries(), lead=not ui.focus.default)
        ui.put(footer, "right", _("Settings"), app.to(routes.show_settings), icon="gear")
        ui.put(footer, "left", _("My arm"), app.to(routes.show_setup_menu), icon="person")
        if ready:
            ui.put(footer, "left", _("Warm up"), app.to(routes.warm_up), icon="check")

    def _entries(self) -> list[Entry]:
        app, worn = self.app, bool(self.app.person.prosthesis)
        game = task_entry(app, self._game)
        game = game._replace(detail=self._standing or game.detail)
        practice = Entry(
            _("Practise"), _("The arm follows your muscles."), app.to(routes.play_practice), "play"
        )
        more = Entry(
            _("More to play"), _("Other games and exercises."), app.to(routes.show_games), "music"
        )
        tested = _("Move blocks, eggs and pins.") if worn else _("Measure your speed and control.")
        plans = Entry(
            _("Plans"), _("Exercises from your therapist."), app.to(routes.show_plans), "list"
        )
        progress = Entry(
            _("Progress"), _("Your results, and reports."), app.to(routes.show_progress), "chart"
        )
        if self._remote:
            return [plans._replace(detail=""), progress._replace(detail="")]
        tests = Entry(_("Tests"), tested, app.to(routes.show_tests), "target")
        return [*((game, practice) if worn else (practice, game)), more, plans, tests, progress]

    def _next_steps(self, ui: Ui, body: Box) -> None:
        """Draw a strip for each thing to do. The first one holds the screen's main button."""
        app = self.app
        if self._remote:
            row = _strip(ui, body)
            _button(ui, row, _("Open a file"), app.to(routes.show_exchange), "receive")
            words = _("{name} trains on another computer.", name=app.person.name)
            _say(ui, row, "send", words, _("When their results come, open the file here."))
        elif self.hurt:
            row = _strip(ui, body)
            _button(ui, row, _("Send the results"), app.to(routes.offer_results), "send")
            detail = _("Please tell your therapist before you train again.")
            _say(ui, row, "info", _("Let's stop for today"), detail)
        elif not app.person.kept:
            row = _strip(ui, body)
            _button(ui, row, _("Start set-up"), app.to(routes.show_device), "next")
            detail = _("The trainer has to learn your muscles.")
            _say(ui, row, "wave", _("Start by setting up."), detail)
        else:
            if self.due:
                self._plan(ui, _strip(ui, body), self.due[0])
            if app.visit.needs_warm_up:
                row = _strip(ui, body)
                ui.put(row, "right", _("Where they go"), app.to(routes.remind_electrodes))
                detail = _("Whatever you choose begins with a short warm-up.")
                _say(ui, row, "wave", _("Electrodes on again?"), detail)

    def _plan(self, ui: Ui, row: Box, today: PlanToday) -> None:
        plan, done = today.plan, len(today.done)
        if today.finished:
            names = join((named(each.plan.name) for each in self.due), ", ")
            _say(ui, row, "check", _("Done for today. Well done!"), names)
            return
        _button(
            ui, row, _("Go on") if done else _("Start"), self.app.to(routes.run_plan, plan), "play"
        )
        steps = _("{done} of {total} done", done=done, total=done + len(today.left))
        length = _("About {length}", length=minutes(today.length_s))
        detail = join([steps if done else length, named(plan.goal)], "  ·  ")
        _say(ui, row, "list", _("Due today: {plan}", plan=named(plan.name)), detail)


def _button(ui: Ui, row: Box, words: str, action: Action, icon: str = "") -> None:
    ui.put(row, "right", words, action, "plain" if ui.focus.default else "primary", icon)


def _strip(ui: Ui, body: Box) -> Box:
    strip = cut(body, "top", 72, 8)
    ui.panel(strip, theme.TEAL_PALE)
    return pad(strip, 14, 10)


def _say(ui: Ui, row: Box, icon: str, words: str, detail: str) -> None:
    ui.icon(icon, cut(row, "left", 44, 10).center, theme.TEAL, 30)
    ui.label(cut(row, "top", 28, 0), words, 20, theme.TEAL_DARK, True)
    ui.label(row, detail, 16, theme.TEAL_DARK)


def try_as_guest(app: App) -> None:
    """Play by keyboard or mouse as a guest, and come back to the list of people."""

    def ended(_engine: object) -> None:
        app.end_visit()
        words = _("That was played with keys. With electrodes on your arm, your muscles do it.")
        app.tell(_("Thank you for trying it"), words)

    def begin(visit: Visit) -> None:
        app.begin_visit(visit)
        app.go(routes.play_task, offered(visit)[0], ended)

    app.start(_("Getting ready…"), guest_visit, begin)
