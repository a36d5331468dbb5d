"""A calibration made ready to learn from: filtered, scaled, and trimmed to the real activity."""

from dataclasses import dataclass, field, replace

import numpy as np

from decoders.errors import InputError, typed
from decoders.phrases import _, named
from decoders.recording import EVERYDAY, REST, Array, Recording
from decoders.signal.filters import (
    Conditioner,
    Conditioning,
    Enveloper,
    design,
    find_hum,
    hold_gaps,
)
from decoders.signal.onset import true_activity
from decoders.signal.windows import Windows, width_of

MOST_CHANNELS, LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 256, 20.0, 20_000.0
_MOST_WINDOWS, _HOP_S = 6000, 0.02
_KEPT_S, _KEPT_EVERYDAY_S, _KEPT_VALUES = 12.0, 60.0, 2_000_000


@dataclass(frozen=True, eq=False)
class Examples:
    """The filtered signal of a calibration, and where each motion is in it.

    `signal` is channels × samples. A row of `spans` is a repetition: start, stop, label.
    `everyday` is channels × samples of everyday activity, and may be empty.
    """

    signal: Array
    spans: Array
    motions: tuple[str, ...]
    rate_hz: float
    is_envelope: bool
    everyday: Array = field(default_factory=lambda: np.zeros((0, 0)))

    def windows(
        self, window_s: float, envelope: bool, most: int = _MOST_WINDOWS, rests: int = 1
    ) -> tuple[Windows, Array, Array]:
        """Equally many windows of each motion present, their labels and their repetitions.

        Rest gets `rests` times as many.
        """
        width = width_of(window_s, self.rate_hz)
        starts, stops, labels = self.spans.T
        room = np.maximum(stops - starts - width + 1, 0)
        present = np.unique(labels)
        totals = np.bincount(labels, room)[present]
        if not totals.all():
            raise InputError(
                _(
                    "'{motion}' is never held for a whole window of {seconds:g} s.",
                    motion=named(self.motions[present[totals.argmin()]]),
                    seconds=window_s,
                ),
                _("Calibrate again, holding each motion for 2 s or more."),
            )
        each = np.median(totals) / max(1, _HOP_S * self.rate_hz)
        counts = int(max(8, min(each, most / len(present)))) * np.where(present, 1, rests)
        ends, repetitions = [], []
        for label, count in zip(present, counts, strict=True):
            edges = np.cumsum(room * (labels == label))
            places = np.linspace(0, edges[-1] - 1, count).astype(int)
            span = np.searchsorted(edges, places, side="right")
            ends.append(stops[span] - (edges[span] - 1 - places))
            repetitions.append(span)
        signal = self.signal.astype(np.float64, copy=False)
        smooth = Enveloper(self.rate_hz, len(signal))(signal) if envelope else None
        cut = Windows(signal, smooth, np.concatenate(ends), width, self.rate_hz, self.is_envelope)
        return cut, np.repeat(present, counts), np.concatenate(repetitions)

    def everyday_windows(self, window_s: float, envelope: bool, count: int) -> Windows | None:
        """Windows spread over the everyday activity; None if there is under a second of it."""
        width, length = width_of(window_s, self.rate_hz), self.everyday.shape[1]
        if length < max(self.rate_hz, width):
            return None
        signal = self.everyday.astype(np.float64, copy=False)
        smooth = Enveloper(self.rate_hz, len(signal))(signal) if envelope else None
        ends = np.linspace(width, length, max(count, 2)).astype(int)
        return Windows(signal, smooth, ends, width, self.rate_hz, self.is_envelope)

    def excerpt(self, window_s: float, kept_s: float = _KEPT_S) -> "Examples":
        """The middle of some repetitions of each motion: what a decoder remembers."""
        present = np.unique(self.spans[:, 2])
        least = 2 * width_of(window_s, self.rate_hz)
        share = min(kept_s * self.rate_hz, _KEPT_VALUES / len(self.signal) / (len(present) + 2))
        pieces, labels = [], []
        for label in present:
            spans = self.spans[self.spans[:, 2] == label]
            budget = share if label else 3 * share  # rest comes in more kinds than a motion does
            lengths = spans[:, 1] - spans[:, 0]
            spans = spans[lengths >= min(least, lengths.max())]
            count = int(np.clip(budget // max(2 * least, self.rate_hz), 1, len(spans)))
            for start, stop in spans[np.linspace(len(spans) - 1, 0, count).astype(int)[::-1], :2]:
                spare = max(0, stop - start - max(least, int(budget / count))) // 2
                pieces.append(self.signal[:, start + spare : stop - spare].astype(np.float32))
                labels.append(int(label))
        kept = int(min(_KEPT_EVERYDAY_S * self.rate_hz, _KEPT_VALUES / 2 / len(self.signal)))
        everyday = self.everyday[:, -kept:].astype(np.float32)
        return replace(self.made_of(pieces, labels), everyday=everyday)

    def pieces(self) -> list[Array]:
        """The signal of each repetition."""
        return [self.signal[:, start:stop] for start, stop in self.spans[:, :2]]

    def made_of(self, pieces: list[Array], labels: list[int]) -> "Examples":
        """Examples like these, from other repetitions."""
        edges = np.cumsum([0, *(piece.shape[1] for piece in pieces)])
        spans = np.column_stack([edges[:-1], edges[1:], labels]).astype(np.int64)
        return replace(self, signal=np.concatenate(pieces, axis=1), spans=spans)


def checked_cue(recording: Recording) -> Array:
    """The cue of a recording that can be learned from."""
    cue, motions = recording.cue, recording.motions
    if cue is None or not motions or not (np.asarray(cue) >= 0).any():
        raise InputError(
            "This recording has no cues.", typed("Make one with `myoavatar calibrate`.")
        )
    if len(cue) != len(recording.emg) or np.max(cue) >= len(motions):
        raise InputError("The cues don't match the samples or the motions.", "Calibrate again.")
    if motions[0] != REST or len(set(motions)) < len(motions):
        raise InputError(f"The motions must start with '{REST}' and all differ.", "Rename them.")
    if not 1 <= recording.emg.shape[1] <= MOST_CHANNELS:
        raise InputError(f"A decoder takes 1 to {MOST_CHANNELS} channels.", "Choose which to use.")
    if not LOWEST_RATE_HZ <= recording.rate_hz <= HIGHEST_RATE_HZ:
        raise InputError(
            f"A decoder takes {LOWEST_RATE_HZ:g} to {HIGHEST_RATE_HZ:g} Hz, not "
            f"{recording.rate_hz:g}.",
            "Check the rate.",
        )
    return np.asarray(cue).astype(np.int64)


def fit_conditioning(recording: Recording, mains: str) -> Conditioning:
    """Filters for this rate and this room's hum, and the signal's own unit."""
    cue = checked_cue(recording)
    if not (cue == 0).any():
        raise InputError(
            _("This calibration has no rest."),
            _("Record it again with rest between motions."),
            typed(
                'If one label is rest, name it with --labels "LABEL=rest"; `evaluate` also scores '
                "a set with none."
            ),
        )
    if not (cue > 0).any():
        raise InputError(
            _("This calibration has only rest."), _("Record it again with some motions.")
        )
    quiet = recording.emg[cue == 0][: round(60 * recording.rate_hz)].astype(np.float64)
    good = np.isfinite(quiet)
    middle = np.array(
        [np.median(c[g]) if g.any() else 0.0 for c, g in zip(quiet.T, good.T, strict=True)]
    )
    quiet = hold_gaps(quiet, good, middle)
    bases = {"auto": (50.0, 60.0), "off": ()}.get(mains)
    if bases is None:
        notches = sorted({float(mains), *find_hum(quiet, recording.rate_hz, (float(mains),))})
    else:
        notches = find_hum(quiet, recording.rate_hz, bases)
    notches = [hz for hz in notches if hz < recording.rate_hz / 2]
    offset = np.percentile(quiet, 1, axis=0) if recording.envelope else middle
    swing = np.abs(recording.emg[cue >= 0][:: max(1, len(cue) // 50_000)] - middle)
    swing = swing[np.isfinite(swing) & (swing > 0)]
    if not len(swing):
        raise InputError(
            _("Every channel is flat or missing."), _("Check the electrodes and record again.")
        )
    rough = Conditioning(
        design(recording.rate_hz, recording.envelope, notches), offset, float(np.median(swing))
    )
    signal = _filtered(recording, rough)[:, cue >= 0]
    # The RMS, but for the largest samples: a few spikes must not set the unit.
    size = np.abs(signal[:, :: max(1, len(cue) // 50_000)])
    rms = float(np.sqrt(np.mean(np.minimum(size, np.percentile(size, 99.9)) ** 2)))
    return replace(rough, unit=rough.unit * (rms or 1.0))


def prepare(recording: Recording, conditioning: Conditioning) -> Examples:
    """Filter a recording and find each repetition. Motions that were never cued are dropped."""
    cue = checked_cue(recording)
    signal = _filtered(recording, conditioning)
    missing = ~np.isfinite(recording.emg)
    # A channel that is mostly missing counts as dead; elsewhere, long gaps are left out.
    lost = np.asarray(missing[:, missing.mean(axis=0) < 0.5].any(axis=1))
    spans = [span for span in true_activity(signal, cue, recording.rate_hz) if span[1] > span[0]]
    whole = [span for span in spans if lost[span[0] : span[1]].mean() < 0.2]
    spans = [s for s in spans if s in whole or all(s[2] != other[2] for other in whole)]
    table = np.array(spans, np.int64).reshape(-1, 3)
    present = np.union1d(table[:, 2], [0])
    table[:, 2] = np.searchsorted(present, table[:, 2])
    motions = tuple(str(recording.motions[index]) for index in present)
    everyday = signal[:, (cue == EVERYDAY) & ~lost]
    return Examples(signal, table, motions, recording.rate_hz, recording.envelope, everyday)


def _filtered(recording: Recording, conditioning: Conditioning) -> Array:
    conditioner, emg = Conditioner(conditioning), recording.emg
    signal = np.empty(emg.shape[::-1])
    for start in range(0, len(emg), 50_000):
        block = emg[start : start + 50_000].astype(np.float64)
        signal[:, start : start + 50_000] = conditioner(block)
    return signal
