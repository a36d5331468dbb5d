"""Muscle activity through a motion, its variability (Antuvan's eq. 15–16), and muscle fatigue.

Fatigue is seen as a lasting fall in the EMG's median frequency.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from avatar.analysis import measures as m
from avatar.analysis.derived_columns import end_of
from avatar.analysis.stored import finite, stored_emg
from avatar.sessions import Session
from decoders.recording import Array

LOWEST_RATE_HZ = 500.0  # below it much of the spectrum is missing or folded back
BAND_HZ = (25.0, 450.0)
SEGMENT_S, SHORTEST_S = 0.25, 0.5
# A motion's baseline is its first three contractions, and any others among the first twenty.
BASELINE, OPENING = 3, 20
RECENT = 10
TIRED_FALL, LASTING_FALL = 0.12, 0.05


def median_frequencies(emg: Array, rate_hz: float) -> tuple[Array, Array]:
    """Each channel's median frequency in Hz and its power, from samples × channels."""
    size = round(SEGMENT_S * rate_hz)
    pieces = np.lib.stride_tricks.sliding_window_view(emg, size, axis=0)[:: size // 2]
    pieces = pieces - pieces.mean(axis=2, keepdims=True)
    power = (np.abs(np.fft.rfft(pieces * np.hanning(size))) ** 2).mean(axis=0)
    hz, step_hz = np.fft.rfftfreq(size, 1 / rate_hz), rate_hz / size
    # Hum that comes and goes would pull the median; the spectrum is bridged over both mains.
    clean = (hz < 50 - 2 * step_hz) | (hz > 60 + 2 * step_hz)
    band = hz[(hz >= BAND_HZ[0]) & (hz <= min(BAND_HZ[1], 0.45 * rate_hz))]
    sums = np.cumsum([np.interp(band, hz[clean], row[clean]) for row in power], axis=1)
    medians = [np.interp(row[-1] / 2, row, band + step_hz / 2) for row in sums]
    return np.array(medians), sums[:, -1]


class FatigueMeter:
    """Give `add` about a second of each steady contraction, in the order they were made."""

    def __init__(self, rate_hz: float, envelope: bool = False) -> None:
        self.rate_hz = rate_hz
        self.usable = not envelope and rate_hz >= LOWEST_RATE_HZ
        self.changes: list[float] = []  # of each contraction that had an earlier one of its motion
        self._early: dict[str, list[tuple[Array, Array]]] = {}

    def add(self, motion: str, emg: Array) -> float | None:
        """The relative change of median frequency (−0.1 is a fall of 10%), where one is known."""
        emg = np.asarray(emg, float)
        if not self.usable or len(emg) < SHORTEST_S * self.rate_hz or not np.isfinite(emg).all():
            return None
        medians_hz, power = median_frequencies(emg, self.rate_hz)
        if not power.any():
            return None
        early, change = self._early.setdefault(motion, []), None
        if early:
            early_hz, early_power = np.mean(early, axis=0)
            # Channels that work then and now count most; one that has failed counts for nothing.
            weights = np.minimum(power / power.sum(), early_power / early_power.sum())
            if weights.any():
                change = float(np.average(medians_hz / early_hz, weights=weights)) - 1
                self.changes.append(change)
        if len(early) < BASELINE or sum(map(len, self._early.values())) < OPENING:
            early.append((medians_hz, power))
        return change

    @property
    def change(self) -> float | None:
        """The median over the last ten contractions; None until there are ten."""
        return float(np.median(self.changes[-RECENT:])) if len(self.changes) >= RECENT else None

    @property
    def tired(self) -> bool:
        lasting = sum(change < -LASTING_FALL for change in self.changes[-RECENT:]) >= RECENT - 1
        return lasting and (self.change or 0) < -TIRED_FALL


POINTS = 200
HIGH_PASS_HZ, ENVELOPE_HZ = 20.0, 10.0
LEAD_S = 0.3  # of signal before a trial, in which the filters settle
STEADY_S, SETTLING_S = 1.0, 0.3

VARIABILITY = m.Metric("variability_share", "Variability", "%", False, 1, ranks=False)


@dataclass(frozen=True, eq=False)
class Activity:
    """The envelope over a motion's completed trials, in the device's units: 200 × channels."""

    trials: int
    mean: Array
    sd: Array

    @property
    def variability(self) -> float | None:
        return float(self.sd.mean()) if self.trials > 1 else None

    @property
    def relative_variability(self) -> float | None:
        """As a share of the mean envelope, so that gain and electrode contact cancel."""
        level = float(np.abs(self.mean).mean())
        return float(self.sd.mean()) / level if self.trials > 1 and level else None


def envelope_of(samples: Array, rate_hz: float, rectified: bool = False) -> Array:
    """Samples × channels, high-passed, rectified and low-passed, causally as in the decoders."""
    signal = finite(samples).T.astype(np.float32, order="C")
    if not rectified:
        signal = np.abs(_filtered(signal, min(HIGH_PASS_HZ / rate_hz, 0.1), high=True))
    return (_filtered(signal, min(ENVELOPE_HZ / rate_hz, 0.25), high=False) + signal[:, :1]).T


def _filtered(signal: Array, corner: float, high: bool) -> Array:
    """A second-order Butterworth filter of the change from the first sample.

    By FFT, padded until the response has died: importing scipy.signal would take a third of the
    time that a report has.
    """
    count = signal.shape[1]
    # Few distinct sizes, so that the FFT's plans and our responses are used again.
    from scipy import fft  # here, since the app loads this module for the fatigue meter alone

    size = 256 * fft.next_fast_len(1 + (count + round(3 / corner)) // 256, real=True)
    spectrum = fft.rfft(signal - signal[:, :1], size) * _response(size, corner, high)
    return np.asarray(fft.irfft(spectrum, size))[:, :count]


@lru_cache(maxsize=64)
def _response(size: int, corner: float, high: bool) -> Array:
    s = 1j * np.tan(np.pi * np.fft.rfftfreq(size)) / np.tan(np.pi * corner)
    return np.asarray((s**2 if high else 1) / (s**2 + np.sqrt(2) * s + 1), np.complex64)


def activity_of(session: Session) -> dict[str, Activity]:
    """Each motion's muscle activity, in tasks whose trials ask for one motion throughout."""
    info, emg, found = session.info, stored_emg(session), {}
    shapes: dict[str, list[Array]] = {}
    takes = set()
    for trial, start, stop in _stretches(session):
        if not trial["completed"] or trial.get("take") in takes:
            continue  # a take that is played again would pass for a steady muscle
        takes |= {trial.get("take")} - {None}
        lead = min(start, round(LEAD_S * info.rate_hz))
        envelope = envelope_of(emg[start - lead : stop], info.rate_hz, info.envelope)[lead:]
        shapes.setdefault(trial["motion"], []).append(resampled(envelope))
    for motion in dict.fromkeys((*info.protocol.motions, *shapes)):
        if stack := shapes.get(motion):
            found[motion] = Activity(len(stack), np.mean(stack, axis=0), np.std(stack, axis=0))
    return found


def resampled(samples: Array) -> Array:
    """Samples × channels as 200 evenly spaced points, from the first to the last."""
    at = np.linspace(0, len(samples) - 1, POINTS)
    before = at.astype(int)
    after, share = np.minimum(before + 1, len(samples) - 1), (at - before)[:, None]
    return np.asarray(samples[before] * (1 - share) + samples[after] * share)


@dataclass(frozen=True)
class Fatigue:
    """How a session's median frequency changed. `usable` is whether its signal can show that."""

    usable: bool
    changes: tuple[tuple[float, float], ...]  # time in seconds, and change of median frequency
    change: float | None  # at the end
    tired_at_s: float | None  # when the meter first said so


def fatigue_of(session: Session) -> Fatigue:
    """The live meter, run over the last second of each trial."""
    rate_hz, emg = session.info.rate_hz, stored_emg(session)
    meter, changes, tired_at_s = FatigueMeter(rate_hz, session.info.envelope), [], None
    for trial, start, stop in _stretches(session) if meter.usable else []:
        start = max(start + round(SETTLING_S * rate_hz), stop - round(STEADY_S * rate_hz))
        if (change := meter.add(trial["motion"], emg[start:stop])) is not None:
            changes.append((stop / rate_hz, change))
        if meter.tired and tired_at_s is None:
            tired_at_s = stop / rate_hz
    return Fatigue(meter.usable, tuple(changes), meter.change, tired_at_s)


def _stretches(session: Session) -> Iterator[tuple[m.Trial, int, int]]:
    """Each trial with its samples: from the onset, or in a calibration the cue, to the end."""
    scoring, rate_hz, samples = m.scoring_of(session), session.info.rate_hz, session.samples
    for trial in (
        m.scored_trials(session) if scoring.about.one_motion and session.info.has_emg else []
    ):
        start_s = m.cell_number(trial, "onset_s" if scoring.measures else "cue_s")
        end_s = end_of(trial)
        # Repetition 0 is a maximum contraction, which is meant to differ.
        if start_s is not None and end_s and trial.get("motion") and trial.get("repetition") != 0:
            start, stop = round(start_s * rate_hz), round(end_s * rate_hz)
            if 0 <= start < stop - 1 and stop <= samples:
                yield trial, start, stop
