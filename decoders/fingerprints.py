"""Hashes of short stretches of a calibration, by which a decoder knows that EMG again."""

import numpy as np

from decoders.recording import Array, Recording

ROWS = 32  # samples in a stretch
EVERY_S, MOST = 0.2, 4000
_FEWEST_MATCHES, _PIECE = 3, 1 << 16
_MIXER = 0x9E3779B97F4A7C15  # odd, with no pattern in its bits


def fingerprints_of(recording: Recording) -> Array:
    """Hashes of stretches spread over the cued motions. The EMG cannot be had back from them."""
    if recording.cue is None:
        return np.zeros(0, np.uint64)
    starts = np.flatnonzero(np.asarray(recording.cue)[: len(recording.emg) - ROWS] > 0)
    starts = starts[:: max(1, round(EVERY_S * recording.rate_hz), len(starts) // MOST)]
    rows = _row_hashes(recording.emg[(starts[:, None] + np.arange(ROWS)).ravel()]).reshape(-1, ROWS)
    # A stretch that is flat or clipped could come again by chance.
    varied = np.count_nonzero(np.diff(np.sort(rows), axis=1), axis=1) >= ROWS // 3
    return np.unique(rows[varied] @ _weights(ROWS))


def recognises(fingerprints: Array, emg: Array) -> bool:
    """Whether samples × channels hold some of the very stretches that gave these hashes."""
    found: set[int] = set()
    for start in range(0, len(emg) - ROWS + 1 if len(fingerprints) else 0, _PIECE):
        rows = _row_hashes(emg[start : start + _PIECE + ROWS - 1])
        hashes = np.lib.stride_tricks.sliding_window_view(rows, ROWS) @ _weights(ROWS)
        found.update(hashes[np.isin(hashes, fingerprints)].tolist())
        if len(found) >= _FEWEST_MATCHES:
            return True
    return False


def _row_hashes(samples: Array) -> Array:
    """One for each sample, from its bits as a session stores them."""
    with np.errstate(over="ignore"):  # a wild sample becomes infinite, as it does in a session
        bits = np.ascontiguousarray(samples, np.float32).view(np.uint32).astype(np.uint64)
    mixed = bits @ _weights(samples.shape[1])
    return np.asarray(mixed ^ (mixed >> np.uint64(29)))


def _weights(count: int) -> Array:
    return np.array([pow(_MIXER, power + 1, 1 << 64) for power in range(count)], np.uint64)
