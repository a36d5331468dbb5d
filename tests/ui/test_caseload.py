from datetime import date, timedelta

from avatar.clinic.people import add_person
from avatar.clinic.plans import Plan, Step, save_plan
from avatar.ui import routes
from tests.analysis.made import OPEN, make


def person_with(name, completed=(4,), **info):
    """A session a day up to yesterday, each with so many of eight trials completed."""
    person = add_person(name)
    for ago, count in enumerate(reversed(completed), 1):
        trials = [(OPEN, "oo", "completed")] * count + [(OPEN, "oo", "timeout")] * (8 - count)
        started = f"{date.today() - timedelta(ago)}T10:00:00+00:00"
        make(person.folder / "sessions" / str(99 - ago), trials, started=started, seed=ago, **info)
    return person


def test_the_caseload_has_the_worst_first_and_finds_a_name(user, words):
    person_with("Ana")
    person_with("Bo", (8, 7, 5, 4, 2, 1))
    first_day = date.today() - timedelta(4)
    save_plan(
        person_with("Cy"), Plan("Daily", (Step(),), id="a", days=(*range(7),), first_day=first_day)
    )
    person_with("Di", pain_rating=8)
    add_person("Ed")
    user.shell.go(routes.show_people)
    user.press("Caseload")
    user.reach("CaseloadScreen")
    assert [case.person.name for case in user.shell.screen.cases[:3]] == ["Di", "Cy", "Bo"]
    said = words(user.shell)
    assert all(
        part in said for part in ("8 of 10", "3 days missed", "Falling", "Nothing to follow")
    )
    user.press("Search")
    user.type("cY")
    user.press("Done")
    assert "8 of 10" not in words(user.shell)
    user.press("Cy")
    user.reach("ProgressScreen")
    assert user.shell.person.name == "Cy"
