"""The decision, which is the output of every kind of decoder, and its timing."""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from decoders.recording import REST, SWITCH

SILENCE_S = 0.25  # a decision older than this no longer moves anything
_NAMED_SHARE = 0.5  # of the fastest joint's speed: slower joints are left out of a motion's name


@dataclass(frozen=True, slots=True)
class Decision:
    """A decoder's output at one step: how fast each joint is to move, and the motion's name.

    Whatever moves at a speed reads `speeds`, and whatever scores a class reads `motion`. Every
    decision has both: a classifier gives the motion and its effort, and a continuous controller
    calls `from_speeds`.

    Attributes:
        sample: How many samples the stream had taken, so the time is `sample / rate_hz`.
        motion: `rest`, a motion, single motions joined by " + ", or `switch`, which comes once
            for each mode-switching gesture.
        confidence: From 0 to 1.
        effort: The proportional-control signal, as a share of full speed: 0 at rest, and 1 at
            full speed. It may pass 1, though no joint then goes faster.
        parts: Each single motion with its own effort, where they do not all have `effort`.
        levels: The continuous readings behind the decision, if the decoder has any to show. In
            direct control they are the closing and the opening site's level.
        squared: Whether the decoder made `effort` by squaring the amplitude; see `strength`.

    Example:
        >>> Decision(200, "hand close + pronation", 0.9, effort=0.4).speeds
        {'hand close': 0.4, 'pronation': 0.4}
    """

    sample: int
    motion: str
    confidence: float
    effort: float = 0.0
    parts: tuple[tuple[str, float], ...] = ()
    levels: tuple[float, ...] = ()
    squared: bool = False

    @classmethod
    def from_speeds(
        cls,
        sample: int,
        speeds: Mapping[tuple[str, str], float],
        confidence: float = 1.0,
        levels: tuple[float, ...] = (),
    ) -> "Decision":
        """The decision of a continuous controller, which has a signed speed for each joint.

        Its motion is that of the fastest joint, joined with any that move at least half as
        fast, and its effort is the fastest joint's. Apply any dead zone first: only 0 is still.

        Args:
            sample: How many samples the stream had taken.
            speeds: For each joint, given as its positive and its negative motion, a share of full
                speed from -1 to 1. A joint stands still if its value is not finite, or if the
                motion on that side is "".
            confidence: From 0 to 1.
            levels: The controller's outputs in its own units, if they are to be kept.

        Example:
            >>> wrist, hand = ("pronation", "supination"), ("hand close", "hand open")
            >>> decision = Decision.from_speeds(200, {wrist: -0.8, hand: 0.1})
            >>> decision.motion, decision.speeds
            ('supination', {'supination': 0.8, 'hand close': 0.1})
        """
        parts = tuple(
            (name, abs(float(speed)))
            for (positive, negative), speed in speeds.items()
            if speed and math.isfinite(speed) and (name := positive if speed > 0 else negative)
        )
        effort = max((speed for _, speed in parts), default=0.0)
        motion = " + ".join(name for name, speed in parts if speed >= _NAMED_SHARE * effort)
        return cls(sample, motion or REST, confidence, effort, parts, levels)

    @property
    def speeds(self) -> dict[str, float]:
        """The speed of each joint that is driven, from 0 to 1, by the single motion it makes.

        The motion's name gives the joint and the direction. Joints that are left out stand still.
        """
        if self.motion in (REST, SWITCH):
            return {}
        efforts = self.parts or [(name, self.effort) for name in parts_of(self.motion)]
        return {name: min(effort, 1.0) if effort > 0 else 0.0 for name, effort in efforts}

    @property
    def strength(self) -> float:
        """The effort in proportion to the amplitude, which is how people feel it."""
        return math.sqrt(max(self.effort, 0)) if self.squared else self.effort


class DecisionClock:
    """A zero-order hold that gives one decision at every step, however a stream times its own.

    Each step gets the newest decision so far. Once that is older than `hold_s`, steps get rest
    with no confidence. A `switch` is given once, and is not lost to a later decision in its step.
    The first step waits for a decision for up to `hold_s`, while the decoder's window fills.

    Args:
        step: Samples between steps.
        rate_hz: The sample rate.
        hold_s: How long a decision stays in force.

    Attributes:
        silent: Whether the last step had no decision in force.
    """

    def __init__(self, step: int, rate_hz: float, hold_s: float = SILENCE_S) -> None:
        self._step, self._hold = step, hold_s * rate_hz
        self._taken = 0
        self._waiting: deque[Decision] = deque()
        self._newest: Decision | None = None
        self.silent = False

    @property
    def until_step(self) -> int:
        """How many more samples the next step needs."""
        return self._step - self._taken % self._step

    def advance(self, count: int, decisions: Iterable[Decision] = ()) -> list[Decision]:
        """Move on by `count` samples, of which a stream made these `decisions`.

        Returns:
            A decision for each step that those samples complete, with the step's `sample`.
        """
        steps = range(self._taken + self.until_step, self._taken + count + 1, self._step)
        self._taken += count
        self._waiting.extend(decisions)
        return [decision for sample in steps if (decision := self._at(sample))]

    def _at(self, sample: int) -> Decision | None:
        if self._newest and self._newest.motion == SWITCH:
            self._newest = replace(self._newest, motion=REST)
        while self._waiting and self._waiting[0].sample <= sample:
            self._newest = self._waiting.popleft()
            if self._newest.motion == SWITCH:
                break
        newest = self._newest
        self.silent = sample - (newest.sample if newest else 0) > self._hold
        if self.silent:
            return Decision(sample, REST, 0.0)
        return replace(newest, sample=sample) if newest and newest.sample != sample else newest


@lru_cache(maxsize=1024)
def parts_of(name: str) -> tuple[str, ...]:
    """The single motions in a name such as "wrist flexion + pronation"."""
    return tuple(part.strip() for part in name.split("+") if part.strip()) or (name,)
