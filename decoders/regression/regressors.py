"""Regressors from a bank of EMG envelopes to joint values: the default, Jiang's, and any other.

Envelopes are rows × time constants × 2 × channels: the rectified signal, then its rectified slope.
Targets are rows × axes, with 0 at rest and about ±1 at full speed.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from decoders.classifiers.sklearn_adapter import SklearnPart
from decoders.features.synergy import factorise
from decoders.parts import Part
from decoders.recording import Array
from decoders.regression.targets import MOVING

FLOOR = 0.02  # of the calibration's RMS, added before the logarithm
CHANNEL_SD, GAIN_SD, COPIES = 0.15, 0.1, 3  # of the log gains of the augmented copies
PAIRS = 1.6  # draws for each row, from which two joints at once are made up


@dataclass(eq=False)
class Regressor(Part):
    """What `regression` fits. It keeps all that it learns in `state`."""

    rows: ClassVar[int] = 12_000  # the most that it is given

    def fit(self, envelopes: Array, target: Array, seed: int) -> None:
        """Learn from a calibration."""
        raise NotImplementedError

    def predict(self, envelopes: Array) -> Array:
        """Rows × axes of outputs."""
        raise NotImplementedError


@dataclass(eq=False)
class KernelRidge(Regressor):
    """Kernel ridge regression with an exponential kernel, on Nyström's subset of the rows."""

    centres: int = 400
    width: float = 0.3  # of the kernel, for features of unit variance
    penalty: float = 1e-5

    def fit(self, envelopes: Array, target: Array, seed: int) -> None:
        features, target, self.state = _prepared(envelopes, target, seed, self.rows)
        self.state["centres"] = features[: self.centres]
        kernel, among = self._kernel(features), self._kernel(features[: self.centres])
        normal = kernel.T @ kernel + self.penalty * len(kernel) * among + 1e-8 * np.eye(len(among))
        self.state["weights"] = np.linalg.solve(normal, kernel.T @ target)

    def predict(self, envelopes: Array) -> Array:
        return np.asarray(
            self._kernel(_standardised(envelopes, self.state)) @ self.state["weights"]
        )

    def _kernel(self, features: Array) -> Array:
        centres = self.state["centres"]
        squares = np.einsum("rf,rf->r", features, features)[:, None] - 2 * features @ centres.T
        squares += np.einsum("cf,cf->c", centres, centres)
        return np.asarray(np.exp(-self.width * np.sqrt(np.abs(squares) / features.shape[1] + 1e-9)))


@dataclass(eq=False)
class SynergyPairs(Regressor):
    """Jiang, Englehart and Parker (2009): two non-negative synergies for each joint.

    Each joint's are factorised from the rows in which it moves most. An output is the difference
    of its two activations, each scaled to the target by least squares.
    """

    def fit(self, envelopes: Array, target: Array, seed: int) -> None:
        leading, moving = np.abs(target).argmax(axis=1), np.abs(target).max(axis=1) > MOVING
        self.state = {"rest": np.median(_amplitude(envelopes)[~moving], axis=0)}
        above, bases = self._above(envelopes), []
        for axis in range(target.shape[1]):
            own = moving & (leading == axis)
            sides = min(len(np.unique(np.sign(target[own, axis]))), above.shape[1])
            bases.append(factorise(above[own], sides).basis if sides else above[:0])
        self.state["unmixing"] = np.linalg.pinv(np.concatenate(bases))
        activations = self._activations(envelopes)
        owner = np.repeat(range(len(bases)), [len(basis) for basis in bases])
        weights = self.state["weights"] = np.zeros((len(owner), len(bases)))
        for axis in np.unique(owner):
            own = owner == axis
            weights[own, axis] = np.linalg.lstsq(activations[:, own], target[:, axis])[0]

    def predict(self, envelopes: Array) -> Array:
        return np.asarray(self._activations(envelopes) @ self.state["weights"])

    def _above(self, envelopes: Array) -> Array:
        return np.asarray(np.maximum(_amplitude(envelopes) - self.state["rest"], 0))

    def _activations(self, envelopes: Array) -> Array:
        return np.asarray(np.maximum(self._above(envelopes) @ self.state["unmixing"], 0))


@dataclass(eq=False)
class SklearnRegressor(SklearnPart, Regressor):
    """A scikit-learn regressor, on the default's features. One with a single output is cloned."""

    rows: ClassVar[int] = 4000

    def __post_init__(self) -> None:
        from sklearn.multioutput import MultiOutputRegressor
        from sklearn.utils import get_tags

        if not get_tags(self.estimator).target_tags.multi_output:
            self.estimator = MultiOutputRegressor(self.estimator)

    def fit(self, envelopes: Array, target: Array, seed: int) -> None:
        features, target, scaling = _prepared(envelopes, target, seed, self.rows)
        # Some warn of a single column, and others need one.
        self.fit_rows(features, np.tile(target, 2 if target.shape[1] == 1 else 1), seed)
        self.state |= scaling | {"axes": np.array(target.shape[1])}

    def predict(self, envelopes: Array) -> Array:
        found = self.fitted.predict(_standardised(envelopes, self.state))
        return np.asarray(found[:, : int(self.state["axes"])])


def _amplitude(envelopes: Array) -> Array:
    return envelopes[:, 1, 0]


def _features(envelopes: Array) -> Array:
    """Log envelopes, and the same less their mean over channels, which no gain changes."""
    logs = np.log(np.maximum(envelopes, 0) + FLOOR)
    shapes = logs - logs.mean(axis=3, keepdims=True)
    return np.concatenate([logs, shapes], axis=3).reshape(len(logs), -1)


def _standardised(envelopes: Array, scaling: dict[str, Any]) -> Array:
    return np.asarray((_features(envelopes) - scaling["mean"]) * scaling["gain"])


def _prepared(
    envelopes: Array, target: Array, seed: int, most: int
) -> tuple[Array, Array, dict[str, Array]]:
    """At most `most` augmented rows in random order, their targets, and the features' scaling.

    The copies have other gains, as on another day, and two joints moving at once, which people
    seldom calibrate: independent muscles add in power.
    """
    random, count, own = np.random.default_rng(seed), len(target), _features(envelopes)
    spread = own.std(axis=0)
    scaling = {"mean": own.mean(axis=0), "gain": (spread > 1e-9) / np.maximum(spread, 1e-9)}
    leading, moving = np.abs(target).argmax(axis=1), np.abs(target).max(axis=1) > MOVING
    a, b = random.integers(count, size=(2, round(PAIRS * count)))
    apart = moving[a] & moving[b] & (leading[a] != leading[b])
    first = np.concatenate([np.tile(np.arange(count), COPIES + 1), a[apart]])
    second = np.concatenate([np.full((COPIES + 1) * count, -1), b[apart]])
    picked = random.permutation(len(first))[:most]
    first, second = first[picked], second[picked]
    rows, values, paired = envelopes[first], target[first], second >= 0
    rest = np.median(envelopes[~moving], axis=0)
    powers = rows[paired] ** 2 + envelopes[second[paired]] ** 2 - rest**2
    rows[paired] = np.sqrt(np.maximum(powers, 0))
    values[paired] += target[second[paired]]
    logs = random.normal(0, CHANNEL_SD, (len(rows), 1, 1, rows.shape[3]))
    logs += random.normal(0, GAIN_SD, (len(rows), 1, 1, 1))
    rows *= np.exp(logs * ((picked >= count) & ~paired)[:, None, None, None])
    return _standardised(rows, scaling), values, scaling
