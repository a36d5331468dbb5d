"""Whatever is done to a file of results, it is taken in and can be shown, or is plainly refused."""

import json
import random
import zipfile

import pytest

from avatar.analysis.progress import overview_of, progress_of
from avatar.analysis.summary import summarize
from avatar.clinic.people import add_person, can_be_scored, sessions_in
from avatar.clinic.plans import load_plans, save_plan
from avatar.sessions import open_session
from avatar.workflows.exchange import examine, receive, send_results
from decoders import InputError
from tests.analysis.made import OPEN, make
from tests.plans.conftest import Computer
from tests.plans.test_exchange import COURSE, old_results

ROUNDS = 40
VALUES = [None, True, -1, 0, 1e308, 10**30, "", "x", "\0", "../x", "9999-12-31", "é" * 300, [], {}]
CELLS = [b"", b"nan", b"inf", b"-1", b"1e999", b"x", b'"', b"\0", b"\xff", b"\n", b"9" * 200_000]


@pytest.fixture
def sent(tmp_path):
    """A file of version 1: encryption would refuse any damage before the zip is read."""
    home = Computer(tmp_path, "Ana at home")
    home.sit(2, trials=2)
    save_plan(home.person, COURSE[0])
    return old_results(home, tmp_path / "sent.myoresults")


def damaged(data, dice):
    data = bytearray(data)
    for _ in range(dice.randint(1, 3)):  # a zip file's index is at its end
        back = dice.randrange(dice.choice([22, 400, len(data)]))
        data[-1 - back] = dice.choice(b"\0\1\x0c\x0e\xff")
    return bytes(data)


def edited(name, data, dice):
    if name.endswith(".json"):
        part = table = json.loads(data)
        while True:
            key = dice.choice(sorted(part) if isinstance(part, dict) else range(len(part)))
            if not (part[key] and isinstance(part[key], dict | list) and dice.random() < 0.8):
                part[key] = dice.choice(VALUES)
                return json.dumps(table)
            part = part[key]
    cells = data.split(b",")
    cells[dice.randrange(len(cells))] = dice.choice(CELLS)
    return b",".join(cells)


def is_taken(person, path):
    try:
        examine(path)
        receive(person, path)
    except InputError as refusal:
        assert refusal.problem.cures and not sessions_in(person.folder)
        return False
    sessions = sessions_in(person.folder)
    overview_of(sessions, progress_of(sessions))
    assert not load_plans(person)[1]
    return True


def test_a_damaged_file(sent, tmp_path):
    path, taken = tmp_path / "a.myoresults", set()
    for seed in range(ROUNDS):
        path.write_bytes(damaged(sent.read_bytes(), random.Random(seed)))
        taken.add(is_taken(add_person(str(seed)), path))
    assert taken == {True, False}


def test_a_sound_file_with_nonsense_in_it(sent, tmp_path):
    path, taken = tmp_path / "a.myoresults", set()
    with zipfile.ZipFile(sent) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    for seed in range(ROUNDS):
        dice = random.Random(seed)
        name = dice.choice([*files, "sessions/1/session.json", "sessions/1/trials.csv"])
        with zipfile.ZipFile(path, "w") as archive:
            for each, data in (files | {name: edited(name, files[name], dice)}).items():
                archive.writestr(each, data)
        taken.add(is_taken(add_person(str(seed)), path))
    assert taken == {True, False}


@pytest.mark.parametrize("name", ["trials.csv", "events.jsonl", "emg.f32"])
def test_a_damaged_session_does_not_keep_the_others_from_the_therapist(home, clinic, name):
    (home.folder / "sessions" / "2" / name).unlink()
    sent = send_results(home.person)
    assert "1 session is damaged" in sent.words
    assert clinic.open(sent.path).startswith("1 session was added.\n1 session (2 Mar 2026) has not")


@pytest.mark.parametrize(("old", "new"), [("2026-03-02T", "2 March "), ('"antuvan"', '"later"')])
def test_a_session_with_no_date_or_task_does_not_keep_a_person_from_their_progress(old, new):
    person = add_person("Ana")
    for name in "12":
        make(person.folder / "sessions" / name, [(OPEN, "oo", "completed")], seed=int(name))
    path = person.folder / "sessions" / "1" / "session.json"
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    sessions = list(filter(can_be_scored, sessions_in(person.folder)))
    assert [session.folder.name for session in progress_of(sessions).practised] == ["2"]


@pytest.mark.parametrize(("name", "said"), [("sure", "no column confidence"), ("", "has no name")])
def test_a_table_without_one_of_its_columns_is_called_damaged(tmp_path, name, said):
    path = make(tmp_path / "run", [(OPEN, "oo", "completed")]).folder / "decisions.csv"
    path.write_text(path.read_text().replace("confidence", name))
    with pytest.raises(InputError, match=said):
        summarize(open_session(path.parent))
