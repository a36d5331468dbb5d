"""Choosing a calibration, recording it, and asking what to do with the decoder that comes of it."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec.structs import replace

from avatar.arm.motions import Repertoire, find_motions
from avatar.clinic.people import KeptDecoder
from avatar.engine.live import STOPPED, Engine
from avatar.tasks.calibration import POSITIONS, CalibrationTask
from avatar.tasks.presets import load_protocol
from avatar.tasks.protocol import STANDARD_CALIBRATION, Calibration, TaskProtocol
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame.screen import Choice, Screen
from avatar.ui.screens.setup.motions import Pictures
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut
from avatar.ui.toolkit.widgets import Action, Ui, minutes
from avatar.workflows.train import Trained, train_person
from decoders.phrases import _, join, named

if TYPE_CHECKING:
    from decoders import Decoder

STYLES = (
    ("standard", _("Standard"), _("Each repetition grows from gentle to firm. Best for most.")),
    ("quick", _("Steady"), _("Three repetitions at one effort.")),
    ("antuvan", _("Thorough"), _("Ten repetitions, with longer rests between motions.")),
    ("khadivi", _("Three efforts"), _("A maximum, then gentle, medium and firm.")),
)


def choose_calibration(app: App) -> None:
    """Open the last step of the set-up."""
    app.push(CalibrateScreen(app))


class CalibrateScreen(Screen):
    """What to do, in pictures, beside the choice of how thorough to be."""

    title = _("Calibrate")
    step = 5
    help = _(
        "The trainer learns what each motion looks like in your muscles. Standard and Three "
        "efforts teach it gentle and firm contractions too, so that it hears you when you go "
        "gently. Two joints at once works out combined motions from the single ones. Three arm "
        "positions keeps your motions working when you reach. Everyday movement teaches the arm "
        "to stay still while you walk or type."
    )

    def __init__(self, app: App) -> None:
        self.app = app
        self.step *= bool(app.screen.step)  # it can also be reached from Home

    def enter(self) -> None:
        person = self.app.person
        self.presets = {name: load_protocol(name).calibration for name, *_words in STYLES}
        motions = find_motions(person.motions, person.motion_set)
        self.pairs = len(Repertoire(motions).pairs())
        steps = CalibrationTask.about.pictures
        self.pictures = Pictures(steps, motions[0].pose, person.side, person.look)
        if self.pairs < 2:
            self.app.remember(simultaneous=False)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app, settings = self.app, self.app.person.calibration
        room = cut(body, "left", 440)
        extras = {"positions": settings.positions, "everyday_s": settings.everyday_s}
        for name, title, detail in STYLES:
            preset = replace(self.presets[name], **extras)
            same = replace(settings, repetitions=preset.repetitions) == preset
            choose = partial(app.remember, calibration=preset)
            ui.tile(
                cut(body, "top", 68, 6), title, detail, choose, kind="chosen" if same else "plain"
            )
        switches = [
            (_("Three arm positions"), settings.positions, self._set_positions),
            (_("Everyday movement"), bool(settings.everyday_s), self._set_everyday),
        ]
        if self.pairs >= 2:
            on = app.person.simultaneous
            switches.append((_("Two joints at once"), on, lambda on: app.remember(simultaneous=on)))
            smooth = app.person.continuous
            switches.append(
                (_("Continuous control"), smooth, lambda on: app.remember(continuous=on))
            )
        for first in range(0, len(switches), 2):
            row = cut(body, "top", 50, 8)
            width = (row.width - 8) // 2
            for words, on, change in switches[first : first + 2]:
                ui.switch(cut(row, "left", width, 8), words, on, change)
        steps = range(max(2, len(settings.efforts), len(POSITIONS) * settings.positions), 21)
        ui.stepper(
            cut(body, "top", 48),
            _("Repetitions of each motion"),
            settings.repetitions,
            steps,
            lambda n: self._set(repetitions=n),
        )
        self.pictures.draw(ui, room, across=False)
        ui.put(footer, "right", _("Start"), app.to(routes.run_calibration), "primary", "play")
        length = minutes(
            CalibrationTask.length_s(
                TaskProtocol(task="calibration", motions=app.person.motions, calibration=settings)
            )
        )
        ui.label(
            footer,
            _("About {length}. You can pause at any time.", length=length),
            colour=theme.MUTED,
        )

    def _set(self, **values: object) -> None:
        self.app.remember(calibration=replace(self.app.person.calibration, **values))

    def _set_positions(self, on: bool) -> None:
        least = len(POSITIONS) * on
        self._set(positions=on, repetitions=max(self.app.person.calibration.repetitions, least))

    def _set_everyday(self, on: bool) -> None:
        self._set(everyday_s=STANDARD_CALIBRATION.everyday_s * on)


CALIBRATED, AGAIN = _("Calibrated"), _("Recorded again")


def run_calibration(app: App) -> None:
    """Run a whole calibration, with the person's settings and the device that is connected."""
    person = app.person
    recipe = (
        "regression" if person.continuous else "simultaneous" if person.simultaneous else "auto"
    )

    def ended(name: str) -> None:
        source = KeptDecoder(how=CALIBRATED, recipe=recipe, calibrations=(name,))
        train_decoder(app, source, again=partial(run_calibration, app))

    protocol = _protocol("calibration", _("Calibration"), person.calibration)
    app.with_any_device(partial(record_calibration, app, protocol, person.motions, ended))


def record_again(app: App, motions: Sequence[str]) -> None:
    """Record some motions again, and leave the others as they are."""

    def ended(name: str) -> None:
        train_decoder(
            app, app.visit.recorded_again(name, AGAIN), again=partial(record_again, app, motions)
        )

    settings = replace(app.person.calibration, everyday_s=0)  # that was recorded the first time
    protocol = _protocol("calibration", _("Calibration"), settings)
    app.ready(lambda: record_calibration(app, protocol, motions, ended, like=app.decoder))


def warmed_up(app: App, then: Action) -> None:
    """Get the decoder and the device ready, warm up if that is still to do today, and go on."""
    app.ready(lambda: warm_up(app, then) if app.visit.needs_warm_up else then())


def warm_up(app: App, then: Action | None = None) -> None:
    """Record each motion once, and again where there is doubt; then go on, or say how it went."""
    from avatar.workflows.warm_up import WarmedUp, warm_up_protocol

    visit, sessions = app.visit, list[str]()

    def record(motions: Sequence[str]) -> None:
        protocol, options = warm_up_protocol(visit.load()), app.run_options()
        work = partial(visit.start_calibration, protocol, motions, options, like=visit.load())
        app.go(routes.play, work, ended)

    def ended(engine: Engine) -> None:
        assert engine.folder
        if engine.status == "finished":
            sessions.append(engine.folder.name)
            app.start(_("Learning your muscles…"), partial(visit.warm_up, sessions), judged)
            return
        words = _("Without it, the arm may follow you less well today.")
        choices: list[Choice] = [(_("Try again"), partial(warm_up, app, then))]
        choices += [(_("Go on without it"), skip)] if then else []
        app.tell(_("The warm-up was not finished"), words, *choices, (_("Close"), None))

    def skip() -> None:
        app.remember(warmed_up=date.today())
        assert then
        then()

    def judged(found: WarmedUp) -> None:
        if found.again:
            record(found.again)
        elif found.unclear:
            names = join(map(named, found.unclear), ", ")
            words = _(
                "Not clear today: {motions}. Check that the electrodes sit where they did.",
                motions=names,
            )
            where = _("Where they go"), app.to(routes.remind_electrodes)
            again = _("Calibrate"), app.to(routes.calibrate_for_device)
            app.tell(_("Warm-up"), words, where, again, (_("Go on"), then))
        elif then:
            then()
        else:
            app.tell(_("Ready to train"), _("The arm is set for today."))

    def begin() -> None:
        controls = visit.load().controls
        record(visit.calibrated()[: len(controls.sites) if controls else None])

    app.ready(begin)


def record_calibration(
    app: App,
    protocol: TaskProtocol,
    motions: Sequence[str],
    then: Callable[[str], object],
    begun: Path | None = None,
    like: "Decoder | None" = None,
) -> None:
    """Run a calibration, and give `then` the name of its folder once it is whole.

    `like` is the decoder that it is for, where there is one already.
    """

    def ended(engine: Engine) -> None:
        assert engine.folder
        if engine.status == "finished":
            then(engine.folder.name)
            return
        rest = partial(record_calibration, app, protocol, motions, then, engine.folder, like)
        go_on = (_("Go on with it"), rest)
        words = (engine.problem or STOPPED).plain
        app.tell(_("The calibration was not finished"), words, go_on, (_("Leave it"), None))

    work = partial(app.visit.start_calibration, protocol, motions, app.run_options(), begun, like)
    app.go(routes.play, work, ended)


def train_decoder(
    app: App,
    source: KeptDecoder,
    again: Action,
    then: Action | None = None,
) -> None:
    """Make a decoder and put it in use. One that seems worse than the last is only offered.

    `again` repeats the recording. `then` follows once the decoder is in use: the coach, by default.
    """
    visit = app.visit

    def use(trained: Trained) -> None:
        visit.keep(trained.decoder, source)
        if visit.connection:  # a device becomes the person's own once they have calibrated with it
            visit.remember(source=visit.connection.text)
        visit.remember(warmed_up=date.today())
        (then or app.to(routes.show_coach))()

    def made(trained: Trained) -> None:
        if not (trained.doubts and visit.person.kept):
            use(trained)
            return
        choices: list[Choice] = [
            (_("Keep the earlier one"), None),
            (_("Try again"), again),
            (_("Use it"), partial(use, trained)),
        ]
        words = join(
            [*(doubt.plain for doubt in trained.doubts), _("Nothing has been changed yet.")]
        )
        app.tell(_("This one seems worse"), words, *choices)

    def cancelled() -> None:
        retry = (_("Learn now"), partial(train_decoder, app, source, again, then))
        words = _("The recording is kept, but nothing has been learned from it.")
        app.tell(_("Learning was cancelled"), words, retry, (_("Close"), None))

    ways_on = (
        (_("Try again"), again),
        (_("See the signal"), app.to(routes.show_signal)),
        (_("Close"), None),
    )
    work = partial(train_person, visit.person, source)
    app.start(_("Learning your muscles…"), work, made, cancelled, ways_on)


def _protocol(name: str, title: str, settings: Calibration) -> TaskProtocol:
    return TaskProtocol(name=name, title=str(title), task="calibration", calibration=settings)
