"""A live device as a `Source`: its signal is watched, and fitted to the decoder in use."""

from collections import deque
from dataclasses import replace

import numpy as np

from avatar.recordings.quality import interleaving
from avatar.sources.base import Block, Flat, SourceInfo
from avatar.sources.devices.flat import FlatWatch
from avatar.sources.devices.resampling import Resampler, is_near
from avatar.sources.devices.supervisor import Supervisor
from decoders.errors import Problem
from decoders.recording import Array
from decoders.signal.envelope import is_envelope

HISTORY_S = 6.0
JUDGE_EVERY_S = 1.0
SURE_AFTER = 5  # like verdicts in a row; then judging stops
MOST_JUDGED = 8  # channels, as judging holds up the reader


class Device:
    """A live device, which one thread at a time reads.

    `info` may change between tasks, so ask for it anew.
    """

    def __init__(self, supervisor: Supervisor) -> None:
        self.supervisor = supervisor
        self._history: deque[Array] = deque()
        self._kept = self._unjudged = 0  # samples
        self._verdicts: deque[bool] = deque(maxlen=SURE_AFTER)
        self._interleaved: Problem | None = None
        self._wanted: tuple[float, bool] | None = None
        self._resampler: Resampler | None = None
        self._unwatched: Array = np.empty((0, 0))  # the samples of the last read

    @property
    def info(self) -> SourceInfo:
        """What `read` gives now."""
        info = self._own
        if info.envelope_guessed and self._wanted:
            info = replace(info, envelope=self._wanted[1], envelope_guessed=False)
        elif self._verdicts:
            info = replace(info, envelope=self._verdicts[-1])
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
        self._own = self.supervisor.open()
        self._flat = FlatWatch(self._own.rate_hz, len(self._own.channels))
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
        self._flat.excuse()

    def read(self, least: int = 1) -> Block:
        """The samples that have come. It waits up to 50 ms for `least`.

        Samples are watched at the next read, so as not to delay them: `flat` is one read behind.
        """
        flat = self._watch(self._unwatched)
        if self._resampler and self._wanted:
            least = int(least * self._own.rate_hz / self._wanted[0]) - 2
        block = self.supervisor.read(max(least, 1))
        self._unwatched = block.samples
        if self._resampler and self._wanted:
            lost = block.lost and max(1, round(block.lost * self._wanted[0] / self._own.rate_hz))
            block = replace(block, samples=self._resampler(block.samples), lost=lost)
        if flat or self._interleaved:
            block = replace(block, warning=self._interleaved or block.warning, flat=flat)
        return block

    def _watch(self, samples: Array) -> tuple[Flat, ...]:
        self._remember(samples)
        info = self.info
        # Until the kind of signal shows, take the one that may more often hold still.
        may_rest = info.envelope or (info.envelope_guessed and not self._verdicts)
        return self._flat.feed(samples, may_rest, self._recent)

    def _remember(self, samples: Array) -> None:
        if not len(samples):
            return
        rate_hz = self._own.rate_hz
        self._history.append(samples)
        self._kept, self._unjudged = self._kept + len(samples), self._unjudged + len(samples)
        while self._kept - len(self._history[0]) >= HISTORY_S * rate_hz:
            self._kept -= len(self._history.popleft())
        if self._unjudged >= JUDGE_EVERY_S * rate_hz:
            self._unjudged = 0
            self._judge(rate_hz)

    def _recent(self) -> Array:
        return np.concatenate(self._history)

    def _judge(self, rate_hz: float) -> None:
        sure = len(self._verdicts) == SURE_AFTER and len(set(self._verdicts)) == 1
        if self.info.envelope_guessed and not sure:
            every = -(-len(self._own.channels) // MOST_JUDGED)
            if (verdict := is_envelope(self._recent()[:, ::every], rate_hz)) is not None:
                self._verdicts.append(verdict)
        if self.supervisor.single_untimed_column:
            self._interleaved = interleaving(self._recent()[:, 0], rate_hz)
