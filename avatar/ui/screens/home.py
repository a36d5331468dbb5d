"""A person's own screen: the one thing to do next, over everything else."""

from datetime import date

from avatar.sessions.pain import hurt_on
from avatar.sessions.people import sessions_in
from avatar.sessions.plans import load_plans
from avatar.sessions.schedule import due_on
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.menu import Entry, draw_tiles, task_entry
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui
from avatar.ui.toolkit.words import minutes
from avatar.workflows.offers import has_direct_control, offered
from decoders.errors import InputError
from decoders.phrases import _, join, named


def show(app: App, *above: Screen) -> None:
    """Home, over the list of people, with any other screens over it."""
    app.show(app.stack[0], HomeScreen(app), *above)


class HomeScreen(Screen):
    """The strip at the top holds the next step: setting up, today's plan, or a check."""

    help = _(
        "Practise to get a feel for it, play to build skill, and take a test to measure it. "
        "Electrodes never sit in quite the same place twice, so on a new day start with Quick "
        "check. Your device, prosthesis and avatar are under My arm."
    )

    def __init__(self, app: App) -> None:
        self.app, self.title = app, _("Hello, {name}", name=app.person.name)

    def enter(self) -> None:
        person = self.app.person
        try:
            plans = [plan for plan in load_plans(person)[0] if plan.due_on(date.today())]
        except (InputError, OSError):  # the screen of plans says what is wrong
            plans = []
        infos = [session.info for session in sessions_in(person.folder)]
        self.due, self.hurt = due_on(plans, infos, date.today()), hurt_on(infos, date.today())

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app, ready = self.app, bool(self.app.person.kept)
        if app.visit.unsaved:
            ui.notice(body, app.visit.unsaved.plain)
        has_next_step = self._next_step(ui, body)
        draw_tiles(ui, body, self._entries(), lead=ready and not has_next_step)
        ui.put(footer, "right", _("Settings"), app.to("settings"), icon="gear")
        ui.put(footer, "left", _("My arm"), app.to("arm"), icon="person")
        if ready:
            ui.put(footer, "left", _("Quick check"), app.to("calibrating.check"), icon="check")
            ui.put(footer, "left", _("Calibrate"), app.to("arm.calibrate"), icon="target")

    def _entries(self) -> list[Entry]:
        app, worn = self.app, bool(self.app.person.prosthesis)
        game = task_entry(app, offered(app.person)[0])
        practice = Entry(
            _("Practise"), _("The arm follows your muscles."), app.to("playing.practice"), "play"
        )
        more = Entry(_("More to play"), _("Other games and exercises."), app.to("games"), "music")
        tested = _("Move blocks, eggs and pins.") if worn else _("Measure your speed and control.")
        return [
            *((game, practice) if worn else (practice, game)),
            more,
            Entry(_("Plans"), _("Exercises from your therapist."), app.to("plans"), "list"),
            Entry(_("Tests"), tested, app.to("tests"), "target"),
            Entry(_("Progress"), _("Your results, and reports."), app.to("progress"), "chart"),
        ]

    def _next_step(self, ui: Ui, body: Box) -> bool:
        """Draw the strip, if there is anything to say. True if it holds the main button."""
        app = self.app
        if app.person.results_until and not app.person.kept:
            row = _strip(ui, body)
            ui.put(row, "right", _("Open a file"), app.to("exchange"), "primary", "receive")
            words = _("{name} trains on another computer.", name=app.person.name)
            _say(ui, row, "send", words, _("When their results come, open the file here."))
            return True
        if self.hurt:
            row = _strip(ui, body)
            ui.put(
                row, "right", _("Send the results"), app.to("exchange.results"), "primary", "send"
            )
            detail = _("Please tell your therapist before you train again.")
            _say(ui, row, "info", _("Let's stop for today"), detail)
            return True
        if not app.person.kept:
            row = _strip(ui, body)
            ui.put(row, "right", _("Start set-up"), app.to("device"), "primary", "next")
            _say(
                ui,
                row,
                "wave",
                _("Start by setting up."),
                _("The trainer has to learn your muscles."),
            )
            return True
        if self.due:
            (plan, done), row = self.due[0], _strip(ui, body)
            if done == len(plan.steps):
                names = join((named(each.name) for each, _done in self.due), ", ")
                _say(ui, row, "check", _("Done for today. Well done!"), names)
                return False
            words = _("Go on") if done else _("Start")
            ui.put(row, "right", words, app.to("plan_run", plan), "primary", "play")
            steps = _("{done} of {total} done", done=done, total=len(plan.steps))
            length = _("About {length}", length=minutes(plan.length_s))
            detail = join([steps if done else length, named(plan.goal)], "  ·  ")
            _say(ui, row, "list", _("Due today: {plan}", plan=named(plan.name)), detail)
            return True
        if not app.visit.checked:
            row = _strip(ui, body)
            ui.put(row, "right", _("Check"), app.to("calibrating.check"), "primary", "check")
            if not has_direct_control(app.person):
                ui.put(row, "right", _("Quick refresh"), app.to("calibrating.refresh"), icon="redo")
            detail = _("Quick check says in 15 seconds whether they still fit.")
            _say(ui, row, "wave", _("Electrodes on again?"), detail)
            return True
        return False


def _strip(ui: Ui, body: Box) -> Box:
    strip = cut(body, "top", 76)
    ui.panel(strip, theme.TEAL_PALE)
    return pad(strip, 14, 12)


def _say(ui: Ui, row: Box, icon: str, words: str, detail: str) -> None:
    ui.icon(icon, cut(row, "left", 44, 10).center, theme.TEAL, 30)
    ui.label(cut(row, "top", 28, 0), words, 20, theme.TEAL_DARK, True)
    ui.label(row, detail, 16, theme.TEAL_DARK)
