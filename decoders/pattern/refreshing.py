"""Checking an earlier decoder, and bringing it up to date."""

from dataclasses import replace

import numpy as np

from decoders.adaptation.alignment import align, brought_forward
from decoders.decoder import FitCheck
from decoders.errors import InputError
from decoders.pattern.decoder import PatternDecoder
from decoders.pattern.fitting import fit
from decoders.recording import Recording
from decoders.signal.windows import width_of
from decoders.training.examples import checked_cue, fit_conditioning, prepare

GOOD_ACCURACY, WORST_MOTION = 0.85, 0.7
OLD_S = 6.0  # of each re-recorded motion, kept beside the new repetition
MISLEADING = 0.5  # likeness below which a motion's old signal is dropped


def refresh(decoder: PatternDecoder, recording: Recording) -> PatternDecoder:
    """A new decoder from an earlier one and a short recording of some or all motions."""
    cue, conditioning = checked_cue(recording), decoder.conditioning
    if not (cue > 0).any():
        raise InputError("This recording has only rest.", "Record one repetition of each motion.")
    if (cue == 0).sum() >= 2 * recording.rate_hz:  # enough to find today's hum and offsets
        today = fit_conditioning(recording, decoder.plan.settings.mains)
        conditioning = replace(today, unit=conditioning.unit)
    new = prepare(recording, conditioning)
    moved = align(decoder.memory, new)
    if not 1 / 3 < moved.gain < 3:  # another amplifier setting or unit, not another effort
        conditioning = replace(conditioning, unit=conditioning.unit * moved.gain)
        new = replace(new, signal=new.signal / moved.gain)
    old = brought_forward(replace(decoder.memory, signal=decoder.memory.signal[moved.order]), new)
    window_s = decoder.plan.window_s
    long_enough = new.spans[:, 1] - new.spans[:, 0] >= 2 * width_of(window_s, new.rate_hz)
    again = {new.motions[k] for k in new.spans[long_enough, 2]}
    if not again - {old.motions[0]}:
        raise InputError("No motion is held long enough.", "Record again, holding each for 2 s.")
    # A weak motion has a vague pattern, so on its own it must be plainly contrary to be dropped.
    rewired = moved.likeness and np.mean(list(moved.likeness.values())) < MISLEADING
    dropped = {m for m in again if moved.likeness.get(m, 1) < (MISLEADING if rewired else 0)}
    sources = [
        (old, set(old.motions) - again),
        (old.excerpt(window_s, OLD_S), again - dropped),
        (new, again),
    ]
    motions = tuple(dict.fromkeys([*old.motions, *(m for m in new.motions if m in again)]))
    kept = [
        (piece, motions.index(source.motions[k]))
        for source, wanted in sources
        for piece, k in zip(source.pieces(), source.spans[:, 2], strict=True)
        if source.motions[k] in wanted
    ]
    pooled = old.made_of([piece for piece, _ in kept], [label for _, label in kept])
    described = replace(
        recording, rate_hz=decoder.rate_hz, simulated=decoder.simulated or recording.simulated
    )
    plan = replace(decoder.plan, classifier=decoder.plan.classifier.across_days())
    return fit(
        plan,
        replace(pooled, motions=motions),
        conditioning,
        described,
        decoder.seed,
        decoder.sharpness,
    )


def check_fit(decoder: PatternDecoder, recording: Recording) -> FitCheck:
    """Whether a decoder still fits, from a few seconds of two or three cued motions."""
    new, stream = prepare(recording, decoder.conditioning), decoder.stream()
    decisions = stream.push(recording.emg)
    samples = np.array([decision.sample for decision in decisions])
    decided = np.array([decision.motion for decision in decisions], str)
    wanted = np.full(len(samples), -1)
    for start, stop, label in new.spans:
        wanted[
            (samples > start + min(0.3 * new.rate_hz, (stop - start) / 2)) & (samples <= stop)
        ] = label
    shares = {
        motion: float(np.mean(decided[wanted == label] == motion))
        for label, motion in enumerate(new.motions)
        if motion in decoder.motions and (wanted == label).any()
    }
    if not set(shares) - {decoder.motions[0]}:
        raise InputError(
            "The check holds none of this decoder's motions.", "Cue two or three of them."
        )
    accuracy, worst = float(np.mean(list(shares.values()))), min(shares, key=shares.__getitem__)
    stale = accuracy < GOOD_ACCURACY or shares[worst] < WORST_MOTION
    moved, advice = align(decoder.memory, new), []
    if stream.dead_channels:
        names = ", ".join(decoder.channels[channel] for channel in stream.dead_channels)
        advice.append(f"Check the contact of {names}.")
    if moved.flipped:
        advice.append("If this is an armband, it seems to be on the other way round.")
    elif moved.turned_deg and abs(moved.turned_deg) >= 180 / len(decoder.channels):
        advice.append(
            f"If this is an armband, it has turned by about {abs(moved.turned_deg):.0f}°."
        )
    if stale:
        advice.append(f"The decoder often misses {worst}. Refresh it: each motion once.")
    else:
        advice.append("The decoder still fits.")
    return FitCheck(accuracy, stale, moved.turned_deg, " ".join(advice))
