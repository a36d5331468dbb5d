"""A course of several weeks is shown and changed as one."""

from datetime import date

import pytest

from avatar.sessions.courses import courses_in, current_part, edited, lasting, locked_with, shifted
from avatar.sessions.plans import lock_for
from avatar.sessions.templates import load_template

MONDAY = date(2026, 3, 2)


@pytest.fixture
def course():
    return load_template("before-fitting").starting(MONDAY)


def spans(course):
    return [(f"{plan.first_day:%d %b}", f"{plan.last_day:%d %b}") for plan in course]


def test_only_plans_that_follow_each_other_make_a_course(course):
    others = load_template("everyday-hand").starting(MONDAY)
    again = load_template("before-fitting").starting(MONDAY)
    assert [len(each) for each in courses_in(course + others + again)] == [4, 1, 1, 4]
    days = date(2026, 1, 1), date(2026, 3, 8), date(2026, 3, 9), date(2027, 1, 1)
    assert [current_part(course, day) for day in days] == [0, 0, 1, 3]


def test_the_weeks_stay_end_to_end(course):
    assert spans(lasting(shifted(course, 1), 1, 2)) == [
        ("03 Mar", "09 Mar"),
        ("10 Mar", "23 Mar"),
        ("24 Mar", "30 Mar"),
        ("31 Mar", "06 Apr"),
    ]


def test_days_note_and_lock_are_shared_and_the_goal_is_not(course):
    changed = locked_with(edited(course, 2, days=(1,), note="Gently", goal="Mine"), "42")
    assert {(plan.days, plan.note) for plan in changed} == {((1,), "Gently")}
    assert [plan.goal == "Mine" for plan in changed] == [False, False, True, False]
    assert all(plan.lock == lock_for(plan, "42") for plan in changed)
    assert not any(plan.lock for plan in locked_with(changed, ""))
