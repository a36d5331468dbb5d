"""Measuring a calibration's channels, and picking the one or two that serve best as sites."""

from collections.abc import Sequence

import numpy as np

from decoders.direct import wording
from decoders.direct.muscle import Muscle
from decoders.errors import InputError
from decoders.recording import Array

MAXIMUM_PERCENTILE = 75  # a held contraction wavers and fades; its peaks can't be repeated
LOWEST_ON, HIGHEST_ON = 0.1, 0.45
LEAST_RISE = 3.0  # times the spread at rest
LEAST_RAW_RISE = 0.3  # times the amplitude of raw EMG at rest
_MOST_STEPS = 600  # of each motion, for comparing all pairs of channels


class SiteSurvey:
    """Each channel as a site for each muscle.

    Args:
        rest: Amplitudes at rest, steps × channels.
        efforts: The same while each muscle works.
        least_rise: For each channel, a rise too small to count, whatever the spread at rest.
    """

    def __init__(self, rest: Array, efforts: Sequence[Array], least_rise: Array) -> None:
        self._rest, self._efforts = rest, efforts
        low, self._floor, high = np.percentile(rest, (10, 50, 95), axis=0)
        rises = np.array([np.percentile(e, MAXIMUM_PERCENTILE, axis=0) for e in efforts])
        rises -= self._floor
        # From below the median, since a contraction that ends late widens the upper side.
        self._rose = rises > np.maximum(LEAST_RISE * (self._floor - low), least_rise)
        self._spans = np.where(self._rose, rises, np.inf)
        # Midway, on a log scale, between a restless rest and a weak moment of the contraction.
        weak = np.array([np.percentile(e, 10, axis=0) for e in efforts]) - self._floor
        between = np.sqrt((high - self._floor) * np.maximum(weak, 0))
        self._ons = np.clip(between / self._spans, LOWEST_ON, HIGHEST_ON)

    def best(self) -> tuple[int, ...]:
        """The channels that tell rest and the muscles apart by the widest margin."""
        count = len(self._efforts)
        for site in range(count):
            if not self._rose[site].any():
                raise InputError(wording.never_rose(site, count))
        rest = [self._levels(_some(self._rest), site) / self._ons[site] for site in range(count)]
        if count == 1:
            scores = _wins(self._levels(self._efforts[0], 0), self._ons[0]) + _wins(1, rest[0])
            return (int(np.where(self._rose[0], scores, -1).argmax()),)
        scores = self._pair_scores(0) + self._pair_scores(1).T
        scores += _wins(1, np.maximum(rest[0][:, :, None], rest[1][:, None, :]))
        usable = np.outer(self._rose[0], self._rose[1]) & ~np.eye(len(scores), dtype=bool)
        if not usable.any():  # one channel hears both muscles, and belongs to the louder
            raise InputError(wording.never_rose(int(self._spans.min(axis=1).argmin()), count))
        closing, opening = np.unravel_index(np.where(usable, scores, -1).argmax(), scores.shape)
        return int(closing), int(opening)

    def rose(self, site: int, channel: int) -> bool:
        """Whether a channel rose above rest while this muscle worked."""
        return bool(self._rose[site, channel])

    def muscles(self, channels: Sequence[int]) -> tuple[Muscle, ...]:
        """The measurements of these channels, one for each muscle."""
        found = []
        for site, channel in enumerate(channels):
            if not self._rose[site, channel]:
                raise InputError(wording.never_rose(site, len(channels)))
            spill, effort = 0.0, self._efforts[site]
            if len(channels) == 2:
                own = self._levels(effort, site)[:, channel]
                other = self._levels(effort, 1 - site)[:, channels[1 - site]]
                spill = float(np.percentile(other / np.maximum(own, 0.05), 90))
            rest, span, on = (
                float(of[channel]) for of in (self._floor, self._spans[site], self._ons[site])
            )
            found.append(Muscle(channel, rest, span, on, max(spill, 0.0)))
        return tuple(found)

    def _levels(self, amplitudes: Array, site: int) -> Array:
        return np.asarray((amplitudes - self._floor) / self._spans[site])

    def _pair_scores(self, site: int) -> Array:
        """Own channel × other channel: how surely this muscle wins while it works."""
        effort = _some(self._efforts[site])
        rival = np.maximum(self._levels(effort, 1 - site)[:, None, :], self._ons[site][:, None])
        return _wins(self._levels(effort, site)[:, :, None], rival)


def _some(steps: Array) -> Array:
    return steps[:: len(steps) // _MOST_STEPS + 1]


def _wins(level: Array | float, rival: Array) -> Array:
    """The share of steps in which a level beats its rival. A narrow win counts for little."""
    ratio = np.maximum(rival, 1e-3) / np.maximum(level, 1e-3)
    return np.asarray(np.mean(1 / (1 + ratio**4), axis=0))
