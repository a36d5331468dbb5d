"""A support vector machine with a radial basis kernel, and the grid search for its settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from decoders.parts import Classifier, halves, rowwise, softmax
from decoders.recording import Array

MOST_SEARCH_ROWS = 1200


def best_by_halves(
    candidates: Sequence[Classifier], features: Array, labels: Array, repetitions: Array, seed: int
) -> int | None:
    """The index of the most accurate candidate; None where a class has only one repetition."""
    rows = spread_rows(labels, MOST_SEARCH_ROWS)
    features, labels, repetitions = features[rows], labels[rows], repetitions[rows]
    second = halves(labels, repetitions)
    if second is None:
        return None
    right = np.zeros(len(candidates))
    for index, candidate in enumerate(candidates):
        for held in (second, ~second):
            candidate.fit(features[~held], labels[~held], repetitions[~held], seed)
            decided = candidate.probabilities(features[held]).argmax(axis=1)
            right[index] += (decided == labels[held]).sum()
    return int(right.argmax())


def spread_rows(labels: Array, most: int) -> Array:
    """At most about `most` rows, evenly spaced within each class and shared equally among them."""
    classes = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    each = max(8, most // len(classes))
    picked = [c[np.linspace(0, len(c) - 1, min(each, len(c))).astype(int)] for c in classes]
    return np.sort(np.concatenate(picked))


PENALTIES, GAMMAS = (1.0, 10.0, 100.0), (0.1, 0.5, 2.5)
MOST_ROWS = 3000


@dataclass(eq=False)
class Svm(Classifier):
    """`penalty` is C, and `gamma` is γ times the number of features. A grid search fills in a 0."""

    penalty: float = 0.0
    gamma: float = 0.0

    def fit(self, features: Array, labels: Array, repetitions: Array, seed: int) -> None:
        from sklearn.svm import SVC

        penalties = [self.penalty] if self.penalty else PENALTIES
        grid = [Svm(c, g) for c, g in product(penalties, [self.gamma] if self.gamma else GAMMAS)]
        best = best_by_halves(grid, features, labels, repetitions, seed) if len(grid) > 1 else 0
        chosen = grid[len(grid) // 2 if best is None else best]
        gamma, rows = chosen.gamma / features.shape[1], spread_rows(labels, MOST_ROWS)
        machine = SVC(C=chosen.penalty, gamma=gamma).fit(features[rows], labels[rows])
        vectors, count = machine.support_vectors_, len(machine.classes_)
        # scikit-learn turns the sign round when there are two classes.
        sign = -1 if count == 2 else 1
        self.state = {
            "vectors": 2 * gamma * vectors.T,
            "lengths": gamma * (vectors**2).sum(axis=1),
            "gamma": np.array([gamma]),
            "duals": sign * machine.dual_coef_,
            "bias": sign * machine.intercept_,
            "edges": np.cumsum([0, *machine.n_support_]),
        }

    def probabilities(self, features: Array) -> Array:
        """Each class scores its worst margin, so one that beats every rival comes first."""
        state, edges = self.state, self.state["edges"]
        count = len(edges) - 1
        lengths = state["gamma"] * (features * features).sum(axis=1, keepdims=True)
        exponent = rowwise(features, state["vectors"]) - state["lengths"] - lengths
        kernel = np.exp(np.clip(exponent, -50, 0))
        owned = [slice(edges[k], edges[k + 1]) for k in range(count)]
        # Indexed by row, the class that owns the vectors, and its rival (skipping itself).
        sums = np.stack([rowwise(kernel[:, s], state["duals"][:, s].T) for s in owned], axis=1)
        first, second = np.array(list(combinations(range(count), 2))).T
        margin = sums[:, first, second - 1] + sums[:, second, first] + state["bias"]
        duels = np.full((len(features), count, count), np.inf)
        duels[:, first, second], duels[:, second, first] = margin, -margin
        return softmax(2 * duels.min(axis=2))
