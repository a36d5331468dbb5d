"""A recording's repetitions, to be held out in turn, even where it is no calibration."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from decoders.errors import InputError, Problem
from decoders.recording import Recording, runs_of
from decoders.training.examples import checked_cue, fit_conditioning, prepare

PIECE_S = 1.0  # the shortest part of a stretch that is held out on its own
STAND_IN_S, STAND_IN_LEVEL = 4.0, 0.2  # of the noise that stands in for rest


@dataclass(frozen=True)
class Repetition:
    """The samples of one cue, and those among them in which the person was active."""

    motion: str
    cued: slice
    active: slice
    turn: int  # how many repetitions of this motion came before


def with_rest(recording: Recording) -> Recording:
    """The recording; if it has no rest, followed by quiet noise that is cued as rest.

    A decoder cannot be trained without rest. Each channel's noise is a fifth as strong as that
    channel is in its weakest motion.
    """
    cue = checked_cue(recording)
    if (cue == 0).any():
        return recording
    emg = recording.emg.astype(float)
    takes = [emg[cue == label] for label in np.unique(cue[cue > 0])]
    middle = np.nanmedian(emg, axis=0)
    if recording.envelope:
        floor = np.minimum(np.nanmin(emg, axis=0), 0)
        weakest = np.min([np.nanmedian(take, axis=0) for take in takes], axis=0)
        middle = floor + STAND_IN_LEVEL * (weakest - floor)
    spread = STAND_IN_LEVEL * np.min([np.nanstd(take, axis=0) for take in takes], axis=0)
    count, settling = round(STAND_IN_S * recording.rate_hz), round(recording.rate_hz)
    noise = np.random.default_rng(0).normal(size=(settling + count, emg.shape[1]))
    return replace(
        recording,
        emg=np.concatenate([emg, middle + spread * noise]),
        cue=np.r_[cue, np.repeat([-1, 0], [settling, count])],
    )


def find_repetitions(recording: Recording, folds: int) -> tuple[list[Repetition], list[Problem]]:
    """The repetitions, by motion with rest first, and a warning if any were made by cutting."""
    examples = prepare(recording, fit_conditioning(recording, "auto"))
    runs = runs_of(checked_cue(recording))
    starts, piece = [run[0] for run in runs], PIECE_S * recording.rate_hz
    spans_of = {}
    for label, motion in enumerate(examples.motions):
        spans = examples.spans[examples.spans[:, 2] == label, :2].tolist()
        # A scrap of rest at either end of a recording is too short to learn from on its own.
        least = min(max((stop - start for start, stop in spans), default=0) / 4, piece)
        spans_of[motion] = [(start, stop) for start, stop in spans if stop - start >= least]
    unrepeated = [motion for motion in examples.motions[1:] if len(spans_of[motion]) == 1]

    found = []
    for motion, spans in spans_of.items():
        cued = [runs[np.searchsorted(starts, start, side="right") - 1][:2] for start, _ in spans]
        if len(spans) == 1:
            (start, stop), (first, last) = spans[0], cued[0]
            count = min(folds, int((last - first) / piece)) if unrepeated else 2
            if count < 2 and motion in unrepeated:
                raise InputError(
                    f"'{motion}' has one repetition, of under {2 * PIECE_S:g} s: too little to "
                    "both train on and test.",
                    "Cross-validation needs two of each motion, or a longer one.",
                )
            cuts = np.linspace(start, stop, max(count, 2) + 1).astype(int).tolist()
            spans, cued = list(pairwise(cuts)), list(pairwise([first, *cuts[1:-1], last]))
        found += [
            Repetition(motion, slice(*cue), slice(*span), turn)
            for turn, (cue, span) in enumerate(zip(cued, spans, strict=True))
        ]
    # Rest alone in one stretch is usual, and has no onset that could be learned by heart.
    return found, [_cut_warning(unrepeated)] if unrepeated else []


def _cut_warning(motions: list[str]) -> Problem:
    return Problem(
        f"There is only one stretch of {', '.join(map(repr, motions))}, so each is cut into "
        "consecutive parts, which are held out in turn. Parts of one contraction are more alike "
        "than repetitions are, so the accuracy is likely too high.",
        kind="one stretch",
    )
