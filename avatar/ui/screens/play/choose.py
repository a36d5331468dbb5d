"""Choosing a game, an exercise or a test, with the settings that it offers."""

from collections.abc import Callable
from functools import partial

from avatar.clinic.people import sessions_in
from avatar.tasks.info import REPETITIONS, Setting, Value
from avatar.tasks.presets import about, load_protocol
from avatar.tasks.protocol import TaskProtocol
from avatar.tasks.registry import TASKS
from avatar.tasks.site_training import LIVE
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.menus import draw_tiles, task_entry
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut
from avatar.ui.toolkit.widgets import Ui, when
from avatar.workflows.eligibility import obstacle, offered, tests_for, with_two_joints
from avatar.workflows.resume import can_resume
from decoders.phrases import _, named


def shown(dial: Setting, value: Value) -> str:
    """A setting's value with its unit."""
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, str):
        return named(value)
    if dial.unit == "s":
        return _("{seconds:g} s", seconds=value)
    return f"{value:.0%}" if dial.unit == "%" else f"{value:g}"


def draw_dial(
    ui: Ui, room: Box, dial: Setting, value: Value, change: Callable[[Value], object]
) -> None:
    """Draw a switch, a row of choices or a stepper, taken off the top of `room`."""
    if isinstance(value, bool):
        ui.switch(cut(room, "top", 50, 10), dial.label, value, change)
    elif isinstance(value, str):
        ui.label(cut(room, "top", 24, 4), dial.label)
        ui.options(
            cut(room, "top", 44, 10), {v: shown(dial, v) for v in dial.values}, value, change, 16
        )
    else:
        steps = [each for each in dial.values if not isinstance(each, str)]
        ui.stepper(cut(room, "top", 48, 12), dial.label, value, steps, change, shown(dial, value))


def show_games(app: App) -> None:
    """Open the menu. The decoder says which games can be played, so it is loaded first."""
    app.with_any_decoder(lambda: app.push(GamesScreen(app)))


class GamesScreen(Screen):
    """A tile for each game, and a switch that hides the signal until a try is over."""

    title = _("More to play")
    help = _("Games get harder as you get better, and remember your level.")

    def __init__(self, app: App) -> None:
        self.app, self.live = app, True
        names = offered(app.visit)[1:]  # Home has the first
        self._entries = [task_entry(app, n)._replace(action=partial(self._play, n)) for n in names]
        self._can_hide = [name for name in names if LIVE in TASKS[name].about.settings]

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        draw_tiles(ui, body, self._entries)
        if self._can_hide:
            box = cut(footer, "left", ui.width(LIVE.label) + 110)
            ui.switch(box, LIVE.label, self.live, partial(setattr, self, "live"))

    def _play(self, name: str) -> None:
        protocol = load_protocol(name)
        if name in self._can_hide:
            protocol = protocol.changed(**{LIVE.key: self.live})
        self.app.go(routes.play_task, protocol)


def show_tests(app: App) -> None:
    """Open the menu of tests, once the decoder is loaded."""
    app.with_decoder(lambda: app.push(TestsScreen(app)))


class TestsScreen(Screen):
    """The list of tests, beside the settings of the chosen one."""

    title = _("Take a test")
    help = _(
        "Take the same test with the same settings each time, and Progress will show the trend. "
        "Steering tests need opposite motions, such as open and close."
    )

    def __init__(self, app: App) -> None:
        self.app, person = app, app.person
        self.protocols, self.problems = tests_for(person)
        self.obstacles = {name: obstacle(app.visit, one) for name, one in self.protocols.items()}
        self.can_combine = {
            name for name, one in self.protocols.items() if with_two_joints(app.visit, one)
        }
        tests = [s for s in sessions_in(person.folder) if s.info.protocol.name in self.protocols]
        self.unfinished = tests[-1] if tests and can_resume(tests[-1]) else None
        self.values: dict[str, Value] = {}
        self.two_joints = False
        taken = any(session.info.protocol.name == person.test for session in tests)
        # With a prosthesis, the first of the list leads until another has been taken.
        self.chosen = person.test if taken or not person.prosthesis else ""

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app = self.app
        usable = [name for name, problem in self.obstacles.items() if not problem]
        chosen = self.chosen if self.chosen in usable else next(iter(usable), "")
        room = ui.card(cut(body, "right", 390), _("Settings"))
        for problem in self.problems[:1]:
            ui.notice(body, problem.plain)
        for cell, (name, protocol) in ui.paged(
            body, "Tests", list(self.protocols.items()), 62, gap=6
        ):
            unfit = self.obstacles[name]
            detail = unfit.cause if unfit else about(protocol).summary
            choose = partial(self._choose, name) if name in usable else None
            kind = "chosen" if name == chosen else "plain"
            ui.tile(cell, named(protocol.title or name), detail, choose, about(protocol).icon, kind)
        if chosen:
            self._settings(ui, room, self.protocols[chosen])
        start = partial(self._start, self.protocols[chosen]) if chosen else None
        ui.put(footer, "right", _("Start"), start, "primary", "play")
        if session := self.unfinished:
            ui.put(
                footer,
                "left",
                _("Resume"),
                app.to(routes.play_resumed, session.folder),
                icon="redo",
            )
            title, moment = named(session.info.protocol.title), when(session.info.started, True)
            ui.label(
                footer, _("{title}, interrupted {when}", title=title, when=moment), 16, theme.MUTED
            )

    def _choose(self, name: str) -> None:
        self.chosen = name
        self.app.remember(test=name)

    def _settings(self, ui: Ui, room: Box, protocol: TaskProtocol) -> None:
        if protocol.name != protocol.task:
            ui.write(room, _("As its protocol file sets them."), colour=theme.MUTED)
            return
        values = self._values(protocol)
        for dial in about(protocol).settings:
            draw_dial(ui, room, dial, values[dial.key], partial(self._change, dial.key))
        if protocol.name in self.can_combine:
            change = partial(setattr, self, "two_joints")
            ui.switch(cut(room, "top", 50), _("Two joints at once"), self.two_joints, change)

    def _values(self, protocol: TaskProtocol) -> dict[str, Value]:
        chosen = self.values | {REPETITIONS.key: self.app.person.test_repetitions}
        dials = about(protocol).settings
        return {dial.key: chosen.get(dial.key, protocol.value(dial.key)) for dial in dials}

    def _change(self, key: str, value: Value) -> None:
        if key == REPETITIONS.key:
            self.app.remember(test_repetitions=value)
        else:
            self.values[key] = value

    def _start(self, protocol: TaskProtocol) -> None:
        if protocol.name == protocol.task:
            protocol = protocol.changed(**self._values(protocol))
            if self.two_joints:
                protocol = with_two_joints(self.app.visit, protocol) or protocol
        self.app.go(routes.play_task, protocol)
