"""Learning during play, from what the task says the person is trying to do."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from decoders.models.linear import class_statistics
from decoders.parts import rowwise, softmax
from decoders.recording import Array

_MOST_DIMENSIONS, _LEAST_S = 200, 0.2
CALIBRATION_S = 2.0  # what the calibration weighs against new examples, for each motion
LONGEST_S = 15.0  # of examples a motion; older ones fade
PLAUSIBLE = 2.0  # an example may lie this many times further from its cue than from another motion
FOLLOWING = 0.5  # the share of recent examples that must agree with their cues
WEIGHT = 0.15
MOST_FORGIVEN = 8.0  # of novelty, in log odds


@dataclass(frozen=True, eq=False)
class Lessons:
    """Class statistics in a space where the calibration's scatter about each mean is white."""

    projection: Array
    centres: Array  # of the calibration
    means: Array  # of the examples since
    seconds: Array  # of examples, for each class
    scatter: Array  # of the examples about their means, times their seconds
    novelty: Array  # how far the examples' mean novelty lies above the usual, for each class

    @classmethod
    def none_yet(cls, features: Array, labels: Array) -> "Lessons":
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

    def taught(self, points: Array, novelty: float, label: int, step_s: float) -> "Lessons":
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

    def __init__(self, lessons: Lessons, step_s: float, sharpness: float) -> None:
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
