"""Plans out and results back, as files between two computers."""

import errno
import json
import os
import shutil
import time
import zipfile
from datetime import date
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from avatar.analysis.pages.subject import overview_html
from avatar.analysis.progress import overview_of, progress_of
from avatar.base.files import locked
from avatar.clinic import encryption, plans, results_file
from avatar.clinic.courses import change_course, deleted, edited, load_template
from avatar.clinic.pain import pain_alerts
from avatar.clinic.people import add_person, find_people, sessions_in
from avatar.clinic.plan_file import PLAN_FILE, PlanFile
from avatar.clinic.plans import Plan, Step, load_plans, save_plan
from avatar.sessions.info import annotate, read_info, write_info
from avatar.workflows import exchange
from avatar.workflows.exchange import examine, receive
from decoders import InputError
from tests.plans.conftest import CODE, Computer

COURSE = load_template("before-fitting").starting(date(2026, 3, 2))
WEEK = COURSE[0]
WITH_FIXTURES = [HealthCheck.function_scoped_fixture]


def edit(computer, **values):
    seen = load_plans(computer.person)[0][:1]
    change_course(computer.person, seen, lambda course: edited(course, 0, **values))


def plans_of(computer):
    return [plan.content for plan in load_plans(computer.person)[0]]


def record_of(computer):
    return [
        (s.info.started, s.info.pain_rating, s.info.notes, s.info.status, s.samples, s.trials)
        for s in sessions_in(computer.folder)
    ]


def overview(computer):
    sessions = sessions_in(computer.folder)
    return overview_of(sessions, progress_of(sessions))


def old_results(computer, path, minute=0):
    """A results file as the first release wrote it: a bare zip, with no id and no edits."""
    plans = json.loads(
        PLAN_FILE.encode(PlanFile("myoavatar plans", "", load_plans(computer.person)[0]))
    )
    header = {"format": "myoavatar results", "name": computer.person.name, "made": "2026-03-04"}
    with zipfile.ZipFile(path, "w") as archive:
        entry = zipfile.ZipInfo("results.json", (2026, 3, 4, 12, minute, 0))
        archive.writestr(entry, json.dumps(header | {"plans": plans["plans"], "version": 1}))
        for number, session in enumerate(sessions_in(computer.folder), 1):
            write_info(session.folder, replace(session.info, edits={}))
            for file in session.folder.glob("[!.]*"):
                archive.write(file, f"sessions/{number}/{file.name}")
    return path


def old_plans(path, *plans):
    text = PLAN_FILE.encode(PlanFile("myoavatar plans", "Ana", plans)).decode()
    path.write_text(text.replace('"version": 2', '"version": 1'), encoding="utf-8")
    return path


# Whose file it is


def test_results_go_by_id_and_not_to_the_person_of_the_same_name(tmp_path):
    clinic, home = Computer(tmp_path, "Ana B"), Computer(tmp_path, "Ana")
    home.sit(2)
    sent, code = clinic.send_plans(), clinic.person.code
    add_person("Ana")
    receive(home.person, sent, code)
    results = home.send_results()
    ana_b = clinic.person
    assert examine(results).owner == ana_b


def test_without_an_id_the_plans_decide_or_the_user_is_asked(tmp_path, clinic):
    home = Computer(tmp_path, "Ana")
    home.sit(2)
    bare = old_results(home, tmp_path / "bare.myoresults")
    save_plan(home.person, WEEK)
    with_plan = old_results(home, tmp_path / "plan.myoresults")
    ana, ana_b = clinic.person, add_person("Ana B")
    assert (examine(bare).owner, examine(bare).others) == (None, [ana, ana_b])
    save_plan(ana_b, WEEK)
    assert (examine(with_plan).owner, examine(with_plan).likely) == (None, [ana_b])
    (ana_b.folder / "plans.json").rename(ana.folder / "plans.json")
    (ana_b.folder / "plans.json.bak").unlink()
    assert examine(with_plan).owner == ana


def test_the_question_is_asked_once(home, clinic):
    first = home.send_results()
    home.sit(4)
    second, ana = home.send_results(), clinic.person
    assert (examine(first).owner, examine(first).likely) == (None, [ana])
    clinic.open(first)
    assert examine(second).owner.name == "Ana"


# Codes and encryption


def test_no_file_shows_a_name_a_note_or_emg(home, clinic):
    save_plan(clinic.person, replace(WEEK, note="Mind the scar"))
    annotate(home.folder / "sessions" / "2", note="Mind the scar")
    for path in (clinic.send_plans(), home.send_results()):
        data = path.name.encode() + path.read_bytes()
        assert not any(word in data for word in (b"Ana ", b'"Ana', b"Ana-", b"scar", b"emg.f32"))
        assert not zipfile.is_zipfile(path) and CODE[4:].encode() not in data


def test_every_slip_of_one_digit_or_two_neighbours_is_caught():
    code = encryption.new_code()
    assert encryption.checked_code(f" {encryption.grouped(code).replace('  ', '-')}.") == code
    slips = {code[:i] + digit + code[i + 1 :] for i in range(20) for digit in "0123456789"}
    slips |= {code[:i] + code[i + 1] + code[i] + code[i + 2 :] for i in range(19)}
    for slip in slips - {code} | {code[1:], code + "1", ""}:
        with pytest.raises(InputError):
            encryption.checked_code(slip)


def test_no_two_people_get_codes_that_begin_alike():
    assert encryption.new_code([f"{tag:04}" for tag in range(1, 10_000)]).startswith("0000")


def test_a_new_computer_needs_the_code_once_and_a_new_code_shuts_no_old_file(tmp_path, clinic):
    save_plan(clinic.person, WEEK)
    first, second, new = clinic.send_plans(), clinic.send_plans(), Computer(tmp_path, "Ana")
    for typed in ("", encryption.new_code([CODE])):
        with pytest.raises(InputError, match="begins with 4821"):
            examine(first, typed)
    with pytest.raises(InputError, match="need a code"):
        new.send_results()
    receive(new.person, first, CODE)
    assert "already" in new.open(second)
    new.sit(2)
    results, code = new.send_results(), exchange.make_code(clinic.person).code
    assert clinic.open(results).startswith("1 session was added") and clinic.person.code == code
    assert receive(new.person, clinic.send_plans(), code) and new.person.code == code


@pytest.mark.parametrize("place", [12, 20, 40, 70, 200, -1])
def test_a_changed_or_lost_byte_is_refused_and_changes_nothing(home, clinic, place):
    data, before = bytearray((path := home.send_results()).read_bytes()), clinic.files()
    cut = data[:place]
    data[place] ^= 1
    for spoiled in (data, cut):
        path.write_bytes(spoiled)
        with pytest.raises(InputError):
            clinic.open(path)
    assert clinic.files() == before and not [*clinic.folder.glob(".incoming*")]


def test_a_newer_encrypted_file_asks_for_an_update(home, clinic):
    (path := home.send_results()).write_bytes(b"myoavatar 3 whatever follows")
    with pytest.raises(InputError, match="newer"):
        clinic.open(path)


# One record


def test_changed_ratings_and_notes_arrive_and_an_older_file_undoes_nothing(home, clinic):
    annotate(session := home.folder / "sessions" / "2", pain_rating=2, note="Fine")
    first = home.send_results()
    annotate(session, pain_rating=9, note="Sore")
    second = home.send_results()
    assert clinic.open(first) == "2 sessions were added, counting any calibrations."
    assert clinic.open(second) == "1 session has a new rating, note or ending."
    assert "already" in clinic.open(first) and record_of(clinic) == record_of(home)
    [alert] = pain_alerts(each.info for each in sessions_in(clinic.folder))
    assert (alert.rating, alert.at.date()) == (9, date.today())
    assert {each.info.subject for each in sessions_in(clinic.folder)} == {"Ana"}


def test_the_therapists_note_stays_and_her_rating_gives_way_only_to_a_new_one(home, clinic):
    annotate(session := home.folder / "sessions" / "2", pain_rating=2, note="Fine")
    clinic.open(first := home.send_results())
    annotate(session, pain_rating=9, note="Sore")
    for rating in (3, 4, 5):
        annotate(copy := sessions_in(clinic.folder)[0].folder, pain_rating=rating, note="Phoned")
    clinic.open(first)
    assert (read_info(copy).pain_rating, read_info(copy).notes) == (5, "Phoned · Fine")
    clinic.open(home.send_results())
    assert (read_info(copy).pain_rating, read_info(copy).notes) == (9, "Phoned · Sore")


CHANGES = st.one_of(
    st.tuples(st.just("pain_rating"), st.sampled_from([None, 2, 9])),
    st.tuples(st.just("note"), st.sampled_from(["", "Fine", "Sore"])),
    st.tuples(st.just("goes on"), st.none()),
)


@settings(suppress_health_check=WITH_FIXTURES, max_examples=15, deadline=None)
@given(st.lists(st.tuples(st.sampled_from([2, 3]), CHANGES), min_size=2, max_size=5), st.data())
def test_files_in_any_order_and_any_number_of_times_give_one_record(tmp_path, changes, data):
    home, files = Computer(tmp_path, "Ana", CODE), []
    old_release = data.draw(st.integers(0, len(changes)))  # so many files are of version 1
    for number, (day, (key, value)) in enumerate(changes):
        folder = home.folder / "sessions" / str(day)
        if key == "goes on" or not folder.exists():
            was = read_info(folder) if folder.exists() else None
            own = {k: getattr(was, k) for k in ("pain_rating", "note", "edits") if was}
            home.sit(day, trials=number + 1, **own)
        if key != "goes on":
            annotate(folder, **{key: value})
        save_plan(home.person, Plan("Own", id="own", goal=str(number)))
        if number < old_release:
            path = old_results(home, Path(home.data) / f"{number}.myoresults", number)
        else:
            path = home.send_results()
        if path not in files:  # else nothing was new
            files, last_plans = [*files, path], plans_of(home)
    clinic = Computer(tmp_path, "Ana", CODE)
    for path in data.draw(
        st.permutations(files + data.draw(st.lists(st.sampled_from(files), max_size=2)))
    ):
        clinic.open(path)
    assert record_of(clinic) == record_of(home) and plans_of(clinic) == last_plans
    assert not results_file.missing_sessions(clinic.folder)


def test_a_clock_that_is_set_back_changes_no_order(home, clinic, monkeypatch):
    save_plan(clinic.person, WEEK)
    first = clinic.send_plans()
    monkeypatch.setattr(time, "time_ns", lambda: 10**18)
    edit(clinic, goal="Later")
    home.open(clinic.send_plans()), home.open(first)
    assert plans_of(home)[0].goal == "Later"


def test_whatever_a_session_folder_holds_travels_but_no_report(home, clinic):
    for name in ("shown.jsonl.gz", "my notes.txt", "report.html", "arm.csv.partial", "aux.txt"):
        (home.folder / "sessions" / "2" / name).write_bytes(b"")
    clinic.open(home.send_results())
    sent, came = (
        {p.name for p in sessions_in(c.folder)[0].folder.glob("[!.]*")} for c in (home, clinic)
    )
    assert sent - came == {"report.html", "arm.csv.partial", "aux.txt"}


# Prescriptions


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("since_before_the_upgrade", [False, True])
def test_a_prescription_is_not_lost_to_the_patients_edit(
    home, clinic, tmp_path, version, since_before_the_upgrade
):
    save_plan(clinic.person, WEEK)
    first = clinic.send_plans()
    save_plan(home.person, WEEK) if since_before_the_upgrade else home.open(first)
    edit(clinic, steps=WEEK.steps[:1])
    [plan] = load_plans(clinic.person)[0]
    later = replace(plan, edited="2090-01-01T00:00:00+00:00")
    cut = clinic.send_plans() if version == 2 else old_plans(tmp_path / "a.myoplan", later)
    edit(home, days=(5,))
    save_plan(home.person, replace(load_plans(home.person)[0][0], edited="2099-01-01T00:00+00:00"))
    said = clinic.open(home.send_results())
    assert plans_of(clinic) == [plan.content] and ("not yet opened" in said or version == 1)
    assert home.open(cut) == "1 plan is new or changed."
    assert "already" in home.open(first) and plans_of(home) == [plan.content]


def test_the_therapist_hears_of_a_change_at_home_and_no_file_undoes_her_edit(home, clinic):
    save_plan(clinic.person, WEEK)
    home.open(sent := clinic.send_plans())
    edit(home, days=(5,))
    assert "differs from yours" in clinic.open(home.send_results())
    edit(clinic, goal="New")
    clinic.open(sent), clinic.open(home.send_plans())
    assert plans_of(clinic) == [replace(WEEK, goal="New").content]


def test_a_prescription_reaches_a_folder_that_was_copied_from_the_clinic(home, clinic):
    save_plan(clinic.person, WEEK)
    clinic.send_plans()
    shutil.copytree(clinic.folder, home.folder, dirs_exist_ok=True)
    edit(clinic, goal="New")
    sent = clinic.send_plans()
    edit(home, days=(5,))
    home.open(sent)
    assert plans_of(home) == plans_of(clinic)


def test_a_plan_of_the_patients_own_is_theirs_until_the_therapist_edits_it(home, clinic):
    save_plan(home.person, WEEK)
    clinic.open(home.send_results())
    edit(home, goal="Mine")
    assert "already" in home.open(clinic.send_plans())
    edit(clinic, goal="Hers")
    clinic.open(home.send_results(again=True)), home.open(clinic.send_plans())
    assert plans_of(home) == plans_of(clinic) == [replace(WEEK, goal="Hers").content]


def test_a_plan_that_the_therapist_deletes_goes_at_home_too(home, clinic):
    save_plan(clinic.person, WEEK)
    home.open(clinic.send_plans())
    results = home.send_results()
    change_course(clinic.person, [WEEK], deleted)
    clinic.open(results)
    assert home.open(clinic.send_plans()) == "1 plan is new or changed."
    assert plans_of(home) == plans_of(clinic) == []
    assert len(overview(clinic).prescribed) == 5


def test_a_plan_deleted_at_home_stays_prescribed_and_comes_back(home, clinic):
    save_plan(clinic.person, WEEK)
    home.open(sent := clinic.send_plans())
    change_course(home.person, [WEEK], deleted)
    clinic.open(home.send_results()), home.open(sent)
    assert plans_of(home) == plans_of(clinic) == [WEEK.content]


def test_no_day_is_missed_at_the_clinic_before_the_results_say_so(clinic):
    assert clinic.send_plans().name == f"plans-4821-{date.today()}.myoplan"
    assert clinic.person.results_until == date.today()


def test_opening_ones_own_results_does_not_stop_the_count_of_days(home):
    assert "already" in home.open(home.send_results())
    assert home.person.results_until is None


def test_a_large_plan_file_loads_each_preset_once(home, tmp_path, monkeypatch):
    loaded, load = [], plans.load_protocol
    monkeypatch.setattr(plans, "load_protocol", lambda kind: loaded.append(kind) or load(kind))
    many = (Plan("P", (Step(), Step("catch")) * 5, id=str(number)) for number in range(20))
    assert home.open(old_plans(tmp_path / "a.myoplan", *many)).startswith("20 plans")
    assert loaded == ["exercise", "catch"]


# What is sent


def test_only_what_is_new_is_sent_and_the_file_says_what_it_holds(home):
    assert "2 sessions (2 Mar 2026 to 3 Mar 2026)" in exchange.send_results(home.person).words
    home.sit(4)
    new = exchange.send_results(home.person)
    assert "1 session (4 Mar 2026)" in new.words
    nothing = exchange.send_results(home.person)
    assert (nothing.new, nothing.path) == (False, new.path)
    assert "3 sessions" in exchange.send_results(home.person, again=True).words


def test_what_does_not_fit_is_offered_and_the_clinic_sees_the_gap(home, clinic, monkeypatch):
    monkeypatch.setattr(results_file, "USUAL_BYTES", 1)
    save_plan(clinic.person, WEEK)
    home.sit(4), annotate(home.folder / "sessions" / "3", pain_rating=8)
    sent = exchange.send_results(home.person)
    assert "(3 Mar 2026)" in sent.words and "2 earlier sessions have not been sent" in sent.words
    gap = "2 sessions (2 Mar 2026 to 4 Mar 2026) have not arrived"
    assert gap in clinic.open(sent.path)
    sessions = sessions_in(clinic.folder)
    assert gap in overview_html(sessions, progress_of(sessions))
    assert sorted(day.day for day in overview(clinic).prescribed) == [3, 5, 6]
    assert "arrived" not in clinic.open(home.send_results(whole=True))
    assert record_of(clinic) == record_of(home) and len(overview(clinic).prescribed) == 5


def test_a_lost_file_shows_as_a_gap_and_the_next_plan_file_asks_for_it(home, clinic):
    clinic.open(home.send_results())
    annotate(home.folder / "sessions" / "2", pain_rating=9)
    home.send_results().unlink()
    home.sit(4)
    assert "1 session (2 Mar 2026) has not arrived, or has changed" in clinic.open(
        home.send_results()
    )
    home.open(clinic.send_plans()), clinic.open(home.send_results())
    assert record_of(clinic) == record_of(home)


# Kills and full disks


def test_an_import_that_stops_at_any_write_tears_nothing_and_can_be_done_again(
    home, tmp_path, monkeypatch
):
    home.sit(2, status="interrupted")
    short = home.send_results()
    home.sit(2, trials=3), home.sit(4)
    whole, rename, writes_left = home.send_results(), os.replace, 0

    def failing(*paths):
        nonlocal writes_left
        if (writes_left := writes_left - 1) == -1:
            raise OSError(errno.ENOSPC, "No space left on device")
        rename(*paths)

    for stop in range(99):
        clinic = Computer(tmp_path, "Ana", CODE)
        clinic.open(short)
        table = sessions_in(clinic.folder)[0].folder / "arm.csv"
        sound = table.read_bytes(), (home.folder / "sessions" / "2" / "arm.csv").read_bytes()
        with monkeypatch.context() as patch:
            writes_left = stop
            patch.setattr(os, "replace", failing)
            try:
                clinic.open(whole)
                break
            except OSError:
                assert table.read_bytes() in sound
        clinic.open(whole)
        assert record_of(clinic) == record_of(home) and table.read_bytes() == sound[1]
    assert 7 < stop < 98


def test_a_table_that_was_torn_is_mended_by_the_same_file(home, clinic):
    home.sit(2, trials=5)
    clinic.open(path := home.send_results())
    whole = (table := sessions_in(clinic.folder)[0].folder / "arm.csv").read_bytes()
    table.write_bytes(whole[: len(whole) // 3])
    clinic.open(path)
    assert table.read_bytes() == whole


def test_what_a_killed_import_left_is_cleared_but_not_one_under_way(home):
    for name in ("killed", "busy"):
        shutil.copytree(home.folder / "sessions", home.person.folder / f".incoming-{name}")
    with locked(home.folder / ".incoming-busy"):
        find_people()
    assert [path.name for path in home.folder.glob(".incoming*")] == [".incoming-busy"]


# Bad files


def added(name, data=b"x"):
    def change(path):
        with zipfile.ZipFile(path, "a") as archive:
            archive.writestr(name, data)

    return change


def newer(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("results.json", '{"version": 3}')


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
    path = old_results(home, tmp_path / "a.myoresults")
    monkeypatch.setattr(results_file, "LARGEST_BYTES", 300_000)
    spoil(path)
    before = clinic.files()
    with pytest.raises(InputError, match=said):
        clinic.open(path)
    assert clinic.files() == before and [*filter(Path.is_file, tmp_path.iterdir())] == [path]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"version": 1', '"version": 3', "newer"),
        ('"kind": "cafe"', '"kind": "../../secrets.toml"', "not known"),
        ('"settings": {}', '"settings": {"motion_set": "/etc/passwd"}', "won't do"),
        ('"plans": [', '"plans": ' + " " * 1_000_000 + "[", "too large"),
        ("myoavatar plans", "something else", "not a plan"),
    ],
    ids=["newer", "kind", "setting", "huge", "other"],
)
def test_a_bad_file_of_plans_is_refused(home, tmp_path, old, new, said):
    path = old_plans(tmp_path / "a.myoplan", *COURSE)
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=said):
        home.open(path)
    assert plans_of(home) == []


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


@settings(suppress_health_check=WITH_FIXTURES, max_examples=150)
@given(st.data(), VALUES)
def test_any_value_anywhere_in_a_plan_gives_a_plan_or_a_refusal(clinic, tmp_path, data, value):
    table = json.loads(PLAN_FILE.encode(PlanFile("myoavatar plans", "Ana", tuple(COURSE[:1]))))
    part = data.draw(st.sampled_from([table, table["plans"][0], table["plans"][0]["steps"][0]]))
    part[data.draw(st.sampled_from(sorted(part)))] = value
    (path := tmp_path / "a.myoplan").write_text(json.dumps(table))
    try:
        clinic.open(path)
    except InputError as error:
        assert error.problem.cures
    for plan in load_plans(clinic.person)[0]:
        assert plan.length_s >= 0 and plan.due_on(date(2026, 3, 2)) in (True, False)
