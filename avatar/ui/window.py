"""The ways into the window: one task, a replay, a wait, the demonstration, or the whole app."""

import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, TypeVar

import pygame

from avatar.engine.live import Engine
from avatar.sessions import open_session
from avatar.ui.frame import chrome
from avatar.ui.frame.chrome import source_badges
from avatar.ui.frame.screen import Screen
from avatar.ui.frame.shell import Shell
from avatar.ui.screens.play.task import TaskScreen
from avatar.ui.screens.results.session import draw_summary
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, pad
from avatar.ui.toolkit.jobs import preload
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _, named

if TYPE_CHECKING:
    from avatar.analysis.summary import Summary
    from avatar.engine.live import Engine
    from avatar.robots import Mirror
    from avatar.ui.frame.shell import Shell
    from avatar.workflows.replay import Playback

T = TypeVar("T")


def while_waiting(work: Callable[[], T], robot: "Mirror | None" = None) -> T:
    """Do `work` with a waiting sign in view, and give its result or raise its error."""
    shell = Shell()
    shell.robot = robot
    with ThreadPoolExecutor(1) as pool:
        try:
            future = pool.submit(work)
            shell.show(WaitingScreen(shell, future))
            shell.run()
        finally:
            shell.close()
    return future.result()


class WaitingScreen(Screen):
    """A waiting sign that closes its window once `future` is done."""

    title = "myoavatar"
    animated = True
    frame_s = 1 / chrome.SPINNER_DOTS  # leaves the processor to the work

    def __init__(self, shell: Shell, future: "Future[Any]") -> None:
        self._shell, self._future = shell, future

    def update(self) -> None:
        if self._future.done():
            self._shell.quit()

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        room = pad(ui.card(body), 60, (body.height - 260) / 2)
        chrome.spinner(ui, cut(room, "top", 90, 20).center, 40)
        ui.write(room, _("Learning your muscles…"), 38, bold=True, align="center")
        words = _("Rest your arm, and keep the electrodes on. The next part follows by itself.")
        ui.write(room, words, 20, theme.MUTED, align="center")


os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")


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
    from avatar.clinic.people import best_score
    from avatar.sessions.info import find_subject
    from avatar.ui.frame.shell import Shell
    from avatar.ui.screens.play.task import TaskScreen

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
    from avatar.ui.screens.robot import ParkingScreen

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
    from avatar.ui.screens.play.replay import ReplayScreen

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


RESULT_S = 6.0


class ResultScreen(Screen):
    """The test's summary. It closes the window after a few seconds."""

    help = _(
        "The report has these measures for each motion, the confusion matrix and every setting."
    )

    def __init__(self, shell: Shell, summary: "Summary") -> None:
        self.shell, self.summary, self.title = (
            shell,
            summary,
            _("Results: {title}", title=named(summary.title)),
        )
        self._until_s = time.monotonic() + RESULT_S

    def badges(self) -> list[tuple[str, str]]:
        return source_badges("simulated", True)

    def update(self) -> None:
        if time.monotonic() > self._until_s:
            self.shell.quit()

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        draw_summary(ui, pad(ui.card(body), 100, 40), self.summary)
        ui.put(footer, "right", _("See the report"), self.shell.quit, "primary", "next")
        ui.label(
            footer, _("To try it yourself, run myoavatar with no command."), colour=theme.MUTED
        )


def show_demo(calibration: Engine, test_after: Callable[[Engine], Engine]) -> None:
    """Show the calibration, then the test that `test_after` trains and prepares from it."""
    shell = Shell()

    def calibrated(engine: Engine) -> None:
        if engine.status != "finished":
            shell.quit()
            return
        shell.start(
            _("Learning your muscles…"),
            lambda: test_after(engine),
            lambda test: shell.show(TaskScreen(shell, test, tested)),
            ways_on=((_("Close"), shell.quit),),
        )

    def tested(engine: Engine) -> None:
        from avatar.analysis.summary import summarize

        assert engine.folder
        shell.show(ResultScreen(shell, summarize(open_session(engine.folder))))

    try:
        shell.show(TaskScreen(shell, calibration, calibrated))
        shell.turn()
        preload()
        shell.run()
    finally:
        if shell.work:
            shell.work.job.wait()
        shell.close()
