"""A course of several weeks is shown and changed as one."""

from datetime import date

import pytest

from avatar.clinic.courses import (
    change_course,
    courses_in,
    current_part,
    deleted,
    edited,
    lasting,
    load_template,
    locked_with,
    place_of,
    shifted,
)
from avatar.clinic.people import add_person
from avatar.clinic.plans import Step, load_plans, lock_for, save_plan
from decoders import InputError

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


def test_two_windows_on_one_course_undo_nothing_of_each_other(course):
    save_plan(ana := add_person("Ana"), *course)
    change_course(ana, course, lambda stored: edited(stored, 0, steps=stored[0].steps[:1]))
    both = change_course(ana, course, lambda stored: edited(stored, 0, days=(5,)))
    assert (len(both[0].steps), both[3].days) == (1, (5,)) and load_plans(ana)[0] == both


@pytest.mark.parametrize("other", [deleted, lambda course: locked_with(course, "42")])
def test_a_course_that_another_window_has_deleted_or_locked_stays_so(course, other):
    save_plan(ana := add_person("Ana"), *course)
    stored = change_course(ana, course, other)
    with pytest.raises(InputError, match="another window"):
        change_course(ana, course, lambda stored: edited(stored, 0, days=(5,)))
    assert load_plans(ana, with_deleted=True)[0] == stored


def test_a_step_is_followed_to_where_another_window_has_moved_it():
    one, other = Step(), Step("catch")
    assert (place_of(other, 2, [one, other]), place_of(one, 2, [one, other, one])) == (1, 2)
    with pytest.raises(InputError, match="another window"):
        place_of(other, 0, [one])
