"""The report of one person over weeks."""

from collections.abc import Sequence
from functools import partial

from avatar.analysis import measures as m
from avatar.analysis.activity import fatigue_of
from avatar.analysis.fatigue import LOWEST_RATE_HZ, RECENT
from avatar.analysis.incidents import TRAINED_ON, incidents
from avatar.analysis.intervals import Estimate
from avatar.analysis.origin import LIVE, is_replay, origin_caveats, origin_of, started_at
from avatar.analysis.pages.overview import overview_html
from avatar.analysis.pages.page import Cell, Page, Section, day, side_by_side, with_interval
from avatar.analysis.pages.recorded import RATINGS
from avatar.analysis.pages.wording import subject_of_trials
from avatar.analysis.plots import weeks
from avatar.analysis.progress import (
    FEWEST_SESSIONS,
    UNCLEAR,
    Group,
    Progress,
    Series,
    is_game,
    progress_of,
)
from avatar.analysis.summary import best_and_hardest, motion_summaries
from avatar.analysis.words import MISSING, capital, counted, duration, listed, number
from avatar.sessions import Session


def subject_page(sessions: Sequence[Session]) -> Page:
    """Trends, practice, strain and notes, and a list of the sessions."""
    sessions, progress = sorted(sessions, key=started_at), progress_of(sessions)
    days = dict.fromkeys(day(started_at(session)) for session in (sessions[0], sessions[-1]))
    page = Page(
        "Progress report",
        sessions[0].info.subject,
        (" to ".join(days), counted(len(sessions), "session")),
        list(dict.fromkeys(origin_of(session.info) for session in sessions)),
        _headline(progress),
        (
            ("Practice time", duration(progress.practice_s)),
            ("Days practised", str(len(progress.practice_by_day_s))),
            ("Sessions", str(len(progress.practised))),
            *(
                (f"{s.measure.label}, latest", s.measure.text(s.points[-1].value))
                for s in _leading(progress)
            ),
        ),
        _caveats(sessions, progress),
    )
    page.cover = overview_html(sessions, progress)
    for group in progress.groups:
        first = group.series[0]
        alike = sum(other.series[0].title == first.title for other in progress.groups) > 1
        since = f", from {day(first.points[0].date)}" * alike
        _trends(page.section(first.title + since, first.origin), group)
    if progress.practised:
        origin = _origins(progress.practised)
        page.section("Practice time", origin).figure(
            "practice",
            "Time in exercises, tests, games and free practice, without pauses or replays.",
            lambda: weeks.practice(progress.practice_by_day_s),
        )
    made = [session for session in sessions if not is_replay(session.info)]
    if own := [session for session in made if origin_of(session.info) == LIVE] or made:
        _strain(page.section("Fatigue, effort and pain", _origins(own)), own)
    page.section("Notes").table(
        "What was written down after each session.",
        ("When", "Note"),
        _notes(sessions),
        words=2,
    )
    page.section("Sessions").table(
        "Every session, oldest first.",
        ("When", "Task", "Remarks", "Length", "Completed"),
        map(_row, sessions),
        words=3,
    )
    return page


def _origins(sessions: Sequence[Session]) -> str:
    return "; ".join(dict.fromkeys(origin_of(session.info) for session in sessions))


def _when(session: Session) -> str:
    return f"{started_at(session):%Y-%m-%d\u00a0%H:%M}".replace("-", "\u2011")


def _notes(sessions: Sequence[Session]) -> list[tuple[str, str]]:
    """Each note once a day, since a plan gives its note to all of its sessions."""
    notes: dict[tuple[str, str], tuple[str, str]] = {}
    for session in sessions:
        if (note := session.info.note) and not is_replay(session.info):
            notes.setdefault((day(started_at(session)), note), (_when(session), note))
    return list(notes.values())


def _leading(progress: Progress) -> list[Series]:
    """The leading series of the latest test, or else game, of the person's own if any."""
    own = [g for g in progress.groups if g.sessions[0] in progress.practised]
    own.sort(key=lambda group: is_game(group.sessions[0]))
    series = own[0].series if own else ()
    timed = [s for s in series if s.measure in (m.TOTAL_TIME, m.DELAY)]
    return [*series[:1], *(timed or series[1:2])]


def _headline(progress: Progress) -> list[str]:
    if not progress.practised:
        return ["These sessions are all calibrations or replays, so they show no practice."]
    origin = _origins(progress.practised)
    said = [
        f"{duration(progress.practice_s)} of practice in "
        f"{counted(len(progress.practised), 'session')}, on "
        f"{counted(len(progress.practice_by_day_s), 'day')}{f' ({origin})' * (origin != LIVE)}."
    ]
    if not (leading := _leading(progress)):
        return [*said, "There is no finished trial of a test, nor a whole game, to follow yet."]
    said.append(f"Results in {leading[0].title}.")
    for series in leading:
        first, last = (series.measure.text(series.points[end].value) for end in (0, -1))
        course = last if first == last else f"from {first} to {last}"
        trend = f"; over {len(series.points)} sessions " + (
            "there is no clear trend" if series.trend == UNCLEAR else f"it is {series.trend}"
        )
        said.append(f"{series.measure.label}: {course}{trend * bool(series.slope)}.")
    latest = next(g for g in progress.groups if leading[0] in g.series).sessions[-1]
    if ranking := best_and_hardest(motion_summaries(latest)):
        said.append(ranking)
    if not leading[0].slope:
        said.append(f"It takes {FEWEST_SESSIONS} sessions with the same settings to judge a trend.")
    return said


def _caveats(sessions: Sequence[Session], progress: Progress) -> list[str]:
    said = list(dict.fromkeys(text for s in sessions for text in origin_caveats(s.info)))
    if len(_origins(sessions).split("; ")) > 1:
        said.insert(0, "These sessions are of several kinds. Each table and figure names its own.")
    if progress.replays:
        said.append(f"{counted(progress.replays, 'replay')}: listed, but not counted as practice.")
    tasks = [s for s in sessions if not (is_replay(s.info) or m.scoring_of(s).about.collects_emg)]
    if others := len(tasks) - len(progress.practised):
        said.append(f"{counted(others, 'session')} not made by a live person: not practice time.")
    if count := progress.short_games:
        said.append(f"{counted(count, 'session')} ended early: practice time, but in no trend.")
    for title in dict.fromkeys(g.series[0].title for g in progress.groups if g.series[0].settings):
        said.append(f"{title}: the settings changed, so its sessions are shown in separate series.")
    remarks = [incidents(session) for session in sessions]
    if count := sum(TRAINED_ON in own for own in remarks):
        said.append(f"In {counted(count, 'session')}: {TRAINED_ON}")
    if count := sum(map(bool, remarks)):
        said.append(
            f"{counted(count, 'session')} had interruptions or other remarks: see the list."
        )
    return said


def _trends(section: Section, group: Group) -> None:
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


def _strain(section: Section, sessions: Sequence[Session]) -> None:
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


def _row(session: Session) -> list[Cell]:
    trials, origin = m.scored_trials(session), origin_of(session.info)
    done = f"{sum(trial['completed'] for trial in trials)}\u00a0of\u00a0{len(trials)}"
    return [
        _when(session),
        (m.title_of(session), origin * (origin != LIVE)),
        " ".join(incidents(session)),
        duration(session.duration_s).replace(" ", "\u00a0"),
        done if trials else MISSING,
    ]
