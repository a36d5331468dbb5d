"""A session's stored EMG, read without loading all of it."""

import numpy as np

from avatar.sessions import Session
from decoders.recording import Array


def stored_emg(session: Session) -> Array:
    """The EMG, left on disk: a long session need not fit in memory."""
    shape = (session.samples, len(session.info.channels))
    if not shape[0]:
        return np.zeros(shape, np.float32)
    return np.asarray(np.memmap(session.folder / "emg.f32", "<f4", "r", shape=shape))


def finite(samples: Array) -> Array:
    """Each value that is not a number replaced by its channel's last one that is."""
    good = np.abs(samples) < 1e30  # beyond this, sums overflow
    if good.all():
        return samples
    rows = np.maximum.accumulate(good * np.arange(len(samples))[:, None], axis=0)
    held = np.take_along_axis(samples, np.maximum(rows, good.argmax(axis=0)), axis=0)
    return np.where(good.any(axis=0), held, 0)
