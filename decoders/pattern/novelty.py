"""Novelty rejection: staying still when the pattern is unlike every calibrated motion.

A window's novelty is the log odds that it is an unknown pattern, and not the chosen motion.
"""

import math
from collections import deque

import numpy as np

from decoders.recording import Array

AVERAGED_S = 0.5
LIMIT, RANGE = -1.6, 5.0  # the limit at a steadiness of 0.5, and how far it moves from 0 to 1
SLACK = 2.0  # added to the limit while nothing shows that the person is doing other things
BUSY_S, BUSY_SHARE = 10.0, 0.1  # the slack is gone once this share of this time was plainly unknown
MARGIN = 0.5  # the least by which a limit lies above its motion's held-out median
CLEAR = -1.1  # held-out medians above this show that novelty tells little, and widen the margin
ALONE = 1.0  # more room for an only motion, since every made-up pattern is then a likeness of it
INFERRED = 2.0  # and for a pair that was never performed
USUAL_GAP = 1.5  # learning moves a limit that lies less than this above its motion
FORGIVEN = (0.5, 0.5)  # to a motion at no strength and at twice its usual one; less in between
SETTLED_S, LEEWAY = 0.2, 1.0  # a motion accepted for this long gets this much more room


def limits_of(count: int, held_out: tuple[float, ...], performed: int) -> Array:
    """The novelty limit of each of `count` classes, at a steadiness of 0.5 and with no slack.

    `held_out` is each class's median novelty on repetitions that the classifier had not seen;
    motions that were added since have none. Those after the first `performed` are inferred pairs.
    """
    limits = np.full(count, LIMIT + ALONE * (count == 2))
    # With faint motions, or many channels and little signal, every new window looks unknown.
    known = np.array(held_out[:count])
    if len(known):
        margin = MARGIN + 2 * max(known[1:].mean() - CLEAR, 0)
        limits[: len(known)] = np.maximum(limits[: len(known)], known + margin)
    limits[performed:] += INFERRED
    return limits


class NoveltyVeto:
    """Refuses a motion while its mean novelty, since it was first chosen, is over a limit.

    A gentle or drifted contraction is as doubtful as much of everyday activity, so no one limit
    parts them. But everyday activity is often plainly unknown too. So the limit has `slack` added,
    which shrinks to nothing while patterns come that even the slack does not cover.

    Args:
        limits: Each class's limit at a steadiness of 0.5.
        patterns: Each class's mean amplitude, as classes × channels.
        steadiness: From 0, which refuses nothing, to 1.
        step_s: The time between decisions.
        forgiven: Taken off the novelty at no strength, and at twice the usual strength.
        slack: In log odds. It is 0 for decoder files up to version 3.
    """

    def __init__(
        self,
        limits: Array,
        patterns: Array,
        steadiness: float,
        step_s: float,
        forgiven: tuple[float, float],
        slack: float = 0.0,
    ) -> None:
        self._gentle, self._hard = forgiven
        self._weights = (patterns / ((patterns**2).sum(axis=1, keepdims=True) + 1e-30)).tolist()
        shift = RANGE * (0.5 - steadiness) if steadiness else math.inf
        self._limits: list[float] = (limits + shift).tolist()
        self._recent: deque[float] = deque(maxlen=max(1, round(AVERAGED_S / step_s)))
        self._settled = round(SETTLED_S / step_s)
        self._motion, self._leeway = 0, 0.0
        self._slack, self._fade = slack, step_s / BUSY_S
        self._unknown_share = 0.0  # of recent time, as an exponential mean

    def excess(self, motion: int, novelty: float, level: list[float]) -> float:
        """How far the chosen motion is over its limit. From 0 up, the decision is rest.

        `level` is each channel's amplitude. Calibrations seldom hold gentle or hard contractions,
        so those look a little unknown, and are forgiven it.
        """
        self._unknown_share *= 1 - self._fade
        if motion != self._motion:
            self._motion, self._leeway = motion, 0.0
            self._recent.clear()
        if not motion:
            return -math.inf
        strength = math.fsum(map(float.__mul__, self._weights[motion], level))
        off = min(strength - 1, 1)
        self._recent.append(novelty - (self._hard * off if off > 0 else self._gentle * -off))
        excess = sum(self._recent) / len(self._recent) - self._limits[motion]
        if excess > self._slack:
            self._unknown_share += self._fade
        excess -= self._leeway + self._slack * max(1 - self._unknown_share / BUSY_SHARE, 0)
        # Without the leeway, a hold near the limit would stutter.
        self._leeway = LEEWAY if excess < 0 and len(self._recent) >= self._settled else 0.0
        return excess
