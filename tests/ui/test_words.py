"""What the window says to a patient, and what it spares them."""

from dataclasses import replace
from threading import Event

import numpy as np
import pytest

from avatar.analysis.summary import Summary
from avatar.sources.devices.ports import explain
from avatar.ui.scenes.base import stall_banner
from avatar.ui.screens.results.session import draw_summary
from avatar.ui.toolkit.canvas import Box
from avatar.ui.toolkit.widgets import listed
from avatar.ui.window import WaitingScreen, while_waiting
from avatar.workflows.connection import Opening
from decoders.errors import InputError


def drawn(user, words, draw):
    user.shell.screen.draw = lambda ui, body, _footer: draw(ui, body)
    return words(user.shell)


def test_no_signal_gives_the_cure_and_no_port(user, words):
    problem = explain("/dev/ttyUSB0", FileNotFoundError(2, "gone"))
    said = drawn(user, words, lambda ui, body: stall_banner(ui, body, problem))
    assert "No signal Plug the device in." in said and "ttyUSB0" not in said


@pytest.mark.parametrize("usual", [True, False])
def test_a_missing_port_is_named_only_where_it_is_new(tmp_path, usual):
    with pytest.raises(InputError) as caught:
        Opening(f"serial:{tmp_path / 'COM9'}", usual).run()
    assert ("COM9" in caught.value.problem.plain) != usual


def test_a_long_list_counts_what_does_not_fit(user):
    ui, names = user.shell.ui, ["hand open", "hand close", "pronation", "supination"]
    assert listed(ui, names, 900, 16) == "hand open, hand close, pronation, supination"
    assert listed(ui, names, 270, 16) == "hand open, hand close and 2 more"


def test_a_result_gives_each_figure_once(user, words):
    headline = ("5 of 6 were completed.", "Each took 2.2 seconds.", "Best: pronation.")
    measures = (("Completion rate", "83% (5 of 6)"), ("Total time", "2.2 s"))
    summary = Summary("", "", headline, measures, 6, 0, 5 / 6, (), {}, None, (), headline[2:])
    said = drawn(user, words, lambda ui, body: draw_summary(ui, body, summary, False))
    assert said.count("2.2") == said.count("5 of 6") == said.count("Best: pronation") == 1


def test_synergies_are_for_researchers(ana, words):
    ana.press("Practise")
    ana.reach("PlayingScreen")
    screen = ana.shell.screen
    snapshot = replace(screen.engine.snapshot, activations=np.ones(3))
    for researcher in (False, True):
        ana.shell.remember(researcher=researcher)
        said = drawn(ana, words, lambda ui, _body: screen.beside(ui, Box(0, 0, 400, 400), snapshot))
        assert ("Synergies" in said) == researcher


def test_a_window_stays_while_a_study_trains_and_passes_on_its_error(monkeypatch):
    seen = Event()
    monkeypatch.setattr(WaitingScreen, "shown", lambda _screen: seen.set())
    assert while_waiting(lambda: seen.wait(30)) is True
    with pytest.raises(ZeroDivisionError):
        while_waiting(lambda: 1 / 0)
