"""A calibration as direct control sees it: two motions, and amplitudes by step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from decoders.direct.meter import step_means, step_of, steps_in
from decoders.direct.options import DirectOptions
from decoders.direct.sites import LEAST_RAW_RISE, SiteSurvey
from decoders.errors import InputError, suggest, typed
from decoders.phrases import _
from decoders.recording import Array, Recording
from decoders.signal.filters import Conditioning
from decoders.training.examples import checked_cue, fit_conditioning, prepare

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
