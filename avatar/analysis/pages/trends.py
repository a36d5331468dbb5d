"""The sections of a person's report that follow them from session to session."""

from collections.abc import Sequence
from functools import partial

from avatar.analysis import measures as m
from avatar.analysis.activity import fatigue_of
from avatar.analysis.fatigue import LOWEST_RATE_HZ, RECENT
from avatar.analysis.intervals import Estimate
from avatar.analysis.origin import started_at
from avatar.analysis.pages.page import Cell, Section, day, side_by_side, with_interval
from avatar.analysis.pages.recorded import RATINGS
from avatar.analysis.pages.wording import subject_of_trials
from avatar.analysis.plots import weeks
from avatar.analysis.progress import (
    FEWEST_SESSIONS,
    Group,
    Series,
)
from avatar.analysis.words import MISSING, capital, counted, duration, listed, number
from avatar.sessions import Session


def trends(section: Section, group: Group) -> None:
    """Each measure over comparable sessions, and the latest session by motion."""
    if settings := group.series[0].settings:
        section.say(f"{counted(len(group.sessions), 'session')} with: {settings}.")
    if len(group.sessions) == 1:
        _single(section, group)
        return
    caption = "Each session's mean over its trials, with its 95% interval."
    section.figure("trends", caption, partial(weeks.trends, group.series[:6]))
    section.table(
        f"With 95% intervals beneath. A trend takes {FEWEST_SESSIONS} sessions, and a change whose "
        "interval leaves out 0.",
        ("Measure", "Trend", "Sessions", "First", "Latest", "Change per session"),
        map(_trend_row, group.series),
        words=2,
    )
    last, measures = group.sessions[-1], [series.measure for series in group.series[:4]]
    groups = m.by_motion(m.scored_trials(last), last.info.protocol.motions)
    first = m.by_motion(m.scored_trials(group.sessions[0]))

    def cell(measure: m.Metric, name: str) -> Cell:
        now, then = measure.over(groups[name]), measure.over(first.get(name, []))
        before = f"was {measure.bare(then.value)}" if then else ""
        return measure.bare(now.value if now else None), before

    section.table(
        "The latest session in detail, with the first beneath.",
        (capital(subject_of_trials(m.scoring_of(last))), *(one.heading for one in measures)),
        ((name, *(cell(measure, name) for measure in measures)) for name in groups),
    )


def _single(section: Section, group: Group) -> None:
    [session] = group.sessions
    trials, noun = m.scored_trials(session), capital(subject_of_trials(m.scoring_of(session)))
    groups = m.by_motion(trials, session.info.protocol.motions)
    for measures in side_by_side([series.measure for series in group.series]):
        rows: list[list[Cell]] = [["all", *(with_interval(k, k.over(trials)) for k in measures)]]
        for name, own in groups.items() if len(groups) > 1 else ():
            rows.append([name, *(one.bare(one.value(own)) for one in measures)])
        section.table(
            f"The only session so far, on {day(started_at(session))}, with 95% intervals beneath.",
            (noun, *(measure.heading for measure in measures)),
            rows,
        )


def _trend_row(series: Series) -> list[Cell]:
    measure, slope = series.measure, series.slope
    ends = [series.points[0], series.points[-1]]
    digits = measure.digits + 1
    change: Cell = MISSING
    if slope and slope.low is not None and slope.high is not None:
        value, low, high = (
            number(v * measure.scale, digits, True) for v in (slope.value, slope.low, slope.high)
        )
        change = value, f"{low} to {high}"
    return [
        measure.heading,
        series.trend if slope else "too few sessions",
        str(len(series.points)),
        *(with_interval(measure, Estimate(p.value, p.trials, None, p.low, p.high)) for p in ends),
        change,
    ]


def strain(section: Section, sessions: Sequence[Session]) -> None:
    """Fatigue, and the person's own ratings of effort and pain."""
    found = [(session, fatigue_of(session)) for session in sessions]
    changes = [(started_at(s), f.change) for s, f in found if f.change is not None]
    tired = [
        f"{day(started_at(s))} (after {duration(f.tired_at_s)})" for s, f in found if f.tired_at_s
    ]
    if changes:
        signs = f"It showed on {listed(tired)}." if tired else "None showed a lasting sign of it."
        section.say(f"Fatigue could be measured in {counted(len(changes), 'session')}. {signs}")
    elif any(fatigue.usable for _session, fatigue in found):
        section.say(
            "Fatigue has not been measured yet. The signal is good enough, but it takes one "
            f"exercise, Motion Test or calibration in which motions are repeated, {RECENT} times "
            "in all."
        )
    elif all(session.info.envelope for session in sessions):
        section.say("Fatigue cannot be measured with envelope sensors: it takes raw EMG.")
    else:
        section.say(
            f"Fatigue cannot be measured: it takes raw EMG at {LOWEST_RATE_HZ:g} Hz or more."
        )
    ratings = {
        name: pairs
        for name, key in RATINGS.items()
        if (
            pairs := [
                (started_at(session), rating)
                for session in sessions
                if (rating := getattr(session.info, key)) is not None
            ]
        )
    }
    if changes or ratings:
        caption = "A tiring muscle's median frequency falls within a session. " * bool(changes)
        caption += "Ratings are the subject's own, given after the session." * bool(ratings)
        section.figure("strain", caption.strip(), lambda: weeks.strain(changes, ratings))
