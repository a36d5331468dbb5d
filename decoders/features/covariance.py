"""How the channels vary together, and the shape of each one's spectrum and waveform."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from decoders.parts import Features
from decoders.recording import Array
from decoders.signal.windows import Windows

_LOADING = 1.05  # of the diagonal: a short window at 200 Hz barely fills a matrix
_FLOOR = 1e-5
_TOP_HZ = 500.0
_LEAST_POWER, _LEAST_MEAN, _LEAST_BAND = (np.array(x, np.float32) for x in (_FLOOR**2, 1e-3, 1e-6))
_sum = np.add.reduce


@dataclass(eq=False)
class Covariance(Features):
    """Matrix logarithms of covariances, band powers, log amplitudes and skewness.

    Nearly all are logarithms or ratios, so a harder contraction moves them along one direction,
    which a classifier can learn to ignore.
    """

    window_s: float = 0.09

    def transform(self, windows: Windows) -> Array:
        # Live, there is one window, and the time goes by the number of NumPy calls.
        signal, count = windows.signal.astype(np.float32), len(windows.ends)
        views = _views(signal, windows.rate_hz)
        both, width = views[:, :2], np.array(views.shape[3], np.float32)
        squares = both * both
        rms = np.sqrt(_sum(squares, 3) / width + _LEAST_POWER)
        skewness = _sum(squares * both, 3) / (width * rms * rms * rms)
        basis, bands = _spectrum(windows.width, windows.rate_hz)
        spectrum = signal @ basis
        found = [
            np.log(_sum(np.abs(views), 3) / width + _LEAST_MEAN).reshape(count, -1),
            np.log((spectrum * spectrum) @ bands + _LEAST_BAND).reshape(count, -1),
            skewness.reshape(count, -1),
            np.sqrt(rms[:, 0]),
        ]
        groups = _groups(signal.shape[1])
        if len(groups) == 1:
            found += _together(both, rms, width)
        else:
            for group in groups:
                found += _together(both[:, :, group], rms[:, :, group], width)
        return np.concatenate(found, axis=1, dtype=np.float64)


def _views(signal: Array, rate_hz: float) -> Array:
    """The signal, its first and second differences, and a sum that favours low frequencies."""
    count, channels, width = signal.shape
    near, far, lost = _lags(width, rate_hz)
    views = np.empty((count, 4, channels, width - lost), signal.dtype)
    slope = signal[:, :, near:] - signal[:, :, :-near]
    views[:, 0] = newest = signal[:, :, lost:]
    views[:, 1] = newest_slope = slope[:, :, lost - near :]
    np.subtract(newest_slope, slope[:, :, lost - 2 * near : -near], out=views[:, 2])
    np.add(newest, signal[:, :, lost - far : -far], out=views[:, 3])
    return views


def _together(both: Array, rms: Array, samples: Array) -> list[Array]:
    """Log covariances of the signal and its slope, and which channel of each pair leads."""
    count, _, size, width = both.shape
    loading, upper, above = _indices(size, width)
    values, vectors = np.linalg.eigh((both @ both.swapaxes(2, 3)) * loading)
    logs = (vectors * np.log(np.abs(values) + _FLOOR)[:, :, None]) @ vectors.swapaxes(2, 3)
    cross = both[:, 0] @ both[:, 1].swapaxes(1, 2)
    scale = rms[:, 0, :, None] * rms[:, 1, None, :]
    lead = (cross - cross.swapaxes(1, 2)) / (samples * (scale + scale.swapaxes(1, 2)))
    return [
        logs.reshape(count, 2, -1).take(upper, axis=2).reshape(count, -1),
        lead.reshape(count, -1).take(above, axis=1),
    ]


@lru_cache
def _lags(width: int, rate_hz: float) -> tuple[int, int, int]:
    """The samples in 1 ms and in 4 ms, and how many the views lose to those lags."""
    near = max(1, min(round(rate_hz / 1000), width // 4))
    far = max(1, min(round(rate_hz / 250), width // 4))
    return near, far, max(2 * near, far)


@lru_cache
def _groups(channel_count: int) -> list[slice]:
    """Neighbours that share a covariance matrix, whose entries grow with the square."""
    most = 12 if channel_count <= 24 else 4
    parts = np.array_split(np.arange(channel_count), -(-channel_count // most))
    return [slice(part[0], part[-1] + 1) for part in parts]


@lru_cache
def _indices(size: int, width: int) -> tuple[Array, Array, Array]:
    """What turns sums of products into a loaded covariance, and the places of its triangles."""
    ones = np.ones((size, size))
    loading = (ones + (_LOADING - 1) * np.eye(size)) / width
    return loading, np.flatnonzero(np.triu(ones)), np.flatnonzero(np.triu(ones, 1))


@lru_cache(maxsize=8)
def _spectrum(width: int, rate_hz: float) -> tuple[Array, Array]:
    """A tapered Fourier basis, and the matrix that sums its squared terms into bands."""
    top_hz = min(rate_hz / 2, _TOP_HZ)
    hz = np.fft.rfftfreq(width, 1 / rate_hz)
    hz = hz[hz <= top_hz]
    phase = 2 * np.pi * np.outer(np.arange(width) / rate_hz, hz)
    taper = np.sqrt(np.hanning(width + 2)[1:-1, None]) / width
    edges = [0.12, 0.25, 0.42, 0.65] if rate_hz > 300 else [0.3, 0.55, 0.78]
    bands = np.eye(len(edges) + 1)[np.searchsorted(edges, hz / top_hz, side="right")]
    basis = np.hstack([np.cos(phase), np.sin(phase)]) * taper
    return basis.astype(np.float32), np.vstack([bands, bands]).astype(np.float32)
