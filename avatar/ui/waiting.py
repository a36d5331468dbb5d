"""A window that only asks for patience, for slow work between two of a command's tasks."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, TypeVar

from avatar.ui.frame import chrome
from avatar.ui.frame.screen import Screen
from avatar.ui.frame.shell import Shell
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.layout import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _

if TYPE_CHECKING:
    from avatar.robots import Mirror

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
