"""How much the channels' amplitudes have just changed, which tells a new motion from a held one."""

import math
from collections import deque

import numpy as np

from decoders.signal.windows import Windows, amplitude

LAG_S = 0.1
FLOOR = 0.1  # added to an amplitude, so that quiet channels count for little
LEAST_USUAL = 0.12  # an envelope hardly moves within a hold


def usual_change(windows: Windows) -> float:
    """How much the amplitudes usually change while a motion is held.

    This is the median, over these windows, of the RMS change of log amplitude in `LAG_S`.
    """
    now, before = (np.log(w.map(amplitude) + FLOOR) for w in (windows, windows.earlier(LAG_S)))
    return max(float(np.median(np.sqrt(((now - before) ** 2).mean(axis=1)))), LEAST_USUAL)


class ChangeMeter:
    """Gives each step's change as a multiple of the usual one."""

    def __init__(self, usual: float, channel_count: int, step_s: float) -> None:
        self._unit = usual * math.sqrt(channel_count)
        self._recent: deque[list[float]] = deque(maxlen=max(1, round(LAG_S / step_s)) + 1)

    def __call__(self, level: list[float]) -> float:
        self._recent.append([math.log(each + FLOOR) for each in level])
        return math.dist(self._recent[0], self._recent[-1]) / self._unit
