"""Orosco's third-order features, and the activity detectors that are trained on them."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from decoders.classifiers.linear import Lda
from decoders.classifiers.network import Ann
from decoders.classifiers.svm import Svm, spread_rows
from decoders.errors import InputError, suggest
from decoders.papers.khadivi import bispectrum_level, cumulant_level
from decoders.parts import Classifier, Features, Gate
from decoders.recording import Array
from decoders.signal.windows import Windows, amplitude

SAMPLES = 256  # the cost grows with the cube of this, so longer windows are thinned to about it
FLOOR = 1e-3


@dataclass(eq=False)
class Cumulant(Features):
    """Equation 5a, or 5b without the `diagonal`. The paper takes the `log` for LDA only."""

    window_s: float = 0.256
    step_s: float = 0.032
    diagonal: bool = True
    log: bool = True

    def transform(self, windows: Windows) -> Array:
        # An envelope has no waveform left. Its level, to the same power, is what remains.
        levels = amplitude(windows) ** 0.75 if windows.is_envelope else self._levels(windows.signal)
        return np.log(levels + FLOOR) if self.log else levels

    def _levels(self, signal: Array) -> Array:
        factor = max(1, round(signal.shape[2] / SAMPLES))
        if factor > 1:
            kept = signal[:, :, signal.shape[2] % factor :]
            signal = kept.reshape(*kept.shape[:2], -1, factor).mean(axis=3)
        # Scaled to 1, as the cube of a fading channel would leave single precision's range.
        peak = np.abs(signal).max(axis=2) + 1e-30
        scaled = (signal / peak[:, :, None]).astype(np.float32)
        # A window at a time: its lagged copies just fit the processor's cache.
        return np.array([self._level(window) for window in scaled]) * peak**0.75

    def _level(self, window: Array) -> Array:
        return cumulant_level(window, self.diagonal)


@dataclass(eq=False)
class Bispectrum(Cumulant):
    """Equation 4a, or 4b without the `diagonal`."""

    def _level(self, window: Array) -> Array:
        return bispectrum_level(window, self.diagonal)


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
