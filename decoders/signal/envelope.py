"""Telling raw EMG from an envelope, which is EMG that the sensor has rectified and smoothed.

Effort makes raw EMG swing wider about a level that stays where it is. It lifts an envelope's level
off a floor. Neither depends on the units or on a converter's offset. A still arm shows neither, so
a stretch with no contraction often cannot be told.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from decoders.recording import Array

BLOCK_S = 0.1
FEWEST_BLOCKS = 10
PIECE_BLOCKS, MOST_PIECES = 100, 12  # a long recording is judged on pieces, spread evenly
MOST_CHANNELS = 32


def is_envelope(emg: Array, rate_hz: float) -> bool | None:
    """Whether a signal is an envelope: True, False for raw EMG, or None if it does not show.

    Each channel is judged alone, and the majority of those that can be told decides.

    Args:
        emg: Samples × channels, in any units. It takes a second or more, and is sure once the
            samples hold both rest and a contraction.
        rate_hz: Samples a second.
    """
    size = max(round(BLOCK_S * rate_hz), 5)
    count = len(emg) // size
    if count < FEWEST_BLOCKS:
        return None
    chosen = np.arange(count)
    if count > PIECE_BLOCKS * MOST_PIECES:
        starts = np.linspace(0, count - PIECE_BLOCKS, MOST_PIECES).astype(int)
        chosen = (starts[:, None] + np.arange(PIECE_BLOCKS)).ravel()
    channels = emg.T[:: emg.shape[1] // MOST_CHANNELS + 1, : count * size]
    votes = [_judge(channel.reshape(count, size)[chosen].astype(float)) for channel in channels]
    envelopes, raws = votes.count(True), votes.count(False)
    # A few channels with artefacts that look like effort must not speak for many quiet ones.
    if envelopes > raws and envelopes >= (len(votes) - _dead(channels, chosen * size)) / 4:
        return True
    return False if raws > envelopes else None


def _dead(channels: Array, rows: Array) -> int:
    return int(np.sum((channels[:, rows] == channels[:, :1]).all(axis=1)))


def _judge(blocks: Array) -> bool | None:
    """One channel, as blocks × samples."""
    blocks = blocks[(np.abs(blocks) < 1e100).all(axis=1)]  # neither NaN nor too large to square
    if len(blocks) < FEWEST_BLOCKS or not np.ptp(blocks):
        return None
    level = blocks.mean(axis=1)
    ramp = np.linspace(-1, 1, blocks.shape[1])
    wave = blocks - level[:, None]
    ripple = (wave - np.outer(wave @ ramp / (ramp @ ramp), ramp)).std(axis=1)
    if _is_rectified(blocks, level, ripple):
        return True
    if _swings_wider(level, ripple):
        return False
    if _rises_from_a_floor(level, ripple):
        return True
    about_zero = min(np.mean(blocks < 0), np.mean(blocks > 0)) > 0.1
    return False if about_zero and np.median(np.abs(level)) < np.median(ripple) else None


def _is_rectified(blocks: Array, level: Array, ripple: Array) -> bool:
    """Folded at zero and not smoothed: it keeps touching zero, and stays in its lower range."""
    touches = np.mean(level < 2 * ripple) > 0.5
    return bool(blocks.min() >= 0 and touches and level.mean() < 0.3 * blocks.max())


def _swings_wider(level: Array, ripple: Array) -> bool:
    """Whether bursts start and stop without moving the level."""
    held = np.median(sliding_window_view(ripple, 5), axis=1)  # a glitch is not a burst
    level, lag = level[2:-2], 4
    louder, quieter = np.maximum(held[lag:], held[:-lag]), np.minimum(held[lag:], held[:-lag])
    edges = (louder > 2 * quieter) & (louder > held.max() / 4)
    if edges.sum() < 2:
        return False
    moved = np.abs(level[lag:] - level[:-lag])
    # Rectifying alone would move the level by 1.3 times the ripple, and smoothing by far more.
    return bool(np.median(moved[edges] / (louder - quieter)[edges]) < 0.6)


def _rises_from_a_floor(level: Array, ripple: Array) -> bool:
    """Whether the level climbs far beyond the ripple, and is otherwise at its lowest."""
    low, high = np.quantile(level, (0.01, 0.99))
    span = high - low
    climb = np.max(level - np.minimum.accumulate(level))  # an amplifier that settles only falls
    if span <= 1.2 * np.median(ripple[level >= high - span / 2]) or climb < span / 2:
        return False
    share = np.histogram(level, 20, (low, high))[0] / len(level)
    if share[0] >= 0.15:
        # An amplifier that passes DC drifts too, but on an offset far larger than the drift.
        return bool(abs(low) < 4 * span)
    # With little rest there is no floor to see. Artefacts go both ways from a resting level.
    rests_between = np.max(share[3:-4] + share[4:-3]) > 0.3
    smooth = span > 5 * np.median(ripple)
    return bool(smooth and -0.05 * span < low < span and not rests_between)
