"""What judges the live signal comes to the same result, however seldom a screen looks."""

import pytest

from avatar.workflows.muscle_monitors import STEADY_S, Tiredness
from tests.engine.rig import engine_for


def looking(engine, every_s, look):
    """Run the task, and call `look` at this interval of its own clock."""
    due_s = every_s

    def check(_block):
        nonlocal due_s
        if engine.snapshot.time_s >= due_s:
            due_s += every_s
            look()

    engine.on_block = check
    engine.run()


def test_no_snapshot_is_missed_between_looks(tmp_path):
    engine, every, seen = engine_for(tmp_path, "practice", duration_s=9), [], []
    tell = engine._tell
    engine._tell = lambda: (every.append(engine.snapshot), tell())
    looking(engine, 2, lambda: seen.extend(engine.snapshots_since(seen[-1].time_s if seen else 0)))
    assert len(seen) > 100
    assert [one.time_s for one in seen] == [s.time_s for s in every if s.time_s > 0][: len(seen)]


@pytest.mark.parametrize("every_s", [0.02, 3.1])
def test_fatigue_is_measured_on_held_contractions_alone(tmp_path, every_s):
    engine, tiredness = engine_for(tmp_path, "practice", duration_s=20), Tiredness(1000, False)
    measured_s = []
    tiredness.meter.add = lambda _motion, _emg: measured_s.append(engine.snapshot.time_s)
    looking(engine, every_s, lambda: tiredness.watch(engine))
    # Practice suggests 2 s of rest and 3 s of a motion, and the subject follows within a second.
    assert 2 <= len(measured_s) <= 4
    assert all((time_s - 2 - STEADY_S) % 5 < 3 for time_s in measured_s)
