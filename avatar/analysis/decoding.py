"""What a session's stored decoder did, read from the decoder itself and not from its name."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from avatar.analysis.samples import stored_emg
from avatar.analysis.words import counted, listed
from avatar.sessions import Session
from decoders.errors import InputError
from decoders.recording import SWITCH, Array

if TYPE_CHECKING:
    from decoders import Decoder
    from decoders.controls import Site

_SIZES = ("hidden", "synergies")
# What a reader of a paper calls the parts. One that is not here goes by its name.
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


@dataclass(frozen=True)
class Decoding:
    """Facts for a methods paragraph. `synergies` is 0 for features that have none."""

    filters: str
    window_s: float  # 0 where only the newest sample of the envelope counts
    step_s: float
    parts: str  # whole sentences
    classes: int  # rest and the motions that it tells apart
    sites: tuple["Site", ...] = ()  # of direct control
    envelope_hz: float = 0.0  # the corner of its low-pass, where the features use an envelope
    synergies: int = 0
    no_synergies: bool = False  # as many as there are channels, so each is just a channel
    switch: str = "none"  # direct control's gesture


def decoder_of(session: Session) -> "Decoder | None":
    """The decoder that the session began with; None if it is missing or cannot be opened here."""
    import decoders

    path = session.folder / "model.decoder"
    try:
        return decoders.load(path) if path.is_file() else None
    except InputError:
        return None


def tested_on_training_data(session: Session) -> bool:
    """Whether a file's EMG was decoded by a decoder that had learned from it."""
    info = session.info
    if info.performer in ("person", "simulated") and not info.open_loop:
        return False
    decoder = decoder_of(session)
    return decoder is not None and decoder.was_trained_on(stored_emg(session))


def decoding_of(session: Session) -> Decoding | None:
    """Describe a session's decoder; None where it has none that can be opened."""
    if not (decoder := decoder_of(session)):
        return None
    conditioning = getattr(decoder, "conditioning", None)
    filters = filters_text(conditioning.sections, decoder.rate_hz) if conditioning else ""
    basics = filters, decoder.window_s, decoder.step / decoder.rate_hz
    classes = len({*decoder.motions} - {SWITCH})
    if not decoder.plan:
        found = Decoding(*basics, _controls_text(decoder), classes)
        controls = decoder.controls
        return replace(found, sites=controls.sites, switch=controls.switch) if controls else found
    from decoders.features.synergy import Synergy
    from decoders.signal.filters import ENVELOPE_HZ

    plan, corner_hz = decoder.plan, min(ENVELOPE_HZ, decoder.rate_hz / 4)
    found = Decoding(*basics, _plan_text(plan), classes, (), corner_hz * plan.needs_envelope)
    if isinstance(features := plan.features, Synergy):
        found = replace(found, synergies=features.count, no_synergies=not features.reduces)
        if type(features) is Synergy and not features.average:
            return replace(found, window_s=0.0)
    return found


def filters_text(sections: Array, rate_hz: float) -> str:
    """Second-order sections in words. Each is a high-pass, a low-pass or a notch."""
    passes, notches = [], []
    for b0, b1, b2, _a0, a1, a2 in sections.tolist():
        hz = rate_hz / math.pi * math.atan(math.sqrt((1 + a1 + a2) / (1 - a1 + a2)))
        if abs(b0 + b1 + b2) < 1e-9 * abs(b0):
            passes.append(f"a high-pass at {hz:.3g} Hz")
        elif abs(b0 - b1 + b2) < 1e-9 * abs(b0):
            passes.append(f"a low-pass at {hz:.3g} Hz")
        else:
            notches.append(f"{hz:.0f}")
    if notches:
        passes.append(f"{'notches' if notches[1:] else 'a notch'} at {listed(notches, 99)} Hz")
    return listed(passes)


def _plan_text(plan: Any) -> str:
    from decoders.features import FEATURES
    from decoders.gates import GATES
    from decoders.models import CLASSIFIERS
    from decoders.training.spec import Settings, options_of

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
    changed = {key: value for key, value in own.items() if value != usual[key]}
    if changed:
        said.append(f"Other options differed from their defaults{_options_text(changed)}.")
    return " ".join(said)


def _name(part: Any, names: dict[Any, str]) -> str:
    """Its name in a table, which may hold the class or the path to it."""
    kind = type(part)
    return names.get(kind) or names.get(f"{kind.__module__}:{kind.__name__}") or kind.__name__


def _options_text(options: dict[str, Any]) -> str:
    words = {True: "yes", False: "no"}
    pairs = (f"{k} {words[v] if isinstance(v, bool) else v}" for k, v in options.items())
    return f" ({', '.join(pairs)})" if options else ""


def _controls_text(decoder: "Decoder") -> str:
    if not (controls := decoder.controls):
        return ""
    gesture = {
        "none": "",
        "cocontraction": " A co-contraction switched.",
        "double": " A double impulse switched.",
        "hold": " Holding the opening site switched.",
    }[controls.switch]
    sites = counted(len(controls.sites), "site")
    return (
        f"This is direct control by thresholds at {sites}, for {listed(controls.motions)}.{gesture}"
    )
