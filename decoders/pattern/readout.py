"""From features to a steady class: scaling, the classifier, calibrated odds and smoothing.

A step has a handful of numbers, so this works on lists: a NumPy call would cost more than the sums.
"""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from decoders.parts import UNKNOWN, Classifier, halves
from decoders.pattern.spec import Settings
from decoders.recording import Array

HELD, STEEPNESS, MOST_SWITCHING = 1e-6, 6.0, 0.05  # see `switching`
CAUTION, MOST_CAUTION = 4.0, 0.3  # see `rest_weight`
_LEAST_ODDS = 1e-100


def rest_weight(false_share: float, steadiness: float) -> float:
    """The factor on rest's probability at each step, so that rest wins a close call.

    A wrong move costs more than a missed one. `false_share` is how much of the calibration's
    held-out rest was taken for a motion, so a person with a clear rest loses no gentle moves.
    """
    return math.pow(1 + min(CAUTION * false_share, MOST_CAUTION), 2 * steadiness)


def switching(change: float) -> float:
    """The chance a step that one motion gives way to another.

    `change` is how much the amplitudes have just changed, where 1 is usual within a hold. Two
    motions that look alike then do not take turns while the muscles do the same thing.
    """
    if change <= 1:
        return HELD
    return min(HELD * math.exp(STEEPNESS * min(change - 1, 10)), MOST_SWITCHING)


class ProbabilityFilter:
    """The forward pass of a Markov chain that starts afresh with probability `smooth` a step."""

    def __init__(self, smooth: float, class_count: int) -> None:
        self._floor = smooth / (1 - smooth) / class_count
        self._belief = [1 / class_count] * class_count

    def __call__(self, probabilities: Array) -> Array:
        """The beliefs after each row of probabilities."""
        return np.array([self.step(row) for row in probabilities.tolist()])

    def step(self, row: list[float], change: float | None = None) -> list[float]:
        """The beliefs after one more step. With a `change`, motions switch by `switching`."""
        if not self._floor:
            return row
        before = self._belief
        to_rest = to_motion = self._floor
        if change is not None:
            between = switching(change) / len(row)
            # Leaving rest is never hurried: the pattern is still forming, and would be misread.
            to_motion = self._floor * before[0] + between * (1 - before[0])
            to_rest = max(to_rest, between)
        after = [(old + to_motion) * (row[k] + _LEAST_ODDS) for k, old in enumerate(before)]
        after[0] = (before[0] + to_rest) * (row[0] + _LEAST_ODDS)
        total = sum(after)
        self._belief = [each / total for each in after]
        return self._belief


def sharpened(probabilities: Array, sharpness: float) -> Array:
    """Each row raised to a power, and scaled to sum to 1 again."""
    powers = (probabilities + _LEAST_ODDS) ** sharpness
    return np.asarray(powers / np.add.reduce(powers, axis=1, keepdims=True))


class Smoother:
    """Smoothing, calibration of the confidence, the gate, rejection and majority vote."""

    def __init__(
        self, settings: Settings, class_count: int, sharpness: float, false_share: float = 0.0
    ) -> None:
        self._settings, self._sharpness = settings, sharpness
        self._rest_weight = rest_weight(false_share, settings.steadiness)
        self._smoother = ProbabilityFilter(settings.smooth, class_count)
        self._votes: deque[int] = deque(maxlen=settings.vote)

    def __call__(
        self, probabilities: list[float], active: bool = True, change: float | None = None
    ) -> tuple[int, float]:
        """The class chosen at one step, and its probability."""
        weighed = [probabilities[0] * self._rest_weight, *probabilities[1:]]
        beliefs, sharpness = self._smoother.step(weighed, change), self._sharpness
        powers = [(belief + _LEAST_ODDS) ** sharpness for belief in beliefs]
        best, total = max(powers), sum(powers)
        choice = powers.index(best) if active and best / total >= self._settings.reject else 0
        if self._settings.vote > 1:
            self._votes.appendleft(choice)  # newest first, so that it wins a tie
            choice = max(dict.fromkeys(self._votes), key=self._votes.count)
        return choice, powers[choice] / total


_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Readout:
    """A fitted classifier, and the mean and gain that standardise its features."""

    classifier: Classifier
    mean: Array
    gain: Array

    def standardise(self, features: Array) -> Array:
        """The features as the classifier takes them."""
        return np.ascontiguousarray((features - self.mean) * self.gain)

    def scores(self, standardised: Array) -> Array:
        """Log probabilities."""
        return np.asarray(np.log(self.classifier.probabilities(standardised) + _TINY))


def fit_readout(
    untrained: Classifier, features: Array, labels: Array, repetitions: Array, seed: int
) -> Readout:
    """Standardise the features and fit a copy of the classifier. `UNKNOWN` rows set no scale."""
    known = features[labels >= 0]
    spread = known.std(axis=0)
    # A feature that never varied, such as a dead channel's, must stay silent if it wakes.
    gain = np.where(spread > 1e-9, 1 / np.maximum(spread, 1e-9), 0.0)
    readout = Readout(replace(untrained), known.mean(axis=0), gain)
    readout.classifier.fit(readout.standardise(features), labels, repetitions, seed)
    state = readout.classifier.state
    # Laid out as they will be after loading, since BLAS rounds by layout.
    state.update({name: np.array(value, order="C") for name, value in state.items()})
    return readout


@dataclass(frozen=True)
class Validation:
    """What held-out repetitions showed. A refresh has none, and keeps the earlier findings."""

    accuracy: float | None  # balanced; None with a single repetition of some motion
    sharpness: float  # the power of the probabilities that best predicts what is right
    novelty: tuple[float, ...]  # the median of each motion; empty unless the classifier judges it
    false_share: float  # of rest that was taken for a motion; 0 unless it looks for unknowns


def second_fold(labels: Array, repetitions: Array) -> Array:
    """True for every other repetition, or for each later half if a motion has only one."""
    second = halves(labels, repetitions)
    if second is None:
        second = np.zeros(len(labels), bool)
        for label in np.unique(labels):
            rows = np.flatnonzero(labels == label)
            second[rows[len(rows) // 2 :]] = True
    return second


def validate(
    untrained: Classifier,
    features: Array,
    labels: Array,
    repetitions: Array,
    unknowns: list[Array],
    seed: int,
    smooth: float,
) -> Validation:
    """Fit to every other repetition and score on the rest, both ways round.

    `features` may go on with whole altered copies of the rows. Those serve only for fitting, as
    do `unknowns`: the unknown patterns that were made from the first fold, and from the second.
    """
    second, copies = second_fold(labels, repetitions), len(features) // len(labels)
    found, novelties = np.zeros((len(labels), labels.max() + 1)), np.zeros(len(labels))
    for held, unknown in zip((second, ~second), unknowns, strict=True):
        readout = fit_readout(
            untrained,
            np.concatenate([features[np.tile(~held, copies)], unknown]),
            np.concatenate([np.tile(labels[~held], copies), np.full(len(unknown), UNKNOWN)]),
            np.concatenate([np.tile(repetitions[~held], copies), np.full(len(unknown), -1)]),
            seed,
        )
        unseen = readout.standardise(features[: len(labels)][held])
        found[held], novelty = readout.classifier.judge(unseen)
        if novelty is not None:
            novelties[held] = novelty[np.arange(len(novelty)), labels[held]]
    found = ProbabilityFilter(smooth, found.shape[1])(found)
    choices, rows = np.geomspace(0.03, 3, 21), np.arange(len(labels))
    # The floor keeps a few mislabelled windows from flattening every confidence.
    fits = [np.log(sharpened(found, choice)[rows, labels] + 0.001).mean() for choice in choices]
    recalls = np.bincount(labels, found.argmax(axis=1) == labels) / np.bincount(labels)
    medians = [float(np.median(novelties[labels == k])) for k in range(len(recalls))]
    return Validation(
        float(recalls.mean()) if halves(labels, repetitions) is not None else None,
        float(choices[np.argmax(fits)]),
        tuple(medians) if novelty is not None else (),
        float(1 - recalls[0]) if untrained.unknown_share() else 0.0,
    )
