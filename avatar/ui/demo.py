"""The demonstration's window: calibration, training and the test, one after another."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from avatar.engine.live import Engine
from avatar.sessions import open_session
from avatar.ui.frame.badges import source_badges
from avatar.ui.frame.screen import Screen
from avatar.ui.frame.shell import Shell
from avatar.ui.screens.summary import draw_summary
from avatar.ui.screens.task import TaskScreen
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.jobs import preload
from avatar.ui.toolkit.layout import Box, pad
from avatar.ui.toolkit.widgets import Ui
from decoders.phrases import _, named

if TYPE_CHECKING:
    from avatar.analysis.summary import Summary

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
