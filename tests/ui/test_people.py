import shutil
from pathlib import Path

import numpy as np
import pytest

from avatar.base.files import data_folder
from avatar.clinic.people import add_person, best_score, find_people, merged, rename_person
from avatar.clinic.plans import load_plans
from avatar.sessions.info import find_subject
from decoders.errors import InputError
from decoders.recording import Recording
from tests.analysis.made import OPEN, make

FORMATS = Path(__file__).parents[1] / "formats"


def subject_folder(name):
    return find_subject(name)[1]


@pytest.mark.parametrize("name", ["../x", "<b>Zoë</b>", "=1+1", "CON", "李 明"])
def test_any_name_stays_text_and_stays_inside(name):
    person = add_person(name)
    assert person.folder.parent == data_folder() / "subjects"
    assert [each.name for each in find_people()[0]] == [name]
    with pytest.raises(InputError, match="already"):
        add_person(f" {name} ")


def test_a_newer_file_hides_nobody_else():
    (add_person("a").folder / "person.json").write_text('{"version": 99}', encoding="utf-8")
    add_person("b")
    [person], [problem] = find_people()
    assert person.name == "b" and problem.kind == "newer"


def test_a_new_name_takes_nobody_elses_folder():
    person, _ = add_person("a"), add_person("b")
    with pytest.raises(InputError, match="already"):
        rename_person(person, "b")
    assert rename_person(person, " a ") == person
    assert rename_person(person, "../A").folder.parent == data_folder() / "subjects"
    assert {each.name for each in find_people()[0]} == {"../A", "b"}


def test_a_best_score_is_among_games_of_one_length():
    for duration_s, points in ((30, 40), (600, 900)):
        game = make(
            data_folder() / "a" / "sessions" / str(points),
            [(OPEN, "oo", "completed")],
            settings={"task": "catch", "duration_s": duration_s},
            extra=lambda _, points=points: {"points": points},
        ).info.protocol
    assert best_score(data_folder() / "a", game.changed(duration_s=30), "person") == 40
    assert best_score(data_folder() / "a", game, "simulated") == 0


def test_the_first_formats_still_open():
    (folder := subject_folder("example")).mkdir(parents=True)
    for name in ("person", "plans"):
        shutil.copy(FORMATS / f"{name}-1.json", folder / f"{name}.json")
    [person], _ = find_people()
    assert (person.side, person.kept.refreshes) == ("left", ("2026-01-06-101500-refresh",))
    [plan], _ = load_plans(person)
    assert [step.protocol().task for step in plan.steps] == ["exercise", "catch"]
    assert plan.steps[0].protocol().hold_s == 3


def test_a_motion_recorded_again_replaces_its_earlier_repetitions():
    def recording(cue, *motions):
        return Recording(np.zeros((len(cue), 1)), 2.0, np.array(cue), ("rest", *motions))

    first = recording([0, 1, 1, 0, 0, 0, 2, 2, 0], "open", "close")
    both = merged([first, recording([0, 0, 0, 1, 1], "open")])
    assert both.motions == ("rest", "open", "close")
    # The second after a dropped repetition, and after the join, is left out too.
    assert both.cue.tolist() == [0, -1, -1, -1, -1, 0, 2, 2, 0, -1, -1, 0, 1, 1]
