"""A classifier with the scaling of its input and the calibration of its output."""

from dataclasses import dataclass, replace

import numpy as np

from decoders.parts import Classifier, halves
from decoders.recording import Array
from decoders.training.smoothing import Smoother, sharpened

_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Readout:
    classifier: Classifier
    mean: Array
    gain: Array

    def standardise(self, features: Array) -> Array:
        return np.ascontiguousarray((features - self.mean) * self.gain)

    def scores(self, standardised: Array) -> Array:
        """Log probabilities."""
        return np.asarray(np.log(self.classifier.probabilities(standardised) + _TINY))


def fit_readout(
    untrained: Classifier, features: Array, labels: Array, repetitions: Array, seed: int
) -> Readout:
    spread = features.std(axis=0)
    # A feature that never varied, such as a dead channel's, must stay silent if it wakes.
    gain = np.where(spread > 1e-9, 1 / np.maximum(spread, 1e-9), 0.0)
    readout = Readout(replace(untrained), features.mean(axis=0), gain)
    readout.classifier.fit(readout.standardise(features), labels, repetitions, seed)
    state = readout.classifier.state
    # Laid out as they will be after loading, since BLAS rounds by layout.
    state.update({name: np.array(value, order="C") for name, value in state.items()})
    return readout


def validate(
    untrained: Classifier,
    features: Array,
    labels: Array,
    repetitions: Array,
    seed: int,
    smooth: float,
) -> tuple[float | None, float]:
    """Balanced accuracy on held-out repetitions, and the sharpness that best predicts them.

    `features` may go on with whole altered copies of the rows, which serve only for fitting.
    """
    second, copies = halves(labels, repetitions), len(features) // len(labels)
    accuracy_known = second is not None
    if second is None:
        # With one repetition, its two ends still serve to calibrate the confidence.
        second = np.zeros(len(labels), bool)
        for label in np.unique(labels):
            rows = np.flatnonzero(labels == label)
            second[rows[len(rows) // 2 :]] = True
    found = np.zeros((len(labels), labels.max() + 1))
    for held in (second, ~second):
        known = np.tile(labels[~held], copies), np.tile(repetitions[~held], copies)
        readout = fit_readout(untrained, features[np.tile(~held, copies)], *known, seed)
        unseen = readout.standardise(features[: len(labels)][held])
        found[held] = readout.classifier.probabilities(unseen)
    found = Smoother(smooth, found.shape[1])(found)
    choices, rows = np.geomspace(0.03, 3, 21), np.arange(len(labels))
    # The floor keeps a few mislabelled windows from flattening every confidence.
    fits = [np.log(sharpened(found, choice)[rows, labels] + 0.001).mean() for choice in choices]
    accuracy = float(
        np.mean(np.bincount(labels, found.argmax(axis=1) == labels) / np.bincount(labels))
    )
    return (accuracy if accuracy_known else None), float(choices[np.argmax(fits)])
