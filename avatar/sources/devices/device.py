"""A live device as a `Source`: its signal is watched, and fitted to the decoder in use."""

from dataclasses import replace

import numpy as np

from avatar.sources.base import Block, SourceInfo
from avatar.sources.devices.resampling import Resampler, is_near
from avatar.sources.devices.supervisor import Supervisor
from decoders.recording import Array
from decoders.signal.health import SignalMonitor


class Device:
    """A live device, which one thread at a time reads.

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
        """Give the signal that a decoder was made for, as far as ours was only measured or guessed.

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
        """The samples that have come. It waits up to 50 ms for `least`.

        Samples are watched at the next read, so as not to delay them: `flat` is one read behind.
        """
        info, monitor = self.info, self._monitor
        flat = monitor.feed(self._unwatched, None if info.envelope_guessed else info.envelope)
        if self._resampler and self._wanted:
            least = int(least * self._own.rate_hz / self._wanted[0]) - 2
        block = self.supervisor.read(max(least, 1))
        self._unwatched = block.samples
        if self._resampler and self._wanted:
            lost = block.lost and max(1, round(block.lost * self._wanted[0] / self._own.rate_hz))
            block = replace(block, samples=self._resampler(block.samples), lost=lost)
        if flat or monitor.interleaved:
            block = replace(block, warning=monitor.interleaved or block.warning, flat=flat)
        return block
