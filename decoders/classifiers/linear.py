"""Classifiers with a closed-form linear readout: LDA, and the extreme learning machine (ELM)."""

from dataclasses import dataclass

import numpy as np

from decoders.parts import Classifier, halves, rowwise, softmax
from decoders.recording import Array


@dataclass(eq=False)
class Lda(Classifier):
    """Equal priors, and one covariance shrunk towards a multiple of the identity."""

    shrinkage: float = 0.001

    def fit(self, features: Array, labels: Array, repetitions: Array, seed: int) -> None:
        means, covariance = class_statistics(features, labels, self.shrinkage)
        weights = np.linalg.solve(covariance, means.T)
        self.state = {"weights": weights, "bias": -0.5 * (means * weights.T).sum(axis=1)}

    def scores(self, features: Array) -> Array:
        """Rows × classes of log probabilities, up to a constant a row."""
        return rowwise(features, self.state["weights"]) + self.state["bias"]

    def probabilities(self, features: Array) -> Array:
        return softmax(self.scores(features))


def class_statistics(features: Array, labels: Array, shrinkage: float) -> tuple[Array, Array]:
    """The mean of each class, and the shrunk covariance about them."""
    means = np.array([features[labels == k].mean(axis=0) for k in range(labels.max() + 1)])
    centred = features - means[labels]
    covariance = centred.T @ centred / len(features)
    ridge = shrinkage * np.trace(covariance) / len(covariance) + 1e-9
    return means, (1 - shrinkage) * covariance + ridge * np.eye(len(covariance))


SIZES = (125, 250, 500, 1000)
_SHARPNESS = 8.0  # outputs are near 0 or 1; training then calibrates them on held-out repetitions


@dataclass(eq=False)
class Elm(Classifier):
    """Triangular basis units. With `hidden` 0, two-fold validation picks their number."""

    hidden: int = 0
    ridge: float = 0.001

    def fit(self, features: Array, labels: Array, repetitions: Array, seed: int) -> None:
        random, width = np.random.default_rng(seed), features.shape[1]
        most = self.hidden or SIZES[-1]
        weights = (random.uniform(-1, 1, (width, most)) / np.sqrt(width)).astype(np.float32)
        bias = random.uniform(-1, 1, most).astype(np.float32)
        units = triangle(features.astype(np.float32) @ weights + bias).astype(np.float64)
        targets = np.eye(labels.max() + 1)[labels]
        size = self.hidden or self._best_size(units, targets, halves(labels, repetitions))
        units = units[:, :size]
        output = ridge_solution(units.T @ units, units.T @ targets, self.ridge * len(units))
        self.state = {
            "weights": weights[:, :size].copy(),
            "bias": bias[:size],
            "output": output.astype(np.float32),
        }

    def probabilities(self, features: Array) -> Array:
        units = triangle(rowwise(features, self.state["weights"]) + self.state["bias"])
        return softmax(_SHARPNESS * rowwise(units, self.state["output"]))

    def _best_size(self, units: Array, targets: Array, second: Array | None) -> int:
        if second is None:
            return SIZES[-2]
        right = np.zeros(len(SIZES))
        for held in (second, ~second):
            seen, unseen = units[~held], units[held]
            gram, moment = seen.T @ seen, seen.T @ targets[~held]
            for index, size in enumerate(SIZES):
                output = ridge_solution(gram[:size, :size], moment[:size], self.ridge * len(seen))
                decided = (unseen[:, :size] @ output).argmax(axis=1)
                right[index] += (decided == targets[held].argmax(axis=1)).sum()
        return SIZES[int(right.argmax())]


def triangle(values: Array) -> Array:
    """The triangular activation: max(0, 1 − |x|)."""
    return np.maximum(1 - np.abs(values), 0)


def ridge_solution(gram: Array, moment: Array, ridge: float) -> Array:
    """The output weights, by ridge regression."""
    return np.linalg.solve(gram + (ridge + 1e-9) * np.eye(len(gram)), moment)
