import numpy as np
import pytest
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC

from decoders.classifiers.network import Ann, Mlp
from decoders.classifiers.svm import Svm
from decoders.papers.masoumdoost import (
    BayesFusion,
    FuzzyFusion,
    MlpFusion,
    Sofm,
    best_matches,
    cluster,
    memberships,
    train_maps,
)

CENTRES = np.array([[0, 0], [3, 0], [0, 3], [3, 3]])


def blobs(count, spread=1.0, seed=0):
    labels = np.repeat(np.arange(count), 60)
    rows = CENTRES[labels] + np.random.default_rng(seed).normal(0, spread, (len(labels), 2))
    return rows, labels, np.arange(len(labels)) // 20


@pytest.mark.parametrize("count", [2, 4])
def test_svm_decides_as_libsvm_does(count):
    rows, labels, repetitions = blobs(count)
    svm, unseen = Svm(penalty=10, gamma=1), blobs(count, seed=1)[0]
    svm.fit(rows, labels, repetitions, 0)
    expected = SVC(C=10, gamma=0.5).fit(rows, labels).predict(unseen)
    # They may differ only where the duels go round in a circle.
    assert np.mean(svm.probabilities(unseen).argmax(axis=1) == expected) > 0.99


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(("network", "count"), [(Mlp(), 2), (Ann(decay=0.001), 4)])
def test_networks_give_scikit_learns_probabilities(network, count):
    rows, labels, repetitions = blobs(count)
    network.fit(rows, labels, repetitions, 0)
    settings = {"solver": "lbfgs", "alpha": 0.001 * len(rows), "max_iter": 150, "random_state": 0}
    within = rows.reshape(count, -1, 2).var(axis=1).mean(axis=0)
    seen = rows / np.sqrt(within + 0.01) if network.rescaled else rows
    expected = MLPClassifier((20,), network.activation, **settings).fit(seen, labels)
    assert network.probabilities(rows) == pytest.approx(expected.predict_proba(seen), abs=0.01)


def test_a_map_unfolds_in_order_over_a_square():
    rows = np.random.default_rng(0).random((1000, 2))
    maps = train_maps([rows], 0)
    grid = maps.reshape(10, 10, 2)
    assert max(np.linalg.norm(np.diff(grid, axis=k), axis=2).max() for k in (0, 1)) < 0.2
    winners, distances = best_matches(rows, maps)
    direct = ((rows[:, None] - maps[0]) ** 2).sum(axis=2)
    assert (winners[:, 0] == direct.argmin(axis=1)).all()
    assert distances[:, 0] == pytest.approx(direct.min(axis=1))
    # A perfect 10 × 10 grid leaves 1/600.
    assert distances.mean() < 1.3 / 600


def test_fuzzy_memberships_and_centres():
    assert memberships(np.array([[1.0]]), np.array([[0.0], [3.0]]))[0] == pytest.approx([0.8, 0.2])
    assert cluster(blobs(3, 0.3)[0], CENTRES[:3] + 0.8, 0) == pytest.approx(CENTRES[:3], abs=0.2)


@pytest.mark.parametrize(
    "model",
    [Sofm(), MlpFusion(), MlpFusion(voronoi=True), BayesFusion(), FuzzyFusion(), Svm(), Ann()],
)
def test_each_learns_four_clouds(model):
    model.fit(*blobs(4, 0.4), 0)
    unseen, labels, _ = blobs(4, 0.4, seed=1)
    probabilities = model.probabilities(unseen)
    assert probabilities.sum(axis=1) == pytest.approx(1)
    assert np.mean(probabilities.argmax(axis=1) == labels) > 0.97
