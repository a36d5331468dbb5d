"""Multilayer perceptrons, and the default classifier, which blends a small one with LDA."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from decoders.classifiers.linear import class_statistics
from decoders.classifiers.svm import best_by_halves
from decoders.errors import InputError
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


_BATCH, _RATE, _DECAY, _SMOOTHING = 128, 0.004, 0.05, 0.05


@dataclass(eq=False)
class Blend(Classifier):
    """The weighted sum of both models' scores.

    LDA holds up far from the calibration. The network learns what LDA can't, such as a rest
    that is sometimes tense. With `unknown` above 0, it has one more output, for patterns that are
    none of the classes.
    """

    hidden: int = 128
    shrinkage: float = 0.01
    linear_weight: float = 0.02
    network_weight: float = 0.65
    noise: float = 0.75
    updates: int = 600
    unknown: float = 0.0
    rows: ClassVar[int] = 2400
    rests: ClassVar[int] = 4

    def __post_init__(self) -> None:
        if self.hidden < 1:
            raise InputError(
                "hidden=0 won't do here.", "Give 1 or more, or use the classifier lda."
            )

    def fit(self, features: Array, labels: Array, repetitions: Array, seed: int) -> None:
        vars(self).pop("_second_layer", None)
        known = labels >= 0
        means, covariance = class_statistics(features[known], labels[known], self.shrinkage)
        whiten = np.linalg.inv(np.linalg.cholesky(covariance)).T.astype(np.float32)
        centres = means @ whiten
        first, first_bias, second, bias = self._fit_network(
            features.astype(np.float32) @ whiten,
            np.where(known, labels, len(means)),
            np.random.default_rng(seed),
        )
        novelty = {}
        if not known.all():
            novelty = {
                "novelty": second[:, -1:] - second[:, :-1],
                "novelty_bias": bias[-1] - bias[:-1],
            }
            second, bias = second[:, :-1], bias[:-1]
        bias = self.network_weight * bias - self.linear_weight * 0.5 * (centres**2).sum(axis=1)
        # One product then serves the hidden layer and the linear scores.
        weights = whiten @ np.hstack([first, self.linear_weight * centres.T])
        self.state = {
            "weights": weights.astype(np.float32),
            "bias": np.concatenate([first_bias, bias]).astype(np.float32),
            "output": self.network_weight * second,
            **novelty,
        }

    def probabilities(self, features: Array) -> Array:
        return self.judge(features)[0]

    def unknown_share(self) -> float:
        return self.unknown

    def judge(self, features: Array) -> tuple[Array, Array | None]:
        state, (floors, weights, bias) = self.state, self._second_layer
        units = np.maximum(rowwise(features, state["weights"]) + state["bias"], floors)
        found, classes = rowwise(units, weights) + bias, len(floors) - self.hidden
        return softmax(found[:, :classes]), found[:, classes:] if "novelty" in state else None

    @cached_property
    def _second_layer(self) -> tuple[Array, Array, Array]:
        """The output layer, arranged so that one product gives the scores and then the novelty.

        Returns each unit's floor, the weights and the bias. Hidden units have a floor of 0. LDA's
        scores follow them as units with no floor, and pass through unchanged.
        """
        state, classes = self.state, self.state["output"].shape[1]
        novelty = state.get("novelty", np.zeros((self.hidden, 0)))
        weights = np.block(
            [[state["output"], novelty], [np.eye(classes), np.zeros((classes, novelty.shape[1]))]]
        )
        floors = np.r_[np.zeros(self.hidden), np.full(classes, -np.inf)]
        bias = np.r_[np.zeros(classes), state.get("novelty_bias", [])]
        return floors.astype(np.float32), weights.astype(np.float32), bias.astype(np.float32)

    def across_days(self) -> "Blend":
        return replace(self, noise=max(self.noise, 1.5), shrinkage=max(self.shrinkage, 0.1))

    def _fit_network(self, rows: Array, labels: Array, random: np.random.Generator) -> list[Array]:
        """Adam with fresh noise on every batch, which scikit-learn's network can't add."""
        width, classes, single = rows.shape[1], labels.max() + 1, np.float32
        first = random.standard_normal((width, self.hidden), single) * single(0.5 / width**0.5)
        shapes = [(self.hidden,), (self.hidden, classes), (classes,)]
        layers = [first, *(np.zeros(shape, single) for shape in shapes)]
        moments = [(np.zeros_like(layer), np.zeros_like(layer)) for layer in layers]
        targets = (np.eye(classes) * (1 - _SMOOTHING) + _SMOOTHING / classes).astype(single)
        noise = random.standard_normal((16 * _BATCH, width), single) * single(self.noise)
        for update in range(1, self.updates + 1):
            picked, start = random.integers(len(rows), size=_BATCH), random.integers(15 * _BATCH)
            batch = rows[picked] + noise[start : start + _BATCH]
            units = np.maximum(batch @ layers[0] + layers[1], 0)
            error = softmax(units @ layers[2] + layers[3]).astype(single) - targets[labels[picked]]
            back = (error @ layers[2].T) * (units > 0)
            slopes = [batch.T @ back, back.sum(axis=0), units.T @ error, error.sum(axis=0)]
            rate = _RATE * min(1, 2.01 - 2 * update / self.updates)
            rate *= (1 - 0.99**update) ** 0.5 / (1 - 0.9**update)
            for layer, slope, (mean, square) in zip(layers, slopes, moments, strict=True):
                mean += 0.1 * (slope - mean)
                square += 0.01 * (slope * slope - square)
                layer -= rate * (_DECAY * layer + mean / (np.sqrt(square) + 1e-6))
        return layers
