"""A walk through every screen with the simulated subject, in a data folder of its own.

Each stop is yielded by name while it is in view.
"""

import os
import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pygame

from avatar.arm.appearance import Look
from avatar.clinic.encryption import new_code
from avatar.clinic.people import Person
from avatar.clinic.plan_file import write_plan_file
from avatar.engine.core import Snapshot
from avatar.sources.devices import Found
from avatar.tasks.tabletop.world import TableScene
from avatar.ui import routes
from avatar.ui.app import App
from avatar.ui.driver import FAST, Guide
from avatar.ui.screens.setup.device import DeviceScreen, OptionsScreen
from avatar.workflows.muscle_monitors import TIRED


def set_up(tour: Guide) -> Iterator[str]:
    """From the welcome to Home, and its menus."""
    yield "welcome"
    tour.press("Add a person")
    tour.type("Example")
    yield "name"
    tour.press("Done")
    tour.until(lambda: not tour.app.screen.animated)
    yield "device"
    _options(tour)
    yield "device-options"
    tour.press("Back", "Watch a simulated person", "Hand and wrist")
    yield "motions"
    tour.press("Choose my own")
    yield "own-motions"
    tour.press("Next")
    yield "electrodes"
    tour.app.speed = 4
    tour.press("Next")
    tour.until(lambda: getattr(tour.app.screen, "findings", None) is not None)
    engine = tour.app.screen.engine  # type: ignore[attr-defined]
    tour.until(
        lambda: tour.hurried or 1 < (engine.snapshot.time_s - 5) % 5 < 2 < engine.snapshot.time_s
    )
    engine.run_options.speed = 1
    yield "signal"
    tour.app.speed = 1
    tour.press("Next")
    yield "calibrate"
    tour.press("Start")
    yield from tour.moment("calibration", lambda now: 0.4 < now.view.hold < 0.8, 3)
    tour.reach("CoachScreen")
    yield "coach"
    tour.press("Continue")
    yield "home"
    tour.press("Help")
    yield "help"
    tour.press("Close")
    tour.app.go(routes.show_appearance)
    tour.press("Skin 6", "Below elbow")
    yield "look"
    tour.press("Done", "My arm")
    yield "my-arm"
    tour.press("Back", "More to play")
    yield "games"
    tour.press("Back", "Settings")
    yield "settings"
    tour.press("Done")


def practice(tour: Guide) -> Iterator[str]:
    """Free practice and the two games."""
    tour.app.speed = 8
    tour.press("Practise")
    yield from tour.moment("practice", lambda now: 3.6 < now.time_s % 5 < 4.6, 11)
    tour.engine.run_options.speed = 1
    tour.app.screen.mention(TIRED)  # type: ignore[attr-defined]
    yield "warning"
    tour.press("Dismiss", "Pause")
    yield "paused"
    tour.app.remember(researcher=True)
    tour.press("Continue", "Decoder")
    yield "swap-decoder"
    tour.press("elm-synergy")
    yield from tour.moment(
        "synergies", lambda now: now.activations is not None and now.decision.effort > 0.6
    )
    tour.app.remember(researcher=False)
    tour.press("Finish", "Done", "My arm", "Calibrations")
    yield "decoders"
    tour.press("Calibrated", "Back", "Back")
    for game, menu in (("Orchard", ()), ("Melody", ("More to play",))):
        tour.press(*menu, f"{game} game")
        yield from tour.moment(game.lower(), lambda now: now.decision.effort > 0.5, 16)
        tour.press("End", "Done")


def tests(tour: Guide) -> Iterator[str]:
    """Tests, their results and progress."""
    tour.app.speed = 3
    tour.press("Tests", "Motion Test", "Repetitions: less", "Repetitions: less")
    yield "tests"
    tour.press("Start")
    yield from tour.moment(
        "motion-test", lambda now: now.view.ghost is not None and now.decision.effort > 0.5
    )
    tour.press("effort_rating 4", "pain_rating 0")
    yield "results"
    tour.press("Replay")
    tour.reach("ReplayScreen")
    tour.press("Seek")
    yield "replay"
    tour.press("Back", "See the coach")
    tour.reach("CoachScreen")
    yield "coach-after-test"
    tour.press("Continue")
    for name in ("tac", "fitts"):
        tour.app.go(routes.play_task, name)
        yield from tour.moment(name, lambda now: now.view.hold > 0.2)
        tour.engine.run_options.speed = 1
        tour.press("End", "End now", "Done")
    tour.app.speed = FAST
    for _ in range(0 if tour.hurried else 3):
        tour.press("Tests", "Motion Test", "Start", "Done")
    tour.press("Progress")
    tour.reach("ProgressScreen")
    yield "progress"
    tour.press("Back")


def next_day(tour: Guide) -> Iterator[str]:
    """Coming back, and the quick check."""
    tour.press("Back")
    yield "people"
    tour.press("Caseload")
    tour.reach("CaseloadScreen")
    yield "caseload"
    tour.press("Back")
    tour.press("Example")
    tour.app.remember(warmed_up=None)
    yield "welcome-back"
    tour.press("Where they go")
    tour.reach("ElectrodesScreen")
    tour.press("Back")
    tour.press("Warm up")
    tour.until(lambda: bool(tour.app.dialog))
    yield "warmed-up"
    tour.press("OK")


def whole_arm(tour: Guide) -> Iterator[str]:
    """The shoulder and elbow."""
    if tour.hurried:  # it has no screen that the others lack
        return
    tour.press("My arm", "Set up", "Watch a simulated person", "Shoulder and elbow", "Next")
    yield "electrodes-upper-arm"
    tour.press("Next")
    tour.reach("SignalScreen")
    tour.press("Next", "Start", "Continue")
    tour.app.speed = 3
    tour.press("Tests", "Start")
    yield from tour.moment("motion-test-whole-arm", _half_way)
    tour.press("Done")


def _options(tour: Guide) -> None:
    devices = tour.app.screen
    assert isinstance(devices, DeviceScreen)
    tour.app.push(OptionsScreen(devices, Found("serial:COM3", "Example serial board")))


def _half_way(now: Snapshot) -> bool:
    ghost = now.view.ghost
    if ghost is None or "shoulder" not in now.view.cue or "retraction" in now.view.cue:
        return False
    return bool(25 < abs(now.pose - ghost).max() < 50 and now.decision.motion == now.view.cue)


def plans(tour: Guide) -> Iterator[str]:
    """Prescribing a course, and making a plan."""
    tour.press("Plans", "New plan")
    yield "new-plan"
    tour.press("Four weeks before fitting", "Edit", "Part: next")
    yield "course"
    tour.press("Done")
    yield "course-listed"
    tour.press("Start")
    yield "steps-left-out"
    tour.press("Not now", "Edit", "Delete the plan", "Delete", "New plan")
    tour.press("An empty plan", "Add a step", "Wrist flexion", "Wrist extension")
    tour.press("Pronation", "Supination", *["Repetitions: less"] * 2)
    yield "plan-step"
    tour.press("Done", "Add a step", "Orchard game", "Done", "Day 6", "Day 7")
    yield "plan"
    tour.press("Done")
    yield "plans"
    tour.press("Open a file")
    yield "open-file"
    yield from _code_and_owner(tour)
    tour.press("Back", "Back")
    yield "due-today"


def _code_and_owner(tour: Guide) -> Iterator[str]:
    """A file of plans from a clinic that this computer has not heard from before."""
    code = new_code()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plans.myoplan"
        write_plan_file(path, Person(name=tour.app.person.name, codes=(code,)), [])
        tour.send(pygame.DROPFILE, file=str(path))
        tour.reach("CodeScreen")
        tour.type(code[:10])
        yield "code"
        tour.type(code[10:])
        tour.press("Done")
        tour.reach("WhoseScreen")
        yield "whose-file"
        tour.press("Back")


def pain(tour: Guide) -> Iterator[str]:
    """Following the plan as far as a break, where pain ends it."""
    tour.press("Start")
    tour.reach("BreakScreen")
    yield "break"
    tour.press("pain_rating 8")
    yield "pain"
    tour.press("OK")


def robot(tour: Guide) -> Iterator[str]:
    """A robot that is a socket on this computer."""
    tour.press("My arm", "Robot")
    yield "robot"
    tour.press("Preview")
    yield "robot-preview"
    tour.press("Done")
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        tour.press("Other software (UDP)", "Type an address")
        tour.type(str(listener.getsockname()[1]))
        tour.press("Done")
        tour.reach("RobotTrialScreen")
        yield "robot-connected"
        tour.app.speed = 1
        tour.app.remember(source="keys:?channels=8")
        tour.app.go(routes.play_practice)
        tour.reach("PlayingScreen")
        tour.press("Arm")
        tour.send(pygame.KEYDOWN, key=pygame.K_2, mod=0)
        tour.until(lambda: tour.engine.snapshot.time_s > 1.5)
        yield "keyboard-and-robot"
        tour.app.home()
        yield from _robot_care(tour, listener.getsockname()[1])


def _robot_care(tour: Guide, port: int) -> Iterator[str]:
    app, robot = tour.app, tour.app.robot
    assert robot
    robot.close(park=False)
    app.robot = None
    app.go(routes.show_robot)
    app.go(routes.connect_robot, f"udp:127.0.0.1:{port}?profile=so101")
    tour.press("Check the directions")
    yield "robot-directions"
    tour.press("Back", "Arm")
    tour.until(lambda: app.robot and app.robot.status.state == "armed")
    app.go(routes.park_robot, app.home)
    yield "robot-parking"


def two_muscles(tour: Guide) -> Iterator[str]:
    """Fitting, the muscle exercises, and the tasks at the table."""
    app, before = tour.app, tour.app.person
    app.choose(Person(name="Two muscles", look=Look(limb="below elbow")).changed())
    app.speed = FAST
    app.home()
    app.connect("sim:?channels=2&rate=500", app.to(routes.show_motions))
    tour.reach("ControlScreen")
    yield "control"
    app.go(routes.calibrate_sites)
    yield "measure-muscles"
    tour.press("Start")
    tour.reach("PlayingScreen")
    app.speed = 1
    tour.reach("FittingScreen")
    tour.until(lambda: tour.hurried or app.screen.run.time_s > 9)  # type: ignore[attr-defined]
    yield "fitting"
    tour.press("More", "Tense both")
    yield "fitting-rules"
    app.speed = 4
    for name in ("separation", "switching", "tracking", "coactivation"):
        app.home()
        app.go(routes.play_task, name)
        yield from tour.moment(name, lambda now: tour.hurried or now.decision.effort > 0.5, 9)
    app.home()
    app.go(routes.show_prosthesis)
    tour.press("Hand and wrist")
    yield "prosthesis"
    for name in ("cafe", "blocks") if tour.hurried else ("cafe", "blocks", "clothespins"):
        app.home()
        app.go(routes.play_task, name)
        yield from tour.moment(name, lambda now: tour.hurried or _carrying(now), 9)
    app.home()
    app.speed = 1
    app.remember(source="keys:?channels=2&rate=500")
    app.go(routes.play_task, "cafe")
    tour.reach("PlayingScreen")
    yield "how-to-play"
    tour.press("Play", "End")
    yield "cafe-closing"
    app.choose(before)
    app.home()


def _carrying(now: Snapshot) -> bool:
    return isinstance(scene := now.view.scene, TableScene) and scene.force_n > 0


_PARTS = (
    *(set_up, practice, tests, plans, next_day),
    *(pain, whole_arm, two_muscles, robot),
)


class _TourApp(App):
    speed = FAST

    def search(self) -> list[Found]:
        return []


class Tour(Guide):
    """The whole walk."""

    def stops(self) -> Iterator[str]:
        """The name of each stop, given while it is in view and any task runs in real time."""
        for part in _PARTS:
            for name in part(self):
                self.until(lambda: True)
                self.app.draw()
                yield name


@contextmanager
def open_tour(size: tuple[int, int], hurried: bool = False) -> Iterator[Tour]:
    """A tour in a window that is neither seen nor heard, apart from the user's own data."""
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
    """Save a picture of each stop, and give its path."""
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
