"""Setting up and fitting direct control in the window, with a wearer who gets things wrong."""

from dataclasses import replace

import numpy as np
import pygame
import pytest

from avatar.clinic.people import find_people
from avatar.ui import routes
from avatar.ui.scenes.plots import height_of
from avatar.workflows.direct_control import RESTING, Observer
from avatar.workflows.eligibility import offered
from tests.decoders.test_direct import trained


def set_up(user, source="sim:?channels=2&rate=250"):
    user.press("Add a person", "Key a", "Done")
    user.reach("DeviceScreen")
    user.shell.screen.connect(source)
    user.press("Next", "Next")
    user.reach("SignalScreen")
    user.press("Next", "Start")
    user.reach("FittingScreen")
    return user.shell


def tamper(app, change):
    source = app.connection.source
    read = source.read
    source.read = lambda: replace(block := read(), samples=change(block.samples))


def test_one_electrode_is_not_offered_pattern_recognition(user):
    user.press("Add a person", "Key a", "Done")
    user.shell.screen.connect("sim:?channels=1")
    user.press("One muscle")
    assert "Pattern recognition" not in user.shell.ui.focus.targets


def test_two_channels_are_fitted_and_changes_are_kept(user, words):
    app = set_up(user)
    assert (app.person.prosthesis, app.person.kept.recipe) == ("hand", "direct")
    user.until(lambda: "Closing muscle" in words(app) and "Opening muscle" in words(app))
    plot = app.screen.traces.plots[1]
    start, end = ((plot.centerx, height_of(plot, level)) for level in (0.7, 0.5))
    user.send(pygame.MOUSEBUTTONDOWN, pos=start, button=1)
    user.send(pygame.MOUSEMOTION, pos=end)
    user.send(pygame.MOUSEBUTTONUP, pos=end, button=1)
    user.press("Closing muscle, gain: more")
    user.until(lambda: app.screen.run.engine.core.task.controls == app.screen.run.decoder.controls)
    user.press("More", "Tense both", "Done", "Done")
    [person], _problems = find_people()
    closing, opening = app.decoder.controls.sites
    assert (closing.gain, opening.full, app.decoder.switches) == (1.25, 0.5, True)
    assert person.kept.recipe == app.decoder.name and person.decoders[0].recipe == "direct"

    tamper(app, lambda samples: samples[:, ::-1])
    app.speed = 8
    user.press("My arm", "Sensitivity", "Check", "Swap them")
    user.until(lambda: "nothing amiss" in words(app))
    user.press("Done")
    assert [site.channel for site in app.decoder.controls.sites] == [1, 0]
    app.go(routes.remind_electrodes)
    assert {site.number: site.feel for site in app.screen.sites}[2] == "Try to make a fist"
    app.back()

    # The electrode on the opening muscle comes off, and the calibration is repeated.
    settings, app.speed, rng = app.decoder, 30, np.random.default_rng(0)
    tamper(app, lambda x: np.column_stack([1e-5 * rng.normal(size=len(x)), x[:, 1]]))
    user.patient = True
    app.go(routes.recalibrate_sites)
    user.press("Start")
    user.until(lambda: app.dialog)
    assert "opening muscle never rose above rest" in app.dialog.text
    assert app.decoder is settings


@pytest.mark.parametrize(
    "mix", [[[1.45, 0], [0, 0.55]], [[0, 1], [1, 0]], [[0.001, 0], [0, 0.001]]]
)
def test_the_warm_up_follows_new_gains_and_swapped_leads_and_blames_nobody(user, words, mix):
    app = set_up(user)
    user.press("Done")
    before = app.decoder
    tamper(app, lambda samples: samples @ np.array(mix))
    user.patient = True
    user.press("Warm up")
    user.until(lambda: app.dialog)
    assert app.dialog.title == "Ready to train"
    for old, new in zip(before.muscles, app.decoder.muscles, strict=True):
        assert new.span == pytest.approx(old.span * mix[old.channel][new.channel], rel=0.35)
    for old, new in zip(before.controls.sites, app.decoder.controls.sites, strict=True):
        assert new.on == pytest.approx(old.on, abs=0.05)


def test_a_pause_does_not_cut_the_check_short(user):
    app = set_up(user)
    user.press("Done")
    tamper(app, lambda samples: samples[:, ::-1])
    app.speed = 6
    user.press("My arm", "Sensitivity", "Check")
    user.reach("FittingScreen")
    run = app.screen.run
    run.engine.pause(True)
    user.until(lambda: run.time_s > 13)
    assert run.checking and run.asked is None
    run.engine.pause(False)
    user.until(lambda: run.checked and run.findings)
    assert run.findings[0].problem.kind == "swapped"


def test_a_wearer_is_led_to_the_table_and_a_game_ends_on_praise(user, words):
    app = set_up(user)
    user.until(lambda: app.ui.focus.default == "Pick things up")
    user.press("Done")
    user.press("Tests")
    user.reach("TestsScreen")
    assert "Show the force bar" in words(app)
    user.press("Back", "My arm", "Prosthesis", "Hand and wrist")
    assert app.decoder.controls.switch == "cocontraction" and "Out of your reach" not in words(app)
    user.press("Back", "Back", "More to play", "Show the signal during each try")
    assert "Café" not in app.ui.focus.targets and "Orchard game" in app.ui.focus.targets
    user.press("Balloon game")
    user.until(lambda: user.on("PlayingScreen") and app.screen.engine.snapshot.time_s > 1)
    assert app.screen.info.protocol.value("live") is False
    user.press("End")
    user.reach("ResultsScreen")
    assert "Play again" in words(app) and "Completion rate" not in words(app)


def test_going_back_from_how_to_play_leaves_no_session(user):
    app = set_up(user, "keys:?channels=2&rate=250")
    user.press("Pick things up")
    user.until(lambda: "Play" in app.ui.focus.targets)
    user.key(pygame.K_ESCAPE)
    assert user.on("HomeScreen")
    assert len(list(app.person.folder.rglob("session.json"))) == 1  # the calibration


def test_one_channel_gets_one_site(user):
    app = set_up(user, "sim:?channels=1&rate=250")
    assert len(app.decoder.controls.sites) == 1
    assert app.visit.calibrated() == ("hand close", "hand open")
    assert set(offered(app.visit)) == {"cafe", "relax", "switching", "tracking"}  # no Orchard


def test_keys_and_the_mouse_grade_the_effort_and_switch(user):
    app = set_up(user, "keys:?channels=2&rate=250")
    app.speed = 10
    user.press("More", "Tense both", "Done")
    engine, decisions = app.screen.run.engine, []
    step = engine.core.task.step
    engine.core.task.step = lambda time_s, decision: (
        decisions.append(decision),
        step(time_s, decision),
    )

    def level():
        count = len(decisions)
        user.until(lambda: len(decisions) > count + 100)
        return np.mean([decision.levels[0] for decision in decisions[-60:]])

    user.send(pygame.KEYDOWN, key=pygame.K_1, mod=0)
    user.key(pygame.K_q)
    gentle = level()
    user.key(pygame.K_e)
    assert 2 < level() / gentle < 4.5
    user.send(pygame.KEYUP, key=pygame.K_1, mod=0)
    user.mouse(pygame.MOUSEBUTTONDOWN, "1  Hand close")
    firm, (x, y) = level(), app.ui.focus.mouse
    user.send(pygame.MOUSEMOTION, pos=(x, y + 120))
    assert level() < 0.7 * firm
    user.send(pygame.MOUSEBUTTONUP, pos=(x, y), button=1)
    assert level() < 0.05
    user.key(pygame.K_3)
    level()
    assert [decision.motion for decision in decisions].count("switch") == 1


def watched(rest, closing, opening, cued=True):
    observer = Observer()
    script = [(RESTING, rest), (0, closing), (RESTING, rest), (1, opening)]
    for step in range(120):
        asked, levels = script[step // 30]
        observer.add(step / 10, levels, asked if cued else None)
    return observer


@pytest.mark.parametrize(
    ("rest", "closing", "opening", "cued", "kinds"),
    [
        ((0, 0), (0.8, 0.2), (0.1, 0.7), True, []),
        ((0, 0), (0.1, 0.7), (0.8, 0.2), False, []),
        ((0.2, 0), (0.8, 0.2), (0.2, 0.7), True, ["tense rest"]),
        ((0.2, 0), (0.8, 0.2), (0.2, 0.7), False, ["tense rest"]),
        ((0, 0), (0.8, 0.7), (0.1, 0.7), True, ["site follows"]),
        ((0, 0), (0.35, 0.25), (0.1, 0.7), False, ["site follows"]),
        ((0, 0), (0.8, 0.05), (0.0, 0.12), True, ["weak"]),
    ],
)
def test_each_fault_is_noticed_and_its_cure_ends_it(rest, closing, opening, cued, kinds):
    observer = watched(rest, closing, opening, cued)
    findings = observer.findings(trained())
    assert [finding.problem.kind for finding in findings] == kinds
    for finding in findings:
        assert not observer.findings(finding.cure(trained()))


@pytest.mark.parametrize(
    ("closing", "opening", "swapped"),
    [
        ((0.1, 0.7), (0.8, 0.2), True),
        ((0.7, 0.65), (0.7, 0.05), True),  # a fist raises both sites
        ((0.8, 0.2), (0.7, 0.1), False),  # they closed both times
        ((0.0, 0.02), (0.8, 0.2), False),  # they missed the first cue
    ],
)
def test_swapped_leads_are_told_from_other_mistakes(closing, opening, swapped):
    findings = watched((0, 0), closing, opening).findings(trained())
    assert ("swapped" in [finding.problem.kind for finding in findings]) == swapped


def test_two_weak_muscles_are_measured_again():
    [finding] = watched((0, 0), (0.2, 0.05), (0.05, 0.2)).findings(trained())
    assert "Both muscles" in finding.problem.plain and not finding.cure
    findings = watched((0.2, 0), (0.2, 0.05), (0.05, 0.2)).findings(trained())
    assert [finding.problem.kind for finding in findings] == ["tense rest", "weak"]
