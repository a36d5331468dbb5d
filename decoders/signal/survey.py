"""Measures of a signal's condition, taken on a bounded number of pieces of it."""

import numpy as np

from decoders.recording import Array

PIECE_S = 2.0
MOST_PIECES = 60  # a long recording is judged on this many pieces, spread evenly
FEWEST_SAMPLES = 20


class Survey:
    """What several checks of a signal (samples × channels, any units) share.

    Attributes:
        pieces: Pieces × channels × samples, with 0 for values that are not numbers.
        steps: The differences between neighbours in `pieces`.
        wave: `pieces` without their level and drift, which would leak into every band.
        power: Channels × frequencies, at `hz`.
        still: Pieces × channels: whether it is constant.
        invalid, low, high: For each channel.
    """

    def __init__(self, emg: Array, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        size = min(len(emg), max(round(PIECE_S * rate_hz), FEWEST_SAMPLES))
        count = min(-(-len(emg) // size), MOST_PIECES, max(1, 4_000_000 // emg[:size].size))
        starts = np.linspace(0, len(emg) - size, count).astype(int)
        self.pieces = np.array([emg[at : at + size].T for at in starts], np.float64, order="C")
        valid = np.abs(self.pieces) < 1e100  # beyond this, squares overflow
        self.invalid: Array = ~valid.min(axis=(0, 2))
        self.pieces[~valid] = 0
        self.low, self.high = self.pieces.min(axis=(0, 2)), self.pieces.max(axis=(0, 2))
        self.still = np.ptp(self.pieces, axis=2) == 0
        self.steps = np.diff(self.pieces, axis=2)
        self.piece_s = size / rate_hz

        ramp = np.linspace(-1, 1, size)
        self.wave = self.pieces - self.pieces.mean(axis=2, keepdims=True)
        self.wave -= (self.wave @ ramp / (ramp @ ramp))[..., None] * ramp
        self.power = (np.abs(np.fft.rfft(self.wave * np.hanning(size))) ** 2).sum(axis=0)
        self.hz = np.fft.rfftfreq(size, 1 / rate_hz)
