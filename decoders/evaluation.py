"""Offline evaluation: cross-validation by repetition, through the same stream that runs live."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from time import perf_counter

import numpy as np

from decoders.decoder import Decoder
from decoders.errors import InputError, Problem
from decoders.kinds import check_name, train
from decoders.pattern.examples import checked_cue, fit_conditioning, prepare
from decoders.recording import REST, Array, Recording, runs_of
from decoders.regression.targets import with_cues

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
        target=None,
        auxiliary=None,
    )


def find_repetitions(
    recording: Recording, folds: int, cut: bool = True
) -> tuple[list[Repetition], list[Problem]]:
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
    unrepeated = [motion for motion in examples.motions[1:] if cut and len(spans_of[motion]) == 1]

    found = []
    for motion, spans in spans_of.items():
        cued = [runs[np.searchsorted(starts, start, side="right") - 1][:2] for start, _ in spans]
        if cut and len(spans) == 1:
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


LEAD_S = 0.5  # decoded before each repetition, so that filters and smoothing start as they do live
GRACE_S = 0.3  # left unscored after each onset: that time is measured as the delay
TIMED_STEPS = 100

_NO_REST = Problem(
    "There is no rest, so only the motions are scored, and nothing shows how still the decoder "
    "would keep. Quiet noise stands in for rest in training; a decision for it counts as wrong.",
    kind="no rest",
)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """How a decoder did on repetitions that it was not trained on. Shares are from 0 to 1.

    Attributes:
        decoder: The decoder's name.
        motions: Those that were scored, which all arrays follow. Rest, if recorded, is first.
        confusion: Counts of decisions, asked × decided.
        counts: All decisions, by the motion asked. It exceeds a row of `confusion` where the
            decoder named something that is not in `motions`, such as a combination.
        delay_s: The median time from a change of motion to the first right decision.
        decision_s: The median time to compute one decision, filters included.
        folds: How many decoders were trained.
        simulated: Whether the recording was.
        warnings: Why these figures say less than those from a calibration would.
        r_squared: For a regression on a measured target, the R² of each of its columns.
    """

    decoder: str
    motions: tuple[str, ...]
    confusion: Array
    counts: Array
    delay_s: float
    decision_s: float
    folds: int
    simulated: bool
    warnings: tuple[Problem, ...] = ()
    r_squared: Mapping[str, float] = field(default_factory=dict)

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


def evaluate(
    recording: Recording,
    decoder: str = "auto",
    *,
    folds: int = 5,
    seed: int = 0,
    test: Recording | None = None,
) -> Evaluation:
    """Cross-validate a decoder: each repetition is decoded once, by one trained without it.

    A recording with no rest, or with one stretch of a motion, is evaluated with a warning.

    Args:
        recording: EMG with cues.
        decoder: A name, as for `train`.
        folds: The most to use. There are fewer where some motion has fewer repetitions.
        seed: As for `train`.
        test: Another recording with cues, such as another day's. The decoder is then trained once,
            on all of `recording`, and scored on all of this.

    Raises:
        InputError: If the name is wrong, or the recording has too little to train and test on.

    Example:
        result = decoders.evaluate(read_recording("calibration.npz"), "lda")
        print(result.accuracy, dict(zip(result.motions, result.sensitivity)))
    """
    if folds < 2:
        raise InputError(f"Cross-validation needs 2 folds or more, not {folds}.")
    check_name(decoder)
    given = train(with_rest(with_cues(recording)), decoder, seed=seed) if test else None
    if given and test:
        given.check_signal(recording := test.taken_as(given.envelope))
    recording = with_cues(recording)
    whole = with_rest(recording)
    repetitions, warnings = find_repetitions(whole, folds, cut=not given)
    if given and given.was_trained_on(recording.emg):
        warnings.append(Problem("The test holds EMG that the decoder was trained on.", kind="seen"))
    if whole is not recording:
        repetitions = [r for r in repetitions if r.motion != REST]
        warnings.append(_NO_REST)
    motions = tuple(dict.fromkeys(r.motion for r in repetitions))
    if len(motions) < 2:
        raise InputError("There is only one motion, and no rest.", "Give a recording of several.")
    folds = min(folds, *(sum(r.motion == m for r in repetitions) for m in motions if m != REST))
    folds = 1 if given else folds

    def train_without(fold: int) -> Decoder:
        cues = checked_cue(whole)
        cue = np.where(np.arange(len(cues)) < len(recording.emg), -1, cues)
        for kept in (r for r in learned if r.turn % folds != fold):
            cue[kept.cued] = cues[kept.cued]
        return train(replace(whole, cue=cue), decoder, seed=seed)

    learned = repetitions
    trained = given or train_without(0)
    measured = whole.target is not None and trained.outputs == whole.target_names
    if unused := [motion for motion in motions if motion not in trained.motions]:
        # Direct control takes two motions. Every fold must take the same two.
        motions = tuple(motion for motion in motions if motion not in unused)
        repetitions = [r for r in repetitions if r.motion in motions]
        learned = learned if trained.outputs else repetitions
        names = ", ".join(map(repr, unused))
        warnings.append(Problem(f"'{decoder}' does not use {names}: not scored.", kind="unused"))
    warnings += _one_site(trained)
    warnings += [one for one in trained.warnings if one.kind == "no synergies"]
    index = {motion: k for k, motion in enumerate(motions)}
    tally = np.zeros((len(motions), len(motions) + 1), np.int64)
    delays_s, costs_s, pairs = [], [], []
    for fold in range(folds):
        trained = train_without(fold) if fold else trained
        held = [r for r in repetitions if r.turn % folds == fold]
        for repetition in held:
            decided = [index.get(name, -1) for name in _decide(trained, recording, repetition)]
            np.add.at(tally[index[repetition.motion]], np.array(decided, np.int64), 1)
        delays_s += _delays(trained, recording, held, seed)
        costs_s += _costs(trained, recording.emg)
        if measured:
            pairs.append(
                _outputs(trained, recording, [r for r in learned if r.turn % folds == fold])
            )
    r_squared = {}
    if measured:
        outputs, truth = np.concatenate(pairs, axis=1)
        misses = np.nanmean((outputs - truth) ** 2, axis=0) / np.nanvar(truth, axis=0)
        r_squared = dict(zip(trained.outputs, (1 - misses).tolist(), strict=True))
    return Evaluation(
        decoder=decoder,
        motions=motions,
        confusion=tally[:, :-1],
        counts=tally.sum(axis=1),
        delay_s=float(np.median(delays_s)),
        decision_s=float(np.median(costs_s)),
        folds=folds,
        simulated=recording.simulated,
        warnings=tuple(warnings),
        r_squared=r_squared,
    )


def _outputs(decoder: Decoder, recording: Recording, held: list[Repetition]) -> Array:
    """2 × decisions × columns: the outputs in these repetitions, and the measured target."""
    assert recording.target is not None
    unseen = np.zeros(len(recording.emg), bool)
    for repetition in held:
        unseen[repetition.cued] = True
    decisions = [one for one in decoder.decode(recording) if unseen[one.sample - 1]]
    truth = recording.target[[one.sample - 1 for one in decisions]]
    return np.array([[one.levels for one in decisions], truth])


def _one_site(decoder: Decoder) -> list[Problem]:
    if not decoder.controls or len(decoder.controls.sites) > 1:
        return []
    cause = (
        "With one site, the person chooses the direction by how they tense, which a calibration "
        "does not show. Only the figures for rest mean anything."
    )
    return [Problem(cause, kind="one site")]


def _decide(decoder: Decoder, recording: Recording, repetition: Repetition) -> list[str]:
    start, stop, rate_hz = repetition.active.start, repetition.active.stop, recording.rate_hz
    window_s = decoder.window_s
    first = max(0, start - round(max(LEAD_S, window_s) * rate_hz))
    scored = start + min(max(GRACE_S, window_s) * rate_hz, (stop - start) / 2)
    decisions = decoder.stream().push(recording.emg[first:stop])
    return [decision.motion for decision in decisions if first + decision.sample >= scored]


def _delays(
    decoder: Decoder, recording: Recording, held: list[Repetition], seed: int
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
