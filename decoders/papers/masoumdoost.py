"""Masoumdoost's classifiers: a Kohonen map for each motion, and three ways to fuse the maps.

The third fusion is Bayesian fuzzy clustering, the paper's Algorithm II.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from decoders.classifiers.network import Mlp
from decoders.classifiers.svm import spread_rows
from decoders.parts import Classifier, rowwise, softmax
from decoders.recording import Array

SIDE = 10
RADIUS, LEARNING_RATE, TIME_CONSTANT = 20.0, 0.9, 2000
STEPS = 5 * TIME_CONSTANT  # by then the radius is 0.13 of a unit and the learning rate 0.006


def train_maps(sets: Sequence[Array], seed: int) -> Array:
    """One map for each set of rows, by Masoumdoost's Algorithm I: maps × units × features."""
    random = np.random.default_rng(seed)
    weights = np.array([random.choice(rows, SIDE * SIDE).T for rows in sets], np.float32, order="C")
    places = np.indices((SIDE, SIDE), np.float32).reshape(2, -1)
    apart = ((places[:, :, None] - places[:, None, :]) ** 2).sum(axis=0)
    decays = np.exp(-np.arange(STEPS) / TIME_CONSTANT)
    for part in decays.reshape(-1, 500).tolist():
        drawn = np.stack([random.choice(rows, len(part)) for rows in sets], axis=1)
        for sample, decay in zip(drawn.astype(np.float32)[..., None], part, strict=True):
            gap = sample - weights
            winners = np.einsum("mfu,mfu->mu", gap, gap).argmin(axis=1)
            # The limit keeps single precision clear of denormal numbers, which are slow.
            near = np.exp(np.maximum(apart[winners] * (-0.5 / (RADIUS * decay) ** 2), -30))
            gap *= (LEARNING_RATE * decay * near)[:, None, :]
            weights += gap
    return weights.swapaxes(1, 2).astype(np.float64, order="C")


def best_matches(features: Array, maps: Array) -> tuple[Array, Array]:
    """Each map's nearest unit and the squared distance to it: both rows × maps."""
    units = maps.reshape(-1, maps.shape[2])
    partial = np.einsum("uf,uf->u", units, units) - 2 * rowwise(features, units.T)
    partial = partial.reshape(len(features), *maps.shape[:2])
    lengths = (features * features).sum(axis=1, keepdims=True)
    return partial.argmin(axis=2), np.maximum(partial.min(axis=2) + lengths, 0)


@dataclass(eq=False)
class Sofm(Classifier):
    """One map for all motions. A unit stands for the motions of the examples that it won."""

    def fit(self, features: Array, labels: Array, repetitions: Array, seed: int) -> None:
        maps = train_maps([features], seed)
        counts = np.full((SIDE * SIDE, labels.max() + 1), 0.01)
        np.add.at(counts, (best_matches(features, maps)[0][:, 0], labels), 1)
        # The nearest example labels a unit that won none.
        counts[np.arange(SIDE * SIDE), labels[best_matches(maps[0], features[None])[0][:, 0]]] += (
            0.5
        )
        self.state = {"maps": maps, "shares": counts / counts.sum(axis=1, keepdims=True)}

    def probabilities(self, features: Array) -> Array:
        return self.state["shares"][best_matches(features, self.state["maps"])[0][:, 0]]


ITERATIONS = 300
PRIOR_WIDTH = 3.0  # γ of equation 18
PROPOSAL_NARROWING = 1000.0  # δ of equation 19


def memberships(rows: Array, centres: Array) -> Array:
    """The fuzzy c-means membership of each row in each cluster."""
    closeness = 1 / (_squared_distances(rows, centres) + 1e-12)
    return closeness / closeness.sum(axis=1, keepdims=True)


def cluster(rows: Array, centres: Array, seed: int) -> Array:
    """From first `centres`, keep each random proposal that raises the posterior."""
    random, centres = np.random.default_rng(seed), centres.copy()
    mean = rows.mean(axis=0)
    prior = PRIOR_WIDTH * np.atleast_2d(np.cov(rows.T, bias=True)) + 1e-9 * np.eye(len(mean))
    precision, stride = np.linalg.inv(prior), np.linalg.cholesky(prior / PROPOSAL_NARROWING)
    shares, distances = memberships(rows, centres), _squared_distances(rows, centres)

    def cost(centres: Array, distances: Array) -> Array:
        """Twice the negative logarithm of equation 20, for each centre."""
        away = centres - mean
        return (shares**2 * distances).sum(axis=0) + ((away @ precision) * away).sum(axis=1)

    for _ in range(ITERATIONS):
        drawn = random.dirichlet(np.ones(len(centres)), len(rows))
        better = ((drawn**2 - shares**2) * distances).sum(axis=1) < 0
        shares[better] = drawn[better]
        moved = centres + random.standard_normal(centres.shape) @ stride.T
        after = _squared_distances(rows, moved)
        better = cost(moved, after) < cost(centres, distances)
        centres[better], distances[:, better] = moved[better], after[:, better]
    return centres


def _squared_distances(rows: Array, centres: Array) -> Array:
    gap = rows[:, None, :] - centres
    return (gap * gap).sum(axis=2)


NEAREST = 0.01  # squared distances under this, a feature, tell only of the map's own grain
UNSEEN = 1e-3  # the share of a class that any unit is taken to have


@dataclass(eq=False)
class Fusion(Classifier):
    """Each map learns one motion, and gives the log of the distance to its best unit.

    With `two_class`, as in the paper, a map learns its motion and as many examples of the others,
    and gives the log odds of its motion at the best unit. With `voronoi` it gives that unit.
    """

    voronoi: bool = False
    two_class: bool = False

    def fit(self, features: Array, labels: Array, repetitions: Array, seed: int) -> None:
        classes = range(labels.max() + 1)
        if self.two_class:
            self.state = _two_class_maps(features, labels, seed)
        else:
            self.state = {"maps": train_maps([features[labels == k] for k in classes], seed)}
        outputs = self._outputs(features)
        mean, spread = outputs.mean(axis=0), outputs.std(axis=0) + 1e-3
        learned = self._learn((outputs - mean) / spread, labels, repetitions, seed)
        self.state |= {"mean": mean, "spread": spread, **learned}

    def probabilities(self, features: Array) -> Array:
        return self._fuse((self._outputs(features) - self.state["mean"]) / self.state["spread"])

    def _outputs(self, features: Array) -> Array:
        maps = self.state["maps"]
        winners, distances = best_matches(features, maps)
        if self.voronoi:
            return maps[np.arange(len(maps)), winners].reshape(len(features), -1)
        if self.two_class:
            return np.asarray(self.state["odds"][np.arange(len(maps)), winners])
        return np.log(distances / features.shape[1] + NEAREST)

    def _learn(self, rows: Array, labels: Array, repetitions: Array, seed: int) -> dict[str, Array]:
        raise NotImplementedError

    def _fuse(self, rows: Array) -> Array:
        raise NotImplementedError


def _two_class_maps(features: Array, labels: Array, seed: int) -> dict[str, Array]:
    """A map for each motion against the others, and each unit's log odds: maps × units."""
    own = [labels == k for k in range(labels.max() + 1)]
    sets = [
        np.vstack([np.resize(features[mask], features[~mask].shape), features[~mask]])
        for mask in own
    ]
    maps = train_maps(sets, seed)
    odds = []
    for mask, winners in zip(own, best_matches(features, maps)[0].T, strict=True):
        # Each class weighs the same, and a unit that won nothing has even odds.
        yes, no = (
            np.bincount(winners[m], minlength=maps.shape[1]) / m.sum() for m in (mask, ~mask)
        )
        odds.append(np.log((yes + UNSEEN) / (no + UNSEEN)))
    return {"maps": maps, "odds": np.array(odds)}


@dataclass(eq=False)
class _TwoLayers(Mlp):
    hidden: int = 10
    decay: float = 0.003
    activation: ClassVar[str] = "relu"
    layers: ClassVar[int] = 2
    rescaled: ClassVar[bool] = False


@dataclass(eq=False)
class MlpFusion(Fusion):
    """Two layers of 10 rectified units, and a softmax."""

    def _learn(self, rows: Array, labels: Array, repetitions: Array, seed: int) -> dict[str, Array]:
        network = _TwoLayers()
        network.fit(rows, labels, repetitions, seed)
        return network.state

    def _fuse(self, rows: Array) -> Array:
        network = _TwoLayers()
        network.state = self.state
        return network.probabilities(rows)


@dataclass(eq=False)
class BayesFusion(Fusion):
    """Naive Bayes with Gaussian likelihoods and equal priors."""

    def _learn(self, rows: Array, labels: Array, repetitions: Array, seed: int) -> dict[str, Array]:
        classes = [rows[labels == k] for k in range(labels.max() + 1)]
        # A map fits its own examples more closely than it will fit new ones: widen each variance.
        variances = np.array([own.var(axis=0) for own in classes]) + 0.1
        return {"centres": np.array([own.mean(axis=0) for own in classes]), "variances": variances}

    def _fuse(self, rows: Array) -> Array:
        gap, variances = rows[:, None, :] - self.state["centres"], self.state["variances"]
        return softmax(-0.5 * (gap * gap / variances + np.log(variances)).sum(axis=2))


@dataclass(eq=False)
class FuzzyFusion(Fusion):
    """One fuzzy cluster a motion, started at the motion's mean so that it keeps its name."""

    def _learn(self, rows: Array, labels: Array, repetitions: Array, seed: int) -> dict[str, Array]:
        means = np.array([rows[labels == k].mean(axis=0) for k in range(labels.max() + 1)])
        return {"centres": cluster(rows[spread_rows(labels, 800)], means, seed)}

    def _fuse(self, rows: Array) -> Array:
        return memberships(rows, self.state["centres"])
