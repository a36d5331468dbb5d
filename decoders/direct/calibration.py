"""Direct control's view of a calibration: each channel's amplitudes, and the best sites."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from decoders.direct import decoder
from decoders.direct.options import DirectOptions, Muscle, step_means, step_of, steps_in
from decoders.errors import InputError, suggest, typed
from decoders.pattern.examples import checked_cue, fit_conditioning, prepare
from decoders.phrases import _
from decoders.recording import Array, Recording
from decoders.signal.filters import Conditioning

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
                raise InputError(decoder.never_rose(site, count))
        rest = [self._levels(_some(self._rest), site) / self._ons[site] for site in range(count)]
        if count == 1:
            scores = _wins(self._levels(self._efforts[0], 0), self._ons[0]) + _wins(1, rest[0])
            return (int(np.where(self._rose[0], scores, -1).argmax()),)
        scores = self._pair_scores(0) + self._pair_scores(1).T
        scores += _wins(1, np.maximum(rest[0][:, :, None], rest[1][:, None, :]))
        usable = np.outer(self._rose[0], self._rose[1]) & ~np.eye(len(scores), dtype=bool)
        if not usable.any():  # one channel hears both muscles, and belongs to the louder
            raise InputError(decoder.never_rose(int(self._spans.min(axis=1).argmin()), count))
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
                raise InputError(decoder.never_rose(site, len(channels)))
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


# What closes and what opens, in order of preference.
PAIRS = (
    ("hand close", "hand open"),
    ("wrist flexion", "wrist extension"),
    ("elbow flexion", "elbow extension"),
)
_LEAST_S = 0.3  # of rest and of each muscle, after trimming


def cued_motions(recording: Recording) -> list[str]:
    """The motions that were really asked for, without rest."""
    cue = checked_cue(recording)
    return [str(recording.motions[index]) for index in np.unique(cue[cue > 0])]


def find(name: str, among: Sequence[str]) -> str | None:
    """The motion with these words, in any order and case."""
    return next((other for other in among if _words(other) == _words(name)), None)


def choose_motions(recording: Recording, options: DirectOptions) -> tuple[str, ...]:
    """The closing and the opening motion, or only one where there is one site."""
    cued = cued_motions(recording)
    for name in options.motions:
        if not find(name, cued):
            raise InputError(f"This calibration has no '{name}'.", suggest(name, cued))
    if options.motions:
        return tuple(find(name, cued) or name for name in options.motions)
    for pair in PAIRS:
        if all(found := [find(name, cued) for name in pair]):
            return tuple(map(str, found))
    if len(cued) <= 2:
        return tuple(sorted(cued, key=lambda name: any(find(p[1], [name]) for p in PAIRS)))
    raise InputError(
        _("This calibration has neither hand close and open, nor wrist flexion and extension."),
        _("Calibrate one of those pairs."),
        typed(f"Or name two of its motions, as in direct?motions={cued[0]},{cued[1]}"),
    )


def with_opposite(motions: tuple[str, ...]) -> tuple[str, ...]:
    """The names of the two decisions. One muscle has to stand for both."""
    if len(motions) == 2:
        return motions
    pair = next((pair for pair in PAIRS if find(motions[0], pair)), PAIRS[0])
    return tuple(find(name, motions) or name for name in pair)


@dataclass(frozen=True, eq=False)
class Steps:
    """The steps that lie wholly in true rest or true activity.

    Attributes:
        amplitudes: Steps × channels, in the device's units.
        labels: 0 for rest, then the motions in the order asked for.
        turns: Which repetition of its motion each step belongs to, from 0.
    """

    amplitudes: Array
    labels: Array
    turns: Array
    conditioning: Conditioning
    least_rise: Array

    def survey(self, labels: Sequence[int], among: Array | bool = True) -> SiteSurvey:
        """The survey of these motions, from all steps or some."""
        rest, *efforts = (self.amplitudes[(self.labels == k) & among] for k in (0, *labels))
        return SiteSurvey(rest, efforts, self.least_rise)


def measure(recording: Recording, motions: Sequence[str], options: DirectOptions) -> Steps:
    """Filter a calibration as the stream will, and keep rest and these motions."""
    conditioning = fit_conditioning(recording, options.mains)
    examples, rate_hz = prepare(recording, conditioning), recording.rate_hz
    step, width = step_of(rate_hz), steps_in(options.window_s, rate_hz)
    means = step_means(examples.signal, step, recording.envelope) * conditioning.unit
    amplitudes = lfilter(np.ones(width) / width, 1, means, axis=0)
    labels, turns = np.full(len(means), -1), np.zeros(len(means), int)
    for label, motion in enumerate((examples.motions[0], *motions)):
        spans = [span for span in examples.spans if examples.motions[span[2]] == motion]
        for turn, (start, stop, _label) in enumerate(spans):
            rows = slice(-(-start // step) + width - 1, stop // step)
            labels[rows], turns[rows] = label, turn
        if np.sum(labels == label) * step < _LEAST_S * rate_hz:
            raise InputError(
                _("The calibration is too short."),
                _("Calibrate again, resting and tensing for 2 s each."),
            )
    kept = labels >= 0
    if recording.envelope:  # a still sensor flickers by a count of its converter
        least_rise = 2 * np.array([_count(channel) for channel in recording.emg.T])
    else:
        least_rise = LEAST_RAW_RISE * np.median(amplitudes[labels == 0], axis=0)
    least_rise = np.maximum(least_rise, 1e-6 * conditioning.unit)
    return Steps(amplitudes[kept], labels[kept], turns[kept], conditioning, least_rise)


def of_sites(conditioning: Conditioning, channels: Sequence[int]) -> Conditioning:
    """The filters of the sites alone."""
    return replace(conditioning, offset=conditioning.offset[list(channels)])


def _count(channel: Array) -> float:
    """The size of a converter's count, where a channel is given in counts; else 0."""
    values = channel[np.isfinite(channel)].astype(float)
    return float(len(values) > 0 and np.abs(values).max() > 8 and (values % 1 == 0).all())


def _words(name: str) -> list[str]:
    return sorted(name.lower().replace("_", " ").split())
