"""What the games share: the score, the streak, the level that follows skill, and when to stop."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated

import msgspec

from avatar.arm.motions import Repertoire
from avatar.tasks.base import EPSILON_S, Task
from avatar.tasks.info import Played, Value
from avatar.tasks.protocol import Count, Seconds, TimedProtocol

SUCCESS_RATE = 0.8
TOP_LEVEL = 24.0
FIRST_LEVEL = 3.0
_STEP = 0.3
_MEMORY = 0.3  # the weight of the newest trial in a motion's miss rate


class Staircase:
    """A game's level, which rises with each success and falls with each miss.

    A miss undoes four successes, so the level settles where four trials in five succeed.
    """

    def __init__(self, level: float = FIRST_LEVEL) -> None:
        self.level = level
        self._missed = False

    def update(self, success: bool) -> None:
        if success:
            # Longer steps until the first miss, so that a skilled player is not kept waiting.
            change = _STEP if self._missed else 3 * _STEP
        else:
            change, self._missed = -_STEP * SUCCESS_RATE / (1 - SUCCESS_RATE), True
        self.level = min(max(self.level + change, 0.0), TOP_LEVEL)

    def scale(self, easiest: float, hardest: float) -> float:
        """A setting that changes by the same factor from each level to the next."""
        # Rounded, because platforms differ in the last digit of a power and replays must not.
        return round(float(easiest * (hardest / easiest) ** (self.level / TOP_LEVEL)), 3)


class Picker:
    """Chooses the motion of each trial at random.

    Every motion comes once first. Then one that is often missed is up to four times as likely.
    """

    def __init__(self, motions: Sequence[str], chance: random.Random) -> None:
        self._chance = chance
        self._miss_rates = dict.fromkeys(motions, 1 - SUCCESS_RATE)
        self._untried = sorted(motions, key=lambda _: chance.random())
        self._last = ("", "")

    def update(self, motion: str, success: bool) -> None:
        if motion in self._miss_rates:
            self._miss_rates[motion] += _MEMORY * ((not success) - self._miss_rates[motion])

    def pick(self) -> str:
        if self._untried:
            return self._untried.pop()
        weights = {motion: 1 + 3 * rate for motion, rate in self._miss_rates.items()}
        if self._last[0] == self._last[1] and len(weights) > 2:
            weights.pop(self._last[0], None)  # three in a row would tire one muscle
        left = self._chance.random() * sum(weights.values())
        for motion, weight in weights.items():  # noqa: B007
            left -= weight
            if left < 0:
                break
        self._last = (self._last[1], motion)
        return motion


COLUMNS = ("trial", "motion", "outcome", "cue_s", "ended_s", "level", "streak", "points")
STREAK_STEP, TOP_MULTIPLIER = 4, 4
_QUICKEST_TRIAL_S = 3.0
_WARM_UP_LEVELS = 1.5


class GameProtocol(TimedProtocol, frozen=True, kw_only=True):
    """Settings of a game. It ends after `duration_s` or `repetitions` of each motion.

    With `remember`, a named person starts near the `level` of their last game.
    """

    duration_s: Seconds = 120.0
    repetitions: Count = 100
    remember: bool = True
    level: Annotated[float, msgspec.Meta(ge=0, le=TOP_LEVEL)] = FIRST_LEVEL


def recall(earlier: Sequence[Played], today: date) -> dict[str, Value]:
    """A game starts a little below the level at which the last one ended."""
    levels = [row.get("level") for played in earlier for row in played[1]]
    known = [level for level in levels if isinstance(level, int | float)]
    if not known:
        return {}
    return {"level": round(max(min(known[-1], TOP_LEVEL) - _WARM_UP_LEVELS, 0.0), 2)}


@dataclass(frozen=True)
class GameResult:
    """The last trial, for the window to celebrate."""

    trial: int = 0
    success: bool = False
    points: int = 0
    at_s: float = 0.0


@dataclass(frozen=True)
class Tally:
    """The state of a game, as its score bar shows it."""

    clock_s: float  # time in play: it stands still in a pause
    left_s: float | None
    score: int
    streak: int
    best_streak: int
    multiplier: int
    level: int
    successes: int
    finished: int
    last: GameResult


class Game(Task):
    """A game that scores points, and suits its level to the player.

    It ends after `duration_s` or after `repetitions` for each motion, whichever comes first.
    """

    protocol: GameProtocol

    def __init__(self, protocol: GameProtocol, repertoire: Repertoire, seed: int) -> None:
        super().__init__(protocol, repertoire, seed)
        self.staircase = Staircase(self.protocol.level)
        self.picker = Picker(protocol.motions, self.random)
        self.clock_s = 0.0
        self.score = self.streak = self.best_streak = self.successes = self.finished = 0
        self.most_trials = protocol.repetitions * len(protocol.motions)
        self._last = GameResult()

    @property
    def multiplier(self) -> int:
        return min(1 + self.streak // STREAK_STEP, TOP_MULTIPLIER)

    @property
    def total(self) -> int:
        """The number of trials, or 0 where time is likely to end the game first."""
        timed = 0 < self.protocol.duration_s < _QUICKEST_TRIAL_S * self.most_trials
        return 0 if timed else self.most_trials

    def out_of_time(self, clock_s: float) -> bool:
        return 0 < self.protocol.duration_s <= clock_s + EPSILON_S

    def finish(self, motion: str, success: bool, worth: int, **values: str | float | None) -> None:
        """Ends a trial. A success gains a point a level, and the streak multiplies it."""
        level = self.staircase.level
        points = (worth + int(level)) * self.multiplier if success else worth
        self.score += points
        self.streak = self.streak + 1 if success else 0
        self.best_streak = max(self.best_streak, self.streak)
        self.successes += success
        self.finished += 1
        self._last = GameResult(self.finished, success, points, self.clock_s)
        self.write("completed" if success else "timeout", motion, points, **values)
        self.staircase.update(success)
        self.picker.update(motion, success)
        self.done = self.finished >= self.most_trials or self.out_of_time(self.clock_s)

    def write(self, outcome: str, motion: str, points: int, **values: str | float | None) -> None:
        level = round(self.staircase.level, 2)
        state = {"ended_s": self.time_s, "level": level, "streak": self.streak, "points": points}
        self.record(outcome, motion=motion, **state, **values)

    def tally(self) -> Tally:
        return Tally(
            self.clock_s,
            None if self.total else max(self.protocol.duration_s - self.clock_s, 0.0),
            self.score,
            self.streak,
            self.best_streak,
            self.multiplier,
            int(self.staircase.level) + 1,
            self.successes,
            self.finished,
            self._last,
        )
