"""The pattern recognition decoder: its file, and its description for a paper."""

from dataclasses import dataclass, replace
from typing import Any

from decoders.decoder import Methods
from decoders.features import FEATURES
from decoders.features.synergy import Synergy
from decoders.gates import GATES
from decoders.models import CLASSIFIERS
from decoders.pattern.effort import FALL_S, RISE_S
from decoders.pattern.model import PatternModel
from decoders.pattern.stream import PatternStream
from decoders.recording import Array
from decoders.signal.filters import ENVELOPE_HZ
from decoders.training.plugins import probe
from decoders.training.spec import DecoderSpec, Settings, options_of

_SIZES = ("hidden", "synergies")
# What a reader of a paper calls the parts. One that is not here goes by its name.
_EFFORT_LAWS = {
    "squared": "Effort, which sets the speed under proportional control, was the square of the "
    "channels' mean absolute values projected on the motion's calibration pattern "
    "(effort=squared).",
    "force": "Effort, which sets the speed under proportional control, was linear in the channels' "
    "mean absolute values above rest, projected on the motion's calibration pattern and smoothed "
    f"with time constants of {1000 * RISE_S:g} ms rising and {1000 * FALL_S:g} ms falling "
    "(effort=force).",
}
_IN_WORDS = {
    "td": "the envelope's mean absolute value and variance",
    "hudgins": "Hudgins' four time-domain features",
    "covariance": "log covariances, band powers, log amplitudes and skewness",
    "synergy": "the activations of muscle synergies from non-negative matrix factorisation",
    "hals": "the activations of muscle synergies from hierarchical alternating least squares",
    "iav": "the integral absolute value",
    "hos": "the integral absolute value and cumulants of orders 2 to 4",
    "cumulant": "the third-order cumulant",
    "bispectrum": "the bispectrum",
    "lda": "linear discriminant analysis",
    "elm": "an extreme learning machine",
    "blend": "a blend of linear discriminant analysis and a neural network",
    "mlp": "a multilayer perceptron",
    "ann": "a multilayer perceptron",
    "svm": "a support vector machine",
    "sofm": "a self-organising map",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class PatternDecoder(PatternModel):
    """Decides by the features of a window of EMG and a classifier."""

    kind = "pattern"

    @property
    def learns(self) -> bool:
        return True

    @property
    def methods(self) -> Methods:
        plan, features = self.plan, self.plan.features
        newest_only = type(features) is Synergy and not features.average
        methods = replace(
            super().methods,
            text=_plan_text(plan),
            window_s=0.0 if newest_only else self.window_s,
            filters=self.conditioning.sections,
            envelope_hz=min(ENVELOPE_HZ, self.rate_hz / 4) * plan.needs_envelope,
        )
        if isinstance(features, Synergy):
            return replace(methods, synergies=features.count, no_synergies=not features.reduces)
        return methods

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
            arrays |= {f"{role}/{name}": value for name, value in part.stored().items()}
        if not plan.is_ours:
            answers = probe(plan.parts, self.memory, self.readout.standardise)
            arrays |= {f"probe/{name}": value for name, value in answers.items()}
        return header, arrays


def _plan_text(plan: DecoderSpec) -> str:
    tables: tuple[dict[str, Any], ...] = FEATURES, CLASSIFIERS, GATES
    names = {kind: name for table in tables for name, kind in table.items()}
    said = []
    for role, part in plan.parts.items():
        options = options_of(part)
        if role == "features":  # told apart, as they were used
            options = {k: v for k, v in options.items() if k not in ("window_s", "step_s")}
        if options.get("synergies"):  # then the explained variance chose nothing
            options.pop("explained", None)
        # A size of 0 asks training to choose one.
        options = {
            k: "chosen in training" if k in _SIZES and not v else v for k, v in options.items()
        }
        name, verb = _name(part, names), "were" if role == "features" else "was"
        said.append(f"The {role} {verb} {_IN_WORDS.get(name, name)}{_options_text(options)}.")
    usual, own = options_of(Settings()), options_of(plan.settings)
    said.append(_EFFORT_LAWS[own.pop("effort")])
    changed = {key: value for key, value in own.items() if value != usual[key]}
    if changed:
        said.append(f"Other options differed from their defaults{_options_text(changed)}.")
    return " ".join(said)


def _name(part: Any, names: dict[Any, str]) -> str:
    """Its name in a table, which may hold the class or the path to it."""
    kind = type(part)
    listed = names.get(kind) or names.get(f"{kind.__module__}:{kind.__name__}")
    return str(listed or part.definition or kind.__name__)


def _options_text(options: dict[str, Any]) -> str:
    words = {True: "yes", False: "no"}
    pairs = (f"{k} {words[v] if isinstance(v, bool) else v}" for k, v in options.items())
    return f" ({', '.join(pairs)})" if options else ""
