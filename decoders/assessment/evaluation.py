"""Cross-validation by repetition, through the same stream that runs live."""

from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from decoders.decoder import Decoder
from decoders.errors import InputError
from decoders.pattern.fitting import train
from decoders.recording import Array, Recording, runs_of
from decoders.training.examples import checked_cue, fit_conditioning, prepare
from decoders.training.spec import parse

LEAD_S = (
    0.5  # decoded before each repetition, so that filters and smoothing start as they would live
)
GRACE_S = 0.3  # left unscored after each onset: that time is measured as the delay
PIECE_S = 1.0
TIMED_STEPS = 100


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Shares are from 0 to 1. Arrays follow `motions`, which starts with rest.

    `confusion` counts decisions, asked × decided, and `counts` all decisions by motion asked: the
    two differ only where a decoder names a combination that the recording does not have.
    `delay_s` is the median time from a change of motion to the first right decision.
    `decision_s` is the median time to compute one decision, filters included.
    """

    decoder: str
    motions: tuple[str, ...]
    confusion: Array
    counts: Array
    delay_s: float
    decision_s: float
    folds: int
    simulated: bool

    @property
    def sensitivity(self) -> Array:
        """Of the decisions while a motion was asked for, the share that named it."""
        return np.diag(self.confusion) / np.maximum(self.counts, 1)

    @property
    def specificity(self) -> Array:
        """Of the decisions while anything else was asked for, the share that did not name it."""
        false = self.confusion.sum(axis=0) - np.diag(self.confusion)
        return 1 - false / np.maximum(self.counts.sum() - self.counts, 1)

    @property
    def accuracy(self) -> float:
        """The mean sensitivity: every motion, and rest, counts the same however long it lasted."""
        return float(self.sensitivity.mean())


@dataclass(frozen=True)
class _Repetition:
    motion: str
    cued: slice
    active: slice
    turn: int  # how many repetitions of this motion came before


def evaluate(
    recording: Recording, decoder: str = "auto", *, folds: int = 5, seed: int = 0
) -> Evaluation:
    """Each repetition is decoded once, by a decoder trained without it.

    There are fewer than `folds` folds where some motion has fewer repetitions.
    """
    if folds < 2:
        raise InputError(f"Cross-validation needs 2 folds or more, not {folds}.")
    parse(decoder)
    motions, repetitions = _repetitions(recording)
    folds = min(folds, *(sum(r.motion == m for r in repetitions) for m in motions[1:]))
    index = {motion: k for k, motion in enumerate(motions)}
    tally = np.zeros((len(motions), len(motions) + 1), np.int64)
    delays_s, costs_s, given = [], [], checked_cue(recording)
    for fold in range(folds):
        cue = np.full(len(given), -1)
        for kept in (r for r in repetitions if r.turn % folds != fold):
            cue[kept.cued] = given[kept.cued]
        trained = train(replace(recording, cue=cue), decoder, seed=seed)
        held = [r for r in repetitions if r.turn % folds == fold]
        for repetition in held:
            decided = [index.get(name, -1) for name in _decide(trained, recording, repetition)]
            np.add.at(tally[index[repetition.motion]], np.array(decided, np.int64), 1)
        delays_s += _delays(trained, recording, held, seed)
        costs_s += _costs(trained, recording.emg)
    return Evaluation(
        decoder=decoder,
        motions=motions,
        confusion=tally[:, :-1],
        counts=tally.sum(axis=1),
        delay_s=float(np.median(delays_s)),
        decision_s=float(np.median(costs_s)),
        folds=folds,
        simulated=recording.simulated,
    )


def _repetitions(recording: Recording) -> tuple[tuple[str, ...], list[_Repetition]]:
    examples = prepare(recording, fit_conditioning(recording, "auto"))
    runs = runs_of(checked_cue(recording))
    starts = [run[0] for run in runs]
    found = []
    for label, motion in enumerate(examples.motions):
        spans = examples.spans[examples.spans[:, 2] == label, :2].tolist()
        # A scrap of rest at either end of a recording is too short to learn from on its own.
        longest = max(stop - start for start, stop in spans)
        spans = [(a, b) for a, b in spans if b - a >= min(longest / 4, PIECE_S * recording.rate_hz)]
        cued = [runs[np.searchsorted(starts, start, side="right") - 1][:2] for start, _ in spans]
        if len(spans) < 2 and label:
            raise InputError(
                f"'{motion}' has one repetition, and cross-validation needs two or more of each "
                "motion.",
                "Record a calibration with more repetitions.",
            )
        if len(spans) < 2:
            # Rest is often recorded in one stretch, which has no onset to learn by heart.
            (start, stop), (first, last) = spans[0], cued[0]
            middle = (start + stop) // 2
            spans, cued = [(start, middle), (middle, stop)], [(first, middle), (middle, last)]
        found += [
            _Repetition(motion, slice(*cue), slice(*span), turn)
            for turn, (cue, span) in enumerate(zip(cued, spans, strict=True))
        ]
    return examples.motions, found


def _decide(decoder: Decoder, recording: Recording, repetition: _Repetition) -> list[str]:
    start, stop, rate_hz = repetition.active.start, repetition.active.stop, recording.rate_hz
    window_s = decoder.plan.window_s
    first = max(0, start - round(max(LEAD_S, window_s) * rate_hz))
    scored = start + min(max(GRACE_S, window_s) * rate_hz, (stop - start) / 2)
    decisions = decoder.stream().push(recording.emg[first:stop])
    return [decision.motion for decision in decisions if first + decision.sample >= scored]


def _delays(
    decoder: Decoder, recording: Recording, held: list[_Repetition], seed: int
) -> list[float]:
    """The middles of the repetitions are joined, so no reaction time hides in the delay."""
    stream, taken, before, delays_s = decoder.stream(), 0, None, []
    reach = round(PIECE_S * recording.rate_hz / 2)
    order = np.random.default_rng(seed).permutation(len(held))
    for repetition in [held[k] for k in (order[-1], *order)]:
        active = recording.emg[repetition.active]
        piece = active[max(0, len(active) // 2 - reach) : len(active) // 2 + reach]
        right = [d.sample for d in stream.push(piece) if d.motion == repetition.motion]
        if before not in (None, repetition.motion):
            delays_s.append((right[0] - taken) / recording.rate_hz if right else PIECE_S)
        taken, before = taken + len(piece), repetition.motion
    return delays_s


def _costs(decoder: Decoder, emg: Array) -> list[float]:
    stream, costs_s = decoder.stream(), []
    for start in range(0, len(emg), decoder.step):
        began = perf_counter()
        if stream.push(emg[start : start + decoder.step]):
            costs_s.append(perf_counter() - began)
        if len(costs_s) == TIMED_STEPS:
            break
    return costs_s
