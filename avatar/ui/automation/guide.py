"""The driver that the tour's stops are written for."""

from collections.abc import Callable, Iterator

from avatar.engine.live import Engine
from avatar.engine.snapshot import Snapshot
from avatar.ui.app import App
from avatar.ui.automation.driver import WindowDriver
from avatar.ui.screens.task import TaskScreen

FAST = 40.0  # times real time, between the stops


class Guide(WindowDriver):
    """Drives the app, and slows a task to real time at a moment that is worth showing.

    A `hurried` guide does not wait for the best moment on each screen.
    """

    def __init__(self, app: App, hurried: bool) -> None:
        super().__init__(app)
        self.app, self.hurried = app, hurried

    @property
    def engine(self) -> Engine:
        """The engine of the task in view."""
        assert isinstance(self.app.screen, TaskScreen)
        return self.app.screen.engine

    def moment(
        self, name: str, wanted: Callable[[Snapshot], object], after_s: float = 0
    ) -> Iterator[str]:
        """Yield `name` once the task in view has run for `after_s`, and is as `wanted`."""
        self.reach("PlayingScreen")
        engine = self.engine
        self.until(lambda: self.hurried or engine.snapshot.time_s >= after_s)
        engine.run_options.speed = 5 if self.hurried else 2
        self.until(lambda: wanted(engine.snapshot) or engine.ended.is_set())
        engine.run_options.speed = 1
        yield name
        engine.run_options.speed = FAST
