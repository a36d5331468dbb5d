"""Fitts' law: the line of movement time against difficulty."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from avatar.analysis import measures as m

Pairs = list[tuple[float, float]]  # bits and seconds


@dataclass(frozen=True)
class FittsLine:
    """time = `intercept_s` + `slope_s` × bits. Two levels always fit, so they give no R²."""

    levels: int
    intercept_s: float
    slope_s: float
    r_squared: float | None


def by_difficulty(trials: Sequence[m.Trial], time: m.Metric) -> Pairs:
    """The index of difficulty and the time of each trial that has both."""
    pairs = ((m.cell_number(t, "id_bits"), m.cell_number(t, time.key)) for t in trials)
    return [(round(bits, 4), time_s) for bits, time_s in pairs if bits and time_s is not None]


def level_means(pairs: Pairs) -> Pairs:
    """The mean time at each difficulty."""
    levels = sorted({bits for bits, _time_s in pairs})
    return [(level, float(np.mean([s for bits, s in pairs if bits == level]))) for level in levels]


def fitts_line(pairs: Pairs) -> FittsLine | None:
    """The least-squares line through the mean at each difficulty, as is usual. None for one."""
    if len(means := level_means(pairs)) < 2:
        return None
    bits, times_s = np.array(means).T
    slope_s, intercept_s = np.polyfit(bits, times_s, 1).tolist()
    fits = len(means) > 2 and np.ptp(times_s) > 1e-9
    r_squared = float(np.corrcoef(bits, times_s)[0, 1] ** 2) if fits else None
    return FittsLine(len(means), intercept_s, slope_s, r_squared)
