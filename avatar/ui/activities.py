"""Starting a calibration, a test, a game or practice in the app, and what follows each."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec.structs import replace

import decoders
from avatar.engine.live import Engine, Setting
from avatar.sessions import open_session, shelf
from avatar.sessions.info import read_info
from avatar.sessions.people import KeptDecoder, Person, best_score
from avatar.system.address import Address
from avatar.tasks.presets import load_protocol
from avatar.tasks.protocol import Calibration, Protocol
from avatar.ui.app import App
from avatar.ui.screens.playing import PlayingScreen
from avatar.workflows.connection import Connection
from avatar.workflows.prepare import Filing, calibration_of, prepare
from avatar.workflows.replay import resume
from decoders.errors import InputError

if TYPE_CHECKING:
    from decoders import Decoder

TIME_LAPSE = 5.0
CHECKED_MOTIONS = 3
LEARNED = "Learned in play"
Then = Callable[[Engine], object]


def play(app: App, protocol: Protocol, then: Then) -> None:
    """Run a task with the decoder in use, and keep whatever that learns."""

    def work() -> tuple[Engine, int]:
        assert app.connection and app.decoder
        person, connection = app.person, app.connection
        whole = protocol.changed(
            motions=protocol.motions or calibrated(app),
            motion_set=protocol.motion_set or person.motion_set,
        )
        best = best_score(person.name, protocol, connection.performer)
        return prepare(connection, whole, app.decoder, _filing(person), _setting(app)), best

    def begin(prepared: tuple[Engine, int]) -> None:
        engine, best = prepared
        app.home(PlayingScreen(app, engine, partial(_keep_learning, app, then), best))

    app.ready(lambda: app.start("Getting ready…", work, begin))


def go_on(app: App, folder: Path, then: Then) -> None:
    def work() -> Engine:
        assert app.connection
        return resume(open_session(folder), app.connection, _setting(app))

    def begin(engine: Engine) -> None:
        app.home(PlayingScreen(app, engine, partial(_keep_learning, app, then)))

    app.ready(lambda: app.start("Finding the place…", work, begin))


def calibrate(app: App) -> None:
    person = app.person
    recipe = "simultaneous" if person.simultaneous else "auto"

    def recorded(name: str) -> None:
        train(app, "Calibrated", KeptDecoder(recipe=recipe, calibrations=(name,)))

    _record(app, "calibration", "Calibration", person.motions, person.calibration, recorded)


def record_again(app: App, motions: tuple[str, ...]) -> None:
    def recorded(name: str) -> None:
        kept = app.person.kept
        assert kept
        how = f"Recorded again: {', '.join(motions)}"
        if kept.refreshes:  # the first calibration is of electrodes that have since moved
            train(app, how, replace(kept, refreshes=(*kept.refreshes, name)))
        else:
            train(app, how, replace(kept, calibrations=(*kept.calibrations, name)))

    app.ready(
        lambda: _record(
            app, "calibration", "Calibration", motions, app.person.calibration, recorded
        )
    )


def refresh(app: App) -> None:
    def recorded(name: str) -> None:
        kept, old = app.person.kept, app.decoder
        assert kept and old
        source = replace(kept, refreshes=(*kept.refreshes, name))
        recording = partial(shelf.calibration, app.person, [name])
        train(app, "Refreshed", source, lambda: decoders.refresh(old, recording()))

    settings = load_protocol("refresh").calibration
    app.ready(lambda: _record(app, "refresh", "Quick refresh", calibrated(app), settings, recorded))


def check(app: App) -> None:
    from avatar.ui.screens.decoders import FitScreen

    def recorded(name: str) -> None:
        decoder = app.decoder
        assert decoder
        app.start(
            "Checking…",
            lambda: decoders.check_fit(decoder, shelf.calibration(app.person, [name])),
            lambda fit: app.home(FitScreen(app, fit)),
        )

    def begin() -> None:
        settings = Calibration(repetitions=1, hold_s=2, break_s=2)
        _record(app, "check", "Quick check", calibrated(app)[:CHECKED_MOTIONS], settings, recorded)

    app.ready(begin)


def train(
    app: App, how: str, source: KeptDecoder, make: "Callable[[], Decoder] | None" = None
) -> None:
    from avatar.ui.screens.coach import show_coach

    def trained(decoder: "Decoder") -> None:
        use(app, decoder, how, source)
        app.checked = True
        show_coach(app)

    def cancelled() -> None:
        words = "The recording is kept, but the decoder has not been made."
        again = partial(train, app, how, source, make)
        app.tell("Training was cancelled", words, ("Train now", again), ("Close", None))

    work = make or partial(shelf.build, app.person, source)
    app.start(
        "Learning your muscles…",
        work,
        trained,
        cancelled,
        (("Set up again", app.set_up), ("Close", None)),
    )


def use(app: App, decoder: "Decoder", how: str, source: KeptDecoder) -> None:
    app.person, app.decoder = shelf.keep(app.person, decoder, how, source), decoder


def calibrated(app: App) -> tuple[str, ...]:
    """The motions that were recorded; a decoder may infer more."""
    kept, decoder = app.person.kept, app.decoder
    assert kept and decoder
    try:
        asked = read_info(app.person.folder / "sessions" / kept.calibrations[0]).protocol.motions
    except InputError:  # the folder has been removed, but the decoder still works
        asked = decoder.motions
    return tuple(name for name in decoder.motions[1:] if name in asked)


def _record(
    app: App,
    name: str,
    title: str,
    motions: tuple[str, ...],
    settings: Calibration,
    then: Callable[[str], object],
) -> None:
    """Run a calibration, and give `then` the name of its folder."""
    base = Protocol(motion_set=app.person.motion_set, calibration=settings)
    protocol = calibration_of(base, motions).changed(name=name, title=title)

    def work(folder: Path | None) -> Engine:
        connection = app.connection
        assert connection
        if connection.performer == "keys":  # the muscles behind the keys can follow cues unaided
            kind = "recorded" if Address.parse(connection.text).target else "sim"
            connection = Connection(kind + connection.text.strip()[len("keys") :]).open()
        setting = _setting(app)
        if not connection.info.live:
            setting = Setting(watched=True, speed=TIME_LAPSE * app.speed)
        if folder:
            return resume(open_session(folder), connection, setting)
        return prepare(connection, protocol, None, _filing(app.person), setting)

    def begin(folder: Path | None = None) -> None:
        app.start(
            "Getting ready…",
            partial(work, folder),
            lambda e: app.home(PlayingScreen(app, e, ended)),
        )

    def ended(engine: Engine) -> None:
        assert engine.folder
        app.home()
        if engine.status == "finished":
            then(engine.folder.name)
        else:
            ways_on = ("Go on with it", partial(begin, engine.folder)), ("Leave it", None)
            app.tell(f"{title} was not finished", engine.message, *ways_on)

    begin()


def _keep_learning(app: App, then: Then, engine: Engine) -> None:
    stream, kept, app.before_learning = engine.core.stream, app.person.kept, ""
    learned = isinstance(app.screen, PlayingScreen) and app.screen.learned
    app.home()

    def keep(decoder: "Decoder") -> None:
        if kept and decoder is not engine.core.decoder:
            use(app, decoder, LEARNED, kept)
            app.before_learning = kept.file
        then(engine)

    if stream and learned and engine.status != "failed":
        app.start("Keeping what was learned…", stream.adapted, keep)
    else:
        then(engine)


def _filing(person: Person) -> Filing:
    return Filing(person.name, side=person.side)


def _setting(app: App) -> Setting:
    return Setting(watched=True, speed=app.speed, robot=app.robot)
