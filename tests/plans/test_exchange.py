"""Plans out and results back, as files between two computers."""

import json
import zipfile
from datetime import date

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from avatar.analysis.overview import overview_of
from avatar.analysis.progress import progress_of
from avatar.sessions import results_file
from avatar.sessions.info import annotate
from avatar.sessions.people import add_person, open_person, sessions_in
from avatar.sessions.plan_file import PLAN_FILE, PlanFile, write_plan_file
from avatar.sessions.plans import delete_plan, load_plans, save_plan
from avatar.sessions.results_file import write_results_file
from avatar.sessions.templates import load_template
from avatar.storage.folders import data_folder
from avatar.workflows import exchange
from avatar.workflows.exchange import owner_of, receive, send_plans, send_results
from decoders import InputError
from tests.analysis.made import OPEN, make

COURSE = load_template("before-fitting").starting(date(2026, 3, 2))


@pytest.fixture
def home():
    person = add_person("Ana at home")
    for day in (2, 3):
        started = f"2026-03-0{day}T10:00:00+01:00"
        make(person.folder / "sessions" / str(day), [(OPEN, "oo", "completed")], started=started)
    return person


@pytest.fixture
def clinic():
    return add_person("Ana")


def everything():
    return {path: path.read_bytes() for path in data_folder().rglob("*.*") if path.is_file()}


def test_plans_arrive_once_and_the_later_edit_wins(home, clinic, tmp_path):
    write_plan_file(old := tmp_path / "old.myoplan", clinic, COURSE)
    edited = replace(COURSE[0], goal="<b>=1+1</b>", edited="2099-01-01T00:00:00+00:00")
    write_plan_file(new := tmp_path / "new.myoplan", clinic, [edited, *COURSE[1:]])
    said = [receive(home, path) for path in (old, old, new, old)]
    assert [words[:6] for words in said] == ["1 plan", "You al", "1 plan", "You al"]
    assert load_plans(home)[0] == [edited, *COURSE[1:]] and owner_of(old) == "Ana"


def test_results_arrive_once_with_their_plans_and_later_ratings(home, clinic, tmp_path):
    save_plan(home, COURSE[0])
    path = tmp_path / "a.myoresults"
    assert write_results_file(path, home) == 2
    assert receive(clinic, path) == "2 sessions were added, counting any calibrations."
    annotate(sessions_in(clinic.folder)[0].folder, note="The therapist's")
    annotate(sessions_in(home.folder)[0].folder, pain_rating=8, note="The plan's")
    write_results_file(path, home)
    assert "already" in receive(clinic, path)
    first, _ = here = sessions_in(clinic.folder)
    assert (first.info.subject, first.info.pain_rating, first.info.note) == (
        "Ana",
        8,
        "The therapist's",
    )
    assert [s.trials for s in here] == [s.trials for s in sessions_in(home.folder)]
    assert load_plans(clinic)[0] == COURSE[:1]


@pytest.fixture
def downloads(monkeypatch, tmp_path):
    monkeypatch.setattr(exchange, "_usual_folders", lambda: [tmp_path])


def overview(person):
    sessions = sessions_in(person.folder)
    return overview_of(sessions, progress_of(sessions))


def test_a_plan_that_the_therapist_deletes_goes_at_home_too(home, clinic, downloads):
    save_plan(clinic, COURSE[0])
    receive(home, send_plans(clinic))
    results = send_results(home)
    delete_plan(clinic, COURSE[0])
    receive(clinic, results)
    assert receive(home, send_plans(clinic)) == "1 plan is new or changed."
    assert load_plans(home)[0] == load_plans(clinic)[0] == []
    assert len(overview(clinic).prescribed) == 5


def test_a_plan_deleted_at_home_stays_prescribed_and_comes_back(home, clinic, downloads):
    save_plan(clinic, COURSE[0])
    receive(home, plans := send_plans(clinic))
    delete_plan(home, COURSE[0])
    receive(clinic, send_results(home))
    receive(home, plans)
    assert load_plans(home)[0] == load_plans(clinic)[0] == COURSE[:1]


def test_no_day_is_missed_at_the_clinic_before_the_results_say_so(home, downloads):
    path = send_plans(home)
    assert path.name == f"Ana-at-home-{date.today()}.myoplan"
    assert open_person(home.folder)[0].results_until == date.today()


def test_opening_ones_own_results_does_not_stop_the_count_of_days(home, downloads):
    assert "already" in receive(home, send_results(home))
    assert open_person(home.folder)[0].results_until is None


def added(name, data=b"x"):
    def change(path):
        with zipfile.ZipFile(path, "a") as archive:
            archive.writestr(name, data)

    return change


def newer(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("results.json", '{"version": 2}')


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:-500]), "damaged"),
        (lambda path: path.write_bytes(b""), "damaged"),
        (added("../outside.txt"), "damaged"),
        (added("sessions/../../person.json"), "damaged"),
        (added("sessions/1/..\\..\\person.json"), "damaged"),
        (added("/sessions/9/session.json"), "damaged"),
        (added("sessions/9/session.json", b"{}"), "damaged"),
        (added("sessions/9/emg.f32", bytes(300_000)), "more than"),
        (newer, "newer"),
    ],
)
def test_a_bad_file_of_results_is_refused_and_changes_nothing(
    home, clinic, tmp_path, monkeypatch, spoil, said
):
    write_results_file(path := tmp_path / "a.myoresults", home)
    monkeypatch.setattr(results_file, "LARGEST_BYTES", 300_000)
    spoil(path)
    before = everything()
    with pytest.raises(InputError, match=said):
        receive(clinic, path)
    assert everything() == before and [*tmp_path.iterdir()] == [path]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"version": 1', '"version": 2', "newer"),
        ('"kind": "cafe"', '"kind": "../../secrets.toml"', "not known"),
        ('"settings": {}', '"settings": {"motion_set": "/etc/passwd"}', "won't do"),
        ('"plans": [', '"plans": ' + " " * 1_000_000 + "[", "too large"),
        ("myoavatar plans", "something else", "not a plan"),
    ],
    ids=["newer", "kind", "setting", "huge", "other"],
)
def test_a_bad_file_of_plans_is_refused(home, clinic, tmp_path, old, new, said):
    write_plan_file(path := tmp_path / "a.myoplan", clinic, COURSE)
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=said):
        receive(home, path)
    assert load_plans(home)[0] == []


VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=12)
    | st.dates().map(str),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["repetitions", "kind", "x"]), inner)
    ),
    max_leaves=4,
)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(st.data(), VALUES)
def test_any_value_anywhere_in_a_plan_gives_a_plan_or_a_refusal(clinic, tmp_path, data, value):
    table = json.loads(PLAN_FILE.encode(PlanFile("myoavatar plans", "Ana", tuple(COURSE[:1]))))
    part = data.draw(st.sampled_from([table, table["plans"][0], table["plans"][0]["steps"][0]]))
    part[data.draw(st.sampled_from(sorted(part)))] = value
    (path := tmp_path / "a.myoplan").write_text(json.dumps(table))
    try:
        receive(clinic, path)
    except InputError as error:
        assert error.problem.cures
    for plan in load_plans(clinic)[0]:
        assert plan.length_s >= 0 and plan.due_on(date(2026, 3, 2)) in (True, False)
