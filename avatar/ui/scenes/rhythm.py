"""The picture of the rhythm game: notes drift to a line, and effort lifts a ball to meet them."""

import math
from collections import deque

import pygame

from avatar.engine.core import Snapshot
from avatar.sessions.info import SessionInfo
from avatar.tasks.game import Tally
from avatar.tasks.rhythm import FIRM, GENTLE, Note, RhythmScene
from avatar.ui.render.figure import portrait
from avatar.ui.scenes import game
from avatar.ui.scenes.game import GameScene
from avatar.ui.toolkit import shapes, sound
from avatar.ui.toolkit.text import draw_text, width_of, wrap
from avatar.ui.toolkit.theme import AMBER, CARD, INK, MUTED, TEAL, Colour, mix
from decoders.phrases import _, named, sentence

_NIGHT: Colour = (18, 42, 56)
_MINT: Colour = (126, 226, 208)
_GOLD: Colour = (255, 208, 56)
_GRID = mix(_NIGHT, CARD, 0.13)
_SHOWN_S, _PAST_S = 6.4, 1.9
_TOP_EFFORT = 1.55
_BASS_STEPS = (-5, -6, -7, -4)  # C, A, G, D: a bar each
_TUNE_STEPS = (0, 1, 2)


class Melody(GameScene):
    """The Melody game's picture: notes drift toward a line, and effort lifts a ball."""

    draws = RhythmScene

    def __init__(self, info: SessionInfo, best_score: int = 0) -> None:
        super().__init__(info, best_score)
        self._portraits: dict[tuple[str, int], pygame.Surface] = {}
        self._trail: deque[tuple[float, float]] = deque(maxlen=90)
        self._track = pygame.Rect()
        self._now_s = self._judged_s = 0.0
        self._timing = ""
        self._beat: object = None
        self._plucked: object = None

    def paint(self, surface: pygame.Surface, rect: pygame.Rect, snapshot: Snapshot) -> Tally:
        view, scene, px = snapshot.view, snapshot.view.scene, self.px
        assert isinstance(scene, RhythmScene)
        head = rect.move_to(height=px(150))
        body = pygame.Rect(head.bottomleft, (px(300), rect.height - head.height))
        self._track = pygame.Rect(body.topright, (rect.width - body.width, body.height))
        self._now_s = scene.tally.clock_s
        self._draw_track(surface, scene)
        self.figure.draw(surface, body, snapshot.pose, view.ghost, view.reached)

        surface.fill(CARD, head)
        board = pygame.Rect(head.right - px(310), head.y + px(6), px(290), px(134))
        cue = pygame.Rect(head.x + px(20), head.y + px(10), board.x - head.x - px(60), px(84))
        first = scene.tally.finished == 0 and view.phase == "relax"
        hint = (
            _("Move as each note reaches the line, and relax between notes") if first else view.hint
        )
        self.words(surface, cue, view.cue, 62, TEAL if view.phase == "move" else INK)
        below = cue.move_to(top=cue.bottom, height=px(44))
        self.words(surface, below, hint, 24 if first else 36, MUTED)
        self.scoreboard(surface, board, scene.tally)
        if view.phase != "done":
            self._accompany(scene)
        return scene.tally

    def _x(self, time_s: float) -> int:
        share = (time_s - self._now_s + _PAST_S) / (_SHOWN_S + _PAST_S)
        return round(self._track.x + share * self._track.width)

    def _y(self, effort: float) -> int:
        floor = self._track.bottom - self.px(34)
        return round(floor - min(effort / _TOP_EFFORT, 1) * (self._track.height - self.px(52)))

    def _draw_track(self, surface: pygame.Surface, scene: RhythmScene) -> None:
        track, px, clip = self._track, self.px, surface.get_clip()
        surface.set_clip(track.clip(clip))
        surface.fill(_NIGHT, track)
        for effort in (0, GENTLE, FIRM):
            surface.fill(_GRID, (track.x, self._y(effort), track.width, px(2)))
        for note in scene.notes:
            self._draw_note(surface, note, note is scene.notes[0] and scene.doing == "right", scene)
        line = self._x(self._now_s)
        surface.fill(CARD, (line - px(2), track.y, px(4), track.height))
        self._draw_ball(surface, scene)
        for effort, name in ((0, _("Relax")), (GENTLE, _("Gentle")), (FIRM, _("Firm"))):
            tag = pygame.Rect(0, 0, max(px(80), width_of(name, px(20), True) + px(20)), px(32))
            tag.midleft = (track.x + px(8), self._y(effort))
            shapes.rounded(surface, tag, _GRID, px(16))
            draw_text(surface, name, px(20), CARD, tag.center, "center", True)

        if scene.timing != self._timing:
            self._timing, self._judged_s = scene.timing, self._now_s
        if scene.timing:
            at, good = (line, self._y(scene.notes[0].effort)), scene.timing in ("Perfect", "Good")
            self.cheer(surface, at, scene.timing, good, self._now_s - self._judged_s)
        if (last := scene.tally.last).points:
            at = (line + px(70), self._y(0))
            self.cheer(surface, at, f"+{last.points}", last.success, self._now_s - last.at_s)
        surface.set_clip(clip)

    def _draw_note(
        self, surface: pygame.Surface, note: Note, held: bool, scene: RhythmScene
    ) -> None:
        px, track = self.px, self._track
        top, bottom = self._y(note.effort + note.band), self._y(note.effort - note.band)
        bar = pygame.Rect(self._x(note.start_s), top, 0, bottom - top)
        bar.width = self._x(note.end_s) - bar.x
        if bar.x > track.right + px(50):
            return
        for beat in range(round((note.next_s - note.start_s) / note.beat_s)):
            if (x := self._x(note.start_s + beat * note.beat_s)) > track.x:
                surface.fill(_GRID, (x, track.y, px(1), track.height))
        # Stars lie along the floor of each rest, and a relaxed ball gathers them.
        star, rest_s = game.thing("star", px(12)), note.end_s + 0.6
        while rest_s < note.next_s - note.beat_s:
            if rest_s > self._now_s or scene.doing != "rest":
                surface.blit(star, star.get_rect(center=(self._x(rest_s), self._y(0))))
            rest_s += 0.33
        if bar.right < track.x:
            return
        in_band = held and abs(scene.effort - note.effort) <= note.band
        shapes.rounded(surface, bar, _GOLD if in_band else _MINT, px(14))
        if in_band:
            shapes.outline(surface, bar.inflate(px(12), px(12)), CARD, px(20), px(3))
        size = px(80)
        if (note.motion, size) not in self._portraits:
            self._portraits = {k: v for k, v in self._portraits.items() if k[1] == size}
            made = portrait(self.poses[note.motion], size, self.side == "left", self.info.look)
            self._portraits[note.motion, size] = made
        surface.blit(self._portraits[note.motion, size], (bar.x + px(4), bar.centery - size // 2))
        if note.start_s - self._now_s < 0.3:
            return  # the large cue has it now, and the cheer needs the room
        name = wrap(sentence(named(note.motion)), px(24), px(240), 1, True)[0]
        above = min(bar.top, bar.centery - size // 2) - px(4)
        draw_text(surface, name, px(24), CARD, (bar.x + px(8), above), "bottomleft", True)

    def _draw_ball(self, surface: pygame.Surface, scene: RhythmScene) -> None:
        px, trail = self.px, self._trail
        if trail and trail[-1][0] > self._now_s:
            trail.clear()  # a replay was wound back
        if not trail or self._now_s - trail[-1][0] >= 0.04:
            trail.append((self._now_s, scene.effort))
        dot = shapes.ring(px(3), px(3), CARD, 1)
        for time_s, effort in trail:
            if time_s > self._now_s - _PAST_S:
                surface.blit(dot, dot.get_rect(center=(self._x(time_s), self._y(effort))))
        note = scene.notes[0]
        since_beat = (self._now_s - note.start_s) / note.beat_s % 1
        radius = px(19 + round(5 * (1 - since_beat) ** 3))
        at = (self._x(self._now_s), self._y(scene.effort))
        layers = [
            shapes.ring(radius + px(3), px(5), _NIGHT, 1),
            shapes.ring(radius, radius, CARD, 1),
        ]
        if scene.doing != "rest":
            name, colour = ("check", TEAL) if scene.doing == "right" else ("cross", AMBER)
            layers.append(shapes.icon(name, px(32), colour))
        for layer in layers:
            surface.blit(layer, layer.get_rect(center=at))

    def _accompany(self, scene: RhythmScene) -> None:
        """Play the beat, and the tune while the right motion is held."""
        note = scene.notes[0]
        beat = math.floor((self._now_s - note.start_s) / note.beat_s + 1e-6)
        if (note.start_s, beat) != self._beat:
            self._beat = (note.start_s, beat)
            if beat < 0:
                sound.play("tick")
            else:
                bass = _BASS_STEPS[scene.tally.finished % len(_BASS_STEPS)]
                sound.chime(bass, 0.12 if beat else 0.4, 0.3 if beat else 0.55)
        held = scene.doing == "right" and note.start_s <= self._now_s < note.end_s
        if held and self._plucked != self._beat:
            self._plucked = self._beat
            step = 2 + note.pitch + _TUNE_STEPS[beat % len(_TUNE_STEPS)]
            sound.chime(step, 0.4, min(0.3 + 0.5 * scene.effort, 1))
