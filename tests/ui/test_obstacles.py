"""Nobody is offered, or held up by, a task that they cannot do."""

from datetime import date

import pytest

from avatar.base.files import data_folder
from avatar.clinic.people import KeptDecoder, add_person
from avatar.clinic.plans import Plan, Step, save_plan
from avatar.tasks.presets import load_protocol
from avatar.workflows.eligibility import obstacle, same_again, warning_for_therapist
from avatar.workflows.visit import Visit
from tests.decoders.test_direct import trained
from tests.ui.test_home import BRIEF, prescribe

PINS = Step("clothespins")


def wearer(decoder, prosthesis="hand"):
    visit = Visit(add_person("Bo").changed(prosthesis=prosthesis))
    visit.keep(decoder, KeptDecoder(recipe=decoder.name))
    return visit


def test_the_editor_warns_of_pins_for_a_hand_with_no_wrist(ana, words):
    ana.shell.remember(prosthesis="hand")
    ana.press("Plans", "New plan", "An empty plan", "Add a step", "Clothespins")
    assert "needs a wrist" in words(ana.shell)
    ana.press("Done")
    assert "needs a wrist" in words(ana.shell)
    ana.press("Done")
    assert "Steps left out" in words(ana.shell)


def test_a_step_that_cannot_be_done_is_named_first_and_holds_nothing_up(ana, words):
    ana.shell.remember(prosthesis="hand")
    prescribe(ana, PINS, BRIEF, Step(motions=("pronation",)))
    ana.press("Start")
    ana.until(lambda: ana.shell.dialog)
    said = ana.shell.dialog.text
    assert "Clothespins: This test needs a wrist" in said and "not include 'pronation'" in said
    ana.press("Begin", "Done")
    assert "Done for today" in words(ana.shell) and "Electrodes on again" not in words(ana.shell)
    save_plan(ana.shell.person, Plan("Pins", (PINS,), id="b", days=(date.today().weekday(),)))
    ana.shell.home()
    ana.press("Start")
    assert [choice for choice, _action in ana.shell.dialog.choices] == ["OK"]


def test_a_therapist_is_told_what_an_unknown_prosthesis_needs():
    visit = Visit(add_person("Bo"))
    assert "wrist" in warning_for_therapist(visit, PINS.protocol())
    assert not any(warning_for_therapist(visit, Step(k).protocol()) for k in ("eggs", "switching"))


@pytest.mark.parametrize(("prosthesis", "kind"), [("hand", "no wrist"), ("hand-wrist", None)])
def test_the_prosthesis_is_judged_before_the_decoder_is_loaded(prosthesis, kind):
    visit = Visit(wearer(trained(), prosthesis).person)
    problem = obstacle(visit, PINS.protocol())
    assert (problem and problem.kind) == kind and not visit.decoder


def test_damaged_protocols_shut_no_menu(ana, words):
    (folder := data_folder() / "protocols").mkdir()
    (folder / "rhythm.toml").write_text("task =")
    (folder / "mine.toml").write_text('task = "tac"\nmotions = ["wave", "salute"]')
    ana.shell.home()
    ana.press("Tests")
    ana.reach("TestsScreen")
    assert "wave" in ana.shell.screen.obstacles["mine"].cause


def test_play_again_keeps_the_settings_and_not_the_level():
    played = load_protocol("tracking").changed(**{"live": False})
    assert same_again(played).value("live") is False
    played = load_protocol("catch").changed(**{"level": 9.0, "duration_s": 30})
    assert same_again(played) == load_protocol("catch").changed(**{"duration_s": 30})
