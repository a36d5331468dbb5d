"""How hard the next trial is, and which motion it asks for."""

import random
from collections.abc import Sequence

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
