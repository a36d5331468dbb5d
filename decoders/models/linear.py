"""Linear discriminant analysis."""

from dataclasses import dataclass

import numpy as np

from decoders.parts import Classifier, rowwise, softmax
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
