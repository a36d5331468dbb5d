"""Khadivi's integral of absolute value, alone and with cumulants of orders 2, 3 and 4."""

from dataclasses import dataclass

import numpy as np

from decoders.errors import InputError, suggest
from decoders.parts import Features
from decoders.recording import Array
from decoders.signal.higher_order import cumulant_slices
from decoders.signal.windows import Windows, amplitude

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
