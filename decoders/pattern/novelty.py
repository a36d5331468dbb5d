"""Staying still when the pattern is unlike every calibrated motion.

A window's novelty is the log odds that it is an unknown pattern, and not the chosen motion.
"""

import math
from collections import deque

import numpy as np

from decoders.recording import Array

AVERAGED_S = 0.5
LIMIT, RANGE = 0.1, 5.0  # the limit at a steadiness of 0.5, and how far it moves from 0 to 1
OWN_SHARE = 0.3  # how far the limit follows the novelty of the motion's own calibration
MARGIN = 0.5  # the least by which a limit lies above its motion's held-out median
CLEAR = -1.1  # held-out medians above this show that novelty tells little, and widen the margin
ALONE = 1.0  # more room for an only motion, since every made-up pattern is then a likeness of it
INFERRED = 2.0  # and for a pair that was never performed
USUAL_GAP = 1.5  # learning moves a limit that lies less than this above its motion
FORGIVEN = (0.5, 0.5)  # to a motion at no strength and at twice its usual one; less in between
SETTLED_S, LEEWAY = 0.2, 1.0  # a motion accepted for this long gets this much more room


def limits_of(
    novelty: Array, labels: Array, hop_s: float, held_out: tuple[float, ...], performed: int
) -> Array:
    """Each motion's limit at a steadiness of 0.5.

    `novelty` is the calibration's windows × motions, in order of time and `hop_s` apart.
    `held_out` is each motion's median on repetitions that the classifier had not seen; motions
    that were added since have none. The motions after the first `performed` are inferred pairs.
    """
    usual = []
    for label in range(novelty.shape[1]):
        own = novelty[labels == label, label]
        count = int(np.clip(round(AVERAGED_S / hop_s), 1, len(own)))
        usual.append(np.percentile(np.convolve(own, np.ones(count) / count, "valid"), 90))
    limits = LIMIT + OWN_SHARE * np.array(usual)
    if len(limits) == 2:
        limits += ALONE
    # With faint motions, or many channels and little signal, every new window looks unknown.
    known = np.array(held_out[: len(limits)])
    if len(known):
        margin = MARGIN + 2 * max(known[1:].mean() - CLEAR, 0)
        limits[: len(known)] = np.maximum(limits[: len(known)], known + margin)
    limits[performed:] += INFERRED
    return np.asarray(limits)


class NoveltyVeto:
    """Refuses a motion while its mean novelty, since it was first chosen, is over a limit."""

    def __init__(
        self,
        limits: Array,
        patterns: Array,
        steadiness: float,
        step_s: float,
        forgiven: tuple[float, float],
    ) -> None:
        self._gentle, self._hard = forgiven
        self._weights = (patterns / ((patterns**2).sum(axis=1, keepdims=True) + 1e-30)).tolist()
        shift = RANGE * (0.5 - steadiness) if steadiness else math.inf
        self._limits: list[float] = (limits + shift).tolist()
        self._recent: deque[float] = deque(maxlen=max(1, round(AVERAGED_S / step_s)))
        self._settled = round(SETTLED_S / step_s)
        self._motion, self._leeway = 0, 0.0

    def excess(self, motion: int, novelty: float, level: list[float]) -> float:
        """How far the chosen motion is over its limit. From 0 up, the decision is rest.

        `level` is each channel's amplitude. Calibrations seldom hold gentle or hard contractions,
        so those look a little unknown, and are forgiven it.
        """
        if motion != self._motion:
            self._motion, self._leeway = motion, 0.0
            self._recent.clear()
        if not motion:
            return -math.inf
        strength = math.fsum(map(float.__mul__, self._weights[motion], level))
        off = min(strength - 1, 1)
        self._recent.append(novelty - (self._hard * off if off > 0 else self._gentle * -off))
        excess = sum(self._recent) / len(self._recent) - self._limits[motion] - self._leeway
        # Without the leeway, a hold near the limit would stutter.
        self._leeway = LEEWAY if excess < 0 and len(self._recent) >= self._settled else 0.0
        return excess
