"""The trainer's window: it holds the visit, and does slow steps behind a waiting sign."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec

from avatar.base.language import choose_language
from avatar.clinic.people import Person
from avatar.ui import routes
from avatar.ui.frame.chrome import source_badges
from avatar.ui.frame.screen import Choice, Screen
from avatar.ui.frame.shell import Shell
from avatar.ui.toolkit import sound
from avatar.ui.toolkit.jobs import preload
from avatar.ui.toolkit.widgets import Action
from decoders.errors import Problem, Remedy
from decoders.phrases import _

if TYPE_CHECKING:
    from avatar.engine.live import RunOptions
    from avatar.sources.devices import Found
    from avatar.workflows.connection import Connection
    from avatar.workflows.visit import Visit
    from decoders import Decoder

P = ParamSpec("P")
Route = Callable[Concatenate["App", P], None]

# The button for a cure that the app can carry out, and the screen that it opens.
CURE_BUTTONS: dict[Remedy, tuple[str, Route[[]]]] = {
    "device": (_("Set up"), routes.show_device),
    "calibrating": (_("Calibrate"), routes.run_calibration),
    "fitting": (_("Adjust"), routes.show_thresholds),
    "signal": (_("See the signal"), routes.show_signal),
    "prosthesis": (_("Your prosthesis"), routes.show_prosthesis),
}


class App(Shell):
    """The whole app's window. Its screens draw and ask, and `avatar.workflows` does the work."""

    speed = 1.0  # of a subject with nobody behind it

    def __init__(self, size: tuple[int, int] | None = None) -> None:
        super().__init__(size)
        self._visit: Visit | None = None
        self._closing = False
        self.go(routes.show_people)

    @property
    def visit(self) -> "Visit":
        """The chosen person's visit."""
        assert self._visit
        return self._visit

    @property
    def person(self) -> Person:
        """The chosen person."""
        return self.visit.person

    @property
    def connection(self) -> "Connection | None":
        """Their device, once it is connected."""
        return self._visit.connection if self._visit else None

    @property
    def decoder(self) -> "Decoder | None":
        """Their decoder, once it is loaded."""
        return self.visit.decoder

    def go(self, route: Route[P], /, *arguments: P.args, **options: P.kwargs) -> None:
        """Open a screen now, by one of `avatar.ui.routes` and the arguments that it takes."""
        route(self, *arguments, **options)

    def to(self, route: Route[P], /, *arguments: P.args, **options: P.kwargs) -> Action:
        """An action for a button, which opens a screen when it is pressed."""
        return partial(route, self, *arguments, **options)

    def remember(self, **values: Any) -> None:
        """Store settings of the person."""
        self.visit.remember(**values)

    def choose(self, person: Person) -> None:
        """Begin a person's visit, with their own language, text size and sound."""
        from avatar.workflows.visit import Visit

        self.begin_visit(Visit(person))
        self.remember()
        self.adopt(person)

    def begin_visit(self, visit: "Visit") -> None:
        """End any other visit, and begin this one."""
        self.end_visit()
        self._visit = visit

    def end_visit(self) -> None:
        """Let go of the person and their device, and stop the robot."""
        self.disconnect()
        if self.robot:
            self.robot.stop(_("Another person was chosen."))
        self._visit = None

    def adopt(self, person: Person) -> None:
        """Take on a person's language, text size and sound."""
        choose_language(person.language)
        self.set_text_size(person.text_size)
        sound.set_muted(not person.sound)

    def home(self, *above: Screen) -> None:
        """Go to the person's own screen, with any others over it."""
        self.go(routes.show_home, *above)

    def run_options(self) -> "RunOptions":
        """How this window runs a task."""
        from avatar.engine.live import RunOptions

        return RunOptions(watched=True, speed=self.speed, robot=self.robot)

    def search(self) -> "list[Found]":
        """Look for devices. Slow."""
        from avatar.sources.devices import find_devices

        return find_devices()

    def connect(self, source: str, then: Action, *ways_on: Choice) -> None:
        """Open a source, unless it is open already, and go on with `then`."""
        from avatar.sources.devices.serial_board import MainsWarning

        mains = MainsWarning(source, in_window=True)

        def understood() -> None:
            mains.mark_seen()
            self._open(source, then, *ways_on)

        if self.connection and self.connection.text == source:
            then()
        elif mains.due:
            self.tell(mains.title, mains.text, (_("Connect"), understood), (_("Not now"), None))
        else:
            self._open(source, then, *ways_on)

    def _open(self, source: str, then: Action, *ways_on: Choice) -> None:
        from avatar.workflows.connection import Opening

        self.disconnect()
        opening = Opening(source, usual=source == self.person.source)

        def connected(connection: "Connection") -> None:
            self.visit.connection = connection
            then()

        again = (_("Try again"), lambda: self._open(source, then, *ways_on))
        choices = (again, *ways_on, (_("Close"), None))
        self.start(lambda: opening.words, opening.run, connected, opening.cancel, choices, True)

    def disconnect(self) -> None:
        """Let go of the device."""
        if self._visit:
            self._visit.disconnect()

    def with_device(self, then: Action) -> None:
        """Connect the person's device. If it will not open, offer to choose another."""
        other = (
            _("Choose a device"),
            self.to(routes.change_device, lambda: self.with_device(then)),
        )
        self.connect(self.person.source, then, other)

    def with_any_device(self, then: Action) -> None:
        """Go on with whatever is connected, as during the set-up, or else with their own device."""
        if self.connection:
            then()
        else:
            self.with_device(then)

    def with_decoder(self, then: Action) -> None:
        """Load the person's decoder, where that is not yet done."""
        ways_on = ((_("Calibrate"), self.to(routes.show_device)), (_("Not now"), None))
        if self.decoder:
            then()
        elif self.person.kept:
            self.start(_("Getting ready…"), self.visit.load, lambda _decoder: then(), None, ways_on)
        else:
            words = _("The trainer has to learn your muscles first. That takes a few minutes.")
            self.tell(_("Calibrate first"), words, *ways_on)

    def with_any_decoder(self, then: Action) -> None:
        """Load the person's decoder if they have one, and go on either way."""
        if self.person.kept:
            self.with_decoder(then)
        else:
            then()

    def ready(self, then: Action) -> None:
        """Load the decoder and connect the device, and check that they belong together."""

        def check() -> None:
            self.visit.check_device()
            then()

        self.with_decoder(lambda: self.with_device(check))

    def dropped(self, path: Path) -> None:
        if self.screen.can_go_back:
            self.go(routes.open_file, path)

    def cures(self, problem: Problem) -> tuple[Choice, ...]:
        buttons = [CURE_BUTTONS[cure.remedy] for cure in problem.cures if cure.remedy]
        return tuple((words, self.to(route)) for words, route in buttons if self._visit)

    def badges(self) -> list[tuple[str, str]]:
        if (own := self.screen.badges()) is not None:
            return own
        live = self.connection
        return source_badges(live.performer, live.info.simulated) if live else []

    def quit(self) -> None:
        """Close the window, once any robot has parked with its Stop button on the screen."""
        if not self._closing:
            self._closing, self.dialog, self.work = True, None, None
            self.show(self.stack[0])
            self.go(routes.park_robot, super().quit)
        elif not self.robot or self.robot.status.state != "armed":  # the request comes twice
            super().quit()

    def close(self) -> None:
        try:
            if self.robot:
                self.robot.close(park=False)
            super().close()
        finally:
            self.disconnect()


def run_app() -> None:
    """Open the window, and return when it has been closed."""
    app = App()
    try:
        app.turn()
        preload()
        app.run()
    finally:
        app.close()
