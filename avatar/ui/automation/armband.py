"""The tour's stops for someone with an armband. Each is yielded by name while it is in view."""

from collections.abc import Iterator

from avatar.engine.snapshot import Snapshot
from avatar.sources.devices import Found
from avatar.ui.automation.guide import FAST, Guide
from avatar.ui.screens.device import DeviceScreen, OptionsScreen
from avatar.workflows.tiredness import TIRED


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
    tour.app.go("look")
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
        tour.app.go("playing.task", name)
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
    tour.press("Example")
    yield "welcome-back"
    tour.press("Where they go")
    tour.reach("ElectrodesScreen")
    tour.press("Back")
    tour.press("Quick check")
    tour.reach("FitScreen")
    yield "check"
    tour.press("Continue")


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
