"""Choosing a test, or going on with one that was interrupted."""

from functools import partial

from avatar.sessions.people import sessions_in
from avatar.tasks.about import REPETITIONS, Value
from avatar.tasks.presets import about
from avatar.tasks.protocol import TaskProtocol
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.dials import draw_dial
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui
from avatar.ui.toolkit.words import when
from avatar.workflows.obstacles import obstacle
from avatar.workflows.offers import tests_for, with_two_joints
from avatar.workflows.resume import can_resume
from decoders.phrases import _, named


def show(app: App) -> None:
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
                footer, "left", _("Resume"), app.to("playing.resumed", session.folder), icon="redo"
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
            protocol = protocol.adjusted(self._values(protocol))
            if self.two_joints:
                protocol = with_two_joints(self.app.visit, protocol) or protocol
        self.app.go("playing.task", protocol)
