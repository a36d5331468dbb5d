"""Reading a source for a task: a device step by step, and anything else at a chosen speed."""

import math
import time
from collections.abc import Iterator

from avatar.arm.prompt import Prompt
from avatar.engine.core import Core
from avatar.sources.base import Block, Source
from avatar.sources.devices import Device
from avatar.sources.subject import Subject
from avatar.system.timers import sharpen_timers
from decoders.recording import Array

SLICE_S = 0.01  # of wall time, for a source that is paced here
_CAUGHT_UP_S = 0.1  # a read that brings less signal than this has left nothing old behind


class Supply:
    """A source as one task reads it. A `live` source sets its own pace."""

    def __init__(self, core: Core, source: Source, live: bool) -> None:
        self._core, self._source, self._live = core, source, live
        self._due_s = 0.0

    def begin(self) -> None:
        """Drop what a device sent before the task began, or tell a subject what it is to do."""
        core, source = self._core, self._source
        if self._live:
            sharpen_timers()
            for _ in range(1000):
                if len(source.read().samples) < _CAUGHT_UP_S * core.info.rate_hz:
                    break
        elif isinstance(source, Subject):
            occasion = f"{core.info.seed} {core.sample}"
            source.begin(core.info.protocol.task, occasion, core.task.about.fine_timing)
            source.wear(core.decoder)

    def read(self, prompt: Prompt) -> Block:
        """The next samples. A subject first sees the prompt, unless the task is paused."""
        core, source = self._core, self._source
        if isinstance(source, Device):
            return source.read(core.until_step)
        if isinstance(source, Subject):
            source.see(None if core.task.paused else prompt)
        return source.read()

    def paced(self, samples: Array, speed: float) -> Iterator[Array]:
        """The samples in slices, each when it is due at this speed; a live source's at once."""
        if self._live or not (math.isfinite(speed) and len(samples)):
            yield samples
            return
        rate_hz = self._core.info.rate_hz
        size = math.ceil(SLICE_S * speed * rate_hz)
        for start in range(0, len(samples), size):
            piece = samples[start : start + size]
            self._due_s = max(self._due_s, time.perf_counter() - 0.1) + len(piece) / rate_hz / speed
            time.sleep(max(0.0, self._due_s - time.perf_counter()))
            yield piece
