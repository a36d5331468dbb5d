"""What can be pressed on a screen, and how the mouse and the keyboard reach it."""

from collections.abc import Callable
from dataclasses import dataclass

import pygame

Action = Callable[[], object]
_ARROWS = {pygame.K_LEFT: -1, pygame.K_RIGHT: 1, pygame.K_UP: -1j, pygame.K_DOWN: 1j}
_PRESSING = (pygame.K_RETURN, pygame.K_KP_ENTER, pygame.K_SPACE)


@dataclass(frozen=True)
class FocusTarget:
    """A control that can be pressed. With `release`, it acts as it goes down, and again up."""

    name: str
    rect: pygame.Rect
    action: Action
    key: int = 0
    release: Action | None = None


class Focus:
    """The controls of the newest frame, and which of them the keyboard and mouse are on."""

    def __init__(self) -> None:
        self.targets: dict[str, FocusTarget] = {}
        self.chosen = self.default = ""
        self.by_keyboard = False
        self.mouse = (-1, -1)
        self.held: dict[int, FocusTarget] = {}  # by key; 0 is the mouse

    @property
    def current(self) -> str:
        """The name of the control that Enter would press."""
        return self.chosen if self.chosen in self.targets else self.default

    def clear(self) -> None:
        """Forget the controls, before a frame lists them anew."""
        self.targets, self.default = {}, ""

    def under_mouse(self) -> FocusTarget | None:
        """The topmost control under the pointer."""
        return next(
            (t for t in reversed(self.targets.values()) if t.rect.collidepoint(self.mouse)), None
        )

    def let_go(self) -> None:
        """Release every control that is held."""
        for key in list(self.held):
            self._release(key)

    def handle(self, event: pygame.Event) -> None:
        """Move the focus or press a control, as an event asks."""
        if event.type in (pygame.MOUSEMOTION, pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP):
            self.mouse = event.pos
        if event.type == pygame.MOUSEBUTTONDOWN and event.button == 1:
            self.by_keyboard, self.chosen = False, ""
            if target := self.under_mouse():
                self._hold(0, target)
        elif event.type == pygame.MOUSEBUTTONUP and event.button == 1:
            pressed, target = self._release(0), self.under_mouse()
            if pressed and target and pressed.name == target.name and not target.release:
                target.action()
        elif event.type == pygame.KEYDOWN:
            self._key(event.key, event.mod)
        elif event.type == pygame.KEYUP:
            self._release(event.key)
        elif event.type == pygame.WINDOWFOCUSLOST:
            self.let_go()

    def _key(self, key: int, modifiers: int) -> None:
        target = next((t for t in self.targets.values() if t.key and t.key == key), None)
        if not target and key in _PRESSING:
            target, self.by_keyboard = self.targets.get(self.current), True
        if target and target.release:
            self._hold(key, target)
        elif target:
            target.action()
        elif self.targets and (key == pygame.K_TAB or key in _ARROWS):
            names = list(self.targets)
            if self.current not in names:
                self.chosen = names[0]
            elif key == pygame.K_TAB:
                step = -1 if modifiers & pygame.KMOD_SHIFT else 1
                self.chosen = names[(names.index(self.current) + step) % len(names)]
            else:
                self.chosen = self._toward(_ARROWS[key])
            self.by_keyboard = True

    def _toward(self, direction: complex) -> str:
        here, costs = self.targets[self.current].rect, {}
        for name, target in self.targets.items():
            there = target.rect
            dx = max(there.left - here.right, 0) + min(there.right - here.left, 0)
            dy = max(there.top - here.bottom, 0) + min(there.bottom - here.top, 0)
            gap = complex(dx, dy) / direction
            if gap.real > 0:
                apart = abs(complex(*there.center) - complex(*here.center))
                costs[name] = gap.real + 3 * abs(gap.imag) + 0.05 * apart
        return min(costs, key=costs.__getitem__, default=self.current)

    def _hold(self, key: int, target: FocusTarget) -> None:
        self.held[key] = target
        if target.release:
            target.action()

    def _release(self, key: int) -> FocusTarget | None:
        target = self.held.pop(key, None)
        if target and target.release:
            target.release()
        return target
