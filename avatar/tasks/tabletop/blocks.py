"""The Box and Blocks test, and the same with eggs."""

from dataclasses import replace
from math import cos, dist, pi, sin
from typing import ClassVar

from avatar.arm.kinematics import Point
from avatar.tasks.base import EPSILON_S, Row
from avatar.tasks.info import COMPLETION_RATE, DURATION, Measure, TaskInfo
from avatar.tasks.protocol import Seconds
from avatar.tasks.tabletop.carrier import Errand
from avatar.tasks.tabletop.task import (
    COLUMNS,
    FORCE_BAR,
    HANDLING,
    METHODS,
    PICTURES,
    Handling,
    TableProtocol,
    TableTask,
)
from avatar.tasks.tabletop.world import (
    BOX_X,
    BOX_Z,
    PARTITION_X,
    Quaternion,
    SceneObject,
    on_table,
)
from decoders.errors import InputError
from decoders.phrases import _

_JITTER_M = 0.005
_GOALS = tuple(on_table(x, z) for x in (-0.2, -0.27) for z in (0.49, 0.425, 0.36))
_TIDY_S = 1.5  # a broken or lost thing is replaced after this long


class BlocksProtocol(TableProtocol, frozen=True, kw_only=True):
    """Settings of Box and Blocks, and of the eggs."""

    duration_s: Seconds = 60.0
    limit_s: Seconds = 20.0


class Blocks(TableTask):
    """Box and Blocks. The clock ends it, and the thing that is then in the hand gets no row."""

    protocol: BlocksProtocol

    about = TaskInfo(
        title=_("Box and Blocks"),
        summary=_("Move as many blocks as you can in a minute."),
        help=_(
            "Take any block, carry it over the wall, and let it go. It counts once your fingers "
            "have crossed the wall. Two at once count as one."
        ),
        kind="test",
        revision=2,
        icon="hand",
        pictures=PICTURES,
        settings=(DURATION, FORCE_BAR),
        columns=(*COLUMNS, "per_minute"),
        measures=(
            Measure("per_minute", _("Blocks a minute"), "", True, 1, total=True),
            *(COMPLETION_RATE, *HANDLING),
        ),
        methods="In a virtual Box and Blocks test, 25 mm cubes were moved one at a time over a "
        "partition for {duration_s} s. " + METHODS,
        carries_things=True,
        uses_motions=False,
        usual_prosthesis="hand",
    )
    setting = "box"
    stock: ClassVar[tuple[str, ...]] = ("block",) * 18
    # Where things are laid out: in loose rows, between which the fingers fit.
    places: ClassVar[tuple[Point, ...]] = tuple(
        on_table(-0.55 + 0.035 * column, z) for column in range(6) for z in (0.345, 0.425, 0.505)
    )
    stay_s: ClassVar[float] = 0.6  # of the avatar, at its first thing
    hurry = 0.85
    kept: ClassVar[int] = 8  # of those that have arrived; older ones go back into the box

    def set_up(self) -> None:
        if not self.protocol.duration_s:
            raise InputError("This test needs a length.", "Set duration_s, usually to 60.")
        self._arrived: list[int] = []
        self._missed_last = -1
        for _kind in self.stock:
            self._lay_out()

    def plan(self) -> Errand | None:
        if load := self.load:
            return self.putting(load)
        waiting = [t for t in self.table.things.values() if t.at[0] < PARTITION_X and not t.harm]
        if self.protocol.carry in ("", "avatar"):
            room = {thing.number: self.room_m(thing, waiting) for thing in waiting}
            waiting.sort(key=lambda thing: (thing.number == self._missed_last, -room[thing.number]))
        return self.taking(waiting, self.stay_s)

    def putting(self, load: SceneObject) -> Errand:
        """A block is dropped from above."""
        x, _y, z = _GOALS[self.whole % len(_GOALS)]
        return self.errand_to("put", load, on_table(x, z, self.layout.hover_m), 90.0, 0.6)

    def decided(self, thing: SceneObject) -> bool:
        return True

    def judge(self, thing: SceneObject, handling: Handling) -> str:
        if thing.number in self._arrived:
            return ""
        if handling.released_at[0] <= PARTITION_X:
            return "dropped"
        self._arrived.append(thing.number)
        return "completed"

    def missed(self) -> None:
        self._missed_last = self.errand.number if self.errand else -1
        super().missed()

    def tend(self) -> None:
        table, oldest = self.table, self._arrived[: -self.kept]
        for thing in list(table.things.values()):
            far = table.out_of_reach(thing)
            if self.clock_s - thing.changed_s < _TIDY_S and not far:
                continue
            arrived = thing.number in self._arrived
            # One that was thrown, or came as the second of two, lies on the wrong side.
            stray = (thing.at[0] > PARTITION_X) != arrived and not thing.held
            old = thing.number in oldest and not thing.held
            if (stray or old or far or thing.harm) and not self.unjudged(thing.number):
                table.remove(thing.number)
                self._arrived = [number for number in self._arrived if number != thing.number]
                self._lay_out()
        self.done = self.clock_s + EPSILON_S >= self.protocol.duration_s
        if self.done and not self.trials:
            self.write("timeout", self.handling)

    def score(self, outcome: str, thing: SceneObject | None, row: Row) -> Row:
        return {"per_minute": 60 / self.protocol.duration_s * (outcome == "completed")}

    def opening_words(self) -> tuple[str, str]:
        return _("Get ready"), _("Move as many blocks as you can")

    def lying(self) -> tuple[float, Quaternion]:
        """The height of a new thing's middle, and how it is turned."""
        half = 0.35 * (self.random.random() - 0.8)
        return 0.0126, (cos(half), 0.0, sin(half), 0.0)

    def _lay_out(self) -> None:
        """Put a new thing at the roomiest of its places."""
        taken = [self.table.physics.hand, *(thing.at for thing in self.table.things.values())]
        x, y, z = max(self.places, key=lambda at: min(dist(at, other) for other in taken))
        up_m, turn = self.lying()
        # It is dropped in from above whatever lies there.
        up_m += 2.2 * up_m * any(dist((x, y + up_m, z), other) < 2.1 * up_m for other in taken)
        z += _JITTER_M * (2 * self.random.random() - 1)
        self.table.add(self.stock[0], (x, y + up_m, z), turn)

    def room_m(self, thing: SceneObject, others: list[SceneObject]) -> float:
        """How far the thumb and fingers would come down from any other thing or wall."""
        x, _y, z = thing.at
        out_m = self.table.kinds[0].width_mm / 2000 + 0.018
        heading = self.layout.heading_deg(thing.at) * pi / 180
        tips = [(x + way * sin(heading), z + way * cos(heading)) for way in (out_m, -out_m)]
        half_m = out_m - 0.018
        gaps = [
            dist(tip, one.at[::2]) - half_m for one in others if one is not thing for tip in tips
        ]
        walls = (z - out_m - BOX_Z[0], BOX_Z[1] - z - out_m, PARTITION_X - x - 0.02, x - BOX_X[0])
        return min(*gaps, *walls)


class Eggs(Blocks):
    """The same test with eggs, which break above 30 N or when they fall."""

    about = replace(
        Blocks.about,
        title=_("Virtual eggs"),
        summary=_("Move eggs without breaking them."),
        help=_(
            "Move the eggs over the wall, one at a time. Close the hand slowly, and relax as soon "
            "as the fingers touch: an egg breaks if you squeeze it, or if it falls."
        ),
        columns=(*COLUMNS, "per_minute", "broken"),
        measures=(
            Measure("per_minute", _("Whole eggs a minute"), "", True, 1, total=True),
            Measure("broken", _("Eggs broken"), "%", False, 0),
            *(COMPLETION_RATE, *HANDLING),
        ),
        methods="In a virtual eggs test, 44 mm eggs that broke above 30 N or in a fall were moved "
        "one at a time over a partition for {duration_s} s. " + METHODS,
    )
    stock = ("egg",) * 6
    places = tuple(on_table(x, z) for x in (-0.535, -0.462, -0.39) for z in (0.368, 0.482))
    stay_s, kept = 1.2, 2

    def putting(self, load: SceneObject) -> Errand:
        """An egg is set down, where there is most room."""
        others = [thing.at for thing in self.table.things.values() if thing is not load]
        x, _y, z = max(_GOALS, key=lambda goal: min(dist(goal, at) for at in others))
        return self.errand_to("put", load, (x, self.handling.from_y, z), 90.0, self.stay_s)

    def decided(self, thing: SceneObject) -> bool:
        return self.table.at_rest(thing)

    def lying(self) -> tuple[float, Quaternion]:
        return 0.0221, (cos(pi / 4), 0.0, 0.0, sin(pi / 4))

    def score(self, outcome: str, thing: SceneObject | None, row: Row) -> Row:
        broken = int(outcome == "broken") if row["peak_force_n"] else None
        return super().score(outcome, thing, row) | {"broken": broken}

    def opening_words(self) -> tuple[str, str]:
        return _("Get ready"), _("Move as many eggs as you can, without breaking them")
