"""Muscle synergies: non-negative factors of the envelope (NMF, by HALS), and their activations."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from decoders.errors import InputError
from decoders.parts import Features, rowwise
from decoders.recording import Array
from decoders.signal.windows import Windows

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


@dataclass(eq=False)
class Synergy(Features):
    """Antuvan: the newest envelope sample, or the window's `average`, through the pseudo-inverse.

    With `synergies` 0, their number is the fewest that explain the share `explained` of the
    variance, where one more adds less than `further_gain`.
    """

    window_s: float = 0.1
    step_s: float = 0.01
    synergies: int = 0
    explained: float = 0.9
    average: bool = False
    further_gain: ClassVar[float] = 0.05
    needs_envelope: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.explained > 1:
            raise InputError(f"explained={self.explained:g} won't do.", "Give a share from 0 to 1.")

    def fit(self, windows: Windows, labels: Array, seed: int) -> None:
        if self.synergies > windows.channel_count:
            raise InputError(
                f"synergies={self.synergies} is more than the {windows.channel_count} channels.",
                "Give fewer, or 0 to choose by explained variance.",
            )
        scale = self._scale(windows.map(_newest))
        # A channel a thousand times weaker than the strongest is dead: don't blow up its noise.
        self.state = {"gain": (scale > 1e-3 * scale.max()) / np.maximum(scale, 1e-30)}
        envelope = windows.map(self.normalised)
        if self.synergies:
            found = factorise(envelope, self.synergies)
        else:
            found = fewest(envelope, self.explained, self.further_gain)
        self.state |= {"basis": found.basis, "inverse": np.linalg.pinv(found.basis, rcond=1e-6)}

    @property
    def count(self) -> int:
        """How many synergies were fitted."""
        return len(self.state["basis"])

    @property
    def reduces(self) -> bool:
        """False where there are as many synergies as channels, so that each is just a channel."""
        return self.count < len(self.state["gain"])

    def normalised(self, windows: Windows) -> Array:
        """What is factorised: windows × channels."""
        level = windows.envelope.mean(axis=2) if self.average else _newest(windows)
        return level * self.state["gain"]

    def activations(self, windows: Windows) -> Array:
        return rowwise(self.normalised(windows), self.state["inverse"])

    def transform(self, windows: Windows) -> Array:
        return self.activations(windows)

    def _scale(self, envelope: Array) -> Array:
        return envelope.std(axis=0)


@dataclass(eq=False)
class Hals(Synergy):
    """Masoumdoost: non-negative activations of the window, each channel scaled by its peak.

    With `root`, their square roots, so that a map spends as many units on weak motions as strong.
    """

    window_s: float = 0.256
    explained: float = 0.96
    average: bool = True
    root: bool = True
    further_gain: ClassVar[float] = 1.0

    def activations(self, windows: Windows) -> Array:
        basis, inverse = self.state["basis"], self.state["inverse"]
        return hals_activations(self.normalised(windows), basis, inverse)

    def transform(self, windows: Windows) -> Array:
        return np.sqrt(self.activations(windows)) if self.root else self.activations(windows)

    def _scale(self, envelope: Array) -> Array:
        # Not the very largest value, which is usually a knock on the electrode.
        return np.percentile(envelope, 99.5, axis=0)


def _newest(windows: Windows) -> Array:
    return windows.last(0).envelope[:, :, -1]
