"""Watching a stored session again."""

import time
from functools import partial

import pygame

from avatar.base.log import unexpected
from avatar.sessions import Session
from avatar.sessions.shown import FRAME_S
from avatar.ui.frame.chrome import source_badges
from avatar.ui.frame.screen import Screen
from avatar.ui.frame.shell import Shell
from avatar.ui.scenes.arm import CuedScene, FreeScene, Readings
from avatar.ui.scenes.base import Scene
from avatar.ui.scenes.registry import scene_for
from avatar.ui.screens.play.task import title_of
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.replay import Playback
from decoders.phrases import Numeral, _, join

SPEEDS = (0.25, 0.5, 1, 2, 4, 8, 16)


def show_replay(shell: Shell, session: Session, technical: bool) -> None:
    """Replay a session over the present screen; `technical` adds what a researcher is shown."""
    work = partial(Playback, session)
    shell.start(_("Getting ready…"), work, lambda made: shell.push(ReplayScreen(made, technical)))


class ReplayScreen(Screen):
    """A stored session in its own scene, over a bar to seek with."""

    help = _(
        "The session is shown as it was stored. P pauses, the left and right arrow keys jump "
        "five seconds, and a click on the bar goes there. Open loop means that the person did "
        "not see these decisions, and so could not correct them."
    )

    def __init__(self, playback: Playback, technical: bool = True) -> None:
        self.playback, self.plain = playback, not playback.has_scenes
        self.scene = self._new_scene()
        self.readings = Readings(technical)
        self.title = _("Replay: {title}", title=title_of(playback.info.protocol))
        self.time_s, self.speed, self.animated = 0.0, 1.0, True
        self.length_s = max(playback.length_s, FRAME_S)
        self._clock_s = time.perf_counter()

    def badges(self) -> list[tuple[str, str]]:
        info = self.playback.info
        badges = source_badges(info.performer, info.simulated)
        if info.open_loop:
            name = "" if info.protocol.blinded else info.decoder[:24]
            badges.append((join([_("Open loop"), name], ": "), "warn"))
        if self.plain:
            badges.append((_("Arm and cues only"), "info"))
        return badges

    def update(self) -> None:
        before_s, self._clock_s = self._clock_s, time.perf_counter()
        if self.animated:
            wanted_s = self.time_s + (self._clock_s - before_s) * self.speed
            self.time_s = min(wanted_s, self.length_s)

    def shown(self) -> None:
        if self.time_s >= self.length_s:
            self.animated = False

    def handle(self, event: pygame.Event) -> bool:
        jumps_s = {pygame.K_LEFT: -5, pygame.K_RIGHT: 5}
        if used := event.type == pygame.KEYDOWN and event.key in jumps_s:
            self.seek(self.time_s + jumps_s[event.key])
        return used

    def seek(self, time_s: float) -> None:
        """Jump to a moment of the session."""
        self.time_s = min(max(time_s, 0.0), self.length_s)

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        try:
            self._draw_scene(ui, body.copy())
        except Exception as error:
            if self.plain:
                raise
            # Today's scene cannot draw what an earlier one stored; the arm and cues still can be.
            unexpected(error)
            self.plain = True
            self.scene = self._new_scene()
        if problem := self.playback.problem:
            ui.notice(pad(body, 12), problem.plain, "warn")
        words, icon = (_("Pause"), "pause") if self.animated else (_("Play"), "play")
        ui.button(cut(footer, "left", 130), words, self._toggle, "primary", icon, key=pygame.K_p)
        self.scene.controls(ui, footer)
        change = partial(setattr, self, "speed")
        ui.stepper(
            cut(footer, "right", 200 + ui.width(_("Speed")), 20),
            _("Speed"),
            self.speed,
            SPEEDS,
            change,
            join([Numeral(f"{self.speed:g}"), "×"]),
        )
        times = " / ".join(f"{int(s) // 60}:{int(s) % 60:02}" for s in (self.time_s, self.length_s))
        ui.label(cut(footer, "right", 120, 4), times, align="right")
        track = pad(footer, 14, 21)

        def to_mouse() -> None:
            if not ui.focus.by_keyboard:
                self.seek((ui.focus.mouse[0] / ui.scale - track.x) / track.width * self.length_s)

        if 0 in ui.focus.held and ui.focus.held[0].name == "Seek":
            to_mouse()
        ui.control(footer, "Seek", to_mouse, "quiet", release=to_mouse)
        ui.bar(track, 1.0, theme.FAINT)
        x = track.width * self.time_s / self.length_s
        ui.panel(Box(track.topleft, (x, track.height)), theme.TEAL, radius=5)
        ui.dot((track.x + x, track.centery), 11, theme.TEAL)

    def _new_scene(self) -> Scene:
        info = self.playback.info
        if not self.plain:
            return scene_for(info)
        return FreeScene(info) if self.playback.free else CuedScene(info)

    def _draw_scene(self, ui: Ui, body: Box) -> None:
        snapshot = self.playback.at(self.time_s, self.scene.draws)
        if side := self.scene.draw(ui, body, snapshot):
            self.readings.draw(ui, side, snapshot, None, self.playback.info.protocol)

    def _toggle(self) -> None:
        if self.time_s >= self.length_s:
            self.time_s = 0.0
        self.animated = not self.animated
