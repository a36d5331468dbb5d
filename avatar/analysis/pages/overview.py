"""The first page of a person's report. It stands alone, and is in the user's language."""

from collections.abc import Sequence
from datetime import date, timedelta

import jinja2

import assets
from avatar.analysis.overview import Overview, overview_of
from avatar.analysis.progress import IMPROVING, WORSENING, Progress, Series
from avatar.analysis.words import duration
from avatar.sessions import Session
from avatar.sessions.pain import KINDS
from avatar.sessions.results_file import gap_words
from avatar.system.language import ENGLISH, date_text, language, translate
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
