"""The report of one person over weeks."""

from collections.abc import Sequence

from avatar.analysis import measures as m
from avatar.analysis.incidents import TRAINED_ON, incidents
from avatar.analysis.origin import LIVE, is_replay, origin_caveats, origin_of, started_at
from avatar.analysis.pages.overview import overview_html
from avatar.analysis.pages.page import Cell, Page, day
from avatar.analysis.pages.trends import strain, trends
from avatar.analysis.plots import weeks
from avatar.analysis.progress import (
    FEWEST_SESSIONS,
    UNCLEAR,
    Progress,
    Series,
    is_game,
    progress_of,
)
from avatar.analysis.summary import best_and_hardest, motion_summaries
from avatar.analysis.words import MISSING, counted, duration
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
        trends(page.section(first.title + since, first.origin), group)
    if progress.practised:
        origin = _origins(progress.practised)
        page.section("Practice time", origin).figure(
            "practice",
            "Time in exercises, tests, games and free practice, without pauses or replays.",
            lambda: weeks.practice(progress.practice_by_day_s),
        )
    made = [session for session in sessions if not is_replay(session.info)]
    if own := [session for session in made if origin_of(session.info) == LIVE] or made:
        strain(page.section("Fatigue, effort and pain", _origins(own)), own)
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
        if (note := session.info.notes) and not is_replay(session.info):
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
