"""Means and rates with their 95% intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Estimate:
    """A value from `count` observations. One observation gives no SD, and a mean no interval."""

    value: float
    count: int
    sd: float | None = None
    low: float | None = None
    high: float | None = None


def t_95(df: float) -> float:
    """How many standard errors Student's 95% interval reaches to each side."""
    from scipy.special import stdtrit

    return float(stdtrit(df, 0.975))


def mean_of(
    values: Sequence[float], least: float = -math.inf, most: float = math.inf
) -> Estimate | None:
    """The mean with Student's interval, cut to what the measure can be."""
    if not (count := len(values)):
        return None
    mean = math.fsum(values) / count
    if count == 1:
        return Estimate(mean, 1)
    sd = math.sqrt(math.fsum((value - mean) ** 2 for value in values) / (count - 1))
    half = t_95(count - 1) * sd / math.sqrt(count)
    return Estimate(mean, count, sd, max(mean - half, min(least, mean)), min(mean + half, most))


def rate_of(hits: int, count: int) -> Estimate | None:
    """A share with Wilson's interval, which stays honest at 0% and 100%."""
    if not count:
        return None
    rate, spread = hits / count, Z_95**2 / count
    middle = (rate + spread / 2) / (1 + spread)
    half = math.sqrt(spread * rate * (1 - rate) + spread**2 / 4) / (1 + spread)
    low, high = max(0.0, min(middle - half, rate)), min(1.0, max(middle + half, rate))
    return Estimate(rate, count, None, low, high)
