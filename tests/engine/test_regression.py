"""A regression in the tasks, calibrated by following the avatar."""

from functools import cache

import pytest

import decoders
from avatar.analysis.summary import summarize
from avatar.engine.live import RunOptions
from avatar.sessions import open_session
from avatar.tasks.presets import load_protocol
from avatar.workflows.connection import Connection
from avatar.workflows.recording import scripted_calibration
from avatar.workflows.session import SessionDetails, prepare
from tests.engine import rig

MOTIONS = ("hand close", "hand open", "pronation", "supination")


@cache
def decoder():
    with Connection(rig.SOURCE) as connection:
        protocol = load_protocol("follow").changed(motions=MOTIONS)
        return decoders.train(scripted_calibration(connection, protocol), "regression")


@pytest.mark.parametrize(
    ("task", "settings"),
    [("antuvan", {}), ("tac", {"joints": 2}), ("fitts", {}), ("blocks", {"duration_s": 30})],
)
def test_the_simulated_subject_steers_with_it(task, settings, tmp_path):
    protocol = load_protocol(task).changed(repetitions=1, **settings)
    with Connection(rig.SOURCE) as connection:
        details = SessionDetails(out=tmp_path / "s", seed=0)
        prepare(connection, protocol, decoder(), details, RunOptions()).run()
    summary = summarize(open_session(tmp_path / "s"))
    assert summary.trials >= 3 and summary.completion_rate >= (0.4 if task == "blocks" else 0.75)
    assert rig.tables(rig.rebuilt(tmp_path / "s", tmp_path / "again")) == rig.tables(tmp_path / "s")
