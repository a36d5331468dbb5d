"""Training windows for what a calibration lacks: other efforts, and changes of motion."""

from collections.abc import Callable

import numpy as np

from decoders.recording import Array
from decoders.signal.windows import Windows, amplitude

EFFORT_SD, ENVELOPE_SD, REST_SD, CHANNEL_SD = 0.5, 0.25, 0.125, 0.12  # of the log of the gain
MEDIAN_EFFORT, MOST_EFFORT = 0.86, 2.2  # people tend to calibrate harder than they work
CLEAR_OF_REST = 2.0  # times rest's amplitude; a motion that is any weaker would teach false moves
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
    if windows.is_envelope:  # few features, and strength is one of them
        efforts = np.exp(ENVELOPE_SD * draws)
    else:
        levels = windows.map(amplitude).mean(axis=1) + 1e-12
        least = np.minimum(CLEAR_OF_REST * np.median(levels[labels == 0]) / levels, 0.8)
        efforts = np.clip(MEDIAN_EFFORT * np.exp(EFFORT_SD * draws), least, MOST_EFFORT)
    return np.where(labels > 0, efforts, np.exp(REST_SD * draws))
