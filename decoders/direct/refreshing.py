"""Checking a direct decoder on another day, and measuring its sites again."""

from dataclasses import replace

import numpy as np

from decoders.decoder import FitCheck
from decoders.direct import wording
from decoders.direct.calibration import Steps, cued_motions, find, measure, of_sites
from decoders.direct.decoder import DirectDecoder
from decoders.direct.fitting import fit, shares_right
from decoders.errors import InputError
from decoders.phrases import _, join
from decoders.recording import Recording

GOOD_ACCURACY, WORST_MOTION = 0.85, 0.7


def refresh(decoder: DirectDecoder, recording: Recording) -> DirectDecoder:
    """Measure rest and the maximum again. Gains and thresholds that were given stay.

    With both muscles in the recording, sites that were not given are picked again. With only
    one, the other keeps its range.
    """
    cued = _cued(decoder, recording)
    motions, options = tuple(cued.values()), decoder.options
    if len(cued) >= len(decoder.muscles):
        fresh = fit(recording, decoder.text, options, motions, decoder.seed)
    else:
        [site] = cued
        steps, channels = measure(recording, motions, options), _channels(decoder)
        if not steps.survey([1]).rose(0, channels[site]):
            raise InputError(wording.never_rose(site, 2))
        [new] = steps.survey([1]).muscles([channels[site]])
        rest = np.median(steps.amplitudes[steps.labels == 0], axis=0)
        muscles = [replace(old, rest=float(rest[old.channel])) for old in decoder.muscles]
        muscles[site] = replace(new, spill=muscles[site].spill)
        conditioning = of_sites(steps.conditioning, channels)
        fresh = replace(decoder, muscles=tuple(muscles), conditioning=conditioning)
    simulated = decoder.simulated or recording.simulated
    return replace(fresh, motions=decoder.motions, simulated=simulated, offline_accuracy=None)


def check_fit(decoder: DirectDecoder, recording: Recording) -> FitCheck:
    """Whether rest stays below the thresholds, and each muscle drives its own way."""
    cued = _cued(decoder, recording)
    steps = measure(recording, tuple(cued.values()), decoder.options)
    shares = _shares(decoder, steps, list(cued))
    accuracy = float(np.mean(shares))
    stale = accuracy < GOOD_ACCURACY or min(shares) < WORST_MOTION
    advice = []
    if stale and min(_shares(decoder.swapped(), steps, list(cued))) >= WORST_MOTION:
        advice.append(_("The two leads seem to be swapped."))
    elif shares[0] < WORST_MOTION:
        advice.append(_("The hand moves while you rest."))
    elif stale:
        advice.append(_("The muscles often miss their thresholds."))
    advice.append(_("Refresh: each muscle once.") if stale else _("The settings still fit."))
    return FitCheck(accuracy, stale, None, join(advice))


def _cued(decoder: DirectDecoder, recording: Recording) -> dict[int, str]:
    """The recording's name for the closing and the opening motion, where it has them."""
    names = cued_motions(recording)
    cued = {way: find(name, names) for way, name in enumerate(decoder.controls.motions)}
    if len(decoder.muscles) == 1 == len(names) and not any(cued.values()):
        return {0: names[0]}
    if not any(cued.values()):
        raise InputError(
            _("This recording has neither the closing nor the opening motion."),
            _("Record each of them once."),
        )
    return {way: name for way, name in cued.items() if name}


def _shares(decoder: DirectDecoder, steps: Steps, ways: list[int]) -> list[float]:
    """The shares decided right, of rest and the motions that were cued."""
    amplitudes, channels = steps.amplitudes.copy(), _channels(decoder)
    if decoder.envelope:  # today's amplitudes count from today's floor, and the decoder's do not
        amplitudes[:, channels] += steps.conditioning.offset[channels] - decoder.conditioning.offset
    labels = [ways.index(way) + 1 if way in ways else -1 for way in (0, 1)]
    shares = shares_right(decoder, replace(steps, amplitudes=amplitudes), labels)
    found = [share for share in shares if not np.isnan(share)]
    return found if len(channels) == 2 else [found[0], max(found[1:])]


def _channels(decoder: DirectDecoder) -> list[int]:
    return [muscle.channel for muscle in decoder.muscles]
