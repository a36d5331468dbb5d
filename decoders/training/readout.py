"""A classifier with the scaling of its input and the calibration of its output."""

from dataclasses import dataclass, replace

import numpy as np

from decoders.parts import UNKNOWN, Classifier, halves
from decoders.recording import Array
from decoders.training.smoothing import Smoother, sharpened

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
    found = Smoother(smooth, found.shape[1])(found)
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
