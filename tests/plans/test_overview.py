"""Days prescribed and practised, pain, and the therapist's first page."""

import errno
import os
import re
from datetime import date, datetime, timedelta

import pytest
from msgspec.structs import replace

from avatar.analysis.pages.subject import overview_html
from avatar.analysis.progress import overview_of, progress_of
from avatar.base.settings import presets
from avatar.clinic.courses import load_template
from avatar.clinic.pain import pain_alerts
from avatar.clinic.people import add_person, sessions_in
from avatar.clinic.plans import Plan, Step, day_under_way, prescribed_days, save_plan, steps_by_day
from avatar.sessions.info import annotate, read_info
from avatar.workflows.plans import Today, rate
from avatar.workflows.visit import Visit
from tests.analysis.made import OPEN, make

MONDAY = date(2026, 3, 2)
PLAN = Plan(
    "Mornings", (Step(), Step()), id="a", goal="Hold a <cup>", days=(0, 2, 4), first_day=MONDAY
)


@pytest.fixture
def sat():
    """Stores a session of Ana's on a day of March 2026."""
    person = add_person("Ana")

    def on(day, hour=10, **info):
        folder = person.folder / "sessions" / f"{day:02}-{hour}"
        started = f"2026-03-{day:02}T{hour}:00:00+01:00"
        return make(folder, [(OPEN, "oo", "completed")], started=started, **info).info

    on.person = person
    return on


def test_every_template_gives_plans_and_the_course_lasts_four_weeks():
    assert all(load_template(name).starting(MONDAY) for name in presets("plans"))
    days = prescribed_days(
        load_template("before-fitting").starting(date(2026, 3, 4)), MONDAY, date(2026, 6, 1)
    )
    assert (len(days), min(days), max(days)) == (20, date(2026, 3, 4), date(2026, 3, 31))


def test_only_finished_steps_of_today_count_as_done(sat):
    infos = [
        sat(2, plan="a", plan_step=2),
        sat(4, plan="a", plan_step=1),
        sat(4, 11, plan="a", plan_step=2, status="interrupted"),
        sat(4, 12, plan="other", plan_step=2),
    ]
    assert steps_by_day(PLAN, infos) == {date(2026, 3, 2): {2}, date(2026, 3, 4): {1}}


@pytest.mark.parametrize(
    ("second", "step", "days"),
    [
        ("03T00:03", 2, {2: {1, 2}}),  # Monday's plan
        ("04T00:03", 2, {4: {1, 2}}),  # begun on Tuesday, when it is not due
        ("03T09:00", 2, {2: {1}, 3: {2}}),
        ("03T00:03", 1, {2: {1}, 3: {1}}),  # begun anew
    ],
)
def test_a_plan_done_across_midnight_counts_whole_on_one_day(sat, second, step, days):
    eve = f"2026-03-0{int(second[:2]) - 1}T23:58:00+01:00"
    first = replace(sat(2, plan="a", plan_step=1), started=eve)
    then = replace(first, started=f"2026-03-{second}:00+01:00", plan_step=step)
    assert {day.day: steps for day, steps in steps_by_day(PLAN, [then, first]).items()} == days
    assert day_under_way(PLAN, [first], datetime.fromisoformat(then.started)).day == (
        max(days) if step == 2 else 2
    )


def test_high_pain_and_a_sharp_rise_are_alerts_for_each_kind_apart(sat):
    ratings = [(2, 6), (4, None), (None, 7), (7, 1), (1, 4), (None, 6)]
    infos = [
        sat(day, pain_rating=a, phantom_pain_rating=b) for day, (a, b) in enumerate(ratings, 2)
    ]
    assert [(a.started.day, a.kind, a.before) for a in pain_alerts(infos[::-1])] == [
        (4, "phantom_pain_rating", 6),
        (5, "pain_rating", 4),
        (6, "phantom_pain_rating", 1),
    ]


def test_the_first_page_counts_missed_days_and_no_calibration_and_leads_with_pain(sat):
    save_plan(sat.person, PLAN)
    sat.person.changed(results_until=date(2026, 3, 14))
    sat(2, plan="a", plan_step=1), sat(2, 11, plan="a", plan_step=2), sat(3)
    sat(6, plan="a", plan_step=1, phantom_pain_rating=8)
    sat(4, settings={"task": "calibration"})
    sessions = sessions_in(sat.person.folder)
    html = overview_html(sessions, progress_of(sessions)).partition("</style>")[2]
    text = " ".join(re.sub(r"<[^>]+>", " ", html).split())
    assert "Practised on 2 of 6 prescribed days. Also on 1 other day." in text
    assert "Days with every step done: Mornings – 1 of 6." in text
    assert "left out" not in text
    assert text.index("6 March 2026: Phantom pain, 8 of 10.") < text.index("Hold a &lt;cup&gt;")
    assert html.count('<td class="missed">') == 4 and html.count('<td class="hurt">') == 1


def test_a_step_that_pain_stopped_is_not_called_left_out(sat):
    save_plan(sat.person, PLAN)
    sat(2, plan="a", plan_step=1, pain_rating=8)
    sessions = sessions_in(sat.person.folder)
    assert overview_of(sessions, progress_of(sessions)).never_done == ()


def test_the_first_page_names_a_step_that_was_never_done(sat):
    save_plan(sat.person, replace(PLAN, steps=(*PLAN.steps, Step("clothespins"))))
    sat.person.changed(results_until=date(2026, 3, 14))
    sat(2, plan="a", plan_step=1), sat(4, plan="a", plan_step=2)
    sessions = sessions_in(sat.person.folder)
    assert "Always left out: Clothespins." in overview_html(sessions, progress_of(sessions))


def at(person, moment, **info):
    folder = person.folder / "sessions" / f"{moment:%Y%m%d%H%M}"
    started = moment.astimezone().isoformat(timespec="seconds")
    return make(folder, [(OPEN, "oo", "completed")], started=started, **info).folder


def test_pain_counts_from_when_it_is_rated_and_not_from_the_steps_start():
    ana = add_person("Ana")
    folder = at(ana, datetime.now().replace(hour=23, minute=58) - timedelta(1))
    assert rate(ana, folder, "pain_rating", 9) == (True, None) and Today(Visit(ana)).hurt
    [alert] = pain_alerts([read_info(folder)])
    assert alert.at.date() == date.today()
    assert rate(ana, folder, "pain_rating", None) == (False, None) and not Today(Visit(ana)).hurt


def test_pain_just_before_midnight_still_asks_for_a_rest_after_it():
    eve = datetime(2026, 3, 2, 23, 59).astimezone()
    annotate(folder := at(add_person("Ana"), eve), eve, pain_rating=9)
    [alert] = pain_alerts([read_info(folder)])
    assert [alert.stops_training(eve + timedelta(hours=h)) for h in (0.1, 8)] == [True, False]


@pytest.mark.parametrize("ratings", [[9], [1, 5]])
def test_pain_stops_the_plan_on_a_full_disk_and_is_stored_when_there_is_room(monkeypatch, ratings):
    def full(_file):
        raise OSError(errno.ENOSPC, "No space left on device")

    ana = add_person("Ana")
    folders = [at(ana, datetime.now() - timedelta(minutes=9 - n)) for n in ratings]
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        for folder, rating in zip(folders, ratings, strict=True):
            stop, unsaved = rate(ana, folder, "pain_rating", rating)
        assert stop and "No space" in unsaved.plain and Today(Visit(ana)).hurt
        assert read_info(folder).pain_rating is None
    assert Today(Visit(ana)).hurt and read_info(folder).pain_rating == rating


def test_a_session_dated_a_year_ahead_hides_no_rating():
    ana = add_person("Ana")
    at(ana, datetime.now() + timedelta(365), pain_rating=7)
    rate(ana, at(ana, datetime.now()), "pain_rating", 9)
    sessions = sessions_in(ana.folder)
    overview = overview_of(sessions, progress_of(sessions))
    assert (overview.latest_alert.rating, overview.pain["pain_rating"][-1]) == (9, 9)
    assert overview.last == date.today()
