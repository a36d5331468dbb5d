"""How the channels vary together, and the shape of each one's spectrum and waveform."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from decoders.parts import Features
from decoders.recording import Array
from decoders.signal.windows import Windows

_LOADING = 1.05  # of the diagonal: a short window at 200 Hz barely fills a matrix
GRID_CHANNELS, COMPONENTS = 24, 12
_TOP_HZ = 500.0
# As arrays, because NumPy converts a plain number again at every call.
_FLOOR = np.array(1e-5)
_LEAST_POWER, _LEAST_MEAN, _LEAST_BAND = (np.array(x, np.float32) for x in (1e-10, 1e-3, 1e-6))


@dataclass(eq=False)
class Covariance(Features):
    """Matrix logarithms of covariances, band powers, log amplitudes and skewness.

    Nearly all are logarithms or ratios, so a harder contraction moves them along one direction,
    which a classifier can learn to ignore.
    """

    window_s: float = 0.09

    def fit(self, windows: Windows, labels: Array, seed: int) -> None:
        """A grid's channels are first mixed down to its principal components."""
        if windows.channel_count > GRID_CHANNELS:
            signal = windows[:: -(-len(windows) // 400)].signal
            signal = signal / (np.sqrt((signal**2).mean(axis=(1, 2), keepdims=True)) + 1e-9)
            rows = signal.swapaxes(1, 2).reshape(-1, windows.channel_count)
            self.state = {"mixing": np.linalg.eigh(rows.T @ rows)[1][:, : -COMPONENTS - 1 : -1].T}

    def transform(self, windows: Windows) -> Array:
        # Live, there is one window, and the time goes by the number of NumPy calls.
        signal, count = windows.signal.astype(np.float32), len(windows.ends)
        near, far, samples, mean = _lags(windows.width, windows.rate_hz)
        of_grid = []
        if "mixing" in self.state:
            of_grid = [np.log(np.abs(signal) @ mean + _LEAST_MEAN)]
            signal = self.state["mixing"].astype(np.float32) @ signal
        views = _views(signal, near, far)
        both = views[:, :2]
        squares = both * both
        power = squares @ mean + _LEAST_POWER
        rms = np.sqrt(power)
        basis, bands = _spectrum(windows.width, windows.rate_hz)
        spectrum = signal @ basis
        found = [
            np.log(np.abs(views) @ mean + _LEAST_MEAN).reshape(count, -1),
            np.log((spectrum * spectrum) @ bands + _LEAST_BAND).reshape(count, -1),
            ((squares * both) @ mean / (power * rms)).reshape(count, -1),
            np.sqrt(rms[:, 0]),
            *of_grid,
        ]
        for group in _groups(signal.shape[1]):
            found += _together(both[:, :, group], rms[:, :, group], samples)
        return np.concatenate(found, axis=1, dtype=np.float64)


def _views(signal: Array, near: int, far: int) -> Array:
    """The signal, its first and second differences, and a sum that favours low frequencies.

    Windows × 4 × channels × samples. The oldest samples, which the lags leave undefined, are 0.
    """
    # End to end, NumPy makes one pass and not one a channel.
    flat, views = signal.reshape(-1), np.empty((4, signal.size), signal.dtype)
    views[0], slope = flat, views[1, near:]
    np.subtract(flat[near:], flat[:-near], slope)
    np.subtract(slope[near:], slope[:-near], views[2, 2 * near :])
    np.add(flat[far:], flat[:-far], views[3, far:])
    views = views.reshape(4, *signal.shape)
    views[..., : max(2 * near, far)] = 0
    return views.swapaxes(0, 1)


def _together(both: Array, rms: Array, samples: int) -> list[Array]:
    """Log covariances of the signal and its slope, and which channel of each pair leads."""
    count, _, size, _ = both.shape
    loading, upper, less, plus, total = _indices(size, samples)
    turned = both.swapaxes(2, 3)
    values, vectors = np.linalg.eigh((both @ turned) * loading)
    logs = (vectors * np.log(np.abs(values) + _FLOOR)[:, :, None]) @ vectors.swapaxes(2, 3)
    cross = (both[:, 0] @ turned[:, 1]).reshape(count, -1)
    scale = (rms[:, 0, :, None] * rms[:, 1:]).reshape(count, -1)
    # Each sum has two terms, so it rounds alike however many rows there are.
    return [logs.reshape(count, -1).take(upper, 1), cross.dot(less) / (total * scale.dot(plus))]


@lru_cache
def _lags(width: int, rate_hz: float) -> tuple[int, int, int, Array]:
    """The samples in 1 ms and in 4 ms, the samples left in a view, and weights for its mean."""
    near = max(1, min(round(rate_hz / 1000), width // 4))
    far = max(1, min(round(rate_hz / 250), width // 4))
    left = width - max(2 * near, far)
    return near, far, left, np.full(width, 1 / left, np.float32)


@lru_cache
def _groups(channel_count: int) -> list[slice]:
    """Neighbours that share a covariance matrix, whose entries grow with the square."""
    most = 12 if channel_count <= 24 else 4
    parts = np.array_split(np.arange(channel_count), -(-channel_count // most))
    return [slice(part[0], part[-1] + 1) for part in parts]


@lru_cache
def _indices(size: int, samples: int) -> tuple[Array, Array, Array, Array, Array]:
    """Constants for a group of channels.

    The factors that turn sums of products into a loaded covariance; the places of two upper
    triangles; matrices that give each pair's entry less and plus its mirror image; and `samples`.
    """
    loading = (1 + (_LOADING - 1) * np.eye(size)) / samples
    places, pick = np.arange(size**2).reshape(size, size), np.eye(size**2, dtype=np.float32)
    upper, pairs = places[np.triu_indices(size)], np.triu_indices(size, 1)
    above, below = pick[:, places[pairs]], pick[:, places.T[pairs]]
    total = np.array(samples, np.float32)
    return loading, np.r_[upper, upper + size**2], above - below, above + below, total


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
