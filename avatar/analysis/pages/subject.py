"""The report of one person over weeks. Its first page stands alone, in the user's language."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import partial

import jinja2

import assets
from avatar.analysis import measures as m
from avatar.analysis.caveats import (
    LIVE,
    TRAINED_ON,
    incidents,
    is_replay,
    origin_caveats,
    origin_of,
    started_at,
)
from avatar.analysis.measures import Estimate
from avatar.analysis.muscles import LOWEST_RATE_HZ, RECENT, fatigue_of
from avatar.analysis.pages.page import (
    Cell,
    Page,
    Section,
    day,
    side_by_side,
    subject_of_trials,
    with_interval,
)
from avatar.analysis.pages.session import RATINGS
from avatar.analysis.plots import progress
from avatar.analysis.plots import progress as weeks
from avatar.analysis.progress import (
    FEWEST_SESSIONS,
    IMPROVING,
    UNCLEAR,
    WORSENING,
    Group,
    Overview,
    Progress,
    Series,
    is_game,
    overview_of,
    progress_of,
)
from avatar.analysis.summary import best_and_hardest, motion_summaries
from avatar.analysis.words import MISSING, capital, counted, duration, listed, number
from avatar.base.language import ENGLISH, date_text, language, translate
from avatar.clinic.pain import KINDS
from avatar.clinic.results_file import gap_words
from avatar.sessions import Session
from decoders.phrases import _, join, named, ngettext

MOST_ALERTS, MOST_PLANS = 4, 6
SPARK = (150, 40)  # the size of a trend's line


def overview_html(sessions: Sequence[Session], progress: Progress) -> str:
    """The page as HTML, for one person's sessions, oldest first."""
    overview = overview_of(sessions, progress)
    folder = jinja2.FileSystemLoader(assets.FOLDER / "reports", encoding="utf-8")
    templates = jinja2.Environment(
        loader=folder,
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=translate,
    )
    first, last = (date_text(day, "yMMMMd") for day in (overview.first, overview.last))
    return templates.get_template("overview.html").render(
        language=language(),
        name=sessions[0].info.subject,
        period=first if first == last else _("{first} to {last}", first=first, last=last),
        origins=list(map(named, overview.origins)),
        alerts=[alert.words for alert in overview.alerts[::-1][:MOST_ALERTS]],
        goals=list(map(named, overview.goals[-4:])),
        practice=_practice(overview),
        plans=_plans(overview),
        weekdays=[date_text(date(2024, 1, day), "E") for day in range(1, 8)],
        weeks=_weeks(overview),
        trends=[_trend(series) for series in overview.trends],
        pain=[_pain(kind, ratings) for kind, ratings in overview.pain.items()],
        words={
            "kind": _("Progress report"),
            "alerts": _("Pain to talk about"),
            "goals": _("Goals"),
            "no_goals": _("No goal has been set."),
            "practice": _("Practice"),
            "done": _("Practised, with the minutes"),
            "missed": _("Prescribed, and not practised"),
            "trends": _("How it is going"),
            "no_trends": _("No test or whole game has been finished yet."),
            "pain": _("Pain"),
            "footer": _footer(),
        },
    )


def _footer() -> str:
    scope = _(
        "These are virtual tasks. Nobody has shown that they carry over to a real prosthesis."
    )
    foreign = _("This page is a machine translation. The details that follow are in English.")
    return join([scope, foreign if language() != ENGLISH else ""])


def _practice(overview: Overview) -> str:
    practised, prescribed = set(overview.practice_s), overview.prescribed
    if not prescribed:
        said = [ngettext("Practised on {count} day.", "Practised on {count} days.", len(practised))]
    else:
        said = [
            ngettext(
                "Practised on {done} of {count} prescribed day.",
                "Practised on {done} of {count} prescribed days.",
                len(prescribed),
                done=len(practised & prescribed),
            )
        ]
        if others := len(practised - prescribed):
            said.append(
                ngettext("Also on {count} other day.", "Also on {count} other days.", others)
            )
    total = duration(sum(overview.practice_s.values()))
    said.append(_("In all: {time}. Calibrations and checks are not counted.", time=total))
    return join([*said, gap_words(overview.missing)])


def _plans(overview: Overview) -> str:
    each = [
        join(["\n", named(name), " – ", _("{done} of {total}", done=done, total=due)], "")
        for name, done, due in overview.plans[-MOST_PLANS:]
    ]
    said = [_("Days with every step done: {plans}.", plans=join(each, ","))] if each else []
    if overview.never_done:
        said.append(_("Always left out: {steps}.", steps=join(overview.never_done, ", ")))
    return join(said, "\n")


def _weeks(overview: Overview) -> list[tuple[str, list[tuple[str, str]]]]:
    """A row a week: its first day, and for each day a style and a text."""

    hurt = {alert.started.date() for alert in overview.alerts}

    def cell(day: date) -> tuple[str, str]:
        if day in overview.practice_s:
            return "hurt" if day in hurt else "done", str(
                max(1, round(overview.practice_s[day] / 60))
            )
        return ("missed", "×") if day in overview.prescribed else ("free", "")

    monday = overview.first - timedelta(overview.first.weekday())
    mondays = [
        monday + timedelta(7 * week) for week in range((overview.last - monday).days // 7 + 1)
    ]
    return [
        (date_text(day, "MMMd"), [cell(day + timedelta(n)) for n in range(7)]) for day in mondays
    ]


def _trend(series: Series) -> dict[str, object]:
    measure, values = series.measure, [point.value for point in series.points[-30:]]
    first, last = (measure.text(series.points[end].value) for end in (0, -1))
    course = last if first == last else _("From {first} to {last}", first=first, last=last)
    verdicts = {
        IMPROVING: (_("Getting better"), "better"),
        WORSENING: (_("Getting worse"), "worse"),
    }
    unclear = _("No clear change") if series.slope else _("Too soon for a trend")
    verdict, style = verdicts.get(series.trend, (unclear, ""))
    low, span = min(values), max(values) - min(values)
    points = [
        (
            round(5 + (SPARK[0] - 10) * index / max(len(values) - 1, 1), 1),
            round(SPARK[1] - 5 - (SPARK[1] - 10) * ((value - low) / span if span else 0.5), 1),
        )
        for index, value in enumerate(values)
    ]
    sessions = ngettext("{count} session", "{count} sessions", len(series.points))
    return {
        "title": join([named(series.title), measure.label], ": "),
        "course": join([course, sessions], " · "),
        "verdict": verdict,
        "style": style,
        "points": points,
    }


def _pain(kind: str, ratings: Sequence[int]) -> tuple[str, str]:
    if not ratings:
        return KINDS[kind], _("Not rated.")
    return KINDS[kind], _(
        "Latest {last} of 10; highest {most}.", last=ratings[-1], most=max(ratings)
    )


def trends(section: Section, group: Group) -> None:
    """Each measure over comparable sessions, and the latest session by motion."""
    if settings := group.series[0].settings:
        section.say(f"{counted(len(group.sessions), 'session')} with: {settings}.")
    if len(group.sessions) == 1:
        _single(section, group)
        return
    caption = "Each session's mean over its trials, with its 95% interval."
    section.figure("trends", caption, partial(progress.trends, group.series[:6]))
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
        section.figure("strain", caption.strip(), lambda: progress.strain(changes, ratings))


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
