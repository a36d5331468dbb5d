"""Causal filters that carry their state from one chunk to the next."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module

import numpy as np
from scipy import signal as dsp

from decoders.recording import Array

HIGH_PASS_HZ, LOW_PASS_HZ, ENVELOPE_HZ, NOTCH_WIDTH_HZ = 20.0, 500.0, 10.0, 3.0
_LARGEST = 1e6  # times the calibration's RMS: a garbled sample must not overflow a fourth power


@dataclass(frozen=True, eq=False)
class Conditioning:
    """From the device's units to the decoder's: subtract `offset`, filter, divide by `unit`."""

    sections: Array
    offset: Array
    unit: float


def design(rate_hz: float, envelope: bool, notches_hz: list[float]) -> Array:
    """Second-order sections: a band-pass with notches, or none for an envelope sensor."""
    if envelope:
        return np.zeros((0, 6))
    sections = [dsp.butter(2, min(HIGH_PASS_HZ, rate_hz / 10), "high", fs=rate_hz, output="sos")]
    if rate_hz > 2.4 * LOW_PASS_HZ:
        sections.append(dsp.butter(2, LOW_PASS_HZ, fs=rate_hz, output="sos"))
    for hz in notches_hz:
        sections.append(np.concatenate(dsp.iirnotch(hz, hz / NOTCH_WIDTH_HZ, fs=rate_hz))[None])
    return np.concatenate(sections)


def find_hum(quiet: Array, rate_hz: float, mains_hz: tuple[float, ...]) -> list[float]:
    """The mains frequency and those harmonics that stand out in samples × channels of rest."""
    length = round(rate_hz)
    if len(quiet) < length or not mains_hz:
        return []
    hz, power = dsp.welch(quiet[: 30 * length], rate_hz, nperseg=length, axis=0)

    def prominence(line_hz: float) -> float:
        away = np.abs(hz - line_hz)
        floor = np.median(power[(away > 2.5) & (away < 10)], axis=0) + 1e-12 * power.max() + 1e-300
        return float((power[away < 1.1].max(axis=0) / floor).max())

    top_hz = min(rate_hz / 2 - 5, LOW_PASS_HZ)
    found = [
        {float(f): p for f in np.arange(base, top_hz, base) if (p := prominence(f)) > 5}
        for base in mains_hz
    ]
    return list(max(found, key=lambda lines: sum(np.log(list(lines.values())))))


def _public_kernel(sections: Array, signal: Array, state: Array) -> None:
    signal[:], after = dsp.sosfilt(sections, signal, zi=state.swapaxes(0, 1))
    state[:] = after.swapaxes(0, 1)


@cache
def _kernel() -> Callable[[Array, Array, Array], None]:
    """The loop inside `sosfilt`, if it still agrees with it: its checks cost more than a step."""
    sections = np.array([[1, 0.5, 0.25, 1, -0.5, 0.125]] * 2)
    quick, public = ((np.eye(3, 5), np.ones((3, 2, 2))) for _ in range(2))
    _public_kernel(sections, *public)
    try:
        inner = import_module("scipy.signal._sosfilt")._sosfilt
        inner(sections, *quick)
    except (ImportError, AttributeError, TypeError, ValueError):
        return _public_kernel
    return inner if all(map(np.array_equal, quick, public)) else _public_kernel


class Cascade:
    """Second-order sections run over channels × samples."""

    def __init__(self, sections: Array, channel_count: int) -> None:
        self._sections = np.array(sections, np.float64, order="C").reshape(-1, 6)
        self._state = np.zeros((channel_count, len(self._sections), 2))

    def __call__(self, signal: Array) -> Array:
        signal = np.array(signal, np.float64, order="C")
        if len(signal) != len(self._state):
            raise ValueError("the filter was made for another number of channels")
        if len(self._sections):
            _kernel()(self._sections, signal, self._state)
        return signal


class Conditioner:
    """Raw samples × channels in, filtered channels × samples out."""

    def __init__(self, conditioning: Conditioning) -> None:
        self._conditioning = conditioning
        self._newest = conditioning.offset
        self._origin: Array | None = None if len(conditioning.sections) else conditioning.offset
        self._cascade = Cascade(conditioning.sections, len(conditioning.offset))

    def __call__(self, samples: Array) -> Array:
        how = self._conditioning
        away, limit = samples - how.offset, _LARGEST * how.unit
        if not np.vdot(away, away) < limit * limit:  # the quickest way to clear every sample
            samples = hold_gaps(samples, np.abs(away) < limit, self._newest)
        self._newest = samples[-1]
        if self._origin is None:
            # Starting from the first sample spares the high-pass a step the size of the offset.
            self._origin = samples[0].copy()
        return self._cascade(((samples - self._origin) / how.unit).T)


class Enveloper:
    """Rectifies and low-passes channels × samples."""

    def __init__(self, rate_hz: float, channel_count: int) -> None:
        sections = dsp.butter(2, min(ENVELOPE_HZ, rate_hz / 4), fs=rate_hz, output="sos")
        self._cascade = Cascade(sections, channel_count)

    def __call__(self, signal: Array) -> Array:
        return np.asarray(np.maximum(self._cascade(np.abs(signal)), 0))


def hold_gaps(samples: Array, good: Array, before: Array) -> Array:
    """Each bad sample replaced by its channel's last good one."""
    rows = np.maximum.accumulate(good * np.arange(1, len(samples) + 1)[:, None], axis=0)
    return np.take_along_axis(np.vstack([before, samples]), rows, axis=0)
