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


@dataclass(eq=False)
class Covariance(Features):
    """Matrix logarithms of covariances, band powers, log amplitudes and skewness.

    Nearly all are logarithms or ratios, so a harder contraction moves them along one direction,
    which a classifier can learn to ignore.
    """

    window_s: float = 0.09

    def transform(self, windows: Windows) -> Array:
        signal, count = windows.signal.astype(np.float32), len(windows)
        views = _views(signal, windows.rate_hz)
        both, width = views[:, :2], views.shape[3]
        squares = both * both
        rms = np.sqrt(squares.sum(axis=3) / width + _FLOOR**2)
        skewness = (squares * both).sum(axis=3) / (width * rms * rms * rms)
        basis, bands = _spectrum(windows.width, windows.rate_hz)
        spectrum = signal @ basis
        found = [
            np.log(np.abs(views).sum(axis=3) / width + 1e-3),
            np.log((spectrum * spectrum) @ bands + 1e-6),
            skewness,
            np.sqrt(rms[:, 0]),
        ]
        for group in _groups(windows.channel_count):
            found += _together(both[:, :, group], rms[:, :, group])
        return np.concatenate([part.reshape(count, -1) for part in found], axis=1, dtype=np.float64)


def _views(signal: Array, rate_hz: float) -> Array:
    """The signal, its first and second differences, and a sum that favours low frequencies."""
    width = signal.shape[2]
    near = max(1, min(round(rate_hz / 1000), width // 4))
    far = max(1, min(round(rate_hz / 250), width // 4))
    lost = max(2 * near, far)
    views = np.empty((len(signal), 4, signal.shape[1], width - lost), signal.dtype)
    slope = signal[:, :, near:] - signal[:, :, :-near]
    views[:, 0], views[:, 1] = signal[:, :, lost:], slope[:, :, lost - near :]
    np.subtract(views[:, 1], slope[:, :, lost - 2 * near : -near], out=views[:, 2])
    np.add(views[:, 0], signal[:, :, lost - far : -far], out=views[:, 3])
    return views


def _together(both: Array, rms: Array) -> list[Array]:
    """Log covariances of the signal and its slope, and which channel of each pair leads."""
    count, _, size, width = both.shape
    loading, upper, above = _indices(size)
    values, vectors = np.linalg.eigh((both @ both.swapaxes(2, 3)) * (loading / width))
    logs = (vectors * np.log(np.abs(values) + _FLOOR)[:, :, None]) @ vectors.swapaxes(2, 3)
    cross = both[:, 0] @ both[:, 1].swapaxes(1, 2)
    scale = rms[:, 0, :, None] * rms[:, 1, None, :]
    lead = (cross - cross.swapaxes(1, 2)) / (width * (scale + scale.swapaxes(1, 2)))
    return [
        logs.reshape(count, 2, -1).take(upper, axis=2),
        lead.reshape(count, -1).take(above, axis=1),
    ]


@lru_cache
def _groups(channel_count: int) -> list[slice]:
    """Neighbours that share a covariance matrix, whose entries grow with the square."""
    most = 12 if channel_count <= 24 else 4
    parts = np.array_split(np.arange(channel_count), -(-channel_count // most))
    return [slice(part[0], part[-1] + 1) for part in parts]


@lru_cache
def _indices(size: int) -> tuple[Array, Array, Array]:
    ones = np.ones((size, size))
    loading = ones + (_LOADING - 1) * np.eye(size)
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
