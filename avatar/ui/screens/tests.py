"""Choosing a test, or going on with one that was interrupted."""

from functools import partial
from itertools import product
from typing import TYPE_CHECKING

from avatar.arm.motions import find_motions, parts_of
from avatar.arm.repertoire import Repertoire
from avatar.sessions.people import sessions_of
from avatar.storage.settings import presets
from avatar.tasks.presets import load_protocol
from avatar.tasks.protocol import Protocol
from avatar.ui import activities
from avatar.ui.app import App
from avatar.ui.frame.screen import Screen
from avatar.ui.screens.people import when
from avatar.ui.screens.results import TESTS, after_task, can_resume
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut
from avatar.ui.toolkit.widgets import Ui
from decoders.errors import InputError

if TYPE_CHECKING:
    from decoders import Decoder

_ABOUT = {
    "antuvan": "Bring the arm to each pose and hold it there.",
    "kuiken": "Make each motion for a second, within five seconds.",
    "tac": "Steer the arm to a target, and undo any wrong move.",
    "fitts": "Steer a dot to targets of different sizes.",
}
_PAIRS = {"tac": 1, "fitts": 2}


class TestsScreen(Screen):
    title = "Take a test"
    help = (
        "Take the same test with the same settings each time, and Progress will show the trend. "
        "The two steering tests need opposite motions, such as open and close: one pair for "
        "Target Achievement, two for Fitts. The decoder does not learn during these tests."
    )

    def __init__(self, app: App, decoder: "Decoder") -> None:
        self.app, person = app, app.person
        self.motions = activities.calibrated(app)
        self.pairs = Repertoire(find_motions(self.motions, person.motion_set)).pairs()
        self.protocols: dict[str, Protocol] = {}
        self.problems: list[str] = []
        for name in dict.fromkeys([*TESTS, *presets("protocols")]):
            try:
                protocol = load_protocol(name)
            except InputError as error:
                self.problems.append(str(error))
                continue
            if (
                protocol.task in TESTS
                and not protocol.conditions
                and name not in ("quick", "exercise")
            ):
                self.protocols[name] = protocol
        tests = [s for s in sessions_of(person.name) if s.info.protocol.name in self.protocols]
        self.unfinished = tests[-1] if tests and can_resume(tests[-1]) else None
        combined = {name for name in decoder.motions if len(parts_of(name)) > 1}
        self.infers = combined.isdisjoint(self.motions)
        self.can_combine = len(self.pairs) > 1 and bool(combined)
        self.feedback, self.two_joints = True, False

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        app, person = self.app, self.app.person
        usable = [n for n, p in self.protocols.items() if len(self.pairs) >= _PAIRS.get(p.task, 0)]
        chosen = person.test if person.test in usable else next(iter(usable), "")
        room = ui.card(cut(body, "right", 390), "Settings")
        for problem in self.problems[:1]:
            ui.notice(body, problem)
        for cell, (name, protocol) in ui.paged(body, "Tests", list(self.protocols.items()), 84):
            need = _PAIRS.get(protocol.task, 0)
            lacking = f"Needs {('', 'a pair', 'two pairs')[need]} of opposite motions."
            detail = _ABOUT[protocol.task] if name in usable else lacking
            choose = partial(app.remember, test=name) if name in usable else None
            ui.tile(
                cell,
                protocol.title or name,
                detail,
                choose,
                "target",
                "chosen" if name == chosen else "plain",
            )
        if chosen in TESTS:
            steps = (1, 2, 3, 4, 5, 6, 8, 10, 15, 20)
            ui.stepper(
                cut(room, "top", 48, 16),
                "Repetitions",
                person.test_repetitions,
                steps,
                lambda n: app.remember(test_repetitions=n),
            )
            ui.switch(
                cut(room, "top", 52),
                "Show the arm moving",
                self.feedback,
                partial(setattr, self, "feedback"),
            )
            if self._combines(chosen):
                ui.switch(
                    cut(room, "top", 52),
                    "Two joints at once",
                    self.two_joints,
                    partial(setattr, self, "two_joints"),
                )
        else:
            ui.write(room, "As its protocol file sets them.", colour=theme.MUTED)
        ui.put(
            footer,
            "right",
            "Start",
            partial(self._start, chosen) if chosen else None,
            "primary",
            "play",
        )
        if session := self.unfinished:
            go_on = partial(activities.go_on, app, session.folder, partial(after_task, app))
            ui.put(footer, "left", "Resume", go_on, icon="redo")
            info = session.info
            words = f"{info.protocol.title}, interrupted {when(info.started, time=True)}"
            ui.label(footer, words, 16, theme.MUTED)

    def _combines(self, name: str) -> bool:
        return self.can_combine and (name == "tac" or (self.infers and name != "fitts"))

    def _start(self, name: str) -> None:
        protocol = self.protocols[name]
        if name in TESTS:
            protocol = protocol.changed(
                repetitions=self.app.person.test_repetitions, feedback=self.feedback
            )
            if self.two_joints and name == "tac":
                protocol = protocol.changed(joints=2, limit_s=30)
            elif self.two_joints and self._combines(name):
                both = [f"{a.name} + {b.name}" for a, b in product(*self.pairs[:2])]
                protocol = protocol.changed(motions=(*self.motions, *both))
        activities.play(self.app, protocol, partial(after_task, self.app))
