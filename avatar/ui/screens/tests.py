"""Choosing a test, or going on with one that was interrupted."""

from functools import partial
from itertools import product
from typing import TYPE_CHECKING

import assets
from avatar.arm.motions import find_motions, parts_of
from avatar.arm.repertoire import Repertoire
from avatar.sessions.people import sessions_in
from avatar.storage.settings import presets
from avatar.tasks.about import REPETITIONS, Value
from avatar.tasks.presets import about, load_protocol
from avatar.tasks.protocol import TaskProtocol
from avatar.tasks.registry import TASKS
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.dials import draw_dial
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui
from avatar.ui.toolkit.words import when
from avatar.workflows.direct import lacking, with_gesture
from avatar.workflows.offers import prescribable
from avatar.workflows.resume import can_resume
from avatar.workflows.wearing import as_worn_by, lack_of
from decoders.errors import InputError, Problem
from decoders.phrases import _, named, ngettext

if TYPE_CHECKING:
    from decoders import Decoder

TWO_JOINT_LIMIT_S = 30


def show(app: App) -> None:
    """The menu of tests, once the decoder is loaded."""
    app.with_decoder(lambda decoder: app.push(TestsScreen(app, decoder)))


class TestsScreen(Screen):
    """Lists each test's own preset, and then the user's protocols."""

    title = _("Take a test")
    help = _(
        "Take the same test with the same settings each time, and Progress will show the trend. "
        "Steering tests need opposite motions, such as open and close."
    )

    def __init__(self, app: App, decoder: "Decoder") -> None:
        self.app, person = app, app.person
        self.motions = app.visit.calibrated()
        self.pairs = Repertoire(find_motions(self.motions, person.motion_set)).pairs()
        self.protocols: dict[str, TaskProtocol] = {}
        self.problems: list[Problem] = []
        own = [
            name for name, path in presets("protocols").items() if assets.FOLDER not in path.parents
        ]
        shipped = [name for name in prescribable(person) if TASKS[name].about.kind == "test"]
        if person.prosthesis:
            shipped.sort(key=lambda name: not TASKS[name].about.carries_things)
        for name in dict.fromkeys([*shipped, *own]):
            try:
                protocol = load_protocol(name)
            except InputError as error:
                self.problems.append(error.problem)
                continue
            if about(protocol).kind == "test" and not protocol.conditions:
                self.protocols[name] = protocol
        self.unfit = {
            protocol.name: lack_of(as_worn_by(person, protocol), decoder)
            for protocol in self.protocols.values()
        }
        tests = [s for s in sessions_in(person.folder) if s.info.protocol.name in self.protocols]
        self.unfinished = tests[-1] if tests and can_resume(tests[-1]) else None
        combined = {name for name in decoder.motions if len(parts_of(name)) > 1}
        self.infers = combined.isdisjoint(self.motions)
        self.can_combine = len(self.pairs) > 1 and bool(combined)
        self.values: dict[str, Value] = {}
        self.two_joints = False
        taken = any(session.info.protocol.name == person.test for session in tests)
        # With a prosthesis, the first of the list leads until another has been taken.
        self.chosen = person.test if taken or not person.prosthesis else ""

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app = self.app
        usable = [name for name, protocol in self.protocols.items() if not self._lacking(protocol)]
        chosen = self.chosen if self.chosen in usable else next(iter(usable), "")
        room = ui.card(cut(body, "right", 390), _("Settings"))
        for problem in self.problems[:1]:
            ui.notice(body, problem.plain)
        for cell, (name, protocol) in ui.paged(
            body, "Tests", list(self.protocols.items()), 62, gap=6
        ):
            detail = self._lacking(protocol) or about(protocol).summary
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

    def _lacking(self, protocol: TaskProtocol) -> str:
        """Why the person cannot take a test; empty if they can."""
        decoder = with_gesture(self.app.visit.load(), protocol)
        if problem := lacking(about(protocol), decoder.controls, protocol.joints):
            return problem.cause
        if not decoder.controls and len(self.pairs) < (pairs := about(protocol).pairs):
            return ngettext(
                "Needs {count} pair of opposite motions.",
                "Needs {count} pairs of opposite motions.",
                pairs,
            )
        return self.unfit[protocol.name]

    def _settings(self, ui: Ui, room: Box, protocol: TaskProtocol) -> None:
        if protocol.name != protocol.task:
            ui.write(room, _("As its protocol file sets them."), colour=theme.MUTED)
            return
        values = self._values(protocol)
        for dial in about(protocol).settings:
            draw_dial(ui, room, dial, values[dial.key], partial(self._change, dial.key))
        if self._combines(protocol):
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

    def _combines(self, protocol: TaskProtocol) -> bool:
        task = about(protocol)
        return self.can_combine and (task.many_joints or (self.infers and task.one_motion))

    def _start(self, protocol: TaskProtocol) -> None:
        if protocol.name == protocol.task:
            protocol = protocol.adjusted(self._values(protocol))
            if self.two_joints and self._combines(protocol) and about(protocol).many_joints:
                protocol = protocol.changed(joints=2, limit_s=TWO_JOINT_LIMIT_S)
            elif self.two_joints and self._combines(protocol):
                both = [f"{a.name} + {b.name}" for a, b in product(*self.pairs[:2])]
                protocol = protocol.changed(motions=(*self.motions, *both))
        self.app.go("playing.task", protocol)
