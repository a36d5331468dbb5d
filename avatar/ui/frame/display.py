"""The operating system's window: opening it, its size, and its pixels."""

import os

import pygame

from avatar.ui.frame.chrome import app_icon
from avatar.ui.toolkit.theme import SMALLEST


def open_window(size: tuple[int, int] | None = None) -> pygame.Window:
    """Start SDL and open a resizable window; without `size`, one that suits the desktop."""
    os.environ.setdefault("SDL_IME_SHOW_UI", "1")
    # The first click on a window without the focus must already stop a robot.
    os.environ.setdefault("SDL_MOUSE_FOCUS_CLICKTHROUGH", "1")
    os.environ.setdefault("SDL_NO_SIGNAL_HANDLERS", "1")
    os.environ.setdefault("SDL_WINDOWS_DPI_AWARENESS", "permonitorv2")
    # Without a graphics card, SDL would copy each frame through a slow software OpenGL.
    if "DISPLAY" in os.environ and "WAYLAND_DISPLAY" not in os.environ:
        os.environ.setdefault("SDL_FRAMEBUFFER_ACCELERATION", "0")
    pygame.display.init()
    window = pygame.Window("myoavatar", size or _first_size(), resizable=True, allow_high_dpi=True)
    window.minimum_size = SMALLEST
    window.set_icon(app_icon(64))
    pygame.key.stop_text_input()
    return window


def in_pixels(event: pygame.Event, window: pygame.Window) -> pygame.Event:
    """Give the event its position in pixels. A high-density screen reports it in points."""
    if "pos" in event.dict:
        density = window.get_surface().get_width() / window.size[0]
        event.pos = tuple(round(value * density) for value in event.pos)
    return event


def _first_size() -> tuple[int, int]:
    width, height = pygame.display.get_desktop_sizes()[0]
    width = min(max(1280, width * 2 // 3), width - 40, (height - 80) * 16 // 9)
    return max(width, SMALLEST[0]), max(width * 9 // 16, SMALLEST[1])
