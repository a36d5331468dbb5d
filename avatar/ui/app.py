"""The trainer: the window, with the person, device, decoder and robot of this visit."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from avatar.sessions.people import Person
from avatar.ui.frame.screen import Screen
from avatar.ui.frame.shell import Shell
from avatar.ui.toolkit.focus import Action
from avatar.ui.toolkit.jobs import preload

if TYPE_CHECKING:
    from avatar.sources.devices import Found
    from avatar.workflows.connection import Connection
    from avatar.workflows.tiredness import Tiredness
    from decoders import Decoder


class App(Shell):
    """Imports the screens only when they are needed, so that the first one comes quickly."""

    person: Person
    speed = 1.0  # of a subject with nobody behind it

    def __init__(self, size: tuple[int, int] | None = None) -> None:
        from avatar.ui.screens.people import PeopleScreen

        super().__init__(size)
        self.connection: Connection | None = None
        self.decoder: Decoder | None = None
        self.tiredness: Tiredness | None = None
        self.checked = False  # the decoder is known to fit the electrodes as they sit today
        self.before_learning = ""  # the decoder that the last task learned from, if it did
        self._closing = False
        self.show(PeopleScreen(self))

    def remember(self, **values: Any) -> None:
        self.person = self.person.changed(**values)

    def choose(self, person: Person) -> None:
        from avatar.ui.toolkit import sound

        self.disconnect()
        if self.robot:
            self.robot.stop("Another person was chosen.")
        self.person, self.decoder, self.checked = person.changed(), None, False
        sound.set_muted(not person.sound)
        self.home() if person.kept else self.set_up()

    def home(self, *above: Screen) -> None:
        from avatar.ui.screens.home import HomeScreen

        self.show(self.stack[0], HomeScreen(self), *above)

    def set_up(self) -> None:
        from avatar.ui.screens.device import DeviceScreen

        self.home(DeviceScreen(self))

    def other_device(self, then: Action) -> tuple[str, Action]:
        """A way on from a device that will not open: a new port needs no new calibration."""
        from avatar.ui.screens.device import DeviceScreen

        def chosen() -> None:
            self.home()
            then()

        return "Choose a device", lambda: self.home(DeviceScreen(self, chosen))

    def search(self) -> "list[Found]":
        from avatar.sources.devices import find_devices

        return find_devices()

    def connect(self, source: str, then: Action, *ways_on: tuple[str, Action | None]) -> None:
        from avatar.workflows.connection import Connection

        if self.connection and self.connection.text == source:
            then()
            return
        self.disconnect()
        opening: list[Connection] = []
        cancelled: list[bool] = []

        def work() -> Connection:
            opening.append(Connection(source))
            if not cancelled:
                opening[0].open()
            if cancelled:
                opening[0].close()
            return opening[0]

        def cancel() -> None:
            cancelled.append(True)
            for connection in opening:
                connection.close()

        def connected(connection: Connection) -> None:
            self.connection = connection
            self.remember(source=source)
            then()

        again = ("Try again", lambda: self.connect(source, then, *ways_on))
        self.start("Connecting…", work, connected, cancel, (again, *ways_on, ("Close", None)), True)

    def disconnect(self) -> None:
        if self.connection:
            self.connection.close()
        self.connection = self.tiredness = None

    def with_decoder(self, then: Callable[["Decoder"], object]) -> None:
        from avatar.sessions import shelf

        def loaded(decoder: "Decoder") -> None:
            self.decoder = decoder
            then(decoder)

        calibrate = (("Calibrate", self.set_up), ("Not now", None))
        if self.decoder:
            then(self.decoder)
        elif kept := self.person.kept:
            self.start(
                "Getting ready…", lambda: shelf.load(self.person, kept), loaded, None, calibrate
            )
        else:
            words = "The trainer has to learn your muscles first. That takes a few minutes."
            self.tell("Calibrate first", words, *calibrate)

    def ready(self, then: Action) -> None:
        """Load the decoder and connect the device, where that is not yet done."""

        def check(decoder: "Decoder") -> None:
            assert self.connection
            info = self.connection.info
            if (info.simulated, len(info.channels)) == (decoder.simulated, len(decoder.channels)):
                then()
                return
            words = "The decoder in use was made with another device. Calibrate with this one, "
            words += "or go back to an earlier decoder under Decoders."
            self.tell("Another device", words, ("Calibrate", self.set_up), ("Not now", None))

        other = self.other_device(lambda: self.ready(then))
        self.with_decoder(lambda d: self.connect(self.person.source, lambda: check(d), other))

    def badges(self) -> list[tuple[str, str]]:
        from avatar.ui.frame.badges import source_badges

        if (own := self.screen.badges()) is not None:
            return own
        live = self.connection
        return source_badges(live.performer, live.info.simulated) if live else []

    def release_robot(self, then: Action = lambda: None) -> None:
        """Park it, while its Stop button stays on the screen."""

        def released(_: object) -> None:
            self.robot = None
            then()

        if robot := self.robot:
            self.start("Parking the robot…", lambda: robot.close(park=True), released, light=True)
        else:
            then()

    def quit(self) -> None:
        if self._closing and self.work:  # the request comes twice, and parking must go on
            return
        self._closing, self.dialog = True, None
        self.show(self.stack[0])
        self.release_robot(super().quit)

    def close(self) -> None:
        try:
            if self.robot:
                self.robot.close(park=False)
            super().close()
        finally:
            self.disconnect()


def run_app() -> None:
    app = App()
    try:
        app.turn()
        preload()
        app.run()
    finally:
        app.close()
