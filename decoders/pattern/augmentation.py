"""Data augmentation: training windows for what a calibration lacks.

These are other efforts, changes of motion, pairs of motions made from single ones, and patterns
that are none of the motions, so that a classifier can learn to refuse.

Everyday activity uses the same muscles as the calibrated motions, in other proportions and mostly
more gently. So these are the person's own windows, mixed, rearranged and weakened.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np

from decoders.errors import InputError
from decoders.pattern.examples import Examples
from decoders.recording import Array
from decoders.signal.windows import Windows, amplitude

EFFORT_SD, REST_SD, CHANNEL_SD = 0.7, 0.25, 0.12  # of the log of the gain
ENVELOPE_SD, ENVELOPE_REST_SD = 0.25, 0.125  # envelopes have few features, and strength is one
MEDIAN_EFFORT = 0.7  # people calibrate harder than they work
LEAST_EFFORT, FAINT_EFFORT, MOST_EFFORT = (
    0.1,
    0.8,
    2.2,
)  # even a faint motion may fall to the second
CLEAR_OF_REST = 1.5  # times rest's amplitude; a motion that is any weaker would teach false moves
OLDEST_SHARE = 0.6  # of a window, at most, that still holds the motion before


def rest_gain(effort: Array, is_envelope: bool) -> Array:
    """How much rest to add to a window scaled by `effort`, since noise does not get softer."""
    return np.asarray(
        np.maximum(0, 1 - effort) if is_envelope else np.sqrt(np.maximum(0, 1 - effort**2))
    )


def rise_over_rest(levels: Array, rest: Array) -> Array:
    """How many times rest's amplitude each window has, as an RMS over channels.

    `levels` is windows × channels of amplitude, and `rest` the same for windows of rest. Each
    channel is taken against its own rest, so a noisy one does not hide a motion on a quiet one.
    """
    return np.asarray(np.sqrt(((levels / (np.median(rest, axis=0) + 1e-3)) ** 2).mean(axis=1)))


def varied_features(
    windows: Windows, labels: Array, transform: Callable[[Windows], Array], seed: int
) -> Array:
    """Two more rows for each window: all at another effort, then all just after a change."""
    random, count = np.random.default_rng(seed), len(labels)
    moving = (labels > 0)[:, None, None]
    effort = _efforts(windows, labels, random.normal(0, 1, count))[:, None, None]
    gains = effort * np.exp(random.normal(0, CHANNEL_SD, (count, windows.channel_count, 1)))
    noise = rest_gain(effort, windows.is_envelope) * moving
    rests, others = random.choice(np.flatnonzero(labels == 0), count), random.permutation(count)
    before = np.arange(windows.width) < random.uniform(
        0, OLDEST_SHARE * windows.width, (count, 1, 1)
    )
    return np.concatenate(
        [
            transform(windows[r].mixed(gains[r], windows[rests[r]], noise[r]))
            for r in windows.batches()
        ]
        + [
            transform(windows[r].mixed(~before[r], windows[others[r]], before[r]))
            for r in windows.batches()
        ]
    )


def _efforts(windows: Windows, labels: Array, draws: Array) -> Array:
    """A gain for each window, from standard normal draws."""
    if windows.is_envelope:
        return np.asarray(np.exp(np.where(labels > 0, ENVELOPE_SD, ENVELOPE_REST_SD) * draws))
    levels = windows.map(amplitude)
    # Muscle and noise add in power, and only the muscle's share gets softer.
    muscle = np.maximum(rise_over_rest(levels, levels[labels == 0]) ** 2 - 1, 1e-9)
    least = np.sqrt((CLEAR_OF_REST**2 - 1) / muscle).clip(LEAST_EFFORT, FAINT_EFFORT)
    efforts = np.clip(MEDIAN_EFFORT * np.exp(EFFORT_SD * draws), least, MOST_EFFORT)
    return np.where(labels > 0, efforts, np.exp(REST_SD * draws))


JOINER = " + "
OPPOSITES = (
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
    first = {word: pair[0] for pair in OPPOSITES for word in pair}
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


STRENGTHS = (0.17, 1.6)  # times a calibrated motion's
ENVELOPE_STRENGTHS = (0.03, 0.2)  # a few envelopes can't tell a new shape from a new arm position
CHANNEL_SDS = (0.0, 0.6, 0.25, 0.0)  # of the log gain, for each of the four kinds
KINDS = (0.15, 0.15, 0.35, 0.35)  # rearranged, rescaled, two motions, a motion and a rearranged one


def unknown_features(
    windows: Windows,
    labels: Array,
    count: int,
    transform: Callable[[Windows], Array],
    seed: int,
    mixes: bool = True,
) -> Array:
    """`count` rows of features of patterns that no calibrated motion makes.

    Without `mixes`, two motions together are not among them, since that is a motion too.
    """
    random, channels = np.random.default_rng([seed, 1]), windows.channel_count
    moving = np.flatnonzero(labels > 0)
    first, second = random.choice(moving, (2, count))
    for _ in range(8):
        second = np.where(labels[first] == labels[second], random.choice(moving, count), second)
    kind = random.choice(len(KINDS), count, p=KINDS)
    kind[(kind == 2) & ((labels[first] == labels[second]) | (not mixes))] = 3
    low, high = ENVELOPE_STRENGTHS if windows.is_envelope else STRENGTHS
    strength = np.exp(random.uniform(np.log(low), np.log(high), (count, 1, 1)))
    spread = np.take(CHANNEL_SDS, kind)[:, None, None]
    uneven = spread * random.standard_normal((count, channels, 1))
    gain = strength * np.exp(uneven - uneven.mean(axis=1, keepdims=True) - spread**2 / 2)
    half = 0.5 if windows.is_envelope else 0.7  # raw signals add in power
    first_gain = gain * np.take([0, 1, half, half], kind)[:, None, None]
    second_gain = gain * np.take([1, 0, half, half], kind)[:, None, None]
    ring = np.arange(channels)
    turned = ring * random.choice([-1, 1], (count, 1)) + random.integers(
        1, max(channels, 2), (count, 1)
    )
    order = np.where(np.isin(kind, (0, 3))[:, None], turned % channels, ring)
    rests = random.choice(np.flatnonzero(labels == 0), count)
    noise = rest_gain(strength, windows.is_envelope)

    def made(rows: slice) -> Windows:
        other = windows[second[rows]].reordered(order[rows])
        both = windows[first[rows]].mixed(first_gain[rows], other, second_gain[rows])
        return both.mixed(np.ones(1), windows[rests[rows]], noise[rows])

    return np.concatenate([transform(made(rows)) for rows in windows[first].batches()])
