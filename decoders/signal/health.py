"""Signal quality: every judgement of whether EMG channels are sound.

`check_signal` judges a stretch that is at hand, and `SignalMonitor` a live stream. Neither needs a
calibration. `AmplitudeMonitor` and `FailureTimer` find a failed electrode inside a decoder, against
its calibration: they shape its decisions, so changing them changes what stored decoders decide.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import le
from typing import NamedTuple

import numpy as np

from decoders.errors import Problem, typed
from decoders.phrases import _
from decoders.recording import Array
from decoders.signal.envelope import is_envelope

FEWEST_SAMPLES = 20  # on which anything is judged
FAIL_S, RETURN_S = 0.25, 0.5  # to count as failed, and as working again
TOO_QUIET = 0.15  # times a channel's lowest amplitude in calibration
_TOO_LOUD = 4.0  # times its highest
_LONG_S = 10.0  # a stretch this long holds both rest and effort
_PRESS_DOWN = _("Press its electrode down, and check its lead.")
_LEAVE_OUT = typed("Or leave it out with channels=.")


class SignalFault(NamedTuple):
    """One finding of `check_signal`.

    Its problem's kind is invalid, interleaved, envelope, raw, flat, clipped, hum, duplicate or
    noisy.
    """

    problem: Problem
    channel: int | None = None  # None where it concerns several channels or the whole signal
    serious: bool = True  # decoding is likely to suffer


def check_signal(
    emg: Array, rate_hz: float, *, channels: Sequence[str] = (), envelope: bool | None = False
) -> list[SignalFault]:
    """Find faults of electrodes, wiring and set-up, serious ones first.

    A few seconds may hold only rest, or only effort, so they must show a fault more plainly than
    a whole recording.

    Args:
        emg: Samples × channels, in any units. Fewer than 20 samples give no finding.
        rate_hz: Samples a second.
        channels: The channels' names, for the messages.
        envelope: Whether it is stated to be an envelope; None if either kind is right.
    """
    if len(emg) < FEWEST_SAMPLES or not emg.shape[1]:
        return []
    signal = _Signal(emg, rate_hz, channels, envelope)
    checks = (_invalid, _interleaved, _kind, _flat, _clipped, _hum, _duplicate, _noisy)
    return sorted((f for check in checks for f in check(signal)), key=lambda f: not f.serious)


def channel_name(channel: int, names: Sequence[str]) -> str:
    """A channel as messages give it: "3", or "3 (biceps)" if it has a name of its own."""
    name = names[channel] if channel < len(names) else ""
    return f"{channel + 1}" + ("" if name in ("", f"ch{channel + 1}") else f" ({name})")


def interleaving(values: Array, rate_hz: float) -> Problem | None:
    """The problem, if one column of values is really up to 8 channels, taken in turn.

    It shows once the channels differ in level or in amplitude, as when one muscle tenses.
    """
    values, hum = np.asarray(values, float), np.pi * np.array([50, 60]) / rate_hz
    for count in range(2, min(8, len(values) // (2 * FEWEST_SAMPLES)) + 1):
        if count > 2 and (np.abs(np.sin(count * hum)) < 0.6 * np.abs(np.sin(hum))).any():
            continue  # mains hum comes back to the same value after so many samples
        turns = values[: len(values) // count * count].reshape(-1, count)
        chance = max(1.5, 1 + 12 / len(turns) ** 0.5)
        apart = (
            np.abs(np.diff(values)).mean() > 1.25 * chance * np.abs(np.diff(turns, axis=0)).mean()
        )
        # Over two turns, since hum that changes sign at each turn would favour some of them.
        swings = np.abs(turns[2:] - turns[:-2])
        busy = np.count_nonzero(swings, axis=0).max() >= FEWEST_SAMPLES
        # The median, since a few spikes may all fall on one turn by chance.
        uneven = busy and np.median(swings, axis=0).max() > chance * swings.mean(axis=0).min()
        if apart or uneven:
            return Problem(
                _("This looks like {count} channels taking turns, read as one.", count=count),
                _("The board's sketch should print them on one line, as in 512,498."),
                kind="interleaved",
            )
    return None


class _Signal:
    """What the checks share, measured on up to 60 pieces of 2 s that are spread evenly."""

    def __init__(
        self, emg: Array, rate_hz: float, names: Sequence[str], declared: bool | None
    ) -> None:
        self.emg, self.rate_hz, self.declared = emg, rate_hz, declared
        self.names = [channel_name(channel, names) for channel in range(emg.shape[1])]
        self.envelope, self.long = bool(declared), len(emg) >= _LONG_S * rate_hz
        size = min(len(emg), max(round(2 * rate_hz), FEWEST_SAMPLES))
        count = min(-(-len(emg) // size), 60, max(1, 4_000_000 // emg[:size].size))
        starts = np.linspace(0, len(emg) - size, count).astype(int)
        # Pieces × channels × samples.
        self.pieces = np.array([emg[at : at + size].T for at in starts], np.float64, order="C")
        valid = np.abs(self.pieces) < 1e100  # beyond this, squares overflow
        self.pieces[~valid] = 0
        # Channels whose fault is not yet explained: one cause should give one finding.
        self.open: Array = valid.min(axis=(0, 2))
        self.low, self.high = self.pieces.min(axis=(0, 2)), self.pieces.max(axis=(0, 2))
        self.steps, self.piece_s = np.diff(self.pieces, axis=2), size / rate_hz
        # The pieces without their level and drift, which would leak into every band.
        ramp = np.linspace(-1, 1, size)
        self.wave = self.pieces - self.pieces.mean(axis=2, keepdims=True)
        self.wave -= (self.wave @ ramp / (ramp @ ramp))[..., None] * ramp


def _share(part: Array, whole: Array) -> Array:
    return np.divide(part, whole, out=np.zeros(np.shape(part)), where=whole > 0)


def _which(mask: Array) -> list[int]:
    return np.flatnonzero(mask).tolist()


def _invalid(signal: _Signal) -> Iterator[SignalFault]:
    for channel in _which(~signal.open):
        cause = _("Channel {name} holds values that are not numbers.", name=signal.names[channel])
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
        cure = _("Choose an envelope in the options, or wire the raw output.")
        option = typed("The option is envelope=yes, or --envelope for a file.")
        yield SignalFault(Problem(cause, cure, option, kind="envelope"))
    elif verdict is False and signal.declared and signal.long:
        cause = _("This looks like raw EMG, but is taken for an envelope.")
        cure = _("Choose raw EMG in the options.")
        option = typed("The option is envelope=no, or --raw for a file.")
        yield SignalFault(Problem(cause, cure, option, kind="raw"))
    signal.envelope |= bool(verdict)


def _flat(signal: _Signal) -> Iterator[SignalFault]:
    if signal.piece_s < 0.1:
        return
    # An envelope sensor may rightly read one value while its muscle rests.
    serious = signal.long or not (signal.envelope or signal.declared is None)
    still = (~signal.steps.any(axis=2)).mean(axis=0)
    level = np.sqrt(np.einsum("pcs,pcs->c", signal.wave, signal.wave))
    flat = signal.open & ((still == 1) | ((level < np.median(level) / 100) & serious))
    cure = _PRESS_DOWN if serious else _("If tensing its muscle does nothing, check its electrode.")
    for channel in _which(flat):
        cause = _("Channel {name} is flat.", name=signal.names[channel])
        yield SignalFault(Problem(cause, cure, kind="flat"), channel, serious)
    for channel in _which(signal.open & ~flat & (still >= 0.1) & (serious and not signal.envelope)):
        share = float(still[channel])
        cause = _(
            "Channel {name} is flat {share:.0%} of the time.",
            name=signal.names[channel],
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
                name=signal.names[channel],
                share=float(share[channel]),
            )
            cure = _("Lower its gain, or contract more gently.")
            yield SignalFault(Problem(cause, cure, kind="clipped"), channel, share[channel] > grave)


def _hum(signal: _Signal) -> Iterator[SignalFault]:
    if signal.piece_s < 0.4 or signal.envelope:
        return
    size = signal.wave.shape[2]
    power = (np.abs(np.fft.rfft(signal.wave * np.hanning(size))) ** 2).sum(axis=0)
    hz = np.fft.rfftfreq(size, 1 / signal.rate_hz)
    total = power[:, hz >= 15].sum(axis=1)
    for mains_hz in (50, 60):
        if signal.rate_hz < 2.1 * mains_hz:
            continue
        line = np.abs(hz - mains_hz) <= max(1.5, 2 / signal.piece_s)
        share = _share(power[:, line].sum(axis=1), total)
        humming = signal.open & (share > (0.5 if signal.long else 0.9))
        if not signal.long and np.median(share) > 0.75:
            humming = signal.open & (share > 0.75)
        if channels := _which(humming):
            numbers = ", ".join(str(channel + 1) for channel in channels)
            cause = _("Channels {names} pick up {hz} Hz mains hum.", names=numbers, hz=mains_hz)
            only = channels[0] if len(channels) == 1 else None
            if only is not None:
                name = signal.names[only]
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
        name, other = signal.names[channel], signal.names[alike[channel].argmax()]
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
                name=signal.names[channel],
                ratio=float(ratio),
            )
            cure = _("Relax, clean the skin, fit a fresh electrode and tape its lead down.")
            yield SignalFault(Problem(cause, cure, kind="noisy"), channel, sure and ratio > 20)


class FlatChannel(NamedTuple):
    """A live channel that has stayed on one value, and for how long."""

    channel: int
    seconds: float
    always: bool = False  # it has never moved, so it may be an unused input

    def problem(self, names: Sequence[str]) -> Problem:
        """What to tell the user, given all the channels' names."""
        name = channel_name(self.channel, names)
        if self.always:
            cause = _("Channel {name} is flat.", name=name)
            return Problem(cause, _PRESS_DOWN, _LEAVE_OUT, kind="flat")
        return Problem(_("Channel {name} has gone flat.", name=name), _PRESS_DOWN, kind="flat")


@dataclass
class _Failure:
    """A channel that is stuck at one value."""

    value: float
    start: int  # in samples since the connection was made
    lively: int = 0  # samples that speak for its return


class SignalMonitor:
    """Watches a live stream for flat channels, channels in turn, and whether it is an envelope.

    A channel may rightly hold still: an envelope on its floor or its ceiling, and a coarse
    converter on one count. So a flat one is told by how it stopped.

    Args:
        rate_hz: Samples a second.
        channel_count: How many columns `feed` will be given.
        may_interleave: It is one column of bare values, which might be several channels in turn.

    Attributes:
        envelope: What the signal last seemed to be; None until that shows.
        interleaved: The problem, while the last three seconds have each shown channels in turn.
    """

    HISTORY_S = 6.0
    RAW_S, ENVELOPE_S = 0.3, 0.7  # constant for this long is suspect
    FROZEN_S = 2.0  # the same for an envelope at rest, whose noise has ceased
    UNUSED_RAW_S, UNUSED_ENVELOPE_S = 1.0, 15.0

    def __init__(self, rate_hz: float, channel_count: int, may_interleave: bool = False) -> None:
        self.envelope: bool | None = None
        self.interleaved: Problem | None = None
        self._rate_hz, self._may_interleave = rate_hz, may_interleave
        self._history: deque[Array] = deque()
        self._seen = self._kept = self._judged_at = 0  # samples
        self._like_verdicts = self._seconds_in_turn = 0
        self._value: Array = np.full(channel_count, np.nan)
        self._held = np.zeros(channel_count, int)  # samples for which each has had its value
        self._limit = np.zeros(channel_count)  # of `_held`; 0 until this stretch has been judged
        self._highest = np.full(channel_count, -np.inf)
        self._well_since = np.zeros(channel_count, int)
        self._failures: dict[int, _Failure] = {}
        self._resting: set[tuple[int, float]] = set()  # channels, and values that are no fault

    def feed(self, samples: Array, envelope: bool | None) -> tuple[FlatChannel, ...]:
        """Take the next samples × channels, and give the channels that are flat now.

        `envelope` is what the signal is stated to be, or None to have that judged.
        """
        if len(samples):
            self._follow(samples)
        if self._seen - self._judged_at >= self._rate_hz:
            self._judge(envelope)
        if envelope is None:  # until it shows, take the kind that may more often hold still
            envelope = self.envelope is not False
        least = max(FEWEST_SAMPLES, (self.ENVELOPE_S if envelope else self.RAW_S) * self._rate_hz)
        if not self._failures and self._held.max() < least:
            return ()
        for channel in np.flatnonzero((self._held >= least) & (self._limit == 0)).tolist():
            since = np.concatenate(self._history)[self._well_since[channel] - self._seen :, channel]
            before = since[: -self._held[channel]].astype(float)
            self._limit[channel] = self._allowance(channel, before, least, envelope)
        for channel in np.flatnonzero((self._limit > 0) & (self._held >= self._limit)).tolist():
            failure = _Failure(float(self._value[channel]), self._seen - int(self._held[channel]))
            self._failures.setdefault(channel, failure)
        seen_s, stuck = self._seen / self._rate_hz, self._failures.items()
        flat = [FlatChannel(at, seen_s - each.start / self._rate_hz) for at, each in stuck]
        if seen_s >= (self.UNUSED_ENVELOPE_S if envelope else self.UNUSED_RAW_S):
            unused = np.flatnonzero(self._held == self._seen).tolist()
            flat += [FlatChannel(at, seen_s, always=True) for at in unused]
        return tuple(flat)

    def excuse(self) -> None:
        """The user goes on regardless: the values now held are no longer taken for faults."""
        for channel, failure in self._failures.items():
            self._limit[channel] = np.inf
            self._resting.add((channel, failure.value))
        self._failures = {}

    def _judge(self, stated: bool | None) -> None:
        """Once a second. It holds up the reader, so 8 channels and 5 like verdicts will do."""
        self._judged_at = self._seen
        if stated is None and self._like_verdicts < 5:
            some = np.concatenate(self._history)[:, :: -(-len(self._held) // 8)]
            if (verdict := is_envelope(some, self._rate_hz)) is not None:
                self._like_verdicts = self._like_verdicts * (verdict == self.envelope) + 1
                self.envelope = verdict
        if self._may_interleave:
            problem = interleaving(np.concatenate(self._history)[:, 0], self._rate_hz)
            self._seconds_in_turn = self._seconds_in_turn + 1 if problem else 0
            self.interleaved = problem if self._seconds_in_turn >= 3 else None

    def _follow(self, samples: Array) -> None:
        self._history.append(samples)
        self._kept += len(samples)
        while self._kept - len(self._history[0]) >= self.HISTORY_S * self._rate_hz:
            self._kept -= len(self._history.popleft())
        differs = samples[::-1] != samples[-1]
        moved = differs.any(axis=0)
        going_on = ~moved & (samples[-1] == self._value)
        self._held = np.where(moved, differs.argmax(axis=0), len(samples)) + self._held * going_on
        self._limit[~going_on] = 0
        self._highest = np.maximum(self._highest, samples[-1])
        self._value, self._seen = samples[-1], self._seen + len(samples)
        # A loose lead makes contact now and then, which is no return.
        for channel, failure in list(self._failures.items()):
            stuck = int(np.count_nonzero(samples[:, channel] == failure.value))
            failure.lively = max(0, failure.lively + len(samples) - 2 * stuck)
            if failure.lively >= RETURN_S * self._rate_hz:
                self._well_since[channel] = self._seen - failure.lively
                del self._failures[channel]

    def _allowance(self, channel: int, before: Array, least: float, envelope: bool) -> float:
        """For how many samples a channel may hold its value, given what came before it."""
        value = float(self._value[channel])
        if (channel, value) in self._resting:
            return np.inf
        changes = np.flatnonzero(np.diff(before))
        if len(changes) < 3:
            if self._well_since[channel] and self._seen - self._well_since[channel] < 3 * least:
                return least  # it left one stuck value only for another
            if envelope:
                self._resting.add((channel, value))  # some read one value whenever at rest
            return np.inf
        if envelope and value >= before.max():
            return _LONG_S * self._rate_hz  # no contraction holds it at its ceiling for longer
        steps = np.abs(np.diff(before)[changes])
        near, lowest = 4 * steps.min(), before.min()
        jumped = abs(before[-1] - value) > 4 * steps[-20:].mean()
        floor = lowest + max(0.03 * (self._highest[channel] - lowest), near)
        holds = np.diff(changes, prepend=-1)  # how long each earlier value lasted
        if envelope and value <= floor and (value >= lowest or not jumped):
            # With noise at rest, it has frozen once it holds far longer than it ever did lately.
            # On its very lowest value it may only have settled, and 0 may be a dead band.
            if value > min(lowest, 0) and (before[changes] <= floor).sum() >= FEWEST_SAMPLES:
                patience = holds.max() * (8 if value > lowest else 20)
                return max(self.FROZEN_S * self._rate_hz, patience)
            self._resting.add((channel, value))  # it may drop there at once after a contraction
            return np.inf
        dwelt_on = before[changes[holds >= max(least / 8, 8)]]
        return np.inf if not jumped and (np.abs(dwelt_on - value) <= near).any() else least


class FailureTimer:
    """Debounces channels' faults: one fails after 0.25 s of them, and is back after 0.5 s without.

    Attributes:
        dead: The indices of those that count as failed.
    """

    def __init__(self) -> None:
        self.dead: tuple[int, ...] = ()
        self._against_s: dict[int, float] = {}  # how long each has contradicted its state

    @property
    def calm(self) -> bool:
        """Whether no channel has failed, or has begun to."""
        return not (self.dead or self._against_s)

    def update(self, channel: int, faulty: bool, step_s: float) -> bool:
        """Take a channel's state over one step, and give whether it now counts as failed."""
        failed, against_s = channel in self.dead, self._against_s.pop(channel, 0.0) + step_s
        if faulty == failed:
            return failed
        if against_s < (RETURN_S if failed else FAIL_S):
            self._against_s[channel] = against_s
            return failed
        self.dead = tuple(sorted({*self.dead} ^ {channel}))
        return not failed


class AmplitudeMonitor:
    """Finds channels that stay far quieter than at rest, or far louder than in any contraction.

    Args:
        limits: 2 × channels: each one's lowest and highest amplitude in calibration.
        step_s: The time from one row of amplitudes to the next.
        envelope: Whether the signal is an envelope, which may read nothing at rest.

    Attributes:
        unused: The channels that were flat all through the calibration.
    """

    def __init__(self, limits: Array, step_s: float, envelope: bool) -> None:
        self._usual_highest = limits[1]
        self._highest = _TOO_LOUD * np.maximum(limits[1], np.median(limits[1]))
        unused = limits[1] < 1e-6  # flat all through the calibration
        self._lowest = np.where(unused, 0, np.maximum(TOO_QUIET * limits[0], 1e-9))
        self._highest[unused] = np.inf
        self._bounds = self._lowest.tolist(), self._highest.tolist()  # lists compare sooner
        self.unused: list[int] = np.flatnonzero(unused).tolist()
        self._step_s, self._timer = step_s, FailureTimer()
        self._may_be_flat = (limits[0] < 1e-4) | envelope

    def __call__(self, levels: Array) -> list[tuple[int, ...]]:
        """The dead channels at each step, given steps × channels of amplitude."""
        if self._timer.calm and all(map(self._usual, levels.tolist())):
            return [()] * len(levels)
        quiet, loud = levels < self._lowest, levels > self._highest
        return [self._step(*row) for row in zip(levels, quiet, loud, strict=True)]

    def _usual(self, level: list[float]) -> bool:
        lowest, highest = self._bounds
        return all(map(le, lowest, level)) and all(map(le, level, highest))

    def _step(self, level: Array, quiet: Array, loud: Array) -> tuple[int, ...]:
        if loud.any():
            # A hard contraction raises the other channels too; a loose electrode does not.
            share = level / np.maximum(self._usual_highest, 1e-6)
            loud = loud & (share > _TOO_LOUD * np.median(share))
        # Some sensors read nothing at rest, so only long silence while others are in use counts.
        pace = np.full(len(level), self._step_s)
        in_use = (level > 0.25 * self._usual_highest + 1e-6).any()
        pace[quiet & self._may_be_flat] *= FAIL_S / _LONG_S * in_use
        for channel, state in enumerate(zip((quiet | loud).tolist(), pace.tolist(), strict=True)):
            self._timer.update(channel, *state)
        return self._timer.dead
