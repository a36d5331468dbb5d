"""Made-up patterns that are none of the calibrated motions, so that a classifier can say so.

Everyday activity uses the same muscles as the calibrated motions, in other proportions and mostly
more gently. So these are the person's own windows, mixed, rearranged and weakened.
"""

from collections.abc import Callable

import numpy as np

from decoders.recording import Array
from decoders.signal.windows import Windows
from decoders.training.augmenting import rest_gain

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
