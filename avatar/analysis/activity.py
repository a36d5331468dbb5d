"""Muscle activity through a motion, its variability (the paper's eq. 15–16), and fatigue."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from avatar.analysis import measures as m
from avatar.analysis.derived import end_of
from avatar.analysis.fatigue import FatigueMeter
from avatar.analysis.samples import finite, stored_emg
from avatar.sessions import Session
from decoders.recording import Array

POINTS = 200
HIGH_PASS_HZ, ENVELOPE_HZ = 20.0, 10.0
LEAD_S = 0.3  # of signal before a trial, in which the filters settle
STEADY_S, SETTLING_S = 1.0, 0.3

VARIABILITY = m.Metric("variability_share", "Variability", "%", False, 1)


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
    for trial in m.scored_trials(session) if scoring.about.one_motion else []:
        start_s = m.cell_number(trial, "onset_s" if scoring.measures else "cue_s")
        end_s = end_of(trial)
        # Repetition 0 is a maximum contraction, which is meant to differ.
        if start_s is not None and end_s and trial.get("motion") and trial.get("repetition") != 0:
            start, stop = round(start_s * rate_hz), round(end_s * rate_hz)
            if 0 <= start < stop - 1 and stop <= samples:
                yield trial, start, stop
