"""Any task while it runs."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pygame

from avatar.engine.live import Engine
from avatar.engine.snapshot import Snapshot
from avatar.ui.frame.badges import source_badges
from avatar.ui.frame.screen import Screen
from avatar.ui.frame.shell import Shell
from avatar.ui.scenes.readings import Readings
from avatar.ui.scenes.stage import GAMES, Stage, banner
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, grid, pad
from avatar.ui.toolkit.text import sentence
from avatar.ui.toolkit.widgets import Ui
from decoders.errors import Problem

MENTION_S, CLOSING_S = 10.0, 3.5
_STEER = (
    "Your muscles set the arm's speed: the harder, the faster. Bring the black marker into the "
    "green target, then relax so that it stays there. If you go too far, steer back."
)
HELP = {
    "calibration": "Do as the avatar does, and hold it until the ring is full. Between motions, "
    "let your arm go loose. If one went wrong, press Redo (R) and it comes again.",
    "practice": "The arm follows your muscles, and nothing is scored. In the web, each spoke is "
    "an electrode: the bold line is you now, and the others are your calibrated motions. With "
    "Learn on, follow the suggestions and the decoder adapts to you; Undo takes that back.",
    "tac": _STEER,
    "fitts": _STEER,
    "catch": "Make the motion that is shown, to bring your hand to each fruit in time. Then relax "
    "to drop it in the basket. Keep still for a prickly burr. The game gets harder as you get "
    "better. With Learn on, the decoder adapts as you play.",
    "rhythm": "Make each motion as its note reaches the line, and hold it to the end. Your effort "
    "lifts the ball: keep it inside the note, gentle or firm, and relax in the gaps. With "
    "Learn on, the decoder adapts as you play.",
}
_CUED = (
    "Make the motion that is named, until the arm reaches its pale copy, and hold it while the "
    "ring fills. Then relax. Skip (S) passes over a motion that will not come."
)


class TaskScreen(Screen):
    """Starts the engine, and calls `then` once it has ended."""

    animated = True
    can_go_back = False

    def __init__(
        self, shell: Shell, engine: Engine, then: Callable[[Engine], object], best_score: int = 0
    ) -> None:
        self.shell, self.engine, self._then = shell, engine, then
        self.info = engine.core.info
        self.task = self.info.protocol.task
        self.stage, self.readings = Stage(self.info, best_score), Readings()
        self.title = self.stage.title
        self.help = HELP.get(self.task, _CUED) + " P pauses."
        self.paused = self.learned = self._started = self._over = False
        self._down: list[str] = []
        self._ended_s = 0.0
        self._mentioned, self._mentioned_until_s = "", 0.0

    def mention(self, words: str) -> None:
        """Show a notice for a while."""
        self._mentioned, self._mentioned_until_s = words, time.monotonic() + MENTION_S

    def enter(self) -> None:
        self._started = True
        self.engine.start()

    def leave(self) -> None:
        if self._started:
            self.engine.stop()
            self.engine.ended.wait(10)

    def shown(self) -> None:
        self.engine.shown()

    def covered(self) -> None:
        self.pause(True)

    def update(self) -> None:
        self.learned |= self.engine.snapshot.learning
        if not self.engine.ended.is_set():
            self._ended_s = time.monotonic()
        elif not self._over:
            # A game's closing card stays for a moment.
            linger_s = CLOSING_S * (self.task in GAMES) / self.engine.setting.speed
            if self.engine.status == "finished" and time.monotonic() < self._ended_s + linger_s:
                return
            self._over, self.shell.dialog = True, None
            self._then(self.engine)

    def pause(self, paused: bool) -> None:
        self.paused = paused
        self.engine.pause(paused)

    def handle(self, event: pygame.Event) -> bool:
        if escape := event.type == pygame.KEYDOWN and event.key == pygame.K_ESCAPE:
            self.pause(True)
        return escape

    def badges(self) -> list[tuple[str, str]]:
        badges = source_badges(self.info.performer, self.info.simulated)
        if self.info.performer != "person" and 1 < (speed := self.engine.setting.speed) < 1e6:
            badges.append((f"Time-lapse, {speed:g} × speed", "info"))
        if self.info.open_loop:
            badges.append(("Open loop", "info"))
        return badges

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        snapshot = self.engine.snapshot
        if time.monotonic() < self._mentioned_until_s:
            snapshot = replace(snapshot, warnings=(*snapshot.warnings, Problem(self._mentioned)))
        if self.info.performer == "keys":
            self._keys(ui, body)
        side = self.stage.draw(ui, body, snapshot, cue=self.task != "practice")
        if self.task == "practice":
            self.beside(ui, side, snapshot)
        if snapshot.problem:
            cause = snapshot.problem.plain
            words = f"{cause} The arm has stopped, and goes on when the signal is back."
            banner(ui, body, "No signal", words, "warn", theme.RED)
        elif self.paused:
            banner(ui, body, "Paused", "Press Continue when you are ready.", "pause", theme.TEAL)
        self._buttons(ui, footer, snapshot)
        self.extras(ui, footer, snapshot)
        view = snapshot.view
        if view.total and footer.width > 200:
            ui.label(cut(footer, "left", 100), f"{view.finished} of {view.total}", 20, bold=True)
            ui.bar(pad(footer, 6, 21), view.finished / view.total)

    def beside(self, ui: Ui, room: Box, snapshot: Snapshot) -> None:
        self.readings.draw(ui, room, snapshot, self.engine.core.decoder, self.info.protocol)

    def extras(self, ui: Ui, footer: Box, snapshot: Snapshot) -> None:
        """Room for the app's own controls."""

    def _buttons(self, ui: Ui, footer: Box, snapshot: Snapshot) -> None:
        send, free = self.engine.send, self.task in ("practice", *GAMES)
        # Only practice has no end of its own; anything else is stored as cut short.
        end = "Finish" if self.task == "practice" else "End"
        ui.put(footer, "right", end, self._end, icon="stop")
        look = ("Continue", "primary", "play") if self.paused else ("Pause", "plain", "pause")
        toggle = partial(self.pause, not self.paused)
        ui.button(cut(footer, "right", 140, 10), look[0], toggle, *look[1:], key=pygame.K_p)
        ui.focus.default = look[0]
        if self.task == "calibration":
            ui.put(footer, "right", "Redo", partial(send, "redo"), icon="redo", key=pygame.K_r)
        elif not free:
            ui.put(footer, "right", "Skip", partial(send, "skip"), icon="skip", key=pygame.K_s)
        elif self.info.decoder and not self.info.protocol.blinded:
            ui.switch(
                cut(footer, "left", 130, 10), "Learn", snapshot.learning, self.learn, pygame.K_l
            )
            undo = partial(send, "forget") if self.learned else None
            ui.put(footer, "left", "Undo", undo, icon="redo", key=pygame.K_u)

    def learn(self, on: bool) -> None:
        self.engine.send("learn" if on else "freeze")

    def _end(self) -> None:
        if self.task in ("practice", *GAMES):
            self.engine.stop()
            return
        go_on = ("Keep going", partial(self.pause, False))
        words = "Everything that you have finished is kept."
        self.shell.tell("End before the last one?", words, go_on, ("End now", self.engine.stop))

    def _keys(self, ui: Ui, body: Box) -> None:
        names = self.info.protocol.motions
        columns = len(names) if len(names) <= 6 else -(-len(names) // 2) if len(names) <= 12 else 8
        rows = -(-len(names) // max(columns, 1))
        cells = grid(cut(body, "bottom", 50 * rows - 6), columns, rows, 6) if names else []
        for number, (cell, name) in enumerate(zip(cells, names, strict=False), 1):
            key = pygame.K_0 + number % 10 if number <= 10 else 0
            ui.button(
                cell,
                f"{number % 10}  {sentence(name)}" if key else sentence(name),
                partial(self._press, name, True),
                "chosen" if name in self._down else "plain",
                key=key,
                size=16,
                release=partial(self._press, name, False),
            )

    def _press(self, name: str, down: bool) -> None:
        self._down = [other for other in self._down if other != name] + [name] * down
        both = [m for m in self.info.protocol.motions if m in self._down]
        self.engine.press(" + ".join(both) or None)
