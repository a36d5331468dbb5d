"""What the games' scenes share: sprites, the large cue, the scoreboard and the closing card."""

import math
import random
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pygame
from pygame import Vector2

from avatar.arm.joints import REST_POSE
from avatar.base.language import translate
from avatar.engine.core import Snapshot
from avatar.sessions.info import SessionInfo
from avatar.tasks.game import STREAK_STEP, TOP_MULTIPLIER, Tally
from avatar.ui.render.figure import Figure
from avatar.ui.scenes.base import Scene
from avatar.ui.toolkit import shapes, sound
from avatar.ui.toolkit.canvas import Box
from avatar.ui.toolkit.shapes import Point
from avatar.ui.toolkit.text import draw_text, render, wrap
from avatar.ui.toolkit.theme import AMBER, AMBER_PALE, CARD, INK, LINE, MUTED, TEAL, Colour, mix
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _, named, sentence

_BARK, _LEAF = (122, 88, 62), (74, 150, 92)
# A colour, then balls of x, y and radius in a square from −1 to 1.
_FRUITS = {
    "apple": ((222, 58, 52), ((-0.15, 0.12, 0.68), (0.15, 0.12, 0.68))),
    "orange": ((248, 150, 36), ((0, 0.12, 0.76),)),
    "plum": ((132, 76, 176), ((0, 0.02, 0.64), (0, 0.22, 0.66))),
    "pear": ((176, 200, 66), ((0, -0.3, 0.36), (0, -0.05, 0.45), (0, 0.33, 0.62))),
}


def _leaf(sheet: pygame.Surface, stem: Vector2, length: float, turn: float, colour: Colour) -> None:
    t = np.linspace(0, 1, 10)
    edge = [Vector2(u, 0.27 * np.sin(np.pi * u**0.85)) * length for u in t.tolist()]
    for side, shade in ((1, colour), (-1, mix(colour, (255, 255, 210), 0.16))):
        pygame.draw.polygon(
            sheet, shade, [stem + Vector2(x, side * y).rotate(turn) for x, y in edge]
        )


def _spikes(sheet: pygame.Surface, colour: Colour, count: int, outer: float, inner: float) -> None:
    middle = Vector2(sheet.get_rect().center)
    reaches = [(inner if n % 2 else outer) * middle.x for n in range(2 * count)]
    corners = [middle + Vector2(0, -r).rotate(180 * n / count) for n, r in enumerate(reaches)]
    pygame.draw.polygon(sheet, colour, corners)


def _sheet(size: tuple[int, int], colour: Colour) -> pygame.Surface:
    sheet = pygame.Surface(size, pygame.SRCALPHA)
    sheet.fill((*colour, 0))
    return sheet


@lru_cache(maxsize=64)
def thing(kind: str, radius: int) -> pygame.Surface:
    """A fruit, the "star" or the "burr"."""
    half = 3 * radius
    if kind == "star":
        sheet = _sheet((2 * half, 2 * half), (214, 140, 10))
        _spikes(sheet, (214, 140, 10), 5, 1, 0.52)
        _spikes(sheet, (255, 208, 56), 5, 0.82, 0.42)
    elif kind == "burr":
        sheet = _sheet((2 * half, 2 * half), (58, 44, 36))
        for colour, outer in (((58, 44, 36), 1.0), ((104, 84, 52), 0.72), ((58, 44, 36), 0.42)):
            _spikes(sheet, colour, round(8 + 10 * outer), outer, 0.58 * outer)
    else:
        colour, balls = _FRUITS[kind]
        sheet = _sheet((2 * half, 2 * half), colour)
        for x, y, size in balls:
            pygame.draw.circle(sheet, colour, ((1 + x) * half, (1 + y) * half), size * half)
        x_grid, y_grid = np.indices(sheet.get_size()) / half - 1
        away = ((x_grid - 0.25) ** 2 + (y_grid + 0.12) ** 2)[..., None]
        lit = np.array(colour) * (1.05 - 0.32 * away).clip(0.5, 1) + 120 * np.exp(-away / 0.04)
        pygame.surfarray.pixels3d(sheet)[:] = lit.clip(0, 255)
        stem = Vector2(half, 0.46 * half)
        pygame.draw.line(sheet, _BARK, stem, (0.92 * half, 0.1 * half), max(half // 10, 1))
        _leaf(sheet, stem - (0, 0.1 * half), 0.62 * half, -22, _LEAF)
    return pygame.transform.smoothscale(sheet, (2 * radius, 2 * radius))


@lru_cache(maxsize=2)
def bough(width: int, from_right: bool) -> pygame.Surface:
    """A leafy branch that reaches in from a top corner."""
    size, chance = Vector2(width, 0.42 * width) * 2, random.Random(4)
    sheet = _sheet((int(size.x), int(size.y)), _LEAF)

    def along(t: float) -> Vector2:
        return Vector2(0.84 * t * size.x, (0.52 - 0.75 * t + 0.42 * t * t) * size.y)

    def leaves(count: int, colour: Colour, rise: float) -> None:
        for _one in range(count):
            t = chance.random()
            stem = along(t) - (0, rise * chance.random() * along(t).y)
            shade = mix(colour, (150, 200, 96), 0.4 * chance.random())
            _leaf(
                sheet, stem, size.x * chance.uniform(0.08, 0.13), chance.uniform(-110, 110), shade
            )

    leaves(130, (40, 112, 78), 1.3)
    for t in np.linspace(0, 1, 160).tolist():
        pygame.draw.circle(sheet, _BARK, along(t), size.x * (0.026 - 0.02 * t))
    leaves(34, _LEAF, 1.0)
    return pygame.transform.flip(pygame.transform.smoothscale(sheet, size / 2), from_right, False)


@lru_cache(maxsize=2)
def basket(width: int) -> pygame.Surface:
    """A wicker basket."""
    w, h = 3 * width, 3 * (width // 2)
    sheet = _sheet((w, h), (150, 104, 56))
    for row in range(4, 0, -1):
        inset, top = 0.02 * w + 0.012 * w * row**1.5, 0.2 * h * row - 0.02 * h
        span = (w - 2 * inset) / 7
        for column in range(7):
            colour = (206, 158, 96) if (row + column) % 2 else (184, 134, 76)
            strand = pygame.Rect(inset + column * span, top, span + 2, 0.215 * h)
            pygame.draw.rect(sheet, (140, 96, 52), strand, border_radius=h // 24)
            pygame.draw.rect(sheet, colour, strand.inflate(-h / 40, -h / 40), border_radius=h // 16)
    pygame.draw.rect(sheet, (150, 104, 56), (0, 0, w, 0.21 * h), border_radius=h // 9)
    return pygame.transform.smoothscale(sheet, (width, width // 2))


CHEER_S = 1.1
_DESIGN_SIZE = (976, 492)


class GameScene(Scene, ABC):
    """A game's picture. Sizes are in units: pixels at the smallest window."""

    headroom_m = 0.0

    def __init__(self, info: SessionInfo, best_score: int = 0) -> None:
        super().__init__(info, best_score)
        self.side = info.side
        self.poses = {
            m.name: m.motion().pose for m in info.motions if m.name in info.protocol.motions
        }
        self.figure = Figure(info.side, list(self.poses.values()), self.headroom_m, info.look)
        self.figure.holds = False  # a game puts its own things in the hand
        self.unit = 1.0
        self._heard: Tally | None = None
        self._ended = False

    @abstractmethod
    def paint(self, surface: pygame.Surface, rect: pygame.Rect, snapshot: Snapshot) -> Tally:
        """Draw the game itself, and give its tally."""

    def draw(self, ui: Ui, body: Box, snapshot: Snapshot) -> None:
        if not self.info.protocol.feedback:
            view = replace(snapshot.view, hold=0.0, reached=False)
            snapshot = replace(snapshot, pose=REST_POSE, view=view)
        self.render(ui.surface, ui.rect(body), snapshot)
        ui.round_off(body)

    def render(self, surface: pygame.Surface, rect: pygame.Rect, snapshot: Snapshot) -> None:
        """Paints all of `rect`, and plays the sounds of what has happened since the last call."""
        self.unit = min(rect.width / _DESIGN_SIZE[0], rect.height / _DESIGN_SIZE[1])
        clip = surface.get_clip()
        surface.set_clip(rect.clip(clip))
        tally = self.paint(surface, rect, snapshot)
        done = snapshot.view.phase == "done"
        if done:
            self._closing_card(surface, rect, tally)
        surface.set_clip(clip)
        self._announce(tally, done)

    def px(self, units: float) -> int:
        """A size in pixels, at least 1."""
        return max(round(units * self.unit), 1)

    def words(
        self, surface: pygame.Surface, box: pygame.Rect, text: str, size: int, colour: Colour
    ) -> None:
        """Write centred text, as large as fits without breaking a word."""
        text, bold = translate(sentence(named(text))), size > 30
        for share in (1, 0.85, 0.7, 0.55, 0.4):
            size_px = self.px(size * share)
            most = max(int(box.height / (1.12 * size_px)), 1)
            lines = wrap(text, size_px, box.width, most, bold)
            if " ".join(lines) == text:
                break
        for index, line in enumerate(lines):
            y = box.centery + (index - (len(lines) - 1) / 2) * 1.12 * size_px
            draw_text(surface, line, size_px, colour, (box.centerx, y), "center", bold)

    def scoreboard(self, surface: pygame.Surface, box: pygame.Rect, tally: Tally) -> None:
        """Draw the score, time, level and streak. They need about 290 × 130 units."""
        px = self.px
        draw_text(surface, f"{tally.score:,}", px(54), INK, box.topleft, bold=True)
        if self._beats_best(tally):
            draw_text(surface, _("New best!"), px(22), AMBER, (box.x, box.y + px(64)), bold=True)
        else:
            best = _("Best {points}", points=self.best_score) if self.best_score else _("Points")
            draw_text(surface, best, px(22), MUTED, (box.x, box.y + px(64)))
        if tally.left_s is not None:
            minutes, seconds = divmod(math.ceil(tally.left_s), 60)
            at = (box.right, box.y + px(18))
            draw_text(surface, f"{minutes}:{seconds:02}", px(32), INK, at, "topright")
        level_at = (box.right, box.y + px(64))
        draw_text(
            surface, _("Level {level}", level=tally.level), px(22), MUTED, level_at, "topright"
        )

        y = box.y + px(114)
        draw_text(
            surface,
            _("Streak {streak}", streak=tally.streak),
            px(22),
            INK,
            (box.x, y),
            "midleft",
            True,
        )
        lit = STREAK_STEP if tally.multiplier == TOP_MULTIPLIER else tally.streak % STREAK_STEP
        for index in range(STREAK_STEP):
            pip = shapes.ring(px(8), px(8 if index < lit else 2), TEAL if index < lit else MUTED, 1)
            surface.blit(pip, pip.get_rect(center=(box.right - px(146 - 22 * index), y)))
        badge = pygame.Rect(0, 0, px(58), px(36)).move_to(midright=(box.right, y))
        raised = tally.multiplier > 1
        shapes.rounded(surface, badge, TEAL if raised else LINE, px(18))
        colour = CARD if raised else INK
        draw_text(surface, f"×{tally.multiplier}", px(24), colour, badge.center, "center", True)

    def cheer(
        self, surface: pygame.Surface, at: Point, text: str, good: bool, age_s: float
    ) -> None:
        """Draw words that rise from a place, in a burst of stars when they are good."""
        if not 0 <= age_s < CHEER_S:
            return
        eased = 1 - (1 - age_s / CHEER_S) ** 3
        for index in range(9 * good):
            star = thing("star", self.px(3 + 2 * round(4 * (1 - age_s / CHEER_S))))
            reach = pygame.Vector2(self.px(70 + 26 * (index % 2)) * eased, 0).rotate(40 * index)
            surface.blit(star, star.get_rect(center=reach + at))
        label = render(text, self.px(32), CARD if good else AMBER, True)
        tag = label.get_rect(center=(at[0], at[1] - self.px(40 + 36 * eased)))
        tag = tag.inflate(self.px(28), self.px(4)).clamp(surface.get_clip())
        shapes.rounded(surface, tag, TEAL if good else AMBER_PALE, tag.height // 2)
        surface.blit(label, label.get_rect(center=tag.center))

    def _beats_best(self, tally: Tally) -> bool:
        """False where no earlier best is known, as in a first game or a replay."""
        return tally.score > self.best_score > 0

    def _closing_card(self, surface: pygame.Surface, rect: pygame.Rect, tally: Tally) -> None:
        px = self.px
        surface.fill((70, 70, 70), rect, special_flags=pygame.BLEND_RGB_MULT)
        card = pygame.Rect(0, 0, px(560), px(290)).move_to(center=rect.center)
        shapes.rounded(surface, card, CARD, px(20))
        shapes.outline(surface, card, TEAL, px(20), px(3))
        title = _("A new personal best!") if self._beats_best(tally) else _("Finished")
        counts = _(
            "{done} of {total} · longest streak {streak}",
            done=tally.successes,
            total=tally.finished,
            streak=tally.best_streak,
        )
        for text, size, colour, y in (
            (title, 40, TEAL, 56),
            (f"{tally.score:,}", 96, INK, 146),
            (counts, 26, MUTED, 236),
        ):
            draw_text(
                surface, text, px(size), colour, (card.centerx, card.y + px(y)), "center", True
            )

    def _announce(self, tally: Tally, done: bool) -> None:
        before, self._heard = self._heard or tally, tally
        if done and not self._ended:
            sound.play("finish")
        elif tally.finished > before.finished:
            beaten = self._beats_best(tally) and not self._beats_best(before)
            special = beaten or tally.multiplier > before.multiplier
            sound.play("streak" if special else "success" if tally.last.success else "miss")
        self._ended = done
