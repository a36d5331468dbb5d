"""Two motions at once: examples of pairs, made from those of single motions."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from decoders.errors import InputError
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
