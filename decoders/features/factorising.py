"""Muscle synergies: non-negative factors of the envelope, by HALS."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from decoders.parts import rowwise
from decoders.recording import Array

MOST_ROWS = 3000
MOST_SYNERGIES = 16
SWEEPS = 4


@dataclass(frozen=True, eq=False)
class Synergies:
    """`basis` is synergies × channels, each row of length 1.

    `explained` is the share of the variance about the channel means that they account for.
    """

    basis: Array
    explained: float


def factorise(envelope: Array, count: int) -> Synergies:
    """`envelope` is samples × channels. The synergies are ordered by their strongest channel."""
    from sklearn.decomposition import NMF
    from sklearn.exceptions import ConvergenceWarning

    rows = np.maximum(envelope[:: -(-len(envelope) // MOST_ROWS)], 0).astype(float)
    total = float(((rows - rows.mean(axis=0)) ** 2).sum())
    if count >= min(rows.shape) or not total:
        return Synergies(np.eye(count, rows.shape[1]), 1.0)
    model = NMF(count, solver="cd", init="nndsvda", max_iter=300, tol=1e-4, random_state=0)
    with warnings.catch_warnings():
        # The last iterations only trade scale between the two factors.
        warnings.simplefilter("ignore", ConvergenceWarning)
        basis = model.fit(rows).components_
    basis = basis / np.maximum(np.linalg.norm(basis, axis=1, keepdims=True), 1e-12)
    order = np.argsort(basis.argmax(axis=1), kind="stable")
    return Synergies(basis[order], 1 - float(model.reconstruction_err_) ** 2 / total)


def ladder(envelope: Array) -> Iterator[Synergies]:
    """One synergy, then two, and so on."""
    for count in range(1, min(envelope.shape[1], MOST_SYNERGIES) + 1):
        yield factorise(envelope, count)


def fewest(envelope: Array, share: float, further_gain: float = 1.0) -> Synergies:
    """The fewest synergies that explain `share`, where one more adds under `further_gain`."""
    steps = ladder(envelope)
    found = next(steps)
    for more in steps:
        if found.explained >= share and more.explained - found.explained < further_gain:
            break
        found = more
    return found


def hals_activations(envelope: Array, basis: Array, inverse: Array) -> Array:
    """Non-negative activations of fixed synergies: HALS sweeps from the least-squares fit."""
    gram = basis @ basis.T
    # Row k of `others` gives what the other synergies already explain along synergy k.
    others, pull = gram - np.diag(np.diag(gram)), rowwise(envelope, basis.T)
    found = np.maximum(rowwise(envelope, inverse), 0)
    for _ in range(SWEEPS):
        for k, overlap in enumerate(others):
            found[:, k] = np.maximum(pull[:, k] - (found * overlap).sum(axis=1), 0)
    return found
