"""Orosco's activity detectors: a two-class classifier on a third-order feature of each channel."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from decoders.errors import InputError, suggest
from decoders.features.orosco import Bispectrum, Cumulant
from decoders.models.linear import Lda
from decoders.models.network import Ann
from decoders.models.search import spread_rows
from decoders.models.svm import Svm
from decoders.parts import Classifier, Gate
from decoders.recording import Array
from decoders.signal.windows import Windows

DETECTORS: dict[str, type[Classifier]] = {"lda": Lda, "svm": Svm, "ann": Ann}
MOST_WINDOWS = 2000


@dataclass(eq=False)
class CumulantGate(Gate):
    """`detector` is `lda` (on logarithms), `svm` or `ann`."""

    window_s: float = 0.256
    diagonal: bool = True
    detector: str = "lda"
    feature: ClassVar[type[Cumulant]] = Cumulant

    def __post_init__(self) -> None:
        if self.detector not in DETECTORS:
            cure = suggest(self.detector, DETECTORS)
            raise InputError(f"detector={self.detector} won't do.", cure)

    def fit(self, windows: Windows, labels: Array, seed: int) -> None:
        chosen, active, blocks = detection_examples(windows, labels)
        levels = chosen.map(self._levels)
        spread = levels.std(axis=0)
        mean, gain = levels.mean(axis=0), (spread > 1e-9) / np.maximum(spread, 1e-9)
        classifier = DETECTORS[self.detector]()
        classifier.fit((levels - mean) * gain, active, blocks, seed)
        self.state = {"mean": mean, "gain": gain, **classifier.state}

    def active(self, windows: Windows) -> Array:
        classifier = DETECTORS[self.detector]()
        classifier.state = self.state
        levels = (self._levels(windows) - self.state["mean"]) * self.state["gain"]
        return classifier.probabilities(levels)[:, 1] > 0.5

    def _levels(self, windows: Windows) -> Array:
        return self.feature(diagonal=self.diagonal, log=self.detector == "lda").transform(windows)


@dataclass(eq=False)
class BispectrumGate(CumulantGate):
    """Orosco's gate, on the bispectrum."""

    feature: ClassVar[type[Cumulant]] = Bispectrum


def detection_examples(windows: Windows, labels: Array) -> tuple[Windows, Array, Array]:
    """As many windows of activity as of rest, which is which, and two blocks to validate by."""
    active = (labels > 0).astype(np.int64)
    rows = spread_rows(active, min(MOST_WINDOWS, 2 * np.bincount(active).min()))
    # A gate is not told the repetitions: the earlier and later half of each motion stand in.
    later = np.zeros(len(labels), np.int64)
    for label in np.unique(labels):
        ends = windows.ends[labels == label]
        later[labels == label] = ends > np.median(ends)
    return windows[rows], active[rows], later[rows]
