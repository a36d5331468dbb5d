"""The picture of the catching game."""

import math

import pygame
from pygame import Vector2

from avatar.engine.core import Snapshot
from avatar.sessions.info import SessionInfo
from avatar.tasks.catch import BURR, CatchScene
from avatar.tasks.game import Tally
from avatar.ui.scenes import game
from avatar.ui.scenes.game import CHEER_S, GameScene
from avatar.ui.toolkit import shapes, sound
from avatar.ui.toolkit.theme import AMBER, CARD, INK, LINE, MUTED, TEAL
from decoders.phrases import _

_PANEL_WIDTH = 330
_TOSS_S = 0.45
# Where fruit lies in the basket, in widths of it from the middle of its rim.
_HEAP = tuple(
    (0.17 * (place - (count - 1) / 2), -0.01 - 0.11 * row)
    for row, count in enumerate((5, 4, 3, 2, 1))
    for place in range(count)
)


def _arc(start: Vector2, end: Vector2, share: float) -> Vector2:
    """Level at first and then ever steeper, like a thrown thing."""
    return Vector2(start.x + (end.x - start.x) * share, start.y + (end.y - start.y) * share**2)


def _put(surface: pygame.Surface, picture: pygame.Surface, at: Vector2) -> None:
    surface.blit(picture, picture.get_rect(center=at))


class Orchard(GameScene):
    """The Orchard game's picture: fruit falls from a bough toward the hand."""

    draws = CatchScene
    headroom_m = 0.07  # for the fruit to fall through

    def __init__(self, info: SessionInfo, best_score: int = 0) -> None:
        super().__init__(info, best_score)
        self._phase = "wait"
        # The thing that was last in play and where, to see it off when its trial has ended.
        self._last_seen = ("", Vector2())

    def paint(self, surface: pygame.Surface, rect: pygame.Rect, snapshot: Snapshot) -> Tally:
        view, scene, px = snapshot.view, snapshot.view.scene, self.px
        assert isinstance(scene, CatchScene)
        field = rect.move_to(width=rect.width - px(_PANEL_WIDTH))
        panel = pygame.Rect(field.topright, (px(_PANEL_WIDTH), rect.height))
        self.figure.draw(surface, field, snapshot.pose, view.ghost, view.reached)
        self._play(surface, field, snapshot, scene)

        surface.fill(CARD, panel)
        room = panel.inflate(-px(40), -px(32))
        board = room.move_to(height=px(134)).move_to(bottom=room.bottom)
        cue = pygame.Rect(room.topleft, (room.width, px(200)))
        cue.y += (board.top - room.top - px(310)) // 2
        colour = TEAL if view.phase == "move" else AMBER if scene.phase == "fall" else INK
        self.words(surface, cue, view.cue, 62, colour)
        self.words(surface, cue.move_to(top=cue.bottom, height=px(90)), view.hint, 25, MUTED)
        surface.fill(LINE, (room.x, board.top - px(10), room.width, px(1)))
        self.scoreboard(surface, board, scene.tally)

        if scene.phase != self._phase and scene.phase != "wait":
            # Each catch of a streak rings a step higher.
            sound.chime(5 + min(scene.tally.streak, 9) if scene.phase == "carry" else 0, 0.15)
        self._phase = scene.phase
        return scene.tally

    def _play(
        self, surface: pygame.Surface, field: pygame.Rect, snapshot: Snapshot, scene: CatchScene
    ) -> None:
        px, right = self.px, self.figure.reaches_right
        tree = game.bough(px(330), right)
        surface.blit(tree, tree.get_rect(topright=field.topright) if right else field.topleft)
        stalk = Vector2(field.right - px(96) if right else field.x + px(96), field.y + px(98))
        rim = Vector2(stalk.x, field.bottom - px(70))
        radius, clock_s = px(34 if self.figure.is_close else 25), scene.tally.clock_s

        if scene.phase == "wait":
            at = stalk + Vector2(px(3) * math.sin(9 * clock_s), 0)
        elif scene.phase == "carry":
            at = Vector2(self.figure.hand_at(field, snapshot.pose))
        elif snapshot.view.ghost is None:
            at = _arc(
                stalk, Vector2((stalk.x + field.centerx) / 2, field.bottom + radius), scene.fallen
            )
        else:
            landing = Vector2(self.figure.hand_at(field, snapshot.view.ghost))
            at = _arc(stalk, landing, min(scene.fallen, 1))
            self._guide(surface, stalk, landing, scene.fallen, radius)
        self._see_off(surface, scene, rim, radius)
        if snapshot.view.phase != "done":
            _put(surface, game.thing(scene.thing, radius), at)
        if scene.phase != "wait":
            self._last_seen = (scene.thing, at)

    def _guide(
        self, surface: pygame.Surface, start: Vector2, end: Vector2, fallen: float, radius: int
    ) -> None:
        """Dots along the way still to go, and a ring that closes as the fruit arrives."""
        dot = shapes.ring(self.px(4), self.px(4), AMBER, 1)
        for step in range(math.ceil(14 * fallen), 13):
            _put(surface, dot, _arc(start, end, step / 14))
        outer = radius + self.px(10)
        _put(surface, shapes.ring(outer + self.px(2), self.px(10), CARD, 1), end)
        _put(surface, shapes.ring(outer, self.px(6), AMBER, min(round(fallen * 32), 32) / 32), end)

    def _see_off(
        self, surface: pygame.Surface, scene: CatchScene, rim: Vector2, radius: int
    ) -> None:
        """Draw the basket, and the last fruit going into it or down to the ground."""
        last, (thing, at) = scene.tally.last, self._last_seen
        age_s = scene.tally.clock_s - last.at_s
        fresh = bool(thing) and last.trial > 0 and age_s < CHEER_S and scene.phase == "wait"
        tossed = fresh and last.success and thing != BURR and age_s < _TOSS_S
        width = self.px(132)
        heap = scene.basket[: len(scene.basket) - tossed]
        # A full basket is emptied; the count on its front goes on.
        heap = heap[(len(heap) - 1) // len(_HEAP) * len(_HEAP) :]
        for kind, place in reversed(list(zip(heap, _HEAP, strict=False))):
            _put(surface, game.thing(kind, self.px(17)), rim + Vector2(place) * width)
        if tossed:
            _put(surface, game.thing(thing, radius), _arc(at, rim, age_s / _TOSS_S))
        elif fresh and not last.success:
            _put(surface, game.thing(thing, radius), at + Vector2(0, self.px(1100) * age_s**2))
        front = surface.blit(game.basket(width), rim - (width / 2, 0))
        label = pygame.Rect(0, 0, self.px(50), self.px(32)).move_to(center=front.center)
        shapes.rounded(surface, label.move(0, self.px(5)), CARD, self.px(8))
        self.words(surface, label.move(0, self.px(5)), str(len(scene.basket)), 24, INK)
        if fresh:
            words = (
                f"+{last.points}" if last.success else _("Ouch") if thing == BURR else _("Missed")
            )
            where = rim if last.success or thing == BURR else at
            self.cheer(surface, (where.x, where.y), words, last.success, age_s)
