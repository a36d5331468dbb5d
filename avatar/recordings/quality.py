"""The signal check: faults of electrodes, wiring and set-up, each with a plain cure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from decoders.errors import Cure, Problem, typed
from decoders.phrases import _
from decoders.recording import Array
from decoders.signal.envelope import is_envelope
from decoders.signal.interleaving import interleaved_channels
from decoders.signal.survey import FEWEST_SAMPLES, Survey

LONG_S = 10.0  # a stretch this long is taken to hold both rest and effort
RATE_TOLERANCE = 0.03
PRESS_DOWN = _("Press its electrode down, and check its lead.")
_LEAVE_OUT = typed("Or leave it out with channels=.")


@dataclass(frozen=True, init=False)
class SignalFault:
    """A fault of the signal. The fields are the keys of `inspect --json`; see also `problem`."""

    kind: str  # rate, invalid, flat, clipped, noisy, duplicate, interleaved, hum, envelope or raw
    channel: int | None  # None where it concerns several channels or the whole signal
    serious: bool  # decoding is likely to suffer
    text: str  # in the terminal's words

    def __init__(self, problem: Problem, channel: int | None = None, serious: bool = True) -> None:
        fields = {"kind": problem.kind, "channel": channel, "serious": bool(serious)}
        vars(self).update(fields, text=str(problem), _problem=problem)

    @property
    def problem(self) -> Problem:
        """The cause and its cures."""
        return vars(self)["_problem"]


def check_signal(
    emg: Array,
    rate_hz: float,
    *,
    channels: Sequence[str] = (),
    envelope: bool | None = False,
    measured_rate_hz: float | None = None,
) -> list[SignalFault]:
    """What is wrong with `emg` (samples × channels, any units), serious findings first.

    A few seconds may hold only rest, or only effort, so they must show a fault more plainly than
    a whole recording. Fewer than 20 samples give no finding but the rate's. With `envelope` None,
    either kind of signal is right.
    """
    found = list(_rate(rate_hz, measured_rate_hz))
    if len(emg) >= FEWEST_SAMPLES and emg.shape[1]:
        signal = _Signal(emg, rate_hz, channels, envelope)
        for check in (_invalid, _interleaved, _kind, _flat, _clipped, _hum, _duplicate, _noisy):
            found += check(signal)
    return sorted(found, key=lambda finding: not finding.serious)


def channel_name(channel: int, names: Sequence[str]) -> str:
    """A channel as messages give it: "3", or "3 (biceps)" if it has a name of its own."""
    name = names[channel] if channel < len(names) else ""
    return f"{channel + 1}" + ("" if name in ("", f"ch{channel + 1}") else f" ({name})")


def interleaving(values: Array, rate_hz: float) -> Problem | None:
    """The problem, if one column of values is really several channels in turn."""
    if (count := interleaved_channels(values, rate_hz)) == 1:
        return None
    return Problem(
        _("This looks like {count} channels taking turns, read as one.", count=count),
        _("The board's sketch should print them on one line, as in 512,498."),
        kind="interleaved",
    )


class _Signal(Survey):
    def __init__(
        self, emg: Array, rate_hz: float, names: Sequence[str], declared: bool | None
    ) -> None:
        super().__init__(emg, rate_hz)
        self.emg, self.names, self.declared = emg, names, declared
        self.envelope = bool(declared)
        self.long = len(emg) >= LONG_S * rate_hz
        # Channels whose fault is not yet explained: one cause should give one finding.
        self.open = ~self.invalid

    def name(self, channel: int) -> str:
        return channel_name(channel, self.names)


def _share(part: Array, whole: Array) -> Array:
    return np.divide(part, whole, out=np.zeros(np.shape(part)), where=whole > 0)


def _which(mask: Array) -> list[int]:
    return np.flatnonzero(mask).tolist()


def _rate(declared_hz: float, measured_hz: float | None) -> Iterator[SignalFault]:
    if measured_hz and abs(measured_hz / declared_hz - 1) > RATE_TOLERANCE:
        cause = _(
            "Samples arrive at {now:g} Hz, not the declared {before:g} Hz, so times will be off.",
            now=round(measured_hz),
            before=declared_hz,
        )
        yield SignalFault(Problem(cause, _("Check the device's settings."), kind="rate"))


def _invalid(signal: _Signal) -> Iterator[SignalFault]:
    for channel in _which(signal.invalid):
        cause = _("Channel {name} holds values that are not numbers.", name=signal.name(channel))
        yield SignalFault(
            Problem(cause, _("Export it again."), _LEAVE_OUT, kind="invalid"), channel
        )


def _interleaved(signal: _Signal) -> Iterator[SignalFault]:
    if len(signal.open) == 1 and signal.open[0]:
        found = [interleaving(piece[0], signal.rate_hz) for piece in signal.pieces]
        if (problems := list(filter(None, found))) and len(problems) >= len(found) / 4:
            yield SignalFault(problems[-1])
            signal.open[:] = False


def _kind(signal: _Signal) -> Iterator[SignalFault]:
    if not signal.open.any():
        return
    verdict = is_envelope(signal.emg, signal.rate_hz)
    if verdict and signal.declared is False:
        cause = _("This looks like an envelope, but is taken for raw EMG.")
        cure = Cure(
            _("Choose an envelope in the options, or wire the raw output."), screen="device"
        )
        option = typed("The option is envelope=yes, or --envelope for a file.")
        yield SignalFault(Problem(cause, cure, option, kind="envelope"))
    elif verdict is False and signal.declared and signal.long:
        cause = _("This looks like raw EMG, but is taken for an envelope.")
        cure = Cure(_("Choose raw EMG in the options."), screen="device")
        option = typed("The option is envelope=no, or --raw for a file.")
        yield SignalFault(Problem(cause, cure, option, kind="raw"))
    signal.envelope |= bool(verdict)


def _flat(signal: _Signal) -> Iterator[SignalFault]:
    if signal.piece_s < 0.1:
        return
    # An envelope sensor may rightly read one value while its muscle rests.
    serious = signal.long or not (signal.envelope or signal.declared is None)
    still = signal.still.mean(axis=0)
    level = np.sqrt(np.einsum("pcs,pcs->c", signal.wave, signal.wave))
    flat = signal.open & ((still == 1) | ((level < np.median(level) / 100) & serious))
    cure = PRESS_DOWN if serious else _("If tensing its muscle does nothing, check its electrode.")
    for channel in _which(flat):
        cause = _("Channel {name} is flat.", name=signal.name(channel))
        yield SignalFault(Problem(cause, cure, kind="flat"), channel, serious)
    for channel in _which(signal.open & ~flat & (still >= 0.1) & (serious and not signal.envelope)):
        share = float(still[channel])
        cause = _(
            "Channel {name} is flat {share:.0%} of the time.",
            name=signal.name(channel),
            share=share,
        )
        yield SignalFault(Problem(cause, cure, kind="flat"), channel)
    signal.open &= ~flat


def _clipped(signal: _Signal) -> Iterator[SignalFault]:
    share = (signal.pieces == signal.high[:, None]).mean(axis=(0, 2))
    if not (signal.envelope or signal.declared is None):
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
            cause = _(
                "Channel {name} is clipped in {share:.0%} of samples.",
                name=signal.name(channel),
                share=float(share[channel]),
            )
            cure = _("Lower its gain, or contract more gently.")
            yield SignalFault(Problem(cause, cure, kind="clipped"), channel, share[channel] > grave)


def _hum(signal: _Signal) -> Iterator[SignalFault]:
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
        if channels := _which(humming):
            numbers = ", ".join(str(channel + 1) for channel in channels)
            cause = _("Channels {names} pick up {hz} Hz mains hum.", names=numbers, hz=mains_hz)
            only = channels[0] if len(channels) == 1 else None
            if only is not None:
                name = signal.name(only)
                cause = _("Channel {name} picks up {hz} Hz mains hum.", name=name, hz=mains_hz)
            elif humming.all():
                cause = _("Every channel picks up {hz} Hz mains hum.", hz=mains_hz)
            cures = (
                _("Press the electrodes down, the reference too."),
                _("Move away from power cables, and unplug the laptop's charger."),
            )
            serious = share[humming].max() > (0.7 if signal.long else 0.98)
            yield SignalFault(Problem(cause, *cures, kind="hum"), only, serious)
            signal.open &= ~humming


def _duplicate(signal: _Signal) -> Iterator[SignalFault]:
    products = (signal.steps @ signal.steps.transpose(0, 2, 1)).sum(axis=0)
    size = np.sqrt(np.diag(products))
    likeness = np.tril(np.abs(_share(products, np.outer(size, size))), -1)
    # Two quiet channels may take their few steps together by chance.
    moving = signal.open & (np.count_nonzero(signal.steps, axis=(0, 2)) >= FEWEST_SAMPLES / 2)
    alike = (likeness > (0.995 if signal.long else 0.99999)) & np.outer(moving, moving)
    for channel in _which(alike.any(axis=1)):
        name, other = signal.name(channel), signal.name(alike[channel].argmax())
        cause = _("Channel {name} repeats channel {other}.", name=name, other=other)
        cure = _("Check that each has its own sensor and pin.")
        yield SignalFault(Problem(cause, cure, _LEAVE_OUT, kind="duplicate"), channel)


def _noisy(signal: _Signal) -> Iterator[SignalFault]:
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
            cause = _(
                "Channel {name} is noisy, {ratio:.0f} times the others when quiet.",
                name=signal.name(channel),
                ratio=float(ratio),
            )
            cure = _("Relax, clean the skin, fit a fresh electrode and tape its lead down.")
            yield SignalFault(Problem(cause, cure, kind="noisy"), channel, sure and ratio > 20)
