"""Input that was not meant: a held Enter, and the second half of a double click."""

import pygame


class Slips:
    """Keeps one press from also answering the screen that it brings up."""

    def __init__(self) -> None:
        self._keys_down: set[int] = set()
        self._clicked: object = None  # what was in view at the last click

    def is_held_enter(self, event: pygame.Event) -> bool:
        """Whether this is Enter again, without its having been let go. Give it every event."""
        if event.type == pygame.WINDOWFOCUSLOST:
            self._keys_down.clear()
        elif event.type == pygame.KEYUP:
            self._keys_down.discard(event.key)
        elif event.type == pygame.KEYDOWN and event.key in (pygame.K_RETURN, pygame.K_KP_ENTER):
            repeated = event.key in self._keys_down
            self._keys_down.add(event.key)
            return repeated
        return False

    def is_stray_click(self, event: pygame.Event, in_view: object) -> bool:
        """Whether this ends a double click whose first half changed what is in view."""
        if event.type != pygame.MOUSEBUTTONDOWN:
            return False
        before, self._clicked = self._clicked, in_view
        return event.dict.get("clicks") == 2 and before != in_view
