"""Orchard: have the hand in place when the fruit lands, then relax to put it in the basket."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from avatar.arm.joints import REST_POSE
from avatar.arm.motions import Repertoire
from avatar.arm.prompt import Prompt
from avatar.tasks.base import EPSILON_S, View
from avatar.tasks.game import COLUMNS, Game, GameProtocol, Tally, recall
from avatar.tasks.info import COMPLETION_RATE, DURATION, LEVEL, POINTS, REACH, Measure, TaskInfo
from avatar.tasks.protocol import Degrees, Span
from decoders.decision import Decision
from decoders.phrases import _
from decoders.recording import REST

FRUITS = ("apple", "orange", "plum", "pear")
STAR, BURR = "star", "burr"  # a star is worth more; a burr must be left alone
WORTH, STAR_WORTH, STEADY_BONUS, RELAX_BONUS = 10, 30, 5, 5
STEADY_S, RELAX_WITHIN_S = 0.3, 2.0
_STAR_CHANCE, _BURR_CHANCE = 0.12, 0.13
_FIRST_WAIT_S, _HOME = 2.0, 0.2
Phase = Literal["wait", "fall", "carry"]


@dataclass(frozen=True)
class CatchScene:
    """What the window draws of the orchard."""

    tally: Tally
    phase: Phase
    thing: str  # on the tree while waiting, then in the air, then in the hand
    fallen: float  # 1 as it reaches the hand's place; it lingers there a little
    basket: tuple[str, ...]


class CatchProtocol(GameProtocol, frozen=True, kw_only=True):
    """Settings of the catching game."""

    travel_s: Span = 0.7
    tolerance_deg: Degrees = 5.0
    quiet_s: tuple[Span, Span] = (0.7, 1.3)
    relax_limit_s: Span = 4.0


class Catch(Game):
    """The orchard game. Each trial is one fruit, star or burr."""

    protocol: CatchProtocol

    about = TaskInfo(
        title=_("Orchard game"),
        summary=_("Catch the falling fruit."),
        help=_(
            "Make the motion that is shown, to bring your hand to each fruit in time. Then relax "
            "to drop it in the basket. Keep still for a prickly burr. The game gets harder as you "
            "get better."
        ),
        kind="game",
        icon="ball",
        pictures=(
            ("", _("Make the motion that is shown, to catch the fruit")),
            (REST, _("Relax, to drop it in the basket")),
        ),
        settings=(DURATION, REACH),
        remembered=("level",),
        recall=recall,
        columns=(*COLUMNS, "thing", "fall_s", "caught_s", "steady_s", "relax_time_s"),
        measures=(
            *(COMPLETION_RATE, LEVEL, POINTS),
            Measure("catch_time_s", _("Time to catch"), "s", False),
            Measure("relax_time_s", _("Time to relax"), "s", False),
        ),
    )

    def __init__(self, protocol: CatchProtocol, repertoire: Repertoire, seed: int) -> None:
        super().__init__(protocol, repertoire, seed)
        self._basket: tuple[str, ...] = ()
        self._decided = REST
        self._thing = self._motion = ""
        self._grow()
        self._wait_s = _FIRST_WAIT_S

    def advance(self, decision: Decision) -> None:
        self.clock_s += self.step_s
        self._phase_s += self.step_s
        self._decided = decision.motion
        stuck = self._phase == "wait" and self._phase_s > self.protocol.relax_limit_s
        self.head_for(REST if stuck else decision.motion)
        if self._phase == "wait":
            self._wait()
        elif self._phase == "carry":
            self._carry()
        elif self._thing == BURR:
            self._dodge()
        else:
            self._fall()
        self.asked = self._motion if self._phase == "fall" else REST

    def interrupt(self) -> None:
        if self._phase == "carry":
            self._stow(None)
        elif self._phase == "fall":
            self.write("interrupted", self._motion, 0, cue_s=self._cue_s, thing=self._thing)
        self._enter("wait")

    def view(self) -> View:
        falling = self._phase == "fall"
        fallen = self._phase_s / self._fall_s if falling else 0.0
        motion = self.repertoire[self._motion] if falling and self._thing != BURR else None
        cue: str
        if self.done:
            cue, hint = _("Finished"), ""
        elif motion:
            cue, hint = motion.name, motion.hint
        elif falling:
            cue, hint = _("Keep still"), _("That one is prickly")
        elif self._phase == "carry":
            cue, hint = _("Relax"), _("Let it drop into the basket")
        else:
            cue, hint = (
                _("Relax"),
                "" if self.finished else _("Match the green arm before the fruit lands"),
            )
        return View(
            "done" if self.done else "move" if motion else "relax",
            cue,
            hint,
            ghost=self.repertoire.pose(motion.name) if motion else None,
            reached=falling and self._steady_s > 0,
            finished=self.finished,
            total=self.total,
            prompt=Prompt(motion, seen=self._decided if self.protocol.feedback else None),
            scene=CatchScene(self.tally(), self._phase, self._thing, fallen, self._basket),
        )

    def _enter(self, phase: Phase) -> None:
        self._phase, self._phase_s = phase, 0.0

    def _grow(self) -> None:
        """Chooses what falls next, and how fast."""
        luck, kind, wait = (self.random.random() for _draw in range(3))
        if luck < _BURR_CHANCE and self.finished >= 3 and self._thing != BURR:
            self._thing, self._motion = BURR, REST
        else:
            self._thing = STAR if luck > 1 - _STAR_CHANCE else FRUITS[int(kind * len(FRUITS))]
            self._motion = self.picker.pick()
        low_s, high_s = self.protocol.quiet_s
        self._wait_s = low_s + wait * (high_s - low_s)
        self._fall_s = self.staircase.scale(5.0, 0.4)
        self._linger_s = self.staircase.scale(1.2, 0.04)
        self._slack = self.staircase.scale(0.45, 0.2)
        if self._thing == BURR:
            self._fall_s = 2.0
        self._enter("wait")

    def _off(self, motion: str) -> float:
        return float(np.abs(self.pose - self.repertoire.pose(motion)).max())

    def _at_home(self) -> bool:
        least_deg = min(
            np.abs(self.repertoire.pose(name) - REST_POSE).max() for name in self.protocol.motions
        )
        return self._off(REST) <= max(_HOME * least_deg, self.protocol.tolerance_deg)

    def _in_place(self) -> bool:
        """Most of the way to the pose, and nearer to it than to any like it."""
        off_deg = self._off(self._motion)
        if off_deg > self._slack * np.abs(self.repertoire.pose(self._motion) - REST_POSE).max():
            return False
        return all(off_deg <= self._off(other) for other in self.protocol.motions)

    def _wait(self) -> None:
        if self.out_of_time(self.clock_s):
            self.done = True
        elif self._phase_s + EPSILON_S >= self._wait_s and self._at_home():
            self._cue_s, self._steady_s, self._moved_s = self.time_s, 0.0, 0.0
            self.note("cue", self._motion)
            self._enter("fall")

    def _fall(self) -> None:
        self._steady_s = self._steady_s + self.step_s if self._in_place() else 0.0
        late_s = self._phase_s + EPSILON_S - self._fall_s
        if late_s >= 0 and self._steady_s:
            self._caught_s = self.time_s
            self._enter("carry")
        elif late_s >= self._linger_s:
            self._end(False, 0)

    def _dodge(self) -> None:
        self._moved_s += self.step_s * (self._decided != REST)
        if self._phase_s + EPSILON_S >= self._fall_s:
            calm = self._moved_s <= self._slack * self._fall_s
            self._end(calm, WORTH * calm)

    def _carry(self) -> None:
        if self._at_home():
            self._stow(self._phase_s)
        elif self._phase_s > self.protocol.relax_limit_s:
            self._stow(None)

    def _stow(self, relax_time_s: float | None) -> None:
        worth = STAR_WORTH if self._thing == STAR else WORTH
        worth += STEADY_BONUS * (self._steady_s + EPSILON_S >= STEADY_S)
        worth += RELAX_BONUS * (relax_time_s is not None and relax_time_s <= RELAX_WITHIN_S)
        self._basket += (self._thing,)
        times = {"caught_s": self._caught_s, "steady_s": self._steady_s}
        self._end(True, worth, relax_time_s=relax_time_s, **times)

    def _end(self, success: bool, worth: int, **values: float | None) -> None:
        trial = {"cue_s": self._cue_s, "fall_s": self._fall_s, **values}
        self.finish(self._motion, success, worth, thing=self._thing, **trial)
        self._grow()
