"""The sections on learning: a session's curves, and a study's."""

import math
from collections import Counter

from avatar.analysis import measures as m
from avatar.analysis.derived import repeats_takes
from avatar.analysis.findings import learning_slopes
from avatar.analysis.intervals import Estimate
from avatar.analysis.learning import ALPHA, FASTEST, FEWEST_TRIALS, Learning, pooled_slope
from avatar.analysis.pages.page import Cell, Section
from avatar.analysis.pages.wording import subject_of_trials
from avatar.analysis.plots import scores
from avatar.analysis.progress import IMPROVING, WORSENING
from avatar.analysis.study import Experiment, learning_by_motion
from avatar.analysis.words import MISSING, capital, counted, figures, listed, number, p_value
from avatar.sessions import Session

MOTIONS_ACROSS, MOST_PANELS = 6, 24
LEARNING_NOTE = (
    "A positive a with a positive b is a time that falls toward c. With no clear trend the times "
    "do not determine a, b and c, so none is given. By chance alone, about one motion in 30 shows "
    "a trend."
)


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
    if not fit.b_interval:
        return [(MISSING, "")] * 3
    low, high = fit.b_interval
    straight, sudden = low < 0 < high, high >= FASTEST - 1e-6
    span = f"{number(low, 3)} or more" if sudden else f"{number(low, 3)} to {number(high, 3)}"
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
        tables = math.ceil(len(one.motions) / MOTIONS_ACROSS)
        across = math.ceil(len(one.motions) / tables)  # evenly, so that none has a lone column
        for first in range(0, len(one.motions), across):
            motions = one.motions[first : first + across]
            section.table(
                f"The learning rate b under {condition}, with its 95% interval, where the times "
                "show a trend. The word, not the sign of b, gives the direction.",
                ("Subject", *motions),
                ((subject, *(_rate(own.get(name)) for name in motions)) for subject, own in fits),
            )
    if unfitted:
        section.say(f"Under {listed(unfitted)}, no motion has the six times that a curve needs.")


def _rate(fit: Learning | None) -> Cell:
    if not (fit and fit.p):
        return "", "too few trials"
    if fit.b is None:
        return "", fit.trend
    _, (rate, span), _ = learning_cells(fit)
    return f"{fit.trend} {rate}", span
