"""The tour's stops for someone with two electrodes and a prosthesis."""

from collections.abc import Iterator

from avatar.arm.look import Look
from avatar.arm.table_scene import TableScene
from avatar.engine.snapshot import Snapshot
from avatar.sessions.people import Person
from avatar.ui.automation.guide import FAST, Guide


def two_muscles(tour: Guide) -> Iterator[str]:
    """Fitting, the muscle exercises, and the tasks at the table."""
    app, before = tour.app, tour.app.person
    app.choose(Person(name="Two muscles", look=Look(limb="below elbow")).changed())
    app.speed = FAST
    app.home()
    app.connect("sim:?channels=2&rate=500", app.to("motions"))
    tour.reach("ControlScreen")
    yield "control"
    app.go("fitting_setup.ready")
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
    for name in ("separation", "switching", "tracking"):
        app.home()
        app.go("playing.task", name)
        yield from tour.moment(name, lambda now: tour.hurried or now.decision.effort > 0.5, 9)
    app.home()
    app.go("prosthesis")
    tour.press("Hand and wrist")
    yield "prosthesis"
    for name in ("cafe", "blocks") if tour.hurried else ("cafe", "blocks", "clothespins"):
        app.home()
        app.go("playing.task", name)
        yield from tour.moment(name, lambda now: tour.hurried or _carrying(now), 9)
    app.home()
    app.speed = 1
    app.remember(source="keys:?channels=2&rate=500")
    app.go("playing.task", "cafe")
    tour.reach("PlayingScreen")
    yield "how-to-play"
    tour.press("Play", "End")
    yield "cafe-closing"
    app.choose(before)
    app.home()


def _carrying(now: Snapshot) -> bool:
    return isinstance(scene := now.view.scene, TableScene) and scene.goal is not None
