"""The extreme learning machine: a random hidden layer, and a ridge solution on top."""

from dataclasses import dataclass

import numpy as np

from decoders.parts import Classifier, halves, rowwise, softmax
from decoders.recording import Array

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
