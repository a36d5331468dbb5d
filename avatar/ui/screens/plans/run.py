"""Working through a plan: its note, each step, and the breaks between them."""

import math
import time
from functools import partial

from avatar.clinic.plans import Plan
from avatar.engine.live import Engine
from avatar.tasks.registry import TASKS
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame.screen import Choice, Screen
from avatar.ui.screens.results.session import PAIN, Ratings, advise_rest
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui, listed
from avatar.workflows.muscle_monitors import TIRED
from avatar.workflows.plans import PlanRun, Today
from decoders.phrases import _, join, named, sentence


def run_plan(app: App, plan: Plan) -> None:
    """Begin a plan. On a day that pain has ended, advise against it first."""
    begin = partial(app.with_decoder, partial(_begin, app, plan))
    if Today(app.visit).hurt:
        advise_rest(app, (_("Start anyway"), begin))
    else:
        begin()


def _begin(app: App, plan: Plan) -> None:
    """Show the therapist's note and any step that is left out, and take the first step."""
    today = Today(app.visit).progress(plan)
    run = PlanRun(app.visit, today)
    begin = partial(take_step, app, run)
    if not (plan.note or today.left_out):
        begin()
        return
    reasons = dict.fromkeys(
        join([TASKS[plan.steps[number - 1].kind].about.title, problem.cause], ": ")
        for number, problem in today.left_out.items()
    )
    heading = _("These steps are left out. Please tell your therapist.") if reasons else ""
    words = join([plan.note, join([heading, *reasons], "\n")], "\n\n")
    title = _("From your therapist") if plan.note else _("Before you begin")
    choices: list[Choice] = (
        [(_("Begin"), begin), (_("Not now"), None)] if run.left else [(_("OK"), None)]
    )
    app.tell(title, words, *choices)


def take_step(app: App, run: PlanRun) -> None:
    """Run the next step. A break follows it, or the results."""

    def ended(engine: Engine) -> None:
        if engine.status == "failed" and engine.problem:
            app.tell(_("The plan has stopped"), engine.problem.plain)
            return
        run.end_step(engine.folder)
        if run.left:
            app.push(BreakScreen(app, run, waits=engine.status != "finished"))
        else:
            finish(app, run)

    def skip() -> None:
        run.end_step(None)
        take_step(app, run) if run.left else finish(app, run)

    ways_on = ((_("Skip this step"), skip), (_("End the plan"), partial(finish, app, run)))
    app.go(
        routes.warmed_up,
        lambda: app.go(routes.play, partial(run.start_step, app.run_options()), ended, ways_on),
    )


def finish(app: App, run: PlanRun) -> None:
    """Show the results of the steps that were taken."""
    app.home()
    if run.folders:
        app.go(routes.show_results, run.folders, fresh=True, title=named(run.plan.name))


class BreakScreen(Screen):
    """The break between two steps. With `waits`, the next step does not start by itself."""

    animated = True
    can_go_back = False
    help = _(
        "Let your arm rest. The next step starts when the ring is full, or with Start now. If "
        "anything hurts, say how much."
    )

    def __init__(self, app: App, run: PlanRun, waits: bool) -> None:
        self.app, self.run, self.waits = app, run, waits
        step = _("Step {step} of {steps}", step=run.total - len(run.left) + 1, steps=run.total)
        self.title = join([named(run.plan.name), step], "  ·  ")
        self.length_s, self.tired = run.take_break()
        self.ratings = Ratings(app, run.folders[-1], PAIN, self._stop_for_pain)
        self._due_s = time.monotonic() + self.length_s

    def covered(self) -> None:
        self.waits = True

    def update(self) -> None:
        if not self.waits and time.monotonic() >= self._due_s:
            self._start()

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        if self.tired:
            ui.notice(body, join([TIRED.plain, _("This break has been made longer.")]))
        self.ratings.draw(ui, ui.card(cut(body, "right", 380), _("Does anything hurt?")))
        room = pad(ui.card(body), 20, max(0, (body.height - 430) / 2))
        left_s = max(0.0, self._due_s - time.monotonic())
        ui.label(cut(room, "top", 66, 16), _("Take a break"), 52, bold=True, align="center")
        dial = cut(room, "top", 200, 20)
        ui.ring(dial.center, 96, 16, theme.LINE)
        ui.ring(dial.center, 96, 16, theme.TEAL, 1 - left_s / self.length_s)
        if self.waits and not left_s:
            ui.icon("check", dial.center, theme.TEAL, 80)
        else:
            ui.label(dial, str(math.ceil(left_s)), 64, bold=True, align="center")
        step = self.run.step
        task = TASKS[step.kind].about
        ui.label(
            cut(room, "top", 36, 4),
            _("Next: {step}", step=task.title),
            26,
            bold=True,
            align="center",
        )
        motions = listed(ui, step.motions if task.uses_motions else (), room.width, 19)
        ui.write(room, sentence(motions) or task.summary, 19, theme.MUTED, align="center")
        ui.put(footer, "right", _("Start now"), self._start, "primary", "play")
        ui.put(footer, "right", _("30 seconds more"), self._longer, icon="clock")
        ui.put(footer, "left", _("End the plan"), partial(finish, self.app, self.run), icon="stop")

    def _stop_for_pain(self) -> None:
        self.app.home()
        advise_rest(self.app)

    def _longer(self) -> None:
        self._due_s = max(self._due_s, time.monotonic()) + 30
        self.length_s += 30

    def _start(self) -> None:
        self.waits = True
        take_step(self.app, self.run)
