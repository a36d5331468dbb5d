"""The three kinds of part in pattern recognition: features, a classifier and an activity gate.

A part is a dataclass. Its fields are its options, and all that it learns goes into `state`.
Row i of a result must depend on row i of the input alone, to the last bit, or decisions would
depend on chunking: multiply with `rowwise`, and sum along the last axis of contiguous arrays.
"""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from decoders.recording import Array
from decoders.signal.windows import Windows

UNKNOWN = -1  # the label of a pattern that is none of the classes


@dataclass(eq=False)
class Part:
    """What the three kinds share: `state`, the arrays that are learned and saved."""

    state: dict[str, Array] = field(default_factory=dict, init=False, repr=False)

    def stored(self) -> dict[str, Array]:
        """The arrays to save. They are its `state` when the file is opened."""
        return self.state

    @property
    def definition(self) -> str:
        """Its settings that are not options, as text. A file that has other ones is refused."""
        return ""


@dataclass(eq=False)
class Features(Part):
    """Turns each window of `window_s` seconds into one row of numbers, every `step_s`."""

    window_s: float = 0.2
    step_s: float = 0.025
    needs_envelope: ClassVar[bool] = False

    def fit(self, windows: Windows, labels: Array, seed: int) -> None:
        """Learn from the calibration's windows. Label 0 is rest."""

    def transform(self, windows: Windows) -> Array:
        """Windows × features, finite even where a channel is all zeros."""
        raise NotImplementedError

    def activations(self, windows: Windows) -> Array | None:
        """Windows × synergies, for display, where the features have such a thing."""
        return None


@dataclass(eq=False)
class Classifier(Part):
    """Turns standardised features into a probability for each class."""

    rows: ClassVar[int] = 6000  # about the most that it is worth training on
    rests: ClassVar[int] = 1  # rows of rest for each row of a motion

    def fit(self, features: Array, labels: Array, repetitions: Array, seed: int) -> None:
        """Labels run from 0 with none missing. Validate by `repetitions`, never by row."""
        raise NotImplementedError

    def probabilities(self, features: Array) -> Array:
        """Rows × classes, from `state` and plain arrays alone."""
        raise NotImplementedError

    def unknown_share(self) -> float:
        """Rows of unknown patterns wanted for each other row. `fit` gets them as `UNKNOWN`."""
        return 0.0

    def judge(self, features: Array) -> tuple[Array, Array | None]:
        """The probabilities and, if it was fitted with unknown patterns, the novelty.

        Novelty is rows × classes: the log odds of an unknown pattern against each class.
        """
        return self.probabilities(features), None

    def across_days(self) -> "Classifier":
        """The classifier to fit in a refresh, where the signal has drifted and will again."""
        return self


@dataclass(eq=False)
class Gate(Part):
    """Tells activity from rest. Where it finds none, the decision is rest."""

    window_s: float = 0.2
    needs_envelope: ClassVar[bool] = False

    def fit(self, windows: Windows, labels: Array, seed: int) -> None:
        """Learn from the calibration's windows. Label 0 is rest."""

    def active(self, windows: Windows) -> Array:
        """One boolean a window."""
        raise NotImplementedError


def rowwise(rows: Array, matrix: Array) -> Array:
    """`rows @ matrix`, a row at a time: BLAS rounds a whole product by how many rows it has."""
    return np.matmul(np.ascontiguousarray(rows, matrix.dtype)[:, None, :], matrix)[:, 0, :]


def softmax(scores: Array) -> Array:
    """Each row of scores as probabilities."""
    scores = np.ascontiguousarray(scores, np.float64)
    powers = np.exp(scores - np.maximum.reduce(scores, 1, keepdims=True))
    return np.asarray(powers / np.add.reduce(powers, 1, keepdims=True))


def halves(labels: Array, repetitions: Array) -> Array | None:
    """True for every other repetition of each class; None if some class has only one."""
    second = np.zeros(len(labels), bool)
    for label in np.unique(labels):
        rows = labels == label
        found, order = np.unique(repetitions[rows], return_inverse=True)
        if len(found) < 2:
            return None
        second[rows] = order % 2 == 1
    return second


@dataclass(eq=False)
class Threshold(Gate):
    """Active when some channel's envelope has stayed above its threshold for all of `window_s`.

    The threshold is the channel's mean at rest plus `deviations` standard deviations.
    """

    window_s: float = 0.032
    deviations: float = 3.0
    needs_envelope: ClassVar[bool] = True

    def fit(self, windows: Windows, labels: Array, seed: int) -> None:
        rest = windows[labels == 0].map(lambda part: part.envelope[:, :, -1])
        # The margin keeps rounding noise on a flat channel from counting.
        self.state = {"threshold": rest.mean(axis=0) + self.deviations * rest.std(axis=0) + 1e-6}

    def active(self, windows: Windows) -> Array:
        return (windows.envelope.min(axis=2) > self.state["threshold"]).any(axis=1)
