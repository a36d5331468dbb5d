"""Choosing where the EMG comes from."""

from functools import partial

from avatar.sources.devices import Found
from avatar.sources.devices.serial_board import FORMATS
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame import chrome
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.text_entry import TypingScreen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, pad
from avatar.ui.toolkit.jobs import Job
from avatar.ui.toolkit.widgets import Action, Ui
from decoders.address import Address
from decoders.phrases import _

SIMULATED, KEYBOARD = "sim:?channels=8", "keys:?channels=8"
_FORMAT_NAMES = {
    "myoavatar": _("Our sketch"),
    "spikershield": "SpikerBox",
    "bitalino": "BITalino",
    "text": _("Text lines"),
}


def show_device(app: App) -> None:
    """Begin the set-up."""
    app.home(DeviceScreen(app))


def change_device(app: App, then: Action) -> None:
    """Only choose another device: a new port needs no new calibration."""

    def chosen() -> None:
        app.home()
        then()

    app.home(DeviceScreen(app, chosen))


class DeviceScreen(Screen):
    """The list of devices: the set-up's first step, or with `then` only a change of device."""

    title = _("Choose a device")
    help = _(
        "Plug in your EMG device or switch it on, then choose it from the list. If it is not "
        "there, press Search again, or type its address, such as serial:COM3 or trigno:HOST. "
        "With a hobby board, run the laptop on its battery while electrodes are on your skin."
    )

    def __init__(self, app: App, then: Action | None = None) -> None:
        self.app, self.step = app, 0 if then else 1
        self._then = then or app.to(routes.show_motions)
        self.found: list[Found] = []
        self.searching = False
        self._search()

    def update(self) -> None:
        if self.searching and self._job.done:
            self.found, self.searching = self._job.result or [], False

    def shown(self) -> None:
        self.animated = self.searching

    def badges(self) -> list[tuple[str, str]]:
        return []

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app = self.app
        room = ui.card(cut(body, "right", 400), _("Try without hardware"))
        for title, detail, source, icon in (
            (
                _("Watch a simulated person"),
                _("It follows every cue for you."),
                SIMULATED,
                "person",
            ),
            (
                _("Use the keyboard or mouse"),
                _("Hold a number key or a button to make a motion."),
                KEYBOARD,
                "keys",
            ),
        ):
            ui.tile(cut(room, "top", 92, 8), title, detail, partial(self.connect, source), icon)
        cut(room, "top", 0, 6)
        words = _("Both use simulated muscle signals, and their results are marked as simulated.")
        ui.write(room, words, 16, theme.MUTED)
        room, found = ui.card(body, _("Your devices")), self._offered()
        if self.searching:
            row = cut(room, "bottom", 40)
            chrome.spinner(ui, cut(row, "left", 36).center, 16)
            ui.label(row, _("Looking for devices…"), colour=theme.MUTED)
        elif not self.found:
            words = _("No device was found. Plug it in or switch it on, then search again.")
            ui.notice(room, self._job.problem.plain if self._job.problem else words, "info")
        for cell, device in ui.paged(room, "Devices", found, 68):
            options = partial(app.push, OptionsScreen(self, device))
            ui.button(cut(cell, "right", 100, 8), _("Options"), options, size=16)
            choose = partial(self.connect, device.source, (_("Options"), options))
            ui.tile(cell, device.label, device.source, choose, "wave")
        ui.put(
            footer, "left", _("Search again"), None if self.searching else self._search, icon="redo"
        )
        ui.focus.default = found[0].label if found else ""  # Enter alone never picks the simulator
        ui.put(footer, "left", _("Type an address"), self._type, icon="keys")
        if self.step and not found:  # a therapist needs no device
            ui.put(footer, "right", _("Make a plan first"), self._prescribe, icon="list")

    def connect(self, source: str, *ways_on: tuple[str, Action]) -> None:
        """Connect to a source, remember it, and go on to the next step."""

        def connected() -> None:
            # Trying the simulator must not make the app forget a person's real device.
            if not self.step or source not in (SIMULATED, KEYBOARD):
                self.app.remember(source=source)
            self._then()

        self.app.connect(source, connected, *ways_on)

    def _offered(self) -> list[Found]:
        """The devices found, after the person's own. That comes last if its port has gone."""
        last = self.app.person.source
        if last in ("", SIMULATED, KEYBOARD):
            return self.found
        own = Found(last, _("The same as last time"))
        others = [each for each in self.found if each.source != last]
        address, found = Address.parse(last), [Address.parse(each.source) for each in self.found]
        ports = [each.target for each in found if each.kind == "serial"]
        gone = address.kind == "serial" and address.target not in ports
        return [*others, own] if gone else [own, *others]

    def _prescribe(self) -> None:
        self.app.home()
        self.app.go(routes.show_plans)

    def _search(self) -> None:
        self._job = Job(self.app.search, light=True)
        self.searching = True
        self.animated = True

    def _type(self) -> None:
        prompt = _("Such as serial:COM3, trigno:HOST or recorded:FILE")
        screen = TypingScreen(self.app, _("Device address"), prompt, "", self.connect)
        screen.capital = False
        self.app.push(screen)


class OptionsScreen(Screen):
    """The options of a SOURCE that most people need, as buttons."""

    title = _("Device options")
    help = _(
        "Most devices need none of these. MyoWare-type sensors often give an envelope, a smooth "
        "level, and not raw EMG. If inputs of your board are unused, lower the number of channels."
    )

    def __init__(self, devices: DeviceScreen, device: Found) -> None:
        self._connect, self.step, self.device = devices.connect, devices.step, device
        self.address = Address.parse(device.source)
        self.options = dict(self.address.options)

    @property
    def source(self) -> str:
        """The device's address with the chosen options."""
        chosen = {key: value for key, value in self.options.items() if value}
        return str(Address(self.address.name, chosen))

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        room = ui.card(body, self.device.label)
        rows: dict[str, tuple[str, dict[str, str]]] = {
            "envelope": (
                _("The sensors give"),
                {"": _("Automatic"), "no": _("Raw EMG"), "yes": _("An envelope")},
            )
        }
        if self.address.kind == "serial":
            names = {"": _("Detect")} | {
                name: _FORMAT_NAMES.get(name, name.title()) for name in FORMATS
            }
            rows["format"] = (_("Kind of board"), names)
        for key, (words, choices) in rows.items():
            ui.label(cut(room, "top", 34, 4), words, colour=theme.MUTED)
            choose = partial(self.options.__setitem__, key)
            ui.options(cut(room, "top", 52, 16), choices, self.options.get(key, ""), choose)
        channels = self.options.get("channels", "")
        count = int(last) if (last := channels.removeprefix("1-")).isdecimal() else 0
        row = cut(pad(cut(room, "top", 68), 0, 10), "left", 420)
        ui.stepper(
            row, _("Channels in use"), count, range(65), self._channels, channels or _("All")
        )
        ui.write(room, self.device.note, 16, theme.MUTED)
        ui.put(
            footer, "right", _("Connect"), partial(self._connect, self.source), "primary", "next"
        )
        ui.label(footer, self.source, 16, theme.MUTED)

    def _channels(self, count: int) -> None:
        self.options["channels"] = f"1-{count}" if count else ""
