"""From a calibration to a decoder."""

from dataclasses import replace

import numpy as np

from decoders.adaptation.learning import Lessons
from decoders.errors import InputError
from decoders.pattern.decoder import PatternDecoder
from decoders.recording import Recording
from decoders.signal.filters import Conditioning
from decoders.signal.windows import amplitude
from decoders.training.augmenting import varied_features
from decoders.training.combining import with_pairs
from decoders.training.examples import Examples, fit_conditioning, prepare
from decoders.training.readout import fit_readout, validate
from decoders.training.spec import Plan, parse


def train(recording: Recording, name: str = "auto", seed: int = 0) -> PatternDecoder:
    """Train the decoder that the text names, such as `elm-td` or `synergy+lda?vote=5`."""
    plan = parse(name)
    conditioning = fit_conditioning(recording, plan.settings.mains)
    return fit(plan, prepare(recording, conditioning), conditioning, recording, seed)


def fit(
    plan: Plan,
    examples: Examples,
    conditioning: Conditioning,
    recording: Recording,
    seed: int,
    sharpness: float | None = None,
) -> PatternDecoder:
    """`recording` gives only its description: rate, channel names and kind.

    With a `sharpness` from an earlier decoder, validation is skipped, which halves the time.
    """
    plan, settings = plan.untrained(), plan.settings
    memory = examples.excerpt(plan.window_s)
    if settings.combine:
        examples = with_pairs(examples, seed)
    most, rests = plan.classifier.rows, plan.classifier.rests
    most = max(most, 150 * len(examples.motions))
    windows, labels, repetitions = examples.windows(plan.window_s, plan.needs_envelope, most, rests)
    for part in (plan.features, plan.gate):
        if part is not None:
            part.fit(windows.last(part.window_s), labels, seed)
            part.state = {name: np.array(value, order="C") for name, value in part.state.items()}
    own = windows.last(plan.features.window_s)
    features = own.map(plan.features.transform)
    if features.ndim != 2 or len(features) != len(labels) or not np.isfinite(features).all():
        raise InputError(
            f"The features of '{plan.name}' must be one row of finite numbers a window."
        )
    if settings.augment:
        varied = varied_features(own, labels, plan.features.transform, seed)
        features = np.concatenate([features, varied])
    copies = len(features) // len(labels)
    every = np.tile(labels, copies)
    accuracy = None
    if sharpness is None:
        accuracy, sharpness = validate(
            plan.classifier, features, labels, repetitions, seed, settings.smooth
        )
    if len(examples.motions) > len(memory.motions):
        accuracy = None  # pairs that were never performed can't be scored
    readout = fit_readout(plan.classifier, features, every, np.tile(repetitions, copies), seed)
    levels = windows.map(amplitude)
    patterns = np.array([levels[labels == k].mean(axis=0) for k in range(len(examples.motions))])
    return PatternDecoder(
        motions=examples.motions,
        rate_hz=float(recording.rate_hz),
        channels=tuple(recording.channels),
        envelope=bool(recording.envelope),
        simulated=bool(recording.simulated),
        offline_accuracy=accuracy,
        patterns=patterns * conditioning.unit,
        seed=seed,
        plan=replace(plan, classifier=readout.classifier),
        conditioning=conditioning,
        readout=readout,
        sharpness=sharpness,
        lessons=Lessons.none_yet(readout.standardise(features), every),
        limits=np.percentile(levels, [1, 99], axis=0),
        memory=memory,
    )
