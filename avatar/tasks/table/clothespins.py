"""The clothespin relocation test: three pins from a level rod to an upright one, and back."""

from dataclasses import replace

from avatar.arm import table
from avatar.arm.contact import MATERIALS
from avatar.arm.table_scene import Thing
from avatar.tasks.about import About
from avatar.tasks.base import Row
from avatar.tasks.measures import COMPLETION_RATE, Measure
from avatar.tasks.protocol import TaskProtocol
from avatar.tasks.table.base import TableTask
from avatar.tasks.table.job import Errand
from avatar.tasks.table.scoring import COLUMNS, FORCE_BAR, HANDLING, METHODS, PICTURES, TableOptions
from decoders.errors import InputError, typed
from decoders.phrases import _

# Back in the reverse order, so that the fingers never cross another pin.
_ORDER = (0, 1, 2, 2, 1, 0)
_UPRIGHT_DEG = -90.0
_USUAL_PIN_S = 12.0


class Clothespins(TableTask):
    """The clothespin test. A pin that falls is put back and tried again, until `limit_s`."""

    about = About(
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
        options=TableOptions,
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
        takes_prosthesis=True,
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
        self.things = {pin: Thing(pin, "pin", at) for pin, at in enumerate(table.PINS_LEVEL)}

    def next_job(self) -> Errand | None:
        if self.trials and self.trials[-1]["outcome"] != "completed":
            self._put_on_rod(self.handling.job)
        if len(self.trials) == self.total:
            return None
        turn = len(self.trials) % len(_ORDER)
        pin, up = _ORDER[turn], turn < len(_ORDER) / 2
        thing = replace(self.things[pin], state="standing", came_from=None, changed_s=-9.0)
        goal = (table.PINS_UPRIGHT if up else table.PINS_LEVEL)[pin]
        return Errand(thing, goal, MATERIALS["pin"], _UPRIGHT_DEG * up, again=True)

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

    def _put_on_rod(self, job: Errand) -> None:
        """A pin that was given up goes to its goal, so that the others can go on."""
        lying = self.things[job.thing.number]
        self.things[lying.number] = Thing(
            lying.number, "pin", job.goal, "placed", self.clock_s, lying.at, job.goal_turn_deg
        )
