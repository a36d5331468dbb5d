"""All that a pattern recognition decoder has learned."""

from dataclasses import dataclass, field, replace

from decoders.adaptation.learning import Lessons
from decoders.address import Address
from decoders.decoder import Decoder
from decoders.errors import Problem, typed
from decoders.features.synergy import Synergy
from decoders.pattern.novelty import FORGIVEN
from decoders.phrases import _
from decoders.recording import Array
from decoders.signal.filters import Conditioning
from decoders.training.examples import Examples
from decoders.training.readout import Readout
from decoders.training.spec import DecoderSpec, Settings, checked


@dataclass(frozen=True, eq=False, kw_only=True)
class PatternModel(Decoder):
    """The fields that a stream reads. `PatternDecoder` adds making streams and files."""

    plan: DecoderSpec = field(repr=False)
    conditioning: Conditioning = field(repr=False)
    readout: Readout = field(repr=False)
    sharpness: float = field(repr=False)  # the power that calibrates the probabilities
    lessons: Lessons = field(repr=False)
    limits: Array = field(repr=False)  # each channel's lowest and highest amplitude
    memory: Examples = field(repr=False)
    usual_change: float = field(repr=False)  # of the amplitudes within a hold
    # Absent unless the decoder looks for unknown patterns.
    novelty_limits: Array | None = field(default=None, repr=False)
    held_out_novelty: tuple[float, ...] = field(default=(), repr=False)
    held_out_false: float = field(default=0.0, repr=False)  # the share of rest taken for a motion
    forgiven: tuple[float, float] = field(default=FORGIVEN, repr=False)

    @property
    def name(self) -> str:
        return self.plan.name

    @property
    def step(self) -> int:
        return max(1, int(self.plan.features.step_s * self.rate_hz + 1e-6))

    @property
    def window_s(self) -> float:
        return self.plan.window_s

    @property
    def steadiness(self) -> float | None:
        return None if self.novelty_limits is None else self.plan.settings.steadiness

    def with_steadiness(self, steadiness: float) -> Decoder:
        if self.novelty_limits is None:
            return super().with_steadiness(steadiness)
        option = None if steadiness == Settings.steadiness else f"{steadiness:g}"
        name = str(Address.parse(self.name).changed(steadiness=option))
        settings = replace(self.plan.settings, steadiness=checked("steadiness", steadiness))
        return replace(self, plan=replace(self.plan, name=name, settings=settings))

    @property
    def notes(self) -> tuple[str, ...]:
        features = self.plan.features
        if not (isinstance(features, Synergy) and features.reduces):
            return ()
        return (f"It uses {features.count} of a possible {len(self.channels)} synergies.",)

    @property
    def warnings(self) -> tuple[Problem, ...]:
        features = self.plan.features
        if not isinstance(features, Synergy) or features.reduces:
            return ()
        cause = _(
            "There are as many synergies as channels ({count}), so these are no synergies: the "
            "channels are used as they are.",
            count=features.count,
        )
        cure = typed("Use more channels, or ask for fewer with ?synergies=N.")
        return (Problem(cause, cure, kind="no synergies"),)
