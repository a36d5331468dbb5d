"""The pattern recognition decoder."""

from dataclasses import dataclass
from typing import Any

from decoders.pattern.model import PatternModel
from decoders.pattern.stream import PatternStream
from decoders.recording import Array
from decoders.training.spec import options_of


@dataclass(frozen=True, eq=False, kw_only=True)
class PatternDecoder(PatternModel):
    """Decides by the features of a window of EMG and a classifier."""

    kind = "pattern"

    def stream(self) -> PatternStream:
        return PatternStream(self)

    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        plan = self.plan
        header = {
            "unit": self.conditioning.unit,
            "sharpness": self.sharpness,
            "held_out_novelty": self.held_out_novelty,
            "held_out_false": self.held_out_false,
            "usual_change": self.usual_change,
            "forgiven": self.forgiven,
            # In full, so that a later change of defaults leaves this file's decisions alone.
            "settings": options_of(plan.settings),
            "options": {role: options_of(part) for role, part in plan.parts.items()},
        }
        arrays = {
            "limits": self.limits,
            "filter/sections": self.conditioning.sections,
            "filter/offset": self.conditioning.offset,
            "scaling/mean": self.readout.mean,
            "scaling/gain": self.readout.gain,
            "memory/signal": self.memory.signal,
            "memory/spans": self.memory.spans,
        }
        if self.novelty_limits is not None:
            arrays["novelty_limits"] = self.novelty_limits
        if self.memory.everyday.size:
            arrays["memory/everyday"] = self.memory.everyday
        arrays |= {f"lessons/{name}": value for name, value in vars(self.lessons).items()}
        for role, part in plan.parts.items():
            arrays |= {f"{role}/{name}": value for name, value in part.state.items()}
        return header, arrays
