"""Clinical dexterity tests: Box and Blocks, the same with eggs, and clothespin relocation."""

from dataclasses import replace
from typing import ClassVar

from avatar.tasks.base import EPSILON_S, Row
from avatar.tasks.info import COMPLETION_RATE, DURATION, Measure, TaskInfo
from avatar.tasks.protocol import Count, Seconds, TaskProtocol
from avatar.tasks.tabletop import world
from avatar.tasks.tabletop.carrier import PickAndPlace
from avatar.tasks.tabletop.task import (
    COLUMNS,
    FORCE_BAR,
    HANDLING,
    METHODS,
    PICTURES,
    TableProtocol,
    TableTask,
)
from avatar.tasks.tabletop.world import MATERIALS, SceneObject
from decoders.errors import InputError, typed
from decoders.phrases import _

_PLACES = len(world.BOX_FROM)
_REFILL_AFTER = 4  # a place is filled again once the hand has moved this many further on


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
            "Open the hand, and the arm reaches for a block. Close the hand on it and relax: the "
            "hand holds on while the arm carries it over. Then open the hand to let it go."
        ),
        kind="test",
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
    kind: ClassVar[str] = "block"

    def set_up(self) -> None:
        if not self.protocol.duration_s:
            raise InputError("This test needs a length.", "Set duration_s, usually to 60.")
        for number in range(_PLACES):
            self.things[number] = SceneObject(number, self.kind, world.BOX_FROM[number])

    def next_job(self) -> PickAndPlace | None:
        if self.cut_short():
            return None
        number, goal = len(self.trials), world.BOX_TO[self.whole % len(world.BOX_TO)]
        for thing in list(self.things.values()):
            lost = thing.state in ("fallen", "broken")
            in_the_way = thing.at[2] == goal[2] and thing.at[0] <= goal[0]
            if lost or (thing.number < number and (in_the_way or thing.at in world.BOX_FROM)):
                del self.things[thing.number]
        if (new := number + _PLACES - _REFILL_AFTER) >= _PLACES:
            place = world.BOX_FROM[new % _PLACES]
            dropped_in = world.above(place, 0.05)
            self.things[new] = SceneObject(
                new, self.kind, place, "standing", self.clock_s, dropped_in
            )
        material = MATERIALS[self.kind]
        return PickAndPlace(self.things[number], goal, material, over_m=world.BOX_OVER_M)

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


# Back in the reverse order, so that the fingers never cross another pin.
_ORDER = (0, 1, 2, 2, 1, 0)
_UPRIGHT_DEG = -90.0
_USUAL_PIN_S = 12.0


class ClothespinsProtocol(TableProtocol, frozen=True, kw_only=True):
    """Settings of the clothespin test. A repetition is three pins up and three down."""

    repetitions: Count = 1
    limit_s: Seconds = 60.0


class Clothespins(TableTask):
    """The clothespin test. A pin that falls is put back and tried again, until `limit_s`."""

    protocol: ClothespinsProtocol

    about = TaskInfo(
        title=_("Clothespins"),
        summary=_("Move three pins to the upright rod, and back."),
        help=_(
            "Squeeze a pin firmly to take it off its rod. Turn the wrist until the pin fits the "
            "other rod, then let go. Turn the wrist back for the next one."
        ),
        kind="test",
        icon="hand",
        pictures=PICTURES,
        settings=(FORCE_BAR,),
        columns=(*COLUMNS, "repetition", "direction", "up_s", "down_s"),
        measures=(
            Measure("up_s", _("Time for three pins up"), "s", False, 1, total=True),
            Measure("down_s", _("Time for three pins down"), "s", False, 1, total=True),
            *(COMPLETION_RATE, *HANDLING),
        ),
        methods="In a virtual clothespin relocation test, three pins were moved from a horizontal "
        "to a vertical rod and back, which took a 90° turn of the wrist. A pin that fell was put "
        "back, and one that was not placed within {limit_s} s counted with that time. " + METHODS,
        carries_things=True,
        uses_motions=False,
        usual_prosthesis="hand-wrist",
    )
    setting = "rods"

    @classmethod
    def length_s(cls, protocol: TaskProtocol) -> float:
        return _USUAL_PIN_S * len(_ORDER) * protocol.repetitions

    def set_up(self) -> None:
        if "wrist" not in self.wearer.design.modes:
            raise InputError(
                _("This test needs a wrist that turns, and this prosthesis has none."),
                _("Choose a prosthesis with a wrist."),
                typed("Use --prosthesis hand-wrist.", "prosthesis"),
                kind="no wrist",
            )
        if self.wearer.design.switch_opens:
            raise InputError(
                _("Holding the hand open to switch would drop the pin."),
                _("Choose another way to switch."),
                typed("Use switch=cocontraction or switch=double.", "fitting"),
                kind="no wrist",
            )
        if "wrist" not in self.wearer.skills:
            raise InputError(
                _("This test needs the wrist, and none of your motions turns it."),
                _("Turn on switching, or calibrate two more motions for the wrist."),
                typed(
                    "With direct control, train with --decoder direct?switch=cocontraction.",
                    "fitting",
                ),
                kind="no wrist",
            )
        self.total = len(_ORDER) * self.protocol.repetitions
        self.things = {pin: SceneObject(pin, "pin", at) for pin, at in enumerate(world.PINS_LEVEL)}

    def next_job(self) -> PickAndPlace | None:
        if self.trials and self.trials[-1]["outcome"] != "completed":
            self._put_on_rod(self.handling.job)
        if len(self.trials) == self.total:
            return None
        turn = len(self.trials) % len(_ORDER)
        pin, up = _ORDER[turn], turn < len(_ORDER) / 2
        thing = replace(self.things[pin], state="standing", came_from=None, changed_s=-9.0)
        goal = (world.PINS_UPRIGHT if up else world.PINS_LEVEL)[pin]
        return PickAndPlace(thing, goal, MATERIALS["pin"], _UPRIGHT_DEG * up, again=True)

    def score(self, outcome: str, took_s: float) -> Row:
        direction = "up" if self.handling.job.goal_turn_deg else "down"
        counted_s = took_s if outcome == "completed" else max(took_s, self.protocol.limit_s)
        return {
            "repetition": len(self.trials) // len(_ORDER) + 1,
            "direction": direction,
            f"{direction}_s": counted_s / self.protocol.repetitions,
        }

    def opening_words(self) -> tuple[str, str]:
        return _("Get ready"), _("Move the pins to the upright rod, then back")

    def _put_on_rod(self, job: PickAndPlace) -> None:
        """A pin that was given up goes to its goal, so that the others can go on."""
        lying = self.things[job.thing.number]
        self.things[lying.number] = SceneObject(
            lying.number, "pin", job.goal, "placed", self.clock_s, lying.at, job.goal_turn_deg
        )
