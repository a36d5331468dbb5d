"""Training pattern recognition: from a calibration to a decoder."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from decoders.errors import InputError
from decoders.parts import UNKNOWN
from decoders.pattern.adaptation import AdaptationState
from decoders.pattern.augmentation import JOINER, unknown_features, varied_features, with_pairs
from decoders.pattern.decoder import PatternDecoder
from decoders.pattern.examples import Examples, fit_conditioning, prepare
from decoders.pattern.novelty import limits_of
from decoders.pattern.readout import Validation, fit_readout, second_fold, validate
from decoders.pattern.spec import DecoderSpec, parse
from decoders.recording import Array, Recording
from decoders.signal.filters import Conditioning
from decoders.signal.windows import Windows, amplitude, usual_change

EVERYDAY_SHARE = 0.15  # rows of everyday activity for each row of the calibrated motions and rest


def train(recording: Recording, name: str = "auto", seed: int = 0) -> PatternDecoder:
    """Train the decoder that the text names, such as `elm-td` or `synergy+lda?vote=5`."""
    plan = parse(name)
    conditioning = fit_conditioning(recording, plan.settings.mains)
    return fit(plan, prepare(recording, conditioning), conditioning, recording, seed)


def fit(
    plan: DecoderSpec,
    examples: Examples,
    conditioning: Conditioning,
    recording: Recording,
    seed: int,
    validation: Validation | None = None,
    memory: Examples | None = None,
) -> PatternDecoder:
    """Fit every part of the plan to the examples.

    `recording` gives only its description: rate, channel names and kind. With the `validation` of
    an earlier decoder, that step is skipped, which halves the time. `memory` is what the decoder
    keeps for later; by default, an excerpt of the examples.
    """
    plan, settings = plan.untrained(), plan.settings
    memory = memory or examples.excerpt(plan.window_s)
    if settings.combine:
        examples = with_pairs(examples, seed)
    most, rests = plan.classifier.rows, plan.classifier.rests
    most = max(most, 150 * len(examples.motions))
    windows, labels, repetitions = examples.windows(plan.window_s, plan.needs_envelope, most, rests)
    _fit_parts(plan, windows, labels, seed)
    # Others' features may keep something from call to call, so each use gets a copy as fitted.
    transform = plan.for_one_use().features.transform
    features = _features(plan, transform, windows, labels, seed)
    copies = len(features) // len(labels)
    every = np.tile(labels, copies)
    # One channel has a strength, but no pattern.
    count = round(plan.classifier.unknown_share() * len(every) / 2) * (windows.channel_count > 1)
    unknowns = [features[:0]] * 2
    if count:
        own, second = windows.last(plan.features.window_s), second_fold(labels, repetitions)
        mixes = not any(JOINER in motion for motion in examples.motions)
        # Each from one fold, or validation would meet windows that were taught as unknown.
        unknowns = [
            unknown_features(own[fold], labels[fold], count, transform, seed + n, mixes)
            for n, fold in enumerate((~second, second))
        ]
    unknown = np.concatenate(unknowns)
    if validation is None:
        validation = validate(
            plan.classifier, features, labels, repetitions, unknowns, seed, settings.smooth
        )
    performed = len(examples.motions) == len(memory.motions)  # inferred pairs can't be scored
    rows = [
        (features, every, np.tile(repetitions, copies)),
        (unknown, np.full(len(unknown), UNKNOWN), np.full(len(unknown), -1)),
    ]
    count = round(EVERYDAY_SHARE * len(every))
    if everyday := examples.everyday_windows(plan.features.window_s, plan.needs_envelope, count):
        halves = len(examples.spans) + 2 * np.arange(len(everyday)) // len(everyday)
        label = np.full(len(everyday), UNKNOWN if len(unknown) else 0)
        rows.append((everyday.map(transform), label, halves))
    all_features, all_labels, all_repetitions = map(np.concatenate, zip(*rows, strict=True))
    readout = fit_readout(plan.classifier, all_features, all_labels, all_repetitions, seed)
    standardised, novelty_limits = readout.standardise(features), None
    if len(unknown):
        novelty_limits = limits_of(len(examples.motions), validation.novelty, len(memory.motions))
    levels = windows.map(amplitude)
    patterns = np.array([levels[labels == k].mean(axis=0) for k in range(len(examples.motions))])
    return PatternDecoder(
        motions=examples.motions,
        rate_hz=float(recording.rate_hz),
        channels=tuple(recording.channels),
        envelope=bool(recording.envelope),
        simulated=bool(recording.simulated),
        offline_accuracy=validation.accuracy if performed else None,
        patterns=patterns * conditioning.unit,
        seed=seed,
        plan=replace(plan, classifier=readout.classifier),
        conditioning=conditioning,
        readout=readout,
        sharpness=validation.sharpness,
        lessons=AdaptationState.none_yet(standardised, every),
        limits=np.percentile(levels, [1, 99], axis=0),
        memory=memory,
        usual_change=usual_change(windows[labels > 0]),
        novelty_limits=novelty_limits,
        held_out_novelty=validation.novelty,
        held_out_false=validation.false_share,
    )


def _fit_parts(plan: DecoderSpec, windows: Windows, labels: Array, seed: int) -> None:
    """Fit the features and the gate."""
    for part in (plan.features, plan.gate):
        if part is not None:
            part.fit(windows.last(part.window_s), labels, seed)
            part.state = {name: np.array(value, order="C") for name, value in part.state.items()}


def _features(
    plan: DecoderSpec,
    transform: Callable[[Windows], Array],
    windows: Windows,
    labels: Array,
    seed: int,
) -> Array:
    """A row for each window, then any augmented copies."""
    own = windows.last(plan.features.window_s)
    features = own.map(transform)
    if features.ndim != 2 or len(features) != len(labels) or not np.isfinite(features).all():
        raise InputError(
            f"The features of '{plan.name}' must be one row of finite numbers a window."
        )
    if not plan.settings.augment:
        return features
    return np.concatenate([features, varied_features(own, labels, transform, seed)])
