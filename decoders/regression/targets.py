"""What a regression learns to give: a measured target, or one inferred from a calibration's cues.

Each output is an `Axis`: a joint, with the motion that drives it each way.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from decoders.decision import parts_of
from decoders.errors import InputError
from decoders.pattern.augmentation import OPPOSITES, joint_of
from decoders.recording import REST, Array, Recording

QUIET_SHARE = 0.15  # of a recording without cues, whose target is taken for the neutral one
MOVING = 0.2  # of an output's range, from which a joint counts as moving
FULL_PERCENTILE = 90  # of a measured target on one side, which gives full speed
ON_AXIS = 0.9  # the least cosine between an axis and a cued motion that gives it its name
ZEROED = 0.05  # of a target's largest value
MOST_EFFORT = 2.5


@dataclass(frozen=True)
class Axis:
    """One output of a regression.

    Attributes:
        name: The target's name, or else the positive motion's.
        motions: The motion in the positive and the negative direction; "" where there is none.
        neutral: The output at rest, in the target's units.
        full: How far from `neutral` the output is at full speed, in each direction.
    """

    name: str
    motions: tuple[str, str]
    neutral: float = 0.0
    full: tuple[float, float] = (1.0, 1.0)

    @property
    def scale(self) -> float:
        """The size of the output, by which all outputs are made to count alike."""
        return max(self.full)


def with_cues(recording: Recording) -> Recording:
    """The recording, with cues read from its target if it has a target and no cues."""
    if recording.target is None or recording.cue is not None:
        return recording
    width = max(1, round(0.2 * recording.rate_hz))
    emg = np.nan_to_num(recording.emg.astype(float))
    swing = emg if recording.envelope else np.abs(emg - np.median(emg, axis=0))
    level = uniform_filter1d(swing.mean(axis=1), width)
    target = uniform_filter1d(np.nan_to_num(recording.target), width, axis=0)
    away = target - np.median(target[level <= np.quantile(level, QUIET_SHARE)], axis=0)
    away /= np.maximum(np.quantile(np.abs(away), 0.99, axis=0), 1e-30)
    leading = np.abs(away).argmax(axis=1)
    share = away[np.arange(len(away)), leading]
    cue = np.where(np.abs(share) < MOVING, 0, 1 + 2 * leading + (share < 0))
    names = [motion for name in recording.target_names for motion in (name, _opposite(name))]
    return replace(recording, cue=cue, motions=(REST, *names))


def measured_axes(recording: Recording) -> tuple[Axis, ...]:
    """An axis for each column of the target. A cued motion that lies along it names its side."""
    assert recording.target is not None and recording.cue is not None
    cue, known = recording.cue, np.isfinite(recording.target).all(axis=1)
    if not (known & (cue == 0)).any():
        raise InputError("The target is missing whenever the person rests.", "Check its columns.")
    neutral = np.median(recording.target[known & (cue == 0)], axis=0)
    # A sensor that reads nearly 0 at rest has been zeroed, and the rest is the person's drift.
    neutral *= np.abs(neutral) > ZEROED * np.abs(recording.target[known & (cue >= 0)]).max(axis=0)
    away = recording.target - neutral
    sizes = np.abs(away[known & (cue >= 0)]).max(axis=0)
    for name in np.array(recording.target_names)[sizes == 0]:
        raise InputError(f"The target '{name}' never changes.", "Choose another column.")
    cued = np.unique(cue[known & (cue > 0)])
    means = np.array([away[known & (cue == label)].mean(axis=0) for label in cued]) / sizes
    cosines = means / np.maximum(np.linalg.norm(means, axis=1, keepdims=True), 1e-30)
    axes = []
    for column, name in enumerate(recording.target_names):
        motions, full = [], []
        for sign, usual in ((1, name), (-1, _opposite(name))):
            side = sign * away[known & (cue >= 0), column]
            side = side[side > MOVING * sizes[column]]
            best = (sign * cosines[:, column]).argmax()
            named = sign * cosines[best, column] > ON_AXIS
            motions.append((recording.motions[cued[best]] if named else usual) * bool(len(side)))
            full.append(float(np.percentile(side, FULL_PERCENTILE) if len(side) else sizes[column]))
        axes.append(
            Axis(name, (motions[0], motions[1]), float(neutral[column]), (full[0], full[1]))
        )
    return tuple(axes)


def cued_axes(motions: Sequence[str]) -> tuple[Axis, ...]:
    """An axis for each pair of opposite motions, and one that runs one way for each other."""
    left = list(dict.fromkeys(part for name in motions if name != REST for part in parts_of(name)))
    axes = []
    while left:
        first = left.pop(0)
        rivals = [other for other in left if _opposed(first, other, (first, *left))]
        if rivals:
            left.remove(rivals[0])
        axes.append(Axis(first, (first, rivals[0] if rivals else "")))
    return tuple(axes)


def inferred_target(
    axes: Sequence[Axis], motions: Sequence[str], labels: Array, amplitudes: Array
) -> Array:
    """Steps × axes of target, for a calibration that measured none.

    The cue gives the joint and the direction. The size is the person's own effort, as a multiple
    of their usual one in that motion, because people lag and stray from an avatar that they follow.

    Args:
        motions: The names that `labels` index.
        labels: The motion at each step; 0 is rest, and a negative step is left out.
        amplitudes: Steps × channels.
    """
    target = np.zeros((len(labels), len(axes)))
    above = amplitudes - np.median(amplitudes[labels == 0], axis=0)
    for label in np.unique(labels[labels > 0]):
        rows = labels == label
        pattern = above[rows].mean(axis=0)
        effort = (above[rows] @ pattern / max(pattern @ pattern, 1e-30)).clip(0, MOST_EFFORT)
        for column, axis in enumerate(axes):
            for sign, motion, full in zip((1, -1), axis.motions, axis.full, strict=True):
                if motion in parts_of(motions[label]):
                    target[rows, column] = sign * effort * full
    return target + [axis.neutral for axis in axes]


def _opposed(one: str, other: str, present: Sequence[str]) -> bool:
    """All shapes of the hand are one joint's, but only opening and closing are opposites."""
    if joint_of(one) != joint_of(other):
        return False
    if joint_of(one) != "hand":
        return True
    closing = [name for name in present if joint_of(name) == "hand" and "open" not in name]
    close = next((name for name in closing if "close" in name), closing[0] if closing else "")
    return close in (one, other) and "open" in (one if other == close else other)


def _opposite(name: str) -> str:
    swaps = {a: b for pair in (*OPPOSITES, ("close", "open")) for a, b in (pair, pair[::-1])}
    swapped = " ".join(swaps.get(word, word) for word in name.split())
    return swapped if swapped != name else f"{name} reversed"
