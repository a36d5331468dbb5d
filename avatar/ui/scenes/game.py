"""What the games have in common: the large cue, the scoreboard, cheers and the closing card."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

import pygame

from avatar.arm.joints import REST_POSE
from avatar.engine.snapshot import Snapshot
from avatar.sessions.info import SessionInfo
from avatar.system.language import translate
from avatar.tasks.games.game import STREAK_STEP, TOP_MULTIPLIER, Tally
from avatar.ui.figure import Figure
from avatar.ui.scenes import sprites
from avatar.ui.scenes.base import Scene
from avatar.ui.toolkit import shapes, sound
from avatar.ui.toolkit.layout import Box
from avatar.ui.toolkit.shapes import Point
from avatar.ui.toolkit.text import draw_text, render, wrap
from avatar.ui.toolkit.theme import AMBER, AMBER_PALE, CARD, INK, LINE, MUTED, TEAL, Colour
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _, named, sentence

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
            star = sprites.thing("star", self.px(3 + 2 * round(4 * (1 - age_s / CHEER_S))))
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
