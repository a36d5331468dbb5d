"""One Kohonen map a motion, and Masoumdoost's three ways to fuse what the maps say."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from decoders.models.fuzzy import cluster, memberships
from decoders.models.kohonen import best_matches, train_maps
from decoders.models.network import Mlp
from decoders.models.search import spread_rows
from decoders.parts import Classifier, softmax
from decoders.recording import Array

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
