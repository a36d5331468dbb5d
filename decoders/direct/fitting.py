"""From a calibration to a direct decoder."""

from dataclasses import replace

import numpy as np

from decoders.direct.calibration import Steps, choose_motions, measure, of_sites, with_opposite
from decoders.direct.decoder import DirectDecoder
from decoders.direct.options import DirectOptions, parse
from decoders.direct.rules import Rules
from decoders.direct.stream import balance_of
from decoders.errors import InputError, typed
from decoders.phrases import _
from decoders.recording import REST, Recording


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
