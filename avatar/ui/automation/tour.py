"""A walk through every screen with the simulated subject, in a data folder of its own."""

import os
import socket
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pygame

from avatar.arm.table_scene import TableScene
from avatar.engine.live import Engine
from avatar.engine.snapshot import Snapshot
from avatar.sessions.people import Person
from avatar.sources.devices import Found
from avatar.ui.app import App
from avatar.ui.automation.driver import WindowDriver
from avatar.ui.screens.task import TaskScreen
from avatar.workflows.tiredness import TIRED

FAST = 40.0


class _TourApp(App):
    speed = FAST

    def search(self) -> list[Found]:
        return []


def _carrying(now: Snapshot) -> bool:
    return isinstance(scene := now.view.scene, TableScene) and scene.goal is not None


def _half_way(now: Snapshot) -> bool:
    ghost = now.view.ghost
    if ghost is None or "shoulder" not in now.view.cue or "retraction" in now.view.cue:
        return False
    return bool(25 < abs(now.pose - ghost).max() < 50 and now.decision.motion == now.view.cue)


class Tour(WindowDriver):
    """Each stop is given by name while its screen is in view, and any task runs in real time."""

    def __init__(self, app: App, hurried: bool) -> None:
        super().__init__(app)
        self.app, self.hurried = app, hurried

    @property
    def engine(self) -> Engine:
        assert isinstance(self.app.screen, TaskScreen)
        return self.app.screen.engine

    def stops(self) -> Iterator[str]:
        parts = self._set_up, self._practice, self._tests, self._plans, self._next_day
        for part in (*parts, self._whole_arm, self._two_muscles, self._robot):
            for name in part():
                self.until(lambda: True)
                self.app.draw()
                yield name

    def _moment(
        self, name: str, wanted: Callable[[Snapshot], object], after_s: float = 0
    ) -> Iterator[str]:
        self.reach("PlayingScreen")
        engine = self.engine
        self.until(lambda: self.hurried or engine.snapshot.time_s >= after_s)
        engine.run_options.speed = 5 if self.hurried else 2
        self.until(lambda: wanted(engine.snapshot) or engine.ended.is_set())
        engine.run_options.speed = 1
        yield name
        engine.run_options.speed = FAST

    def _set_up(self) -> Iterator[str]:
        yield "welcome"
        self.press("Add a person")
        self.type("Example")
        yield "name"
        self.press("Done")
        self.until(lambda: not self.app.screen.animated)
        yield "device"
        self._options()
        yield "device-options"
        self.press("Back", "Watch a simulated person", "Hand and wrist")
        yield "motions"
        self.press("Choose my own")
        yield "own-motions"
        self.press("Next")
        yield "electrodes"
        self.app.speed = 4
        self.press("Next")
        self.until(lambda: getattr(self.app.screen, "findings", None) is not None)
        engine = self.app.screen.engine  # type: ignore[attr-defined]
        self.until(
            lambda: (
                self.hurried or 1 < (engine.snapshot.time_s - 5) % 5 < 2 < engine.snapshot.time_s
            )
        )
        engine.run_options.speed = 1
        yield "signal"
        self.app.speed = 1
        self.press("Next")
        yield "calibrate"
        self.press("Start")
        yield from self._moment("calibration", lambda now: 0.4 < now.view.hold < 0.8, 3)
        self.reach("CoachScreen")
        yield "coach"
        self.press("Continue")
        yield "home"
        self.press("Help")
        yield "help"
        self.press("Close")
        self.app.go("look")
        self.press("Skin 6", "Below elbow")
        yield "look"
        self.press("Done", "My arm")
        yield "my-arm"
        self.press("Back", "More to play")
        yield "games"
        self.press("Back", "Settings")
        yield "settings"
        self.press("Done")

    def _options(self) -> None:
        from avatar.ui.screens.device import DeviceScreen, OptionsScreen

        devices = self.app.screen
        assert isinstance(devices, DeviceScreen)
        self.app.push(OptionsScreen(devices, Found("serial:COM3", "Example serial board")))

    def _practice(self) -> Iterator[str]:
        self.app.speed = 8
        self.press("Practise")
        yield from self._moment("practice", lambda now: 3.6 < now.time_s % 5 < 4.6, 11)
        self.engine.run_options.speed = 1
        self.app.screen.mention(TIRED)  # type: ignore[attr-defined]
        yield "warning"
        self.press("Dismiss", "Pause")
        yield "paused"
        self.app.remember(researcher=True)
        self.press("Continue", "Decoder")
        yield "swap-decoder"
        self.press("elm-synergy")
        yield from self._moment(
            "synergies", lambda now: now.activations is not None and now.decision.effort > 0.6
        )
        self.app.remember(researcher=False)
        self.press("Finish", "Done", "My arm", "Calibrations")
        yield "decoders"
        self.press("Calibrated", "Back", "Back")
        for game in ("Orchard", "Melody"):
            self.press("More to play", f"{game} game")
            yield from self._moment(game.lower(), lambda now: now.decision.effort > 0.5, 16)
            self.press("End", "Done")

    def _tests(self) -> Iterator[str]:
        self.app.speed = 3
        self.press("Tests", "Motion Test", "Repetitions: less", "Repetitions: less")
        yield "tests"
        self.press("Start")
        yield from self._moment(
            "motion-test", lambda now: now.view.ghost is not None and now.decision.effort > 0.5
        )
        self.press("effort_rating 4", "pain_rating 0")
        yield "results"
        self.press("Replay")
        self.reach("ReplayScreen")
        self.press("Seek")
        self.until(lambda: self.app.screen.playback.ready_s > self.app.screen.time_s)  # type: ignore[attr-defined]
        yield "replay"
        self.press("Back", "See the coach")
        self.reach("CoachScreen")
        yield "coach-after-test"
        self.press("Continue")
        for name in ("tac", "fitts"):
            self.app.go("playing.task", name)
            yield from self._moment(name, lambda now: now.view.hold > 0.2)
            self.engine.run_options.speed = 1
            self.press("End", "End now", "Done")
        self.app.speed = FAST
        for _ in range(0 if self.hurried else 3):
            self.press("Tests", "Motion Test", "Start", "Done")
        self.press("Progress")
        self.reach("ProgressScreen")
        yield "progress"
        self.press("Back")

    def _plans(self) -> Iterator[str]:
        self.press("Plans", "New plan")
        yield "new-plan"
        self.press("An empty plan", "Add a step", "Wrist flexion", "Wrist extension")
        self.press("Pronation", "Supination", *["Repetitions: less"] * 2)
        yield "plan-step"
        self.press("Done", "Add a step", "Orchard game", "Done", "Day 6", "Day 7")
        yield "plan"
        self.press("Done")
        yield "plans"
        self.press("Open a file")
        yield "open-file"
        self.press("Back", "Back")
        yield "due-today"
        self.press("Start")
        self.reach("BreakScreen")
        yield "break"
        self.press("pain_rating 8")
        yield "pain"
        self.press("OK")

    def _next_day(self) -> Iterator[str]:
        self.press("Back")
        yield "people"
        self.press("Example")
        yield "welcome-back"
        self.press("Quick check")
        self.reach("FitScreen")
        yield "check"
        self.press("Continue")

    def _whole_arm(self) -> Iterator[str]:
        if self.hurried:  # it has no screen that the others lack
            return
        self.press("My arm", "Set up", "Watch a simulated person", "Shoulder and elbow", "Next")
        yield "electrodes-upper-arm"
        self.press("Next")
        self.reach("SignalScreen")
        self.press("Next", "Start", "Continue")
        self.app.speed = 3
        self.press("Tests", "Start")
        yield from self._moment("motion-test-whole-arm", _half_way)
        self.press("Done")

    def _two_muscles(self) -> Iterator[str]:
        app, before = self.app, self.app.person
        app.choose(Person(name="Two muscles").changed())
        app.speed = FAST
        app.home()
        app.connect("sim:?channels=2&rate=500", app.to("motions"))
        self.reach("ControlScreen")
        yield "control"
        app.go("fitting_setup.ready")
        yield "measure-muscles"
        self.press("Start")
        self.reach("PlayingScreen")
        app.speed = 1
        self.reach("FittingScreen")
        self.until(lambda: self.hurried or app.screen.engine.snapshot.time_s > 9)  # type: ignore[attr-defined]
        yield "fitting"
        self.press("More", "Tense both")
        yield "fitting-rules"
        app.speed = 4
        for name in ("separation", "switching", "tracking"):
            app.home()
            app.go("playing.task", name)
            yield from self._moment(name, lambda now: self.hurried or now.decision.effort > 0.5, 9)
        app.home()
        app.go("prosthesis")
        self.press("Hand and wrist")
        yield "prosthesis"
        for name in ("cafe", "blocks") if self.hurried else ("cafe", "blocks", "clothespins"):
            app.home()
            app.go("playing.task", name)
            yield from self._moment(name, lambda now: self.hurried or _carrying(now), 9)
        app.home()
        app.speed = 1
        app.remember(source="keys:?channels=2&rate=500")
        app.go("playing.task", "cafe")
        self.reach("PlayingScreen")
        yield "how-to-play"
        self.press("Play", "End")
        yield "cafe-closing"
        app.choose(before)
        app.home()

    def _robot(self) -> Iterator[str]:
        self.press("My arm", "Robot")
        yield "robot"
        self.press("Preview")
        yield "robot-preview"
        self.press("Done")
        with socket.socket(type=socket.SOCK_DGRAM) as listener:
            listener.bind(("127.0.0.1", 0))
            self.press("Other software (UDP)", "Type an address")
            self.type(str(listener.getsockname()[1]))
            self.press("Done")
            self.reach("RobotTrialScreen")
            yield "robot-connected"
            self.app.speed = 1
            self.app.remember(source="keys:?channels=8")
            self.app.go("playing.practice")
            self.reach("PlayingScreen")
            self.press("Arm")
            self.send(pygame.KEYDOWN, key=pygame.K_2, mod=0)
            self.until(lambda: self.engine.snapshot.time_s > 1.5)
            yield "keyboard-and-robot"
            self.app.home()
            yield from self._robot_care(listener.getsockname()[1])

    def _robot_care(self, port: int) -> Iterator[str]:
        app, robot = self.app, self.app.robot
        assert robot
        robot.close(park=False)
        app.robot = None
        app.go("robot")
        app.go("robot.connect", f"udp:127.0.0.1:{port}?profile=so101")
        self.press("Check the directions")
        yield "robot-directions"
        self.press("Back", "Arm")
        self.until(lambda: app.robot and app.robot.status.state == "armed")
        app.go("robot_parking", app.home)
        yield "robot-parking"


@contextmanager
def open_tour(size: tuple[int, int], hurried: bool = False) -> Iterator[Tour]:
    """Unseen and unheard, and apart from the user's own data.

    A `hurried` tour does not wait for the best moment on each screen.
    """
    with tempfile.TemporaryDirectory() as scratch:
        own = {"MYOAVATAR_DATA": scratch, "SDL_VIDEODRIVER": "dummy", "SDL_AUDIODRIVER": "dummy"}
        before = {key: os.environ[key] for key in own if key in os.environ}
        os.environ.update(own)
        app = _TourApp(size)
        try:
            yield Tour(app, hurried)
        finally:
            app.close()
            for key in own:
                del os.environ[key]
            os.environ.update(before)


def write_screenshots(folder: Path, size: tuple[int, int] = (1280, 720)) -> Iterator[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    waiting: dict[Path, pygame.Surface] = {}
    with open_tour(size) as tour:
        for number, name in enumerate(tour.stops(), 1):
            waiting[folder / f"{number:02}-{name}.png"] = tour.app.ui.surface.copy()
            if not tour.on("PlayingScreen"):  # saving would hold up the window, and so the trial
                yield from _save(waiting)
    yield from _save(waiting)


def _save(pictures: dict[Path, pygame.Surface]) -> Iterator[Path]:
    for path in list(pictures):
        with path.open("wb") as file:
            pygame.image.save(pictures.pop(path), file, "png")
        yield path
