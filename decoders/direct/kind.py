"""Direct control as a kind of decoder: training, restoring, checking and refreshing one."""

import math
from dataclasses import astuple, replace
from typing import Any

import msgspec
import numpy as np

from decoders.archive import common_fields
from decoders.decoder import FitCheck
from decoders.direct import decoder as wording
from decoders.direct.calibration import (
    Steps,
    choose_motions,
    cued_motions,
    find,
    measure,
    of_sites,
    with_opposite,
)
from decoders.direct.decoder import DirectDecoder, balance_of
from decoders.direct.options import DirectOptions, Muscle, parse, text_of
from decoders.direct.options import parse as check_name
from decoders.direct.rules import Rules
from decoders.errors import InputError, typed
from decoders.pattern.examples import HIGHEST_RATE_HZ
from decoders.phrases import _, join
from decoders.recording import REST, Array, Recording
from decoders.signal.filters import Conditioning


def train(recording: Recording, name: str = "direct", seed: int = 0) -> DirectDecoder:
    """Pick the motions and the sites, and set each site's range and threshold."""
    options = parse(name)
    return fit(recording, name.strip(), options, choose_motions(recording, options), seed)


def fit(
    recording: Recording, text: str, options: DirectOptions, motions: tuple[str, ...], seed: int
) -> DirectDecoder:
    """A decoder from these motions of a calibration: the closing one, then the opening one."""
    given = tuple(_channel(site, recording.channels) for site in options.sites)
    if len(set(given)) < len(given):
        raise InputError("Both sites are one channel.", "Give two that differ, or only one.")
    if len(given) > len(motions) > 0:
        raise InputError(
            _("Two electrodes need two motions, and this calibration has one."),
            _("Calibrate closing and opening."),
            typed("Or name one site."),
        )
    steps = measure(recording, motions, options)
    labels = list(range(1, len(motions) + 1))
    if len(given) == 1 or len(recording.channels) == 1:
        # The one site's muscle is the one that it hears best.
        heard = steps.amplitudes[:, list(given) or [0]]
        labels = [max(labels, key=lambda k: float(np.median(heard[steps.labels == k])))]
    survey = steps.survey(labels)
    channels = given or survey.best()
    patterns = np.zeros((3, len(recording.channels)))
    for row, label in enumerate((0, labels[0], labels[-1])):
        patterns[row, channels] = steps.amplitudes[steps.labels == label][:, channels].mean(axis=0)
    decoder = DirectDecoder(
        motions=(REST, *with_opposite(motions)),
        rate_hz=float(recording.rate_hz),
        channels=tuple(recording.channels),
        envelope=bool(recording.envelope),
        simulated=bool(recording.simulated),
        offline_accuracy=None,
        patterns=patterns,
        seed=seed,
        text=text,
        options=options,
        muscles=survey.muscles(channels),
        conditioning=of_sites(steps.conditioning, channels),
    )
    return replace(decoder, offline_accuracy=_held_out(decoder, steps, labels, given))


def shares_right(decoder: DirectDecoder, steps: Steps, labels: list[int]) -> list[float]:
    """For rest and each of these motions, the share of its steps that drive the right way.

    With one site, either way is right. Switching is left out.
    """
    muscles, options = decoder.muscles, decoder.options
    rest, span = np.array([(muscle.rest, muscle.span) for muscle in muscles]).T
    gains = [site.gain for site in decoder.controls.sites]
    levels = (steps.amplitudes[:, [muscle.channel for muscle in muscles]] - rest) / span * gains
    shares = []
    for site, label in enumerate((0, *labels), -1):
        rules = Rules(decoder.controls, options, balance_of(muscles, options), 0.0)
        right = []
        for row in levels[steps.labels == label].tolist():
            drive = rules(row)
            if not label or len(muscles) == 1:
                right.append(any(rules.on) == bool(label))
            else:
                right.append(drive is not None and drive[0] == site)
        shares.append(float(np.mean(right)) if right else np.nan)
    return shares


def _held_out(
    decoder: DirectDecoder, steps: Steps, labels: list[int], given: tuple[int, ...]
) -> float | None:
    """Balanced accuracy over two folds of alternate repetitions, each with its own sites."""
    odd = steps.turns % 2 == 1
    if not odd[steps.labels == 0].any():  # rest in one stretch has no onset to learn by heart
        resting = np.flatnonzero(steps.labels == 0)
        odd[resting[len(resting) // 2 :]] = True
    if any(len(set(odd[steps.labels == label])) < 2 for label in (0, *labels)):
        return None
    shares = []
    for held in (odd, ~odd):
        survey = steps.survey(labels, ~held)
        try:
            muscles = survey.muscles(given or survey.best())
        except InputError:  # a muscle rose in the held repetitions alone
            return None
        unseen = replace(steps, labels=np.where(held, steps.labels, -1))
        shares += shares_right(replace(decoder, muscles=muscles), unseen, labels)
    return float(np.mean(shares))


def _channel(site: str, channels: tuple[str, ...]) -> int:
    if site.isdecimal() and 1 <= int(site) <= len(channels):
        return int(site) - 1
    names = [name.lower() for name in channels]
    if site.lower() not in names:
        raise InputError(
            f"The signal has no channel '{site}' to use as a site.",
            f"Give a number from 1 to {len(channels)}, or a channel's name.",
        )
    return names.index(site.lower())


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
    names = (REST, *cued.values())
    each = shares if len(shares) == len(names) else [shares[0], *shares[1:] * len(cued)]
    return FitCheck(accuracy, stale, None, join(advice), dict(zip(names, each, strict=True)))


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


def restore(header: dict[str, Any], arrays: dict[str, Array]) -> DirectDecoder:
    """The decoder that was saved as this header and these arrays."""
    options = msgspec.convert(header["options"], DirectOptions)
    muscles = msgspec.convert(header["muscles"], tuple[Muscle, ...])
    how = Conditioning(arrays["filter/sections"], arrays["filter/offset"], float(header["unit"]))
    try:
        check_name(text_of(DirectOptions(**{**vars(options), "sites": (), "motions": ()})))
        decoder = DirectDecoder(
            **common_fields(header, arrays),
            text=str(header["name"]),
            options=options,
            muscles=muscles,
            conditioning=how,
        )
    except InputError as error:
        raise ValueError("options that training would have refused") from error
    count = len(decoder.channels)
    if not (
        1 <= len(muscles) == len(how.offset) <= 2
        and all(0 <= m.channel < count and m.span > 0 and m.on > 0 for m in muscles)
        and all(math.isfinite(value) for muscle in muscles for value in astuple(muscle))
        and decoder.patterns.shape == (len(decoder.motions), count) == (3, count)
        and 0 < decoder.rate_hz <= HIGHEST_RATE_HZ
        and how.unit > 0
    ):
        raise ValueError("the sizes disagree")
    decoder.stream().push(np.zeros((decoder.step, count)))
    return decoder
