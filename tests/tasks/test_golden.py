"""A task's output may change only together with its revision. `golden.py` says how to update."""

import gzip
import shutil
from dataclasses import replace

import pytest

from avatar.sessions.shown import FrameEncoder, Frames, view_of
from avatar.tasks.registry import TASKS
from avatar.tasks.tabletop.objects import KINDS
from avatar.ui.scenes.registry import scene_for
from tests.tasks import golden

UPDATE = "run `python -m tests.tasks.golden`"


@pytest.mark.parametrize("name", TASKS)
def test_a_task_gives_the_output_of_its_revision(name, tmp_path):
    assert golden.path_of(name).exists(), f"A new task: {UPDATE}."
    stored = golden.load(name)
    assert stored["session"]["revision"] == TASKS[name].about.revision, f"A new revision: {UPDATE}."
    run = golden.played(stored)
    change = next(golden.differences(stored["output"], run.output()), None)
    assert not change, f"{change}. If that is meant, raise the task's `revision`, and {UPDATE}."

    # Whatever it showed on the way reads back as its scene needs it.
    encoder, draws = FrameEncoder(), scene_for(golden.info_of(stored)).draws
    lines = b"".join(encoder.line(time_s, view) for time_s, view in enumerate(run.views))
    (tmp_path / "shown").write_bytes(gzip.compress(lines))
    frames = Frames(tmp_path / "shown")
    for time_s, view in enumerate(run.views):
        again = view_of(frames.at(time_s), draws)
        assert (again.cue, again.hint, type(again.scene)) == (view.cue, view.hint, type(view.scene))


def test_the_update_refuses_a_changed_rule_until_the_revision_is_raised(tmp_path, monkeypatch):
    before = shutil.copy(golden.path_of("eggs"), tmp_path / "eggs.json").read_bytes()
    monkeypatch.setattr(golden, "FOLDER", tmp_path)
    monkeypatch.setitem(KINDS, "egg", replace(KINDS["egg"], harm_n=8))
    assert "Raise `revision`" in golden.update("eggs")
    assert golden.path_of("eggs").read_bytes() == before
    about = TASKS["eggs"].about
    monkeypatch.setattr(TASKS["eggs"], "about", replace(about, revision=about.revision + 1))
    assert golden.update("eggs") is None
    assert golden.load("eggs")["session"]["revision"] == about.revision + 1
