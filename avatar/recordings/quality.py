"""The signal check: faults of electrodes, wiring and set-up, each with a plain cure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from decoders.recording import Array

PIECE_S = 2.0
MOST_PIECES = 60  # a long recording is judged on this many pieces, spread evenly
LONG_S = 10.0  # a stretch this long is taken to hold both rest and effort
FEWEST_SAMPLES = 20
RATE_TOLERANCE = 0.03


@dataclass(frozen=True)
class Finding:
    kind: str  # rate, invalid, flat, clipped, noisy, duplicate, hum, envelope or raw
    channel: int | None  # None where it concerns several channels or the whole signal
    serious: bool  # decoding is likely to suffer
    text: str


def check_signal(
    emg: Array,
    rate_hz: float,
    *,
    channels: Sequence[str] = (),
    envelope: bool = False,
    measured_rate_hz: float | None = None,
) -> list[Finding]:
    """What is wrong with `emg` (samples × channels, any units), serious findings first.

    A few seconds may hold only rest, or only effort, so they must show a fault more plainly than
    a whole recording. Fewer than 20 samples give no finding but the rate's.
    """
    found = list(_rate(rate_hz, measured_rate_hz))
    if len(emg) >= FEWEST_SAMPLES and emg.shape[1]:
        signal = _Signal(emg, rate_hz, channels, envelope)
        for check in (_invalid, _flat, _kind, _clipped, _hum, _duplicate, _noisy):
            found += check(signal)
    return sorted(found, key=lambda finding: not finding.serious)


class _Signal:
    """Pieces × channels × samples of the signal, and the measures that several checks share."""

    def __init__(self, emg: Array, rate_hz: float, names: Sequence[str], envelope: bool) -> None:
        self.rate_hz, self.names, self.envelope = rate_hz, names, envelope
        self.long = len(emg) >= LONG_S * rate_hz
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

        # Drift would leak into every band.
        ramp = np.linspace(-1, 1, size)
        self.wave = self.pieces - self.pieces.mean(axis=2, keepdims=True)
        self.wave -= (self.wave @ ramp / (ramp @ ramp))[..., None] * ramp
        self.power = (np.abs(np.fft.rfft(self.wave * np.hanning(size))) ** 2).sum(axis=0)
        self.hz = np.fft.rfftfreq(size, 1 / rate_hz)
        # Channels whose fault is not yet explained: one cause should give one finding.
        self.open = ~self.invalid

    def name(self, channel: int) -> str:
        name = self.names[channel] if channel < len(self.names) else ""
        return f"{channel + 1}" + ("" if name in ("", f"ch{channel + 1}") else f" ({name})")

    def subject(self, channels: Array) -> str:
        if len(channels) == 1:
            return f"Channel {self.name(channels[0])}"
        if len(channels) == len(self.open):
            return "Every channel"
        return f"Each of channels {', '.join(str(channel + 1) for channel in channels)}"


def _share(part: Array, whole: Array) -> Array:
    return np.divide(part, whole, out=np.zeros(np.shape(part)), where=whole > 0)


def _which(mask: Array) -> list[int]:
    return np.flatnonzero(mask).tolist()


def _finding(signal: _Signal, kind: str, mask: Array, serious: bool, text: str) -> Finding:
    channels = np.flatnonzero(mask)
    only = int(channels[0]) if len(channels) == 1 else None
    return Finding(kind, only, serious, f"{signal.subject(channels)} {text}")


def _rate(declared_hz: float, measured_hz: float | None) -> Iterator[Finding]:
    if measured_hz and (error := abs(measured_hz / declared_hz - 1)) > RATE_TOLERANCE:
        text = (
            f"Samples arrive at {measured_hz:.0f} Hz, not the declared {declared_hz:g} Hz, so "
            f"all times are off by {error:.0%}: correct the rate, or check the link for losses."
        )
        yield Finding("rate", None, True, text)


def _invalid(signal: _Signal) -> Iterator[Finding]:
    for channel in _which(signal.invalid):
        text = "holds values that are not numbers: export it again, or leave it out."
        yield Finding("invalid", channel, True, f"Channel {signal.name(channel)} {text}")


def _flat(signal: _Signal) -> Iterator[Finding]:
    if signal.piece_s < 0.1:
        return
    still = signal.still.mean(axis=0)
    level = np.sqrt(np.einsum("pcs,pcs->c", signal.wave, signal.wave))
    faint = (level < np.median(level) / 100) & (signal.long or not signal.envelope)
    flat = signal.open & ((still == 1) | faint)
    # An envelope sensor may rightly read one value while its muscle rests.
    serious = signal.long or not signal.envelope
    cure = "press its electrode down, and check its lead."
    if not serious:
        cure = f"tense its muscle, and if nothing moves, {cure}"
    for channel in _which(flat):
        yield Finding("flat", channel, serious, f"Channel {signal.name(channel)} is flat: {cure}")
    if not signal.envelope:
        for channel in _which(signal.open & ~flat & (still >= 0.1)):
            text = f"Channel {signal.name(channel)} is flat {still[channel]:.0%} of the time"
            yield Finding("flat", channel, True, f"{text}: {cure}")
    signal.open &= ~flat


def _kind(signal: _Signal) -> Iterator[Finding]:
    """Raw EMG swings quickly both ways about its middle. An envelope stays above its floor."""
    if signal.piece_s < 0.5 or not signal.open.any():
        return
    slow = _share(signal.power[:, signal.hz < 15].sum(axis=1), signal.power.sum(axis=1))
    span = signal.high - signal.low
    one_sided = signal.low >= -0.05 * span
    if signal.envelope:
        two_sided = np.minimum(signal.high, -signal.low) > 0.25 * span
        raw = signal.open & two_sided & (slow < 0.3) & (signal.rate_hz >= 150)
        if signal.long and raw.sum() > signal.open.sum() / 2:
            text = "looks like raw EMG, but is declared an envelope: remove envelope=yes."
            yield _finding(signal, "raw", raw, True, text)
        return
    # A DC-coupled amplifier drifts too, but on an offset far larger than the drift.
    smooth = (slow > 0.9) & (signal.low < 4 * span)
    middle = np.median(signal.pieces[..., ::3], axis=(0, 2))
    rectified = (signal.low < 0.02 * span) & (middle - signal.low < 0.2 * span) & (middle > 0)
    suspect = signal.open & one_sided & (smooth | rectified)
    if suspect.sum() >= signal.open.sum() / 2:
        text = (
            "looks like an envelope, not raw EMG: add envelope=yes to the source, "
            "or use the sensor's raw output."
        )
        yield _finding(signal, "envelope", suspect, True, text)
        signal.envelope = True


def _clipped(signal: _Signal) -> Iterator[Finding]:
    share = (signal.pieces == signal.high[:, None]).mean(axis=(0, 2))
    if not signal.envelope:
        share += (signal.pieces == signal.low[:, None]).mean(axis=(0, 2))
    grave = 0.15 if signal.long else 0.6
    # Eight-bit armbands have no gain to lower, and clip in any strong contraction.
    eight_bit = (signal.low == -128) & (signal.high == 127)
    limit = np.where(eight_bit, grave, 0.02 if signal.long else 0.1)
    for channel in _which(signal.open & (share > limit)):
        levels = np.unique(signal.pieces[:, channel])
        counts = levels[-1] - levels[0] if np.all(levels == levels.round()) else 0
        # A quiet channel of a coarse converter also sits on its few extreme values.
        if max(len(levels), counts / 2) > 30 and share[channel] * signal.pieces[:, 0].size > 8:
            text = (
                f"Channel {signal.name(channel)} is clipped in {share[channel]:.0%} of samples: "
                "lower its gain, or contract more gently."
            )
            yield Finding("clipped", channel, bool(share[channel] > grave), text)


def _hum(signal: _Signal) -> Iterator[Finding]:
    if signal.piece_s < 0.4 or signal.envelope:
        return
    total = signal.power[:, signal.hz >= 15].sum(axis=1)
    for mains_hz in (50, 60):
        if signal.rate_hz < 2.1 * mains_hz:
            continue
        line = np.abs(signal.hz - mains_hz) <= max(1.5, 2 / signal.piece_s)
        share = _share(signal.power[:, line].sum(axis=1), total)
        humming = signal.open & (share > (0.5 if signal.long else 0.9))
        if not signal.long and np.median(share) > 0.75:
            humming = signal.open & (share > 0.75)
        if humming.any():
            text = (
                f"picks up {mains_hz} Hz mains hum: press the electrodes down, the reference too, "
                "move away from power cables, and unplug the laptop's charger."
            )
            serious = share[humming].max() > (0.7 if signal.long else 0.98)
            yield _finding(signal, "hum", humming, bool(serious), text)
            signal.open &= ~humming


def _duplicate(signal: _Signal) -> Iterator[Finding]:
    products = (signal.steps @ signal.steps.transpose(0, 2, 1)).sum(axis=0)
    size = np.sqrt(np.diag(products))
    likeness = np.tril(np.abs(_share(products, np.outer(size, size))), -1)
    # Two quiet channels may take their few steps together by chance.
    moving = signal.open & (np.count_nonzero(signal.steps, axis=(0, 2)) >= FEWEST_SAMPLES / 2)
    alike = (likeness > (0.995 if signal.long else 0.99999)) & np.outer(moving, moving)
    for channel in _which(alike.any(axis=1)):
        text = (
            f"Channel {signal.name(channel)} repeats channel {signal.name(alike[channel].argmax())}"
            ": check that each has its own sensor and pin, or leave one out with channels=."
        )
        yield Finding("duplicate", channel, True, text)


def _noisy(signal: _Signal) -> Iterator[Finding]:
    """A channel that stays loud while the others fall quiet, so that effort hardly shows in it."""
    block = max(round(0.1 * signal.rate_hz), 5)
    count = signal.wave.shape[2] // block
    if count < 5 or signal.open.sum() < 2:
        return
    blocks = signal.wave[..., : count * block].reshape(*signal.wave.shape[:2], count, block)
    floor, peak = np.quantile(blocks.std(axis=3), (0.1, 0.95), axis=(0, 2))
    # 1 for white noise. Muscle is smoother, but only a high rate can show that.
    hiss = _share((signal.steps**2).sum(axis=(0, 2)), 2 * (signal.wave**2).sum(axis=(0, 2))) > 0.85
    usable = signal.open & (floor > 1e-9 * (signal.high - signal.low))
    for channel in _which(usable & (usable.sum() > 1) & (peak < 4 * floor)):
        ratio = floor[channel] / np.median(floor[usable & (np.arange(len(floor)) != channel)])
        sure = signal.long or (hiss[channel] and signal.rate_hz >= 800)
        if ratio > (8 if sure else 30 if hiss[channel] else 100):
            text = (
                f"Channel {signal.name(channel)} is noisy, {ratio:.0f} times the others when "
                "quiet: relax, clean the skin, fit a fresh electrode and tape its lead down."
            )
            yield Finding("noisy", channel, bool(sure and ratio > 20), text)
