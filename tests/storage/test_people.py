"""A person's files, damaged, moved, or open in two windows; and names as people type them."""

import os
import subprocess
import sys

import pytest

from avatar.base.files import data_folder, locked
from avatar.base.log import LARGEST_BYTES, log, log_path, problem_of, start_log
from avatar.clinic.people import (
    KeptDecoder,
    add_person,
    find_people,
    keep_decoder,
    remove_person,
    rename_person,
    sessions_in,
)
from avatar.clinic.plans import Plan, load_plans, save_plan
from avatar.sessions import open_session
from avatar.sessions.info import find_subject
from avatar.tasks.presets import load_protocol
from avatar.workflows.study import Study
from decoders import InputError
from tests.analysis.made import OPEN, make
from tests.engine import rig


def test_a_change_in_one_window_undoes_none_in_another():
    one = other = keep_decoder(add_person("Ana"), rig.decoder("lda"), KeptDecoder(how="Calibrated"))
    keep_decoder(one, rig.decoder("lda"), KeptDecoder(how="Refreshed"))
    save_plan(one, Plan("Mornings", id="a"))
    other.changed(sound=False)
    save_plan(other, Plan("Evenings", id="b"))
    [person], _ = find_people()
    assert (person.sound, person.kept.how, len(person.decoders)) == (False, "Refreshed", 2)
    assert [plan.name for plan in load_plans(person)[0]] == ["Mornings", "Evenings"]


@pytest.mark.parametrize(
    "content", [b"", b"\0" * 300, b'{"name": 3', b"[]", b'{"version": 1, "plans": 3}']
)
def test_a_damaged_file_gives_way_to_its_last_good_copy(content):
    person = add_person("Ana").changed(side="left")
    save_plan(person, Plan("Mornings", id="a"))
    for name in ("person.json", "plans.json"):
        (person.folder / name).write_bytes(content)
    [person], [problem] = find_people()
    [plan], plans_problem = load_plans(person)
    assert (person.side, plan.name) == ("left", "Mornings")
    assert problem.kind == plans_problem.kind == "recovered"
    person.changed()
    assert find_people()[1] == []
    assert not content or (person.folder / "person.json.damaged").read_bytes() == content


def test_without_a_copy_a_person_is_rebuilt_from_their_folder():
    person = keep_decoder(add_person("unnamed"), rig.decoder("lda"), KeptDecoder())
    rig.engine_for(person.folder / "sessions" / "first", "practice", duration_s=1).run()
    (person.folder / "person.json.bak").unlink()
    for name in ("person.json", "plans.json"):
        (person.folder / name).write_bytes(b"")
    [person], [problem] = find_people()
    assert (person.name, person.source, person.kept.file) == ("unnamed", rig.SOURCE, "1.decoder")
    assert problem.kind == "rebuilt" and load_plans(person)[0] == []


def test_a_renamed_folder_is_still_one_person():
    before = add_person("Ana")
    folder = before.folder.rename(before.folder.with_name("Ana from the clinic"))
    find_people()[0][0].changed(sound=False)
    with pytest.raises(InputError, match="moved or renamed"):
        before.changed(sound=True)  # from a window that was open meanwhile
    [person], _ = find_people()
    assert (person.folder, person.sound) == (folder, False)
    assert find_subject("ana ") == ("Ana", folder)
    with pytest.raises(InputError, match="already"):
        add_person("ANA")


def test_a_study_takes_spellings_of_one_code_for_one_subject(tmp_path):
    study = Study(tmp_path, load_protocol("antuvan-study"))
    assert study.enrol(["S01", "s01", "S02"]) == [0, 0, 1]
    assert study.enrol(["S01 ", " s02", "S 01"]) == [0, 1, 2]
    assert study.place("s01 ", "block-1") == study.place("S01", "block-1")


@pytest.mark.skipif(os.name == "nt", reason="Windows has no C locale")
def test_any_name_works_in_the_c_locale(tmp_path):
    rig.decoder("lda").save(model := tmp_path / "Zoë.decoder")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    test = ["test", "--source", rig.SOURCE, "--model", model, "--repetitions=1", "--headless"]
    command = [sys.executable, "-m", "avatar", *test, "--subject", "Zoë 山田"]
    done = subprocess.run(command, env=ascii_only, capture_output=True)
    assert done.returncode == 0, done.stderr
    [folder] = (find_subject("Zoë 山田")[1] / "sessions").iterdir()
    assert open_session(folder).info.subject == "Zoë 山田"


def test_the_log_rotates_and_holds_no_samples():
    start_log()
    try:
        raise ValueError(f"could not use {rig.calibration().emg[:3]}")
    except ValueError as error:
        assert str(log_path()) in problem_of(error).plain
    text = log_path().read_text(encoding="utf-8")
    assert "could not use" in text and "test_people.py" in text and "e-0" not in text
    for _ in range(30):
        log.info("x" * (LARGEST_BYTES // 4))
    assert len(list((data_folder() / "logs").iterdir())) == 4


@pytest.mark.skipif(os.name == "nt", reason="Windows keeps each account's files apart itself")
@pytest.mark.parametrize("before", [None, 0o755, 0o777])
def test_the_data_folder_is_its_owners_alone(tmp_path, monkeypatch, before):
    monkeypatch.setenv("MYOAVATAR_DATA", str(folder := tmp_path / "share" / "myoavatar"))
    if before:
        folder.mkdir(parents=True)
        folder.chmod(before)
    add_person("Ana")
    assert folder.stat().st_mode & 0o777 == 0o700


def with_sessions(*statuses):
    person = add_person("Ana")
    for seed, status in enumerate(statuses):
        folder = person.folder / "sessions" / str(seed)
        make(folder, [(OPEN, "oo", "completed")], subject="Ana", seed=seed, status=status)
    return person


def test_nobody_is_renamed_or_removed_during_a_session():
    person = with_sessions("running")
    with locked(person.folder / "sessions" / "0"):
        for act in (remove_person, lambda person: rename_person(person, "Anna")):
            with pytest.raises(InputError, match="busy in another window"):
                act(person)
    assert find_people()[0] == [person]
    assert rename_person(person, "Anna").id == person.id  # a killed session is no obstacle


@pytest.mark.parametrize("writes", range(1, 6))
def test_a_killed_rename_is_finished_at_the_next_start(monkeypatch, writes):
    person, rename, left = with_sessions(*["finished"] * 3), os.replace, iter(range(writes))

    def dying(*paths):
        if next(left, None) is None:
            raise KeyboardInterrupt
        rename(*paths)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(os, "replace", dying)
        rename_person(person, "anna")
    [person], _ = find_people()
    assert (person.name, person.folder.name, person.renaming) == ("anna", "anna", False)
    assert [each.info.subject for each in sessions_in(person.folder)] == ["anna"] * 3
