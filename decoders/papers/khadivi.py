"""Higher-order statistics (cumulants and the bispectrum), and Khadivi's features made of them.

Time is always the last axis.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft2

from decoders.errors import InputError, suggest
from decoders.parts import Features
from decoders.recording import Array
from decoders.signal.windows import Windows, amplitude

BLOCK = 16


def cumulant_slices(x: Array, lags: Sequence[int]) -> tuple[Array, Array, Array]:
    """C2(τ), C3(τ, 0) and C4(τ, 0, 0) of the centred signal, with a lag on each last axis.

    Each expectation is the mean of the products that fit in the stretch.
    """
    x = x - x.mean(axis=-1, keepdims=True)
    size, square = x.shape[-1], x * x
    powers = np.stack([x, square, square * x])
    moments = [np.vecdot(powers[..., : size - lag], x[..., lag:]) / (size - lag) for lag in lags]
    second, third, fourth = np.stack(moments, axis=-1)
    return second, third, fourth - 3 * second * square.mean(axis=-1, keepdims=True)


def third_cumulant(x: Array, lags: int | None = None) -> Array:
    """c3(m, n) for 0 ≤ m, n < lags: the unbiased estimate, averaged over the two centred halves.

    It is a product of lagged copies, hundreds of times faster than a loop over the lags.
    """
    lead, half = x.shape[:-1], x.shape[-1] // 2
    lags = lags or half
    halves = x[..., -2 * half :].reshape(*lead, 2, half)
    # With the halves interleaved, one dot product sums over both.
    padded = np.zeros((*lead, half + lags - 1, 2), x.dtype)
    padded[..., :half, :] = (halves - halves.mean(axis=-1, keepdims=True)).swapaxes(-1, -2)
    copies = sliding_window_view(padded.reshape(*lead, -1), 2 * half, axis=-1)[..., ::2, :]
    lagged = np.ascontiguousarray(copies)
    sums = np.empty((*lead, lags, lags), x.dtype)
    # Blocks of rows skip the mirrored triangle and the padding: three quarters of the work.
    for start in range(0, lags, BLOCK):
        stop = start + BLOCK
        rows = lagged[..., :stop, : 2 * (half - start)]
        block = (rows[..., start:, :] * rows[..., :1, :]) @ rows.swapaxes(-1, -2)
        sums[..., start:stop, :stop] = block
        sums[..., :start, start:stop] = block[..., :start].swapaxes(-1, -2)
    sums *= _weights(half, lags, x.dtype)
    return sums


def cumulant_level(x: Array, diagonal: bool = True) -> Array:
    """The fourth root of the mean of |c3|, with or without the lags m = n."""
    cumulant = third_cumulant(x)
    size = np.abs(cumulant, out=cumulant)
    total = size.sum(axis=(-1, -2))
    if not diagonal:
        total = np.maximum(total - np.trace(size, axis1=-1, axis2=-2), 0)
    return (total / size.shape[-1] ** 2) ** 0.25


def bispectrum(x: Array) -> Array:
    """B(2πi/M, 2πj/M) for 0 ≤ i < M and 0 ≤ j ≤ M/2, where M is half the stretch.

    The columns left out are the complex conjugates of these. Lags run to ±(M − 1) // 2.
    """
    lags, places, window = _lag_plane(x.shape[-1] // 2, x.dtype)
    cumulant = third_cumulant(x, lags).reshape(*x.shape[:-1], lags * lags)
    return rfft2(np.take(cumulant, places, axis=-1) * window)


def bispectrum_level(x: Array, diagonal: bool = True) -> Array:
    """The fourth root of the mean of |B| over all M × M frequencies, or those with i ≠ j."""
    size = np.abs(bispectrum(x))
    half, columns = size.shape[-2:]
    mirrored = np.where(2 * np.arange(columns) % half, 2, 1).astype(size.dtype)
    sums = size.sum(axis=-2)
    if not diagonal:
        sums = np.maximum(sums - np.diagonal(size, axis1=-2, axis2=-1), 0)
    return ((sums * mirrored).sum(axis=-1) / half**2) ** 0.25


@cache
def _weights(half: int, lags: int, dtype: np.dtype) -> Array:
    lag = np.arange(lags)
    return (0.5 / (half - np.maximum.outer(lag, lag))).astype(dtype)


@cache
def _lag_plane(half: int, dtype: np.dtype) -> tuple[int, Array, Array]:
    """For the lags in FFT order: where each lies among the positive ones, and its Parzen weight."""
    longest = max(1, (half - 1) // 2)
    signed = (np.arange(half) + half // 2) % half - half // 2
    m, n = np.meshgrid(signed, signed, indexing="ij")
    window = _parzen(m / longest) * _parzen(n / longest) * _parzen((m - n) / longest)
    # c3 depends only on the gaps between the three times 0, m and n: count from the earliest.
    first, middle, last = np.sort([np.zeros_like(m), m, n], axis=0)
    places = np.where(window > 0, (last - first) * longest + middle - first, 0)
    return longest, places, window.astype(dtype)


def _parzen(u: Array) -> Array:
    u = np.minimum(np.abs(u), 1)
    return np.where(u <= 0.5, 1 - 6 * u**2 + 6 * u**3, 2 * (1 - u) ** 3)


SCALINGS = ("log", "peak", "vector")
LAG_S, LAG_COUNT = 0.001, 5
FLOOR = 1e-3  # of the calibration's RMS: keeps the logarithm of a silent channel finite


@dataclass(eq=False)
class Iav(Features):
    """`scaling` is `log`, or one of two readings of the paper's division by the largest value:
    `peak` for each feature's own in calibration, `vector` for the largest in the window's row.
    """

    scaling: str = "log"

    def __post_init__(self) -> None:
        if self.scaling not in SCALINGS:
            raise InputError(f"scaling={self.scaling} won't do.", suggest(self.scaling, SCALINGS))

    def fit(self, windows: Windows, labels: Array, seed: int) -> None:
        if self.scaling == "peak":
            self.state = {"peak": np.abs(windows.map(self._raw)).max(axis=0)}

    def transform(self, windows: Windows) -> Array:
        if self.scaling == "log":
            return self._logarithmic(windows)
        raw = self._raw(windows)
        own = self.scaling == "peak"
        peak = self.state["peak"] if own else np.abs(raw).max(axis=1, keepdims=True)
        return raw / np.maximum(peak, 1e-12)

    def _raw(self, windows: Windows) -> Array:
        return amplitude(windows)

    def _logarithmic(self, windows: Windows) -> Array:
        return np.log(amplitude(windows) + FLOOR)


@dataclass(eq=False)
class Hos(Iav):
    """16 numbers a channel: IAV, and each cumulant at lags of 0 to 4 ms (or samples, if longer).

    Under `log` scaling the cumulants are divided by the matching power of the variance.
    """

    def _raw(self, windows: Windows) -> Array:
        return _row(amplitude(windows), *_cumulants(windows))

    def _logarithmic(self, windows: Windows) -> Array:
        second, third, fourth = _cumulants(windows)
        power = second[:, :, :1] + FLOOR**2
        shape = second[:, :, 1:] / power, third / (power * np.sqrt(power)), fourth / (power * power)
        return _row(super()._logarithmic(windows), np.log(power), *shape)


def _cumulants(windows: Windows) -> tuple[Array, Array, Array]:
    apart = max(1, round(LAG_S * windows.rate_hz))
    lags = [min(k * apart, windows.width - 1) for k in range(LAG_COUNT)]
    return cumulant_slices(windows.signal, lags)


def _row(*parts: Array) -> Array:
    return np.concatenate([part.reshape(len(part), -1) for part in parts], axis=1)
