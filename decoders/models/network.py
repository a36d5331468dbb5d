"""Multilayer perceptrons, fitted by a quasi-Newton method and run from their weights."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from decoders.errors import InputError
from decoders.models.search import best_by_halves
from decoders.parts import Classifier, rowwise, softmax
from decoders.recording import Array

MOST_UNITS = 200
DECAYS = (1e-4, 1e-3, 1e-2)
_ACTIVATIONS: dict[str, Callable[[Array], Array]] = {
    "logistic": lambda x: 0.5 + 0.5 * np.tanh(0.5 * x),
    "tanh": np.tanh,
    "relu": lambda x: np.maximum(x, 0),
}


@dataclass(eq=False)
class Mlp(Classifier):
    """Khadivi's network of sigmoid units.

    `decay` weighs the squared weights against the mean loss; 0 picks it by two-fold validation.
    """

    hidden: int = 20
    decay: float = 0.001
    activation: ClassVar[str] = "logistic"
    layers: ClassVar[int] = 1
    rescaled: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if not 1 <= self.hidden <= MOST_UNITS:
            raise InputError(f"hidden={self.hidden} won't do.", f"Give 1 to {MOST_UNITS} units.")

    def fit(self, features: Array, labels: Array, repetitions: Array, seed: int) -> None:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPClassifier

        decay = self.decay or self._best_decay(features, labels, repetitions, seed)
        gain = _within_class_gain(features, labels) if self.rescaled else np.ones(features.shape[1])
        network = MLPClassifier(
            (self.hidden,) * self.layers,
            self.activation,
            solver="lbfgs",
            alpha=decay * len(features),
            max_iter=150,
            random_state=seed % 2**32,
        )
        with warnings.catch_warnings():
            # Stopping early is meant: held-out accuracy levels off long before the loss does.
            warnings.simplefilter("ignore", ConvergenceWarning)
            network.fit(features * gain, labels)
        network.coefs_[0] *= gain[:, None]
        self.state = {f"weights{k}": weights for k, weights in enumerate(network.coefs_)}
        self.state |= {f"bias{k}": bias for k, bias in enumerate(network.intercepts_)}

    def probabilities(self, features: Array) -> Array:
        values = features
        for k in range(self.layers + 1):
            values = _ACTIVATIONS[self.activation](values) if k else values
            values = rowwise(values, self.state[f"weights{k}"]) + self.state[f"bias{k}"]
        # Two classes share one output unit.
        return softmax(np.hstack([0 * values, values]) if values.shape[1] == 1 else values)

    def _best_decay(self, features: Array, labels: Array, repetitions: Array, seed: int) -> float:
        candidates = [replace(self, decay=decay) for decay in DECAYS]
        best = best_by_halves(candidates, features, labels, repetitions, seed)
        return DECAYS[1 if best is None else best]


@dataclass(eq=False)
class Ann(Mlp):
    """Orosco's network of tanh units; validated decay stands in for Bayesian regularisation."""

    decay: float = 0.0
    activation: ClassVar[str] = "tanh"
    rescaled: ClassVar[bool] = False


def _within_class_gain(features: Array, labels: Array) -> Array:
    """Makes steady features cheap to weigh, so that a few are not lost among many noisy ones."""
    within = np.mean([features[labels == k].var(axis=0) for k in np.unique(labels)], axis=0)
    return 1 / np.sqrt(within + 0.01)
