"""A trained decoder."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from decoders.adaptation.learning import Lessons
from decoders.decision import Decision
from decoders.errors import InputError
from decoders.pattern.stream import Stream
from decoders.recording import RATE_TOLERANCE, Array, Recording
from decoders.signal.filters import Conditioning
from decoders.training.examples import Examples
from decoders.training.readout import Readout
from decoders.training.spec import Plan


@dataclass(frozen=True, eq=False)
class Decoder:
    """Never changes; what changes from sample to sample lives in its streams.

    `patterns` is the mean absolute filtered signal, motions × channels, in the device's units.
    `offline_accuracy` is on held-out repetitions, and None after a single one or a refresh.
    """

    motions: tuple[str, ...]
    rate_hz: float
    channels: tuple[str, ...]
    envelope: bool
    simulated: bool
    offline_accuracy: float | None
    patterns: Array = field(repr=False)
    # The rest is internal.
    seed: int = field(repr=False)
    plan: Plan = field(repr=False)
    conditioning: Conditioning = field(repr=False)
    readout: Readout = field(repr=False)
    sharpness: float = field(repr=False)  # the power that calibrates the probabilities
    lessons: Lessons = field(repr=False)
    limits: Array = field(repr=False)  # each channel's lowest and highest amplitude
    memory: Examples = field(repr=False)

    @property
    def name(self) -> str:
        return self.plan.name

    @property
    def step(self) -> int:
        """Samples between decisions."""
        return max(1, int(self.plan.features.step_s * self.rate_hz + 1e-6))

    def check_input(self, rate_hz: float, channel_count: int) -> None:
        """Refuse a signal that this decoder was not made for."""
        off = abs(rate_hz / self.rate_hz - 1)
        if channel_count != len(self.channels) or not off <= RATE_TOLERANCE:
            raise InputError(
                f"This decoder is for {_shape(len(self.channels), self.rate_hz)}, but the signal "
                f"has {_shape(channel_count, rate_hz)}.",
                "Use the device it was trained on, or calibrate and train with this one.",
            )

    def stream(self) -> Stream:
        return Stream(self)

    def decode(self, recording: Recording) -> list[Decision]:
        """The decisions that a live stream of these samples would give."""
        self.check_input(recording.rate_hz, recording.emg.shape[1])
        return self.stream().push(recording.emg)

    def save(self, path: str | PathLike[str]) -> None:
        from decoders.pattern.file import save

        save(self, Path(path))


def _shape(channel_count: int, rate_hz: float) -> str:
    return f"{channel_count} channel{'s' * (channel_count != 1)} at {rate_hz:g} Hz"
