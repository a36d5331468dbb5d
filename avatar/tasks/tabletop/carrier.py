"""Who says where the hand goes, where no pointer does: the avatar, or the arm's own muscles."""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import dist
from typing import Literal

from avatar.arm.kinematics import Point
from avatar.arm.prosthesis import Design
from avatar.tasks.tabletop.wearer import travel_s
from avatar.tasks.tabletop.world import Layout
from decoders.decision import Decision

_PAUSE_S = 1.3  # the avatar hovers for a chance share of this, so that no rhythm can match it
_MISSED_S = 2.0  # a miss costs as long as the trip would have, so trying often gains nothing
_RELENTS = 4
_JOINT_WAIT_S = 10.0


@dataclass(frozen=True)
class Errand:
    """A sensible next move. The avatar follows it, and cues speak of it."""

    act: Literal["take", "put", "hold"]
    number: int  # of the thing
    place: Point  # for the point between the fingertips
    clear: Point  # from where that is approached
    turn_deg: float  # of the wrist
    stay_s: float  # how long the avatar stays there at most


class Carrier:
    """The avatar carries the hand. It stays briefly at each thing and goal, served or not.

    Args:
        plan: Gives the next errand, if there is any.
        done: Whether the person has done their part of one, so that the arm can leave early.
        ready: Whether the joints that the person works are set for one.
        missed: Is told of a thing that was not taken in time.
        hurry: Each thing that is taken multiplies the pause and the stay at the next by this,
            and a miss undoes some of those. So a test finds the pace that a person can keep.
    """

    def __init__(
        self,
        at: Point,
        chance: random.Random,
        plan: Callable[[], Errand | None],
        done: Callable[[Errand], bool],
        ready: Callable[[Errand], bool],
        missed: Callable[[], None],
        hurry: float = 1.0,
    ) -> None:
        self.aim = at
        self.errand: Errand | None = None
        self._chance, self._plan, self._done = chance, plan, done
        self._ready, self._missed, self._hurry, self._pace = ready, missed, hurry, 1.0
        self._step_s, self._trips = 0.0, self._all_trips()

    def step(self, step_s: float) -> Point:
        """Where the hand should head now."""
        self._step_s = step_s
        next(self._trips)
        return self.aim

    def _wait(self, seconds: float, until: Callable[[], bool] = bool) -> Iterator[None]:
        while seconds > 0 and not until():
            yield
            seconds -= self._step_s

    def _pause(self, share: float) -> Iterator[None]:
        yield from self._wait(share * _PAUSE_S * self._chance.random())

    def _go(self, to: Point, share: float = 1.0) -> Iterator[None]:
        distance_m, self.aim = dist(self.aim, to), to
        yield from self._wait(share * travel_s(distance_m) * (distance_m > 0))

    def _all_trips(self) -> Iterator[None]:
        source = self.aim
        while True:
            yield
            self.errand = errand = self._plan()
            if errand:
                source = errand.clear if errand.act == "take" else source
                yield from self._trip(errand, source)

    def _trip(self, errand: Errand, source: Point) -> Iterator[None]:
        yield from self._go(errand.clear)
        yield from self._wait(_JOINT_WAIT_S, lambda: self._ready(errand))
        if errand.act == "take":
            yield from self._pause(self._pace)
            now = self._plan()
            if now and now.number == errand.number:  # it may have been pushed meanwhile
                self.errand = errand = now
        yield from self._go(errand.place)
        pace = self._pace if errand.act == "take" else 1.0
        yield from self._wait(pace * errand.stay_s, lambda: self._done(errand))
        served = self._done(errand)
        if errand.act == "hold" and served:
            return
        yield from self._go(errand.clear, 0.85)
        served = served or self._done(errand)
        if errand.act != "take":
            yield from () if served else self._go(source)
        elif served or ((now := self._plan()) and now.act != "take"):
            yield from self._pause(1.4)
            self._pace *= self._hurry
        else:
            self._pace = min(self._pace / self._hurry**_RELENTS, 1.0)
            self._missed()
            yield from self._wait(_MISSED_S * (0.5 + self._chance.random()))


# Each pair's first motion moves the hand outward, or forward, or down.
_SHOULDER = (
    ("shoulder abduction", "shoulder adduction"),
    ("shoulder protraction", "shoulder retraction"),
    ("shoulder flexion", "shoulder extension"),
)
_ELBOW = ("elbow extension", "elbow flexion")
_SPEED_M_S = 0.25


def arm_pairs(design: Design) -> list[tuple[str, str]]:
    """The pairs that move the hand down, across and perhaps forward; none if too few are spare."""
    spare = {motion for motion, does in design.controls.items() if does not in ("open", "close")}
    pairs = [pair for pair in (_ELBOW, *_SHOULDER) if set(pair) <= spare]
    return pairs[:3] if len(pairs) > 1 and pairs[0] == _ELBOW else []


def steered(
    aim: Point,
    decision: Decision,
    step_s: float,
    pairs: list[tuple[str, str]],
    layout: Layout,
    helped_z: float,
) -> Point:
    """The aim after a step of shoulder and elbow muscles. With two pairs, its depth is given."""
    speeds = decision.speeds
    down, out, *ahead = (
        _SPEED_M_S * step_s * (speeds.get(one, 0) - speeds.get(other, 0)) for one, other in pairs
    )
    return layout.within((aim[0] - out, aim[1] - down, aim[2] + ahead[0] if ahead else helped_z))
