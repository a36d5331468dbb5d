"""Noticing that one column of values is really several channels, taken in turn."""

import numpy as np

from decoders.recording import Array

MOST_CHANNELS = 8
FEWEST_TURNS = 40


def interleaved_channels(values: Array, rate_hz: float) -> int:
    """How many channels take turns in these values; 1 if they look like a single signal.

    It shows once the channels differ in level or in amplitude, as when one muscle tenses.
    """
    values = np.asarray(values, float)
    for count in range(2, min(MOST_CHANNELS, len(values) // FEWEST_TURNS) + 1):
        if count > 2 and _hum_repeats(count, rate_hz):
            continue
        turns = values[: len(values) // count * count].reshape(-1, count)
        chance = max(1.5, 1 + 12 / len(turns) ** 0.5)
        apart = (
            np.abs(np.diff(values)).mean() > 1.25 * chance * np.abs(np.diff(turns, axis=0)).mean()
        )
        # Over two turns, since hum that changes sign at each turn would favour some of them.
        swings = np.abs(turns[2:] - turns[:-2])
        busy = np.count_nonzero(swings, axis=0).max() >= FEWEST_TURNS / 2
        # The median, since a few spikes may all fall on one turn by chance.
        uneven = busy and np.median(swings, axis=0).max() > chance * swings.mean(axis=0).min()
        if apart or uneven:
            return count
    return 1


def _hum_repeats(count: int, rate_hz: float) -> bool:
    """Whether mains hum comes back to the same value after so many samples."""
    turns = np.pi * np.array([50, 60]) / rate_hz
    return bool((np.abs(np.sin(count * turns)) < 0.6 * np.abs(np.sin(turns))).any())
