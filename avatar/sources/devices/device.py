"""`Device`, the `Source` for live hardware, and streaming resampling.

`make_device` wraps a `Supervisor` in a `Device`, which the engine reads. It watches for flat
channels, and uses a `Resampler` where a measured rate is a little off the decoder's. Training
applies the same resampling to recordings with `at_rate`.
"""

from dataclasses import replace

import numpy as np

from avatar.sources.base import Block, SourceInfo
from avatar.sources.devices.supervisor import Supervisor
from decoders.recording import RATE_TOLERANCE, Array, Recording
from decoders.signal.health import SignalMonitor

RAW_REACH, ENVELOPE_REACH = 8, 1  # samples used on each side, and so the delay
MOST_STRETCH = 4 / 3  # a rate that is further off comes from another device or sketch


def is_near(from_hz: float, to_hz: float) -> bool:
    """Whether two rates differ too much for one decoder, yet little enough to be one device's."""
    ratio = from_hz / to_hz
    return abs(ratio - 1) > RATE_TOLERANCE and 1 / MOST_STRETCH < ratio < MOST_STRETCH


def at_rate(recording: Recording, rate_hz: float) -> Recording:
    """The recording resampled as a live stream would be, if its rate is near; else as it is."""
    if not is_near(recording.rate_hz, rate_hz):
        return recording
    resample, size = Resampler(recording.rate_hz, rate_hz, recording.envelope), 10_000
    starts = range(0, max(len(recording.emg), 1), size)
    emg = np.concatenate([resample(recording.emg[at : at + size]) for at in starts])
    rows = (np.arange(len(emg)) * recording.rate_hz / rate_hz).astype(int)
    cue = None if recording.cue is None else recording.cue[rows]
    target, others = (
        None if a is None else a[rows] for a in (recording.target, recording.auxiliary)
    )
    return replace(recording, emg=emg, rate_hz=rate_hz, cue=cue, target=target, auxiliary=others)


class Resampler:
    """A change of rate by interpolation. The result does not depend on how samples are chunked.

    Raw EMG takes a Lanczos kernel, since straight lines would lower its amplitude by up to a
    fifth. An envelope takes straight lines, which never undershoot its floor.
    """

    def __init__(self, from_hz: float, to_hz: float, envelope: bool) -> None:
        self._step = from_hz / to_hz
        self._reach = ENVELOPE_REACH if envelope else RAW_REACH
        self._offsets = np.arange(1 - self._reach, self._reach + 1)
        self._kept: Array | None = None
        self._taken = self._made = 0

    def __call__(self, samples: Array) -> Array:
        """Take samples × channels; give the new ones that they complete."""
        if not len(samples):
            return samples
        if self._kept is None:
            self._kept = np.repeat(samples[:1], 2 * self._reach, axis=0)
        known = np.concatenate([self._kept, samples], dtype=float)
        self._kept, self._taken = known[-2 * self._reach :], self._taken + len(samples)
        places = np.arange(self._made, int(self._taken / self._step) + 1) * self._step
        places = places[places < self._taken - self._reach]
        self._made += len(places)
        distance = self._offsets - (places % 1)[:, None]
        weights = 1 - np.abs(distance)
        if self._reach > 1:
            weights = np.sinc(distance) * np.sinc(distance / self._reach)
        rows = places.astype(int) - (self._taken - len(known))
        # Weighing differences keeps a constant exactly, so a flat channel still looks flat.
        nearby = known[rows[:, None] + self._offsets] - known[rows, None]
        weights /= weights.sum(axis=1, keepdims=True)
        return np.asarray(known[rows] + (nearby * weights[..., None]).sum(axis=1), np.float32)


class Device:
    """Live EMG source with signal monitoring and optional resampling.

    `info` may change between tasks, so ask for it anew.
    """

    def __init__(self, supervisor: Supervisor) -> None:
        self.supervisor = supervisor
        self._wanted: tuple[float, bool] | None = None
        self._resampler: Resampler | None = None
        self._unwatched: Array = np.empty((0, 0))  # the samples of the last read

    @property
    def info(self) -> SourceInfo:
        """What `read` gives now."""
        info = self._own
        if info.envelope_guessed and self._wanted:
            info = replace(info, envelope=self._wanted[1], envelope_guessed=False)
        elif self._monitor.envelope is not None:
            info = replace(info, envelope=self._monitor.envelope)
        if self._resampler and self._wanted:
            info = replace(info, rate_hz=self._wanted[0], resampled_from_hz=info.rate_hz)
        return info

    @property
    def measured_rate_hz(self) -> float | None:
        """The rate at which `read` gives samples, losses included; None for the first 2 s."""
        rate_hz = self.supervisor.measured_rate_hz
        return rate_hz and rate_hz * self.info.rate_hz / self._own.rate_hz

    def open(self) -> SourceInfo:
        """Connect, within a time limit, or raise InputError. `close` cancels it."""
        self._own = own = self.supervisor.open()
        bare = self.supervisor.single_untimed_column
        self._monitor = SignalMonitor(own.rate_hz, len(own.channels), may_interleave=bare)
        return self.info

    def close(self) -> None:
        self.supervisor.close()

    def match(self, wanted: tuple[float, bool] | None) -> None:
        """Adapt to a decoder's rate and signal type, where ours were measured or guessed.

        Args:
            wanted: The decoder's rate, and whether it takes envelopes; None for the device's own.
        """
        if wanted == self._wanted:
            return
        self._wanted, self._resampler = wanted, None
        if wanted and self._own.rate_measured and is_near(self._own.rate_hz, wanted[0]):
            self._resampler = Resampler(self._own.rate_hz, wanted[0], self.info.envelope)

    def excuse_flat(self) -> None:
        """Stop reporting the channels that are flat now."""
        self._monitor.excuse()

    def read(self, least: int = 1) -> Block:
        """Return the samples that have arrived, waiting up to 50 ms for `least` of them.

        Samples are watched at the next read, so as not to delay them: `flat` is one read behind.

        Returns:
            A block of shape (samples, channels), which may be empty, with the count lost before it
            and any problem or warning.
        """
        info, monitor = self.info, self._monitor
        flat = monitor.feed(self._unwatched, None if info.envelope_guessed else info.envelope)
        if self._resampler and self._wanted:
            least = int(least * self._own.rate_hz / self._wanted[0]) - 2
        block = self.supervisor.read(max(least, 1))
        count = len(info.channels)
        self._unwatched = block.samples[:, :count]
        if self._resampler and self._wanted:
            lost = block.lost and max(1, round(block.lost * self._wanted[0] / self._own.rate_hz))
            block = replace(block, samples=self._resampler(block.samples), lost=lost)
        if info.sensors:
            emg, others = np.hsplit(block.samples, [count])
            block = replace(block, samples=emg, auxiliary=others)
        if flat or monitor.interleaved:
            block = replace(block, warning=monitor.interleaved or block.warning, flat=flat)
        return block
