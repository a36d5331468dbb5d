"""The mouse and the arrow keys, as the point that the hand should go to."""

import time

import pygame

from avatar.arm.kinematics import Point
from avatar.tasks.tabletop.world import TABLE_Y, Layout
from avatar.ui.render.camera import Camera

_HELD_S = 0.35  # a longer press lifts the hand again when it ends
_KEYS_M_S = 0.2
_ARROWS = {
    pygame.K_LEFT: (1, 0),
    pygame.K_RIGHT: (-1, 0),
    pygame.K_UP: (0, 1),
    pygame.K_DOWN: (0, -1),
}


class Pointer:
    """The pointer picks a place on the table. A click or the space bar lowers and lifts the hand.

    Where the work lies in an upright plane, it picks a point in that, and nothing needs a click.
    """

    def __init__(self, layout: Layout, at: Point) -> None:
        self._layout, self._at = layout, at
        self._down = self._inside = False
        self._pressed_s = self._moved_s = 0.0
        self._arrows: set[int] = set()

    def handle(self, event: pygame.Event, camera: Camera, rect: pygame.Rect) -> bool:
        """Take an event of the window, whose picture fills `rect`. True if it is used up."""
        if event.type == pygame.WINDOWFOCUSLOST:
            self.release()
        elif event.type in (pygame.KEYDOWN, pygame.KEYUP):
            return self._key(event.key, event.type == pygame.KEYDOWN)
        elif event.type == pygame.MOUSEMOTION:
            was_inside, self._inside = self._inside, rect.collidepoint(event.pos)
            if self._inside:
                axis, level = (2, self._layout.zs[0]) if self._layout.upright else (1, TABLE_Y)
                pixel = event.pos[0] - rect.x, event.pos[1] - rect.y
                self._at = self._layout.within(camera.point_at(pixel, axis, level))
            return was_inside and self._inside
        elif event.type == pygame.MOUSEBUTTONDOWN and event.button == 1:
            if rect.collidepoint(event.pos):
                self._button(True)
        elif event.type == pygame.MOUSEBUTTONUP and event.button == 1:
            self._button(False)
        return False

    def release(self) -> None:
        """Forget the keys that are down, since their release will not be heard."""
        self._arrows.clear()
        self._pressed_s = 0.0

    def aim(self, mirrored: bool) -> Point:
        """Where the hand should go now."""
        now_s, (x, y, z) = time.monotonic(), self._at
        step_m, self._moved_s = _KEYS_M_S * min(now_s - self._moved_s, 0.05), now_s
        for left, up in map(_ARROWS.__getitem__, self._arrows):
            x, y, z = x + step_m * left * (-1 if mirrored else 1), y + step_m * up, z + step_m * up
        x, y, z = self._at = self._layout.within((x, y, z))
        height_m = 0.0 if self._down else self._layout.hover_m
        return (x, y if self._layout.upright else TABLE_Y + height_m, z)

    def _key(self, key: int, down: bool) -> bool:
        if key in _ARROWS:
            self._arrows = self._arrows | {key} if down else self._arrows - {key}
        elif key == pygame.K_SPACE:
            self._button(down)
        return key in _ARROWS or key == pygame.K_SPACE

    def _button(self, down: bool) -> None:
        if down and not self._pressed_s:
            self._down, self._pressed_s = not self._down, time.monotonic()
        elif not down and self._pressed_s:
            self._down &= time.monotonic() - self._pressed_s < _HELD_S
            self._pressed_s = 0.0
