"""Recording motions in the app, and asking what to do with the decoder that comes of it."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec.structs import replace

import decoders
from avatar.engine.live import STOPPED, Engine
from avatar.sessions.kept_decoders import recorded
from avatar.sessions.people import KeptDecoder
from avatar.tasks.presets import load_protocol
from avatar.tasks.protocol import Calibration, TaskProtocol
from avatar.ui.app import App
from avatar.ui.frame.screen import Choice
from avatar.ui.toolkit.focus import Action
from avatar.workflows.train import Trained, train_person
from decoders.phrases import _, join

if TYPE_CHECKING:
    from decoders import Decoder

CHECKED_MOTIONS = 3
CALIBRATED, REFRESHED, AGAIN = _("Calibrated"), _("Refreshed"), _("Recorded again")
_CHECK = Calibration(repetitions=1, hold_s=2, break_s=2)


def show(app: App) -> None:
    """Run a whole calibration, with the person's settings and the device that is connected."""
    person = app.person
    recipe = "simultaneous" if person.simultaneous else "auto"

    def ended(name: str) -> None:
        source = KeptDecoder(how=CALIBRATED, recipe=recipe, calibrations=(name,))
        train(app, source, again=partial(show, app))

    protocol = _protocol("calibration", _("Calibration"), person.calibration)
    app.with_any_device(partial(record, app, protocol, person.motions, ended))


def again(app: App, motions: Sequence[str]) -> None:
    """Record some motions again, and leave the others as they are."""

    def ended(name: str) -> None:
        train(app, app.visit.recorded_again(name, AGAIN), again=partial(again, app, motions))

    settings = replace(app.person.calibration, everyday_s=0)  # that was recorded the first time
    protocol = _protocol("calibration", _("Calibration"), settings)
    app.ready(lambda: record(app, protocol, motions, ended, like=app.decoder))


def refresh(app: App) -> None:
    """Record each motion once, and bring the decoder up to date."""
    if app.visit.has_thresholds:
        app.go("fitting.again")
        return

    def ended(name: str) -> None:
        train(app, app.visit.refreshed(name, REFRESHED), partial(refresh, app), app.decoder)

    app.ready(
        lambda: record(
            app, load_protocol("refresh"), app.visit.calibrated(), ended, like=app.decoder
        )
    )


def check(app: App) -> None:
    """Record a few motions, and say whether the decoder still fits."""
    if app.visit.has_thresholds:
        app.go("fitting", checking=True)
        return

    def ended(name: str) -> None:
        def work() -> decoders.FitCheck:
            return decoders.check_fit(app.visit.load(), recorded(app.person, [name]))

        app.start(_("Checking…"), work, partial(app.go, "decoders.fit"))

    protocol = _protocol("check", _("Quick check"), _CHECK)
    app.ready(
        lambda: record(
            app, protocol, app.visit.calibrated()[:CHECKED_MOTIONS], ended, like=app.decoder
        )
    )


def record(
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
        rest = partial(record, app, protocol, motions, then, engine.folder, like)
        go_on = (_("Go on with it"), rest)
        words = (engine.problem or STOPPED).plain
        app.tell(_("The calibration was not finished"), words, go_on, (_("Leave it"), None))

    work = partial(app.visit.start_calibration, protocol, motions, app.run_options(), begun, like)
    app.go("playing", work, ended)


def train(
    app: App,
    source: KeptDecoder,
    again: Action,
    in_use: "Decoder | None" = None,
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
        visit.fits = True
        (then or app.to("coach"))()

    def made(trained: Trained) -> None:
        if not (trained.doubts and visit.person.kept):
            use(trained)
            return
        ending = _("Nothing has been changed yet.")
        choices: list[Choice] = [
            (_("Keep the earlier one"), None),
            (_("Try again"), again),
            (_("Use it"), partial(use, trained)),
        ]
        if visit.fits is False and trained.has_every_motion:
            ending = _("But the earlier one did not pass today's check.")
            choices.reverse()
        words = join([*(doubt.plain for doubt in trained.doubts), ending])
        app.tell(_("This one seems worse"), words, *choices)

    def cancelled() -> None:
        retry = (_("Learn now"), partial(train, app, source, again, in_use, then))
        words = _("The recording is kept, but nothing has been learned from it.")
        app.tell(_("Learning was cancelled"), words, retry, (_("Close"), None))

    ways_on = ((_("Try again"), again), (_("See the signal"), app.to("signal")), (_("Close"), None))
    work = partial(train_person, visit.person, source, in_use)
    app.start(_("Learning your muscles…"), work, made, cancelled, ways_on)


def _protocol(name: str, title: str, settings: Calibration) -> TaskProtocol:
    return TaskProtocol(name=name, title=str(title), task="calibration", calibration=settings)
