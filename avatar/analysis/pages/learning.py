"""The sections on learning: a session's curves, and a study's."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from avatar.analysis import measures as m
from avatar.analysis.derived_columns import repeats_takes
from avatar.analysis.learning import ALPHA, FEWEST_TRIALS, Learning, pooled_slope
from avatar.analysis.measures import Estimate
from avatar.analysis.pages.page import Cell, Section, subject_of_trials
from avatar.analysis.plots import session as scores
from avatar.analysis.progress import IMPROVING, UNCLEAR, WORSENING
from avatar.analysis.study import Experiment, learning_by_motion, learning_slopes
from avatar.analysis.words import MISSING, capital, counted, figures, listed, number, p_value
from avatar.sessions import Session

MOTIONS_ACROSS, MOST_PANELS = 6, 24
LEARNING_NOTE = (
    "A positive a with a positive b is a time that falls toward c. With no clear trend the times "
    "hardly determine a, b and c, as the interval of b shows. By chance alone, about one motion in "
    "30 shows a trend."
)
Fits = Sequence[tuple[str, Mapping[str, Learning]]]  # each subject's, by motion


def in_session(section: Section, session: Session, trials: list[m.Trial]) -> None:
    """The pooled slope, and a curve for each motion."""
    scoring, order = m.scoring_of(session), session.info.protocol.motions
    measure = next((one for one in scoring.measures if one.key == m.COMPLETION_TIME.key), None)
    if not measure:
        return
    if not measure.values(trials):
        section.say("No trial was completed, so there are no times to follow.")
        return
    if repeats_takes(trials):
        section.say("A recording cannot learn, so no curve is fitted.")
        return
    if slope := pooled_slope(trials):
        section.say(
            f"By the slope pooled over all trials, {measure.label.lower()} changed by "
            f"{slope_text(slope)} in ten trials."
        )
    if max(map(len, m.by_motion(trials).values()), default=0) < FEWEST_TRIALS:
        section.say(
            f"A trend needs {FEWEST_TRIALS} completed trials, and no motion was asked for that "
            "often. All trials are therefore taken together, in their order."
        )
        trials = [trial | {"motion": "all trials"} for trial in trials]
    groups, fits = m.by_motion(trials, order), learning_by_motion(trials, order)
    if len(groups) <= MOST_PANELS:
        caption = f"{measure.label} by repetition. A curve is drawn only where there is a trend."
        section.figure("learning", caption, lambda: scores.learning(groups, fits, measure))
    section.table(
        f"Fits of y = a·exp(−b·x) + c, with 95% intervals beneath. {LEARNING_NOTE}",
        (
            capital(subject_of_trials(scoring)),
            "Trend",
            "Times",
            "p",
            "a (s)",
            "b",
            "c (s)",
            "First to last (s)",
        ),
        (
            (name, fit.trend, str(fit.count), p_value(fit.p), *learning_cells(fit), _change(fit))
            for name, fit in fits.items()
        ),
        words=2,
    )


def slope_text(slope: Estimate) -> str:
    """A change of the logarithm of a time, in percent and with its interval."""
    value, low, high = (
        None if v is None else 100 * math.expm1(v) for v in (slope.value, slope.low, slope.high)
    )
    span = f" (95% interval {number(low, 1, True)} to {number(high, 1, True)})"
    return f"{number(value, 1, True)}%{span * (low is not None)}"


def learning_cells(fit: Learning) -> list[tuple[str, str]]:
    """a, b and c. Where b may be 0 the curve is a line, along which a and c trade freely."""
    if not (fit.b_interval and fit.b_open):
        return [(MISSING, "")] * 3
    low, high = fit.b_interval
    straight, sudden = low < 0 < high, any(fit.b_open)
    span = {
        (False, False): f"{number(low, 3)} to {number(high, 3)}",
        (False, True): f"{number(low, 3)} or more",
        (True, False): f"{number(high, 3)} or less",
        (True, True): "any value",
    }[fit.b_open]
    return [
        (figures(fit.a), "undetermined" * (straight or sudden)),
        (number(fit.b, 3), span),
        (figures(fit.c), "undetermined" * straight),
    ]


def _change(fit: Learning) -> Cell:
    if not fit.change_interval:
        return MISSING
    return number(fit.change, signed=True), m.COMPLETION_TIME.span(*fit.change_interval)


def in_study(section: Section, one: Experiment) -> None:
    """The pooled slope of each condition, and each subject's curves."""
    if all(measure.key != m.COMPLETION_TIME.key for measure in one.scoring.measures):
        return
    if all(repeats_takes(d.trials) for d in one.digests):
        section.say("A recording cannot learn, so no curve is fitted.")
        return
    section.table(
        "The pooled slope: how completion time changed in ten trials. Each subject gives one slope "
        "over all their motions, and these are averaged. It shows learning that is too slight for "
        "single fits.",
        ("Condition", "Subjects", "Change in ten trials"),
        ((name, str(e.count), slope_text(e)) for name, e in learning_slopes(one).items()),
    )
    unfitted = []
    for condition in one.conditions:
        fits = [
            (d.info.subject, learning_by_motion(d.trials, one.motions))
            for d in one.under(condition)
        ]
        if not (words := Counter(f.trend for _, own in fits for f in own.values() if f.p)):
            unfitted.append(condition)
            continue
        section.say(
            f"Under {condition}, of {counted(words.total(), 'fit')}, {words[IMPROVING]} showed "
            f"improving and {words[WORSENING]} worsening times. Chance alone would give about "
            f"{ALPHA * words.total():.1f} such trends."
        )
        rate = (
            f"Learning trend under {condition}: the learning rate b of y = a·exp(−b·x) + c, for "
            "each subject and motion, as in Tables 1 and 2 of Antuvan et al. (2016). Beneath: its "
            "95% interval and the trend. The word, not the sign of b, gives the direction."
        )
        _by_subject(section, rate, one.motions, fits, _rate)
        plain = (
            f"The same times under {condition}, fitted with y = a·exp(k·x): k and its 95% "
            "interval. As in the paper's tables, a negative value is learning."
        )
        _by_subject(section, plain, one.motions, fits, _plain_rate)
    if unfitted:
        section.say(f"Under {listed(unfitted)}, no motion has the six times that a curve needs.")


def _by_subject(
    section: Section, caption: str, every: list[str], fits: Fits, cell: Callable[[Learning], Cell]
) -> None:
    """A row for each subject and a column for each motion, in as many tables as they need."""
    tables = math.ceil(len(every) / MOTIONS_ACROSS)
    across = math.ceil(len(every) / tables)  # evenly, so that none has a lone column
    for first in range(0, len(every), across):
        motions, none = every[first : first + across], Learning(UNCLEAR, 0)
        rows = ((name, *(cell(own.get(one, none)) for one in motions)) for name, own in fits)
        section.table(caption, ("Subject", *motions), rows)


def _rate(fit: Learning) -> Cell:
    if fit.b is None:
        return MISSING, "too few completed"
    _, (rate, span), _ = learning_cells(fit)
    return rate, f"{span}\n{fit.trend}"


def _plain_rate(fit: Learning) -> Cell:
    if not fit.k_interval:
        return MISSING
    return number(fit.k, 4), " to ".join(number(end, 4) for end in fit.k_interval)
