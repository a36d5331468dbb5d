"""All that a pattern recognition decoder has learned."""

from dataclasses import dataclass, field

from decoders.adaptation.learning import Lessons
from decoders.decoder import Decoder
from decoders.recording import Array
from decoders.signal.filters import Conditioning
from decoders.training.examples import Examples
from decoders.training.readout import Readout
from decoders.training.spec import Plan


@dataclass(frozen=True, eq=False, kw_only=True)
class PatternModel(Decoder):
    """The fields that a stream reads. `PatternDecoder` adds making streams and files."""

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
        return max(1, int(self.plan.features.step_s * self.rate_hz + 1e-6))

    @property
    def window_s(self) -> float:
        return self.plan.window_s
