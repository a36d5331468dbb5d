"""What the decoder decided while each motion was asked for."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from avatar.analysis.derived_columns import cell_number, end_of
from avatar.analysis.measures import scored_trials, scoring_of
from avatar.arm.motions import same_motion
from avatar.sessions import Session
from decoders.recording import REST, Array

_SLACK_S = 2e-6  # stored times have six decimals


@dataclass(frozen=True)
class TrialDecisions:
    """One trial's decisions, from its onset to its end. With no onset, from its cue."""

    asked: str
    decided: Counter[str]


@dataclass(frozen=True, eq=False)
class Matrix:
    """A confusion matrix.

    Each row of `shares` sums to 1: the mean over that motion's trials, weighed alike.
    """

    asked: tuple[str, ...]
    decided: tuple[str, ...]
    shares: Array


def between(time_s: Array, start_s: float, stop_s: float) -> slice:
    """The rows from `start_s` to `stop_s`, both included."""
    return slice(*np.searchsorted(time_s, (start_s - _SLACK_S, stop_s + _SLACK_S)))


def tallies_of(session: Session) -> list[TrialDecisions]:
    """Each scored trial's decisions, in tasks whose trials ask for one motion throughout."""
    scoring, found = scoring_of(session), []
    for trial in scored_trials(session) if scoring.about.one_motion and scoring.measures else []:
        asked, cue_s, end_s = trial.get("motion"), cell_number(trial, "cue_s"), end_of(trial)
        if not asked or cue_s is None or end_s is None:
            continue
        start_s = cell_number(trial, "onset_s") or cue_s + 2 * _SLACK_S
        rows = between(session.decisions["time_s"], start_s, end_s)
        decided: Counter[str] = Counter()
        for name, count in Counter(session.decisions["motion"][rows].tolist()).items():
            decided[asked if same_motion(name, asked) else name] += count
        if decided:
            found.append(TrialDecisions(asked, decided))
    return found


def counts_of(tallies: Iterable[TrialDecisions]) -> dict[tuple[str, str], int]:
    """How many decisions there were of each (asked, decided) pair."""
    counts: Counter[tuple[str, str]] = Counter()
    for tally in tallies:
        counts.update({(tally.asked, name): count for name, count in tally.decided.items()})
    return dict(counts)


def matrix_of(tallies: Sequence[TrialDecisions], order: Sequence[str] = ()) -> Matrix | None:
    """The confusion matrix, with the motions of `order` first. None without any trial."""
    if not tallies:
        return None
    cued = {tally.asked for tally in tallies}
    asked = tuple(name for name in dict.fromkeys((*order, *sorted(cued))) if name in cued)
    others = {name for tally in tallies for name in tally.decided} - {*asked, REST}
    decided = (*asked, *sorted(others), REST)
    shares = np.zeros((len(asked), len(decided)))
    for tally in tallies:
        row, total = shares[asked.index(tally.asked)], tally.decided.total()
        for name, count in tally.decided.items():
            row[decided.index(name)] += count / total
    return Matrix(asked, decided, shares / shares.sum(axis=1, keepdims=True))


def worst_mix_up(matrix: Matrix) -> tuple[str, str, float]:
    """The motion asked for, the wrong decision and its share: the largest off the diagonal."""
    wrong = matrix.shares * (1 - np.eye(*matrix.shares.shape))
    row, column = np.unravel_index(wrong.argmax(), wrong.shape)
    return matrix.asked[row], matrix.decided[column], float(wrong[row, column])
