"""Two motions at once: made from single ones for training, and taken apart again live."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from decoders.errors import InputError
from decoders.recording import Array
from decoders.training.examples import Examples

JOINER = " + "
_OPPOSITES = (
    ("flexion", "extension"),
    ("pronation", "supination"),
    ("radial", "ulnar"),
    ("protraction", "retraction"),
    ("abduction", "adduction"),
    ("internal", "external"),
    ("left", "right"),
)
_HAND_WORDS = {"hand", "grip", "grasp", "pinch", "fist", "thumb", "pointer", "point"}
_PIECES, _PIECE_S, _MOST_CLASSES = 24, 0.35, 120
GAINS = (0.4, 1.1)


def joint_of(motion: str) -> str:
    """One key for motions that exclude each other: opposites, and all shapes of the hand."""
    words = motion.lower().split()
    if _HAND_WORDS & set(words):
        return "hand"
    first = {word: pair[0] for pair in _OPPOSITES for word in pair}
    return " ".join(first.get(word, word) for word in words)


def with_pairs(examples: Examples, seed: int) -> Examples:
    """Adds each possible pair that was not calibrated, as sums of its two motions' signals."""
    random, motions = np.random.default_rng(seed), list(examples.motions)
    singles = [k for k, name in enumerate(motions) if k and JOINER not in name]
    known = [set(name.split(JOINER)) for name in motions]
    pairs = [
        (a, b)
        for a, b in combinations(singles, 2)
        if joint_of(motions[a]) != joint_of(motions[b]) and {motions[a], motions[b]} not in known
    ]
    if len(motions) + len(pairs) > _MOST_CLASSES:
        raise InputError(f"These motions make {len(pairs)} pairs, too many.", "Calibrate fewer.")
    pieces, labels = examples.pieces(), examples.spans[:, 2].tolist()
    of = {k: [p for p, label in zip(pieces, labels, strict=True) if label == k] for k in singles}
    joined = {k: np.concatenate(found, axis=1) for k, found in of.items()}
    for pair in pairs:
        length = min(round(_PIECE_S * examples.rate_hz), *(joined[k].shape[1] for k in pair))
        for _ in range(_PIECES):
            starts = [random.integers(joined[k].shape[1] - length + 1) for k in pair]
            first, second = (
                joined[k][:, start : start + length] * random.uniform(*GAINS)
                for k, start in zip(pair, starts, strict=True)
            )
            # Independent muscles add in power, and so do their envelopes' squares.
            pieces.append(np.hypot(first, second) if examples.is_envelope else first + second)
            labels.append(len(motions))
        motions.append(JOINER.join(motions[k] for k in pair))
    return replace(examples.made_of(pieces, labels), motions=tuple(motions))


class Efforts:
    """How hard the person is working at the decided motion, and at each of its parts."""

    def __init__(self, motions: tuple[str, ...], patterns: Array) -> None:
        self._weights = patterns / ((patterns**2).sum(axis=1, keepdims=True) + 1e-30)
        self._weights[0] = 0
        self._patterns = patterns
        self._parts: dict[int, tuple[list[str], Array]] = {}
        for label, motion in enumerate(motions):
            names = motion.split(JOINER)
            if len(names) > 1 and set(names) <= set(motions):
                # Powers add, so least squares on them gives each part's share.
                scale = patterns[label] ** 2 + 1e-9
                powers = patterns[[motions.index(name) for name in names]] ** 2 / scale
                usual = np.maximum(np.ones(len(scale)) @ np.linalg.pinv(powers), 0)
                # Drawn towards the usual shares, since two similar patterns can't be told apart.
                pull = 0.1 * (powers**2).sum(axis=1)
                unmix = np.linalg.solve(powers @ powers.T + np.diag(pull + 1e-12), powers / scale)
                bias = 1 - (unmix @ scale) / np.maximum(usual, 0.25)
                unmix = unmix / np.maximum(usual, 0.25)[:, None] + bias[:, None] / scale / len(
                    scale
                )
                self._parts[label] = (names, unmix)

    def whole(self, labels: list[int], levels: Array, dead: tuple[int, ...]) -> list[float]:
        """(Σ S·MAV ÷ Σ S²)², with S the motion's pattern, over the live channels."""
        weights = self._weights.take(labels, axis=0)
        if dead:
            weights[:, dead] = 0
            weights /= (weights * self._patterns[labels]).sum(axis=1, keepdims=True) + 1e-30
        return [value * value for value in (weights * levels).sum(axis=1).tolist()]

    def parts(
        self, label: int, level: Array, effort: float, dead: tuple[int, ...]
    ) -> tuple[tuple[str, float], ...]:
        if label not in self._parts:
            return ()
        names, unmix = self._parts[label]
        found = [effort] * len(names) if dead else (unmix * level**2).sum(axis=1).tolist()
        # Both parts were decided, so neither may stand still or run away.
        return tuple(
            (name, min(max(value, effort / 4), 2 * effort))
            for name, value in zip(names, found, strict=True)
        )
