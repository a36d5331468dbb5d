"""The ways into the window: one task, a replay, or the whole app."""

import os
import sys
from typing import TYPE_CHECKING

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")

import pygame

if TYPE_CHECKING:
    from avatar.engine.live import Engine
    from avatar.ui.frame.shell import Shell
    from avatar.workflows.playback import Playback

_UNSEEN_DRIVERS = ("offscreen", "dummy", "evdev")


def has_display() -> bool:
    """False where SDL would quietly draw to nowhere, unless that was asked for by name."""
    named = ("DISPLAY", "WAYLAND_DISPLAY", "XDG_RUNTIME_DIR", "SDL_VIDEODRIVER")
    if sys.platform == "linux" and not any(map(os.environ.get, named)):
        return False  # asking SDL would make its Wayland library print an error
    was_open = pygame.display.get_init()
    os.environ.setdefault("SDL_NO_SIGNAL_HANDLERS", "1")
    try:
        pygame.display.init()
    except pygame.error:
        return False
    driver = pygame.display.get_driver()
    if not was_open:
        pygame.display.quit()
    return driver not in _UNSEEN_DRIVERS or driver == os.environ.get("SDL_VIDEODRIVER", "").lower()


def show_task(engine: "Engine", paused: bool = False, last: bool = False) -> None:
    """Start the engine and show it until it ends. Every finished trial is kept, however it does.

    After the `last` task, an armed robot parks in the same window.
    """
    from avatar.sessions.people import best_score
    from avatar.sessions.subjects import find_subject
    from avatar.ui.frame.shell import Shell
    from avatar.ui.screens.task import TaskScreen

    shell, info = Shell(), engine.core.info
    shell.robot = engine.run_options.robot
    try:
        best = best_score(find_subject(info.subject)[1], info.protocol, info.performer)
        screen = TaskScreen(shell, engine, lambda _: shell.quit(), best)
        if paused:
            screen.pause(True)
        shell.show(screen)
        shell.run()
        if last or not engine.ended.is_set():  # no task follows one whose window was closed
            _park(shell)
    except BaseException as error:
        if shell.stack:
            engine.abort("Ctrl-C" if isinstance(error, KeyboardInterrupt) else "An error")
        raise
    finally:
        shell.close()


def _park(shell: "Shell") -> None:
    """Park the robot if it is armed. Closing the window meanwhile stops it where it is."""
    from avatar.ui.screens.robot_parking import ParkingScreen

    if (robot := shell.robot) and robot.status.state == "armed":
        try:
            shell.running, shell.dialog = True, None
            shell.show(ParkingScreen(shell, robot, shell.quit))
            shell.run()
        finally:
            robot.close(park=False)


def show_replay(playback: "Playback") -> None:
    """Show a replay until the window is closed."""
    from avatar.ui.frame.shell import Shell
    from avatar.ui.screens.replay import ReplayScreen

    shell = Shell()
    try:
        shell.show(ReplayScreen(playback))
        shell.run()
    finally:
        shell.close()


def open_app() -> None:
    """Show the whole app until its window is closed."""
    from avatar.ui.app import run_app

    run_app()
