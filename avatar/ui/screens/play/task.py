"""Any task while it runs."""

import time
from collections.abc import Callable
from functools import partial

import pygame

from avatar.arm.kinematics import Point
from avatar.engine.core import Snapshot
from avatar.engine.live import Engine
from avatar.tasks.presets import about
from avatar.tasks.protocol import TaskProtocol
from avatar.ui.frame.chrome import Notices, source_badges
from avatar.ui.frame.keypad import Keypad
from avatar.ui.frame.screen import Screen
from avatar.ui.frame.shell import Shell
from avatar.ui.scenes import plots
from avatar.ui.scenes.arm import Readings
from avatar.ui.scenes.base import banner, stall_banner
from avatar.ui.scenes.registry import scene_for
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.muscle_monitors import MuscleMeter
from decoders.errors import Problem
from decoders.phrases import _, join, named

MENTION_S, CLOSING_S = 10.0, 3.5
REDRAW_S = 0.1  # even with no new snapshot: for what goes by the clock, and to show signs of life


_STEERING = {
    "pointer": _(
        "Move the hand with the mouse or the arrow keys. Click, or press Space, to go down and up."
    ),
    "muscles": _("Your shoulder moves the hand across, and your elbow moves it down and up."),
    "avatar": _("The arm moves by itself, and does not wait: close and open at the right moment."),
}


def title_of(protocol: TaskProtocol) -> str:
    """What a task is called in the window. A blinded study's title may name its conditions."""
    if protocol.blinded and not about(protocol).collects_emg:
        return _("Test")
    return named(protocol.title) or about(protocol).title


def muscle_meter(ui: Ui, card: Box, level: float) -> None:
    """Draw a bar that rises as the muscles tense."""
    ui.panel(card, radius=12)
    room = pad(card, 14, 6)
    ui.label(cut(room, "top", 24, 2), _("Your muscles"), 16, bold=True)
    ui.bar(cut(room, "top", 16), level)


class TaskScreen(Screen):
    """A running task. It starts the engine, and calls `then` once that has ended."""

    animated = True
    frame_s = 1 / 60
    can_go_back = False

    def __init__(
        self, shell: Shell, engine: Engine, then: Callable[[Engine], object], best_score: int = 0
    ) -> None:
        self.shell, self.engine, self._then = shell, engine, then
        self.info = engine.core.info
        self.about = engine.core.task.about
        self.scene, self.readings = scene_for(self.info, best_score), Readings()
        self.notices = Notices(lambda warning: shell.tell(_("Warning"), warning.plain))
        self.meter = None
        if self.about.collects_emg:
            self.meter = MuscleMeter(self.info.rate_hz, len(self.info.channels), self.info.envelope)
        self.title = title_of(self.info.protocol)
        self.help = join([self.about.help, self.steering_words, _("P pauses.")])
        self.paused = self.learned = self._started = self._over = False
        self._keypad = Keypad(engine) if self.info.performer == "keys" else None
        self._ended_s = self._redraw_s = 0.0
        self._whole_s = 0.0  # until then, only the scene need be drawn again
        self._drawn: Snapshot | None = None
        self._aim: Point | None = None
        self._waits = self.scene.has_closing_card and self.info.performer in ("person", "keys")
        self._mentioned: dict[Problem, float] = {}  # each with the time when it goes

    @property
    def steering_words(self) -> str:
        """How the hand gets from place to place, at the table."""
        return _STEERING.get(self.info.protocol.value("carry"), "")

    def mention(self, warning: Problem) -> None:
        """Show a warning for a while."""
        self._mentioned[warning] = time.monotonic() + MENTION_S

    def enter(self) -> None:
        motions, robot = (stored.motion() for stored in self.info.motions), self.shell.robot
        if robot and (lacks := robot.shortcomings(motions)):
            self.mention(Problem(join(each.plain for each in lacks)))
        self._started = True
        self.engine.start()

    def leave(self) -> None:
        if self._started:
            self.engine.stop()
            self.engine.ended.wait(10)

    def shown(self) -> None:
        self.engine.shown()

    def changed(self) -> bool:
        snapshot, now_s = self.engine.snapshot, time.monotonic()
        if due := self.scene.glides or snapshot is not self._drawn or now_s >= self._redraw_s:
            self._drawn, self._redraw_s = snapshot, now_s + REDRAW_S
        return due

    def wait(self, seconds: float) -> bool:
        return self.engine.wait_for_snapshot(seconds)

    def covered(self) -> None:
        self.pause(True)

    def update(self) -> None:
        self.learned |= self.engine.snapshot.learning
        if (aim := self.scene.aim()) != self._aim and aim:
            self._aim = aim
            self.engine.point(aim)
        if self.meter:
            self.meter.watch(self.engine)
        if not self.engine.ended.is_set():
            self._ended_s = time.monotonic()
        elif not self._over:
            if self._waits and self.engine.status == "finished":
                self.scene.closing = True
                return
            # A game's closing card stays for a moment.
            linger_s = CLOSING_S * (self.about.kind == "game") / self.engine.run_options.speed
            if self.engine.status == "finished" and time.monotonic() < self._ended_s + linger_s:
                return
            self._over, self.shell.dialog = True, None
            self._then(self.engine)

    def pause(self, paused: bool) -> None:
        """Pause the task, or let it go on."""
        self.paused = paused
        self.engine.pause(paused)

    def steers(self, event: pygame.Event) -> bool:
        return not (self.paused or self.scene.closing) and self.scene.handle(event)

    def handle(self, event: pygame.Event) -> bool:
        if escape := event.type == pygame.KEYDOWN and event.key == pygame.K_ESCAPE:
            self.pause(True)
        return escape or (event.type != pygame.MOUSEMOTION and self.steers(event))

    def badges(self) -> list[tuple[str, str]]:
        badges = source_badges(self.info.performer, self.info.simulated)
        if self.info.performer != "person" and 1 < (speed := self.engine.run_options.speed) < 1e6:
            badges.append((_("Time-lapse, {speed:g} × speed", speed=speed), "info"))
        if self.info.open_loop:
            badges.append((_("Open loop"), "info"))
        return badges

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        snapshot = self.engine.snapshot
        self._whole_s = 0.0 if self.overlaid(snapshot) else time.monotonic() + REDRAW_S
        if self._keypad:
            self._keypad.draw(ui, body)
        if side := self.scene.draw(ui, body, snapshot):
            self.beside(ui, side, snapshot)
        if self.meter:
            muscle_meter(ui, self.scene.free_corner(body, (240, 60)), self.meter.level)
        if self.scene.closing:
            self._closing_buttons(ui, footer)
            return
        if snapshot.problem:
            waiting = _("The arm has stopped, and goes on when the signal is back.")
            stall_banner(ui, body, snapshot.problem, waiting)
            if snapshot.problem.kind == "flat":
                ui.put(footer, "left", _("Go on without it"), self.engine.excuse_flat)
        elif self.paused:
            banner(
                ui, body, _("Paused"), _("Press Continue when you are ready."), "pause", theme.TEAL
            )
        self._buttons(ui, footer, snapshot)
        controls = self.engine.core.task.controls
        if controls and self.info.protocol.feedback and not side:
            plots.small_sites(ui, cut(footer, "left", 190, 10), controls, snapshot.decision.levels)
        self.scene.controls(ui, footer)
        self.extras(ui, footer, snapshot)
        view = snapshot.view
        if view.total and footer.width > 200:
            ui.label(
                cut(footer, "left", 100),
                _("{done} of {total}", done=view.finished, total=view.total),
                20,
                bold=True,
            )
            ui.bar(pad(footer, 6, 21), view.finished / view.total)

    def touch_up(self, ui: Ui) -> bool:
        snapshot = self.engine.snapshot
        whole = self.overlaid(snapshot) or time.monotonic() >= self._whole_s
        return not whole and self.scene.touch_up(ui, snapshot)

    def overlaid(self, snapshot: Snapshot) -> bool:
        """Whether anything is drawn over the scene, or in its place."""
        return bool(snapshot.problem or self.paused or self.scene.closing or self.meter)

    def header(self, ui: Ui, room: Box) -> None:
        mentioned = [
            each for each, until_s in self._mentioned.items() if time.monotonic() < until_s
        ]
        self.notices.draw(ui, room, [*self.engine.snapshot.warnings, *mentioned])

    def beside(self, ui: Ui, room: Box, snapshot: Snapshot) -> None:
        """Fill the room that the scene has left."""
        core = self.engine.core
        if core.task.controls and self.info.protocol.feedback:
            plots.readings(ui, room, core.task.controls, snapshot.decision)
        else:
            self.readings.draw(ui, room, snapshot, core.decoder, self.info.protocol)

    def extras(self, ui: Ui, footer: Box, snapshot: Snapshot) -> None:
        """Add controls to the footer. Only the app has any."""

    def _buttons(self, ui: Ui, footer: Box, snapshot: Snapshot) -> None:
        send, free = self.engine.send, self.about.kind in ("practice", "game")
        # Only practice has no end of its own; anything else is stored as cut short.
        end = _("Finish") if self.about.kind == "practice" else _("End")
        ui.put(footer, "right", end, self._end, icon="stop")
        look = (_("Continue"), "primary", "play") if self.paused else (_("Pause"), "plain", "pause")
        toggle = partial(self.pause, not self.paused)
        ui.button(cut(footer, "right", 140, 10), look[0], toggle, *look[1:], key=pygame.K_p)
        ui.focus.default = look[0]
        if self.about.kind == "calibration":
            ui.put(footer, "right", _("Redo"), partial(send, "redo"), icon="redo", key=pygame.K_r)
        elif not free:
            ui.put(footer, "right", _("Skip"), partial(send, "skip"), icon="skip", key=pygame.K_s)
        elif self._can_learn():
            learn = _("Learn")
            box = cut(footer, "left", ui.width(learn, 16) + 84, 10)
            ui.switch(box, learn, snapshot.learning, self.learn, pygame.K_l)
            undo = partial(send, "forget") if self.learned else None
            ui.put(footer, "left", _("Undo"), undo, icon="redo", key=pygame.K_u)

    def _can_learn(self) -> bool:
        decoder, fixed = self.engine.core.decoder, self.about.carries_things
        return bool(decoder and decoder.learns) and not (fixed or self.info.protocol.blinded)

    def learn(self, on: bool) -> None:
        """Let the decoder adapt, or stop it."""
        self.engine.send("learn" if on else "freeze")

    def _closing_buttons(self, ui: Ui, footer: Box) -> None:
        def done() -> None:
            self._waits, self._ended_s = False, 0.0
            self.engine.stop()

        def go_on() -> None:
            self.scene.closing = False
            self.pause(False)

        ui.put(footer, "right", _("Done"), done, "primary", "check")
        if not self.engine.ended.is_set():
            ui.put(footer, "right", _("Keep going"), go_on, icon="play")

    def _end(self) -> None:
        if self._waits:
            self.scene.closing = True
            self.pause(True)
            return
        if self.about.kind in ("practice", "game"):
            self.engine.stop()
            return
        go_on = (_("Keep going"), partial(self.pause, False))
        words = _("Everything that you have finished is kept.")
        self.shell.tell(_("End early?"), words, go_on, (_("End now"), self.engine.stop))
