"""Box and Blocks, and the same with eggs: as many as possible over the partition, one at a time."""

from dataclasses import replace
from typing import ClassVar

from avatar.arm import table
from avatar.arm.contact import MATERIALS
from avatar.arm.table_scene import Thing
from avatar.tasks.about import DURATION, About
from avatar.tasks.base import EPSILON_S, Row
from avatar.tasks.measures import COMPLETION_RATE, Measure
from avatar.tasks.table.base import TableTask
from avatar.tasks.table.job import Errand
from avatar.tasks.table.scoring import COLUMNS, FORCE_BAR, HANDLING, METHODS, PICTURES, TableOptions
from decoders.errors import InputError
from decoders.phrases import _

_PLACES = len(table.BOX_FROM)
_REFILL_AFTER = 4  # a place is filled again once the hand has moved this many further on


class Blocks(TableTask):
    """Box and Blocks. The clock ends it, and the thing that is then in the hand gets no row."""

    about = About(
        title=_("Box and Blocks"),
        summary=_("Move as many blocks as you can in a minute."),
        help=_(
            "Open the hand, and the arm reaches for a block. Close the hand on it and relax: the "
            "hand holds on while the arm carries it over. Then open the hand to let it go."
        ),
        kind="test",
        icon="hand",
        pictures=PICTURES,
        settings=(DURATION, FORCE_BAR),
        options=TableOptions,
        columns=(*COLUMNS, "per_minute"),
        measures=(
            Measure("per_minute", _("Blocks a minute"), "", True, 1, total=True),
            *(COMPLETION_RATE, *HANDLING),
        ),
        methods="In a virtual Box and Blocks test, 25 mm cubes were moved one at a time over a "
        "partition for {duration_s} s. " + METHODS,
        carries_things=True,
        uses_motions=False,
        takes_prosthesis=True,
        usual_prosthesis="hand",
    )
    setting = "box"
    kind: ClassVar[str] = "block"

    def set_up(self) -> None:
        if not self.protocol.duration_s:
            raise InputError("This test needs a length.", "Set duration_s, usually to 60.")
        for number in range(_PLACES):
            self.things[number] = Thing(number, self.kind, table.BOX_FROM[number])

    def next_job(self) -> Errand | None:
        if self.cut_short():
            return None
        number, goal = len(self.trials), table.BOX_TO[self.whole % len(table.BOX_TO)]
        for thing in list(self.things.values()):
            lost = thing.state in ("fallen", "broken")
            in_the_way = thing.at[2] == goal[2] and thing.at[0] <= goal[0]
            if lost or (thing.number < number and (in_the_way or thing.at in table.BOX_FROM)):
                del self.things[thing.number]
        if (new := number + _PLACES - _REFILL_AFTER) >= _PLACES:
            place = table.BOX_FROM[new % _PLACES]
            dropped_in = table.above(place, 0.05)
            self.things[new] = Thing(new, self.kind, place, "standing", self.clock_s, dropped_in)
        material = MATERIALS[self.kind]
        return Errand(self.things[number], goal, material, over_m=table.BOX_OVER_M)

    def score(self, outcome: str, took_s: float) -> Row:
        return {"per_minute": 60 / self.protocol.duration_s * (outcome == "completed")}

    def cut_short(self) -> bool:
        return self.clock_s + EPSILON_S >= self.protocol.duration_s

    def opening_words(self) -> tuple[str, str]:
        return _("Get ready"), _("Move as many blocks as you can")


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
    kind = "egg"

    def score(self, outcome: str, took_s: float) -> Row:
        broken = self.handling.load.thing.state == "broken"
        return super().score(outcome, took_s) | {"broken": int(broken)}

    def opening_words(self) -> tuple[str, str]:
        return _("Get ready"), _("Move as many eggs as you can, without breaking them")
