"""When the window's loop turns, on a clock that the test sets."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from avatar.ui.frame import shell
from avatar.ui.frame.screen import Screen

DRAW_S = 0.005


class Stepping(Screen):
    """Has news every `step_s`, as a task does."""

    frame_s = 1 / 60

    def __init__(self, step_s):
        self.step_s, self.now_s, self.seen = step_s, 0.0, 0

    @property
    def steps(self):
        return math.floor(self.now_s / self.step_s + 1e-9)

    def wait(self, seconds):
        before = self.steps
        self.now_s = min(self.now_s + seconds + 1e-9, (before + 1) * self.step_s)
        return self.steps > before


def turns_in_ten_seconds(monkeypatch, step_s):
    """The number of turns, and how long after its step each frame began."""
    window, screen, turns, late_s = shell.Shell((960, 640)), Stepping(step_s), [], []

    def turn():
        turns.append(screen.now_s)
        if screen.steps > screen.seen:
            screen.seen = screen.steps
            late_s.append(screen.now_s - screen.steps * step_s)
            screen.now_s += DRAW_S
        window.running = screen.now_s < 10

    monkeypatch.setattr(shell, "time", SimpleNamespace(perf_counter=lambda: screen.now_s))
    window.turn = turn
    window.show(screen)
    window.run()
    window.close()
    return len(turns), np.array(late_s)


@pytest.mark.parametrize(("step_s", "frames"), [(0.025, 400), (0.016, 600), (0.01, 600), (0.3, 33)])
def test_each_frame_begins_at_a_step_and_the_loop_keeps_its_rate(monkeypatch, step_s, frames):
    turns, late_s = turns_in_ten_seconds(monkeypatch, step_s)
    assert turns == pytest.approx(600, abs=3)
    assert len(late_s) == pytest.approx(frames, abs=2)
    assert late_s.max() < 1e-6
