"""Training windows for what a calibration lacks: other efforts, and changes of motion."""

from collections.abc import Callable

import numpy as np

from decoders.recording import Array
from decoders.signal.windows import Windows

EFFORT_SD, CHANNEL_SD = 0.25, 0.12  # of the natural logarithm of the gain
OLDEST_SHARE = 0.6  # of a window, at most, that still holds the motion before


def rest_gain(effort: Array, is_envelope: bool) -> Array:
    """How much rest to add to a window scaled by `effort`, since noise does not get softer."""
    return np.asarray(
        np.maximum(0, 1 - effort) if is_envelope else np.sqrt(np.maximum(0, 1 - effort**2))
    )


def varied_features(
    windows: Windows, labels: Array, transform: Callable[[Windows], Array], seed: int
) -> Array:
    """Two more rows for each window: all at another effort, then all just after a change."""
    random, count = np.random.default_rng(seed), len(labels)
    moving = (labels > 0)[:, None, None]
    effort = np.exp(random.normal(0, EFFORT_SD, (count, 1, 1)) * np.where(moving, 1, 0.5))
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
