"""Days prescribed and practised, pain, and the therapist's first page."""

import re
from datetime import date

import pytest
from msgspec.structs import replace

from avatar.analysis.pages.overview import overview_html
from avatar.analysis.progress import progress_of
from avatar.sessions.pain import pain_alerts
from avatar.sessions.people import add_person, sessions_in
from avatar.sessions.plans import Plan, Step, save_plan
from avatar.sessions.schedule import prescribed_days, steps_done
from avatar.sessions.templates import load_template
from avatar.storage.settings import presets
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
    assert steps_done(PLAN, infos, date(2026, 3, 4)) == {1}
    assert steps_done(PLAN, infos, date(2026, 3, 5)) == set()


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


def test_the_first_page_names_a_step_that_was_never_done(sat):
    save_plan(sat.person, replace(PLAN, steps=(*PLAN.steps, Step("clothespins"))))
    sat.person.changed(results_until=date(2026, 3, 14))
    sat(2, plan="a", plan_step=1), sat(4, plan="a", plan_step=2)
    sessions = sessions_in(sat.person.folder)
    assert "Always left out: Clothespins." in overview_html(sessions, progress_of(sessions))
