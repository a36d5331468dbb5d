"""Adaptation while a stream runs: learning from a task's cues, and doing without dead channels."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from decoders.classifiers.linear import class_statistics
from decoders.parts import Features, rowwise, softmax
from decoders.pattern.examples import Examples
from decoders.pattern.readout import Readout
from decoders.recording import Array
from decoders.signal.windows import Windows

_MOST_DIMENSIONS, _LEAST_S = 200, 0.2
CALIBRATION_S = 2.0  # what the calibration weighs against new examples, for each motion
LONGEST_S = 15.0  # of examples a motion; older ones fade
PLAUSIBLE = 2.0  # an example may lie this many times further from its cue than from another motion
FOLLOWING = 0.5  # the share of recent examples that must agree with their cues
WEIGHT = 0.15
MOST_FORGIVEN = 8.0  # of novelty, in log odds


@dataclass(frozen=True, eq=False)
class AdaptationState:
    """Class statistics in a space where the calibration's scatter about each mean is white."""

    projection: Array
    centres: Array  # of the calibration
    means: Array  # of the examples since
    seconds: Array  # of examples, for each class
    scatter: Array  # of the examples about their means, times their seconds
    novelty: Array  # how far the examples' mean novelty lies above the usual, for each class

    @classmethod
    def none_yet(cls, features: Array, labels: Array) -> "AdaptationState":
        """The statistics of a calibration's standardised features, with nothing learned since."""
        means, covariance = class_statistics(features, labels, 0.02)
        values, vectors = np.linalg.eigh(covariance)
        projection = vectors / np.sqrt(values)
        if len(values) > _MOST_DIMENSIONS:
            # Keep the directions that part the classes, then those that vary most.
            wanted = np.hstack([(means @ projection).T, np.eye(len(values))[:, ::-1]])
            projection = projection @ np.linalg.qr(wanted[:, :_MOST_DIMENSIONS])[0]
        centres, size = means @ projection, projection.shape[1]
        projection = np.ascontiguousarray(projection, np.float32)
        zeros = np.zeros(len(means))
        return cls(projection, centres, centres, zeros, np.zeros((size, size)), zeros)

    def taught(self, points: Array, novelty: float, label: int, step_s: float) -> "AdaptationState":
        """These lessons with more examples of one class, whose mean novelty is given."""
        means, seconds, added_s = self.means.copy(), self.seconds.copy(), len(points) * step_s
        share = added_s / (seconds[label] + added_s)
        means[label] += share * (points.mean(axis=0) - means[label])
        seconds[label] = min(seconds[label] + added_s, LONGEST_S)
        centred, kept_s = points - means[label], seconds.sum() - added_s
        fade = min(1.0, max(kept_s, 0) / max(self.seconds.sum(), 1e-9))
        scatter = fade * self.scatter + step_s * centred.T @ centred
        novelties = self.novelty.copy()
        novelties[label] += share * (novelty - novelties[label])
        return replace(self, means=means, seconds=seconds, scatter=scatter, novelty=novelties)

    def allowances(self) -> list[float]:
        """The novelty to forgive each motion, since the person now makes it that way."""
        share = self.seconds / (self.seconds + CALIBRATION_S)
        return list((share * np.clip(self.novelty, 0, MOST_FORGIVEN)).tolist())

    def blended_means(self) -> Array:
        """Each class's mean over the calibration and the examples."""
        share = (self.seconds / (self.seconds + CALIBRATION_S))[:, None]
        return self.centres + share * (self.means - self.centres)

    def correction(self) -> tuple[Array, Array] | None:
        """The weights and bias of an LDA of the calibration and the examples together."""
        if not self.seconds.any():
            return None
        old_s, means = CALIBRATION_S * len(self.seconds), self.blended_means()
        # The drift seen so far is the best guess at how the other motions have drifted.
        drift = (self.means - self.centres) * np.sqrt(np.minimum(self.seconds, CALIBRATION_S))[
            :, None
        ]
        covariance = old_s * np.eye(len(self.scatter)) + self.scatter + drift.T @ drift
        weights = np.linalg.solve(covariance / (old_s + self.seconds.sum()), means.T)
        bias = -0.5 * (means * weights.T).sum(axis=1)
        return np.ascontiguousarray(self.projection @ weights), bias


class Learner:
    """Decides which examples to believe, and mixes what they teach into the scores."""

    def __init__(self, lessons: AdaptationState, step_s: float, sharpness: float) -> None:
        self.lessons, self._step_s, self._weight = lessons, step_s, WEIGHT / sharpness
        self._agreed: deque[int] = deque(maxlen=20)  # the motion where it matched its cue, else 0
        self._update()

    def corrected(self, probabilities: Array, features: Array) -> Array:
        """The classifier's probabilities, mixed with those of what has been learned."""
        if self._linear is None:
            return probabilities
        linear = self._weight * (rowwise(features, self._linear[0]) + self._linear[1])
        return softmax((1 - self._share) * np.log(probabilities + 1e-100) + self._share * linear)

    def learn(self, features: Array, labels: Array, decided: Array, novelty: Array) -> None:
        """Take rows of features, with each one's cue, decision and novelty above the usual."""
        before = self.lessons
        points = features @ before.projection
        for label in np.unique(labels).tolist():
            rows = labels == label
            rows &= self._believed(points, label, rows, decided)
            if rows.sum() * self._step_s >= _LEAST_S:
                self.lessons = self.lessons.taught(
                    points[rows], novelty[rows].mean(), label, self._step_s
                )
        if self.lessons is not before:
            self._update()

    def _believed(self, points: Array, label: int, rows: Array, decided: Array) -> Array:
        # Rest where a motion was asked for is a pause; a motion where rest was is a late release.
        rows = rows & ((decided == 0) == (label == 0))
        if label and rows.sum() * self._step_s >= _LEAST_S:
            self._agreed.append(label if np.mean(decided[rows] == label) >= 0.5 else 0)
        agreed = [motion for motion in self._agreed if motion]
        several = len(set(agreed)) >= min(3, (len(self.lessons.seconds) + 1) // 2)
        if not (several and len(agreed) >= FOLLOWING * len(self._agreed)):
            return np.zeros_like(rows)  # nothing shows that the person is following the cues
        if label == 0 or not rows.any():
            return rows
        distances = np.linalg.norm(self.lessons.blended_means() - points[rows].mean(axis=0), axis=1)
        return rows if distances[label] < PLAUSIBLE * distances.min() else rows & (decided == label)

    def _update(self) -> None:
        self._linear, self.allowances = self.lessons.correction(), self.lessons.allowances()
        seen = np.minimum(self.lessons.seconds / CALIBRATION_S, 1).mean()
        self._share = 0.8 * float(seen) ** 2  # a few taught motions must not crowd out the rest


_WINDOWS, _STEPS, _RIDGE = 1600, 20, 0.003


class Repair:
    """Predicts the intact features from those left, by ridge regression on remembered signal.

    The work is spread over `_STEPS` steps, so that the live loop does not stall.
    """

    def __init__(
        self, features: Features, readout: Readout, memory: Examples, dead: tuple[int, ...]
    ) -> None:
        self._transform, self._readout = features.transform, readout
        self._keep = np.ones((len(memory.signal), 1))
        self._keep[list(dead)] = 0
        self._examples = memory.windows(features.window_s, features.needs_envelope, _WINDOWS)[0]
        self._pairs: list[tuple[Array, Array]] = []
        self._map: tuple[Array, Array] | None = None

    @property
    def ready(self) -> bool:
        """Whether `work` has been called often enough."""
        return self._map is not None

    def work(self) -> None:
        """One step's share."""
        transform = self._transform
        some = self._examples[len(self._pairs) % len(self._examples) :: _STEPS]
        intact = self._readout.standardise(some.map(transform))
        self._pairs.append((some.map(lambda batch: transform(self.silence(batch))), intact))
        if len(self._pairs) < _STEPS:
            return
        left, intact = (np.concatenate(rows) for rows in zip(*self._pairs, strict=True))
        spread, mean = left.std(axis=0), left.mean(axis=0)
        gain = np.where(spread > 1e-4 * spread.max(), 1 / np.maximum(spread, 1e-12), 0)
        left = (left - mean) * gain
        gram = left.T @ left + _RIDGE * len(left) * np.eye(len(gain))
        weights = gain[:, None] * np.linalg.solve(gram, left.T @ intact)
        self._map, self._pairs = (weights, intact.mean(axis=0) - mean @ weights), []

    def silence(self, windows: Windows) -> Windows:
        """The windows with the dead channels at zero."""
        return windows.mixed(self._keep)

    def standardised(self, features: Array) -> Array:
        """What the classifier would have seen, from the features of silenced windows."""
        assert self._map is not None
        return rowwise(features, self._map[0]) + self._map[1]
