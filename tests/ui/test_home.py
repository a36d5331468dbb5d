"""The app as a patient meets it at home, and a therapist prescribes with it."""

import shutil
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pygame
import pytest
from msgspec.structs import replace

from avatar.base import platform
from avatar.base.files import data_folder
from avatar.clinic.encryption import new_code
from avatar.clinic.people import add_person, find_people, remove_person, sessions_in
from avatar.clinic.plans import Plan, Step, load_plans, save_plan
from avatar.sources.simulation.muscles import SimulatedMuscles
from avatar.ui import routes
from avatar.ui.screens.setup.signal_check import full_height
from avatar.workflows import exchange

BRIEF = Step(motions=("hand open",), settings={"repetitions": 1, "hold_s": 0.5})


def prescribe(user, *steps, **more):
    plan = Plan("Mornings", steps, id="a", days=(date.today().weekday(),), **more)
    save_plan(user.shell.person, plan)
    user.shell.home()


def test_a_game_is_two_clicks_from_the_welcome_and_leaves_nothing(user):
    user.press("Try it now", "Play")
    engine = user.shell.screen.engine
    user.until(lambda: engine.snapshot.time_s > 0.5)
    assert engine.core.task.about.kind == "game" and engine.core.info.performer == "keys"
    assert engine.core.info.look.limb == "below elbow"
    user.press("End", "Done", "OK")
    assert user.on("PeopleScreen") and not find_people()[0]


def test_a_guest_can_turn_back_at_how_to_play(user):
    user.press("Try it now", "Back")
    assert user.on("PeopleScreen")


def test_holding_enter_after_a_name_chooses_no_device(user):
    user.press("Add a person")
    user.type("Bo")
    for _ in range(5):
        user.send(pygame.KEYDOWN, key=pygame.K_RETURN, mod=0)
        user.until(lambda: True)
    user.send(pygame.KEYUP, key=pygame.K_RETURN, mod=0)
    user.key(pygame.K_RETURN)
    assert user.on("DeviceScreen") and not user.shell.work and user.shell.person.source == ""


def test_a_look_at_the_simulator_forgets_no_real_device(ana):
    ana.shell.remember(source="serial:COM3")
    ana.press("My arm", "Set up", "Watch a simulated person", "Back", "Back")
    assert find_people()[0][0].source == "serial:COM3"


def test_progress_opens_with_a_damaged_session_among_the_others(ana):
    home = ana.shell.person.folder
    shutil.copytree(sessions_in(home)[0].folder, home / "sessions" / "damaged")
    (home / "sessions" / "damaged" / "emg.f32").unlink()
    ana.press("Progress")
    ana.reach("ProgressScreen")


@pytest.mark.parametrize("strength", [0, 0.1])
def test_a_warm_up_with_little_or_no_effort_replaces_nothing(ana, words, monkeypatch, strength):
    emit, before = SimulatedMuscles.emit, ana.shell.person.decoder
    monkeypatch.setattr(
        SimulatedMuscles, "emit", lambda m, n, effort, rng: emit(m, n, strength * effort, rng)
    )
    ana.patient = True
    ana.shell.go(routes.warm_up)
    ana.until(lambda: ana.shell.dialog)
    assert "Not clear today" in words(ana.shell)
    ana.key(pygame.K_ESCAPE)
    assert find_people()[0][0].decoder == before


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
def test_the_signal_is_not_called_good_before_a_contraction(ana, words):
    from tests.emulators.boards import FramedBoard

    swing = np.where(np.arange(3000) < 2000, 4, 90)[:, None]
    signal = (512 + swing * np.random.default_rng(0).normal(size=(3000, 1))).astype(int)
    with FramedBoard(signal, 500) as board:
        ana.shell.remember(source=board.source)
        ana.shell.go(routes.show_signal)
        ana.press("Connect")
        ana.until(lambda: "Now tense a muscle" in words(ana.shell))
        assert "looks good" not in words(ana.shell)
        ana.until(lambda: "looks good" in words(ana.shell))


def test_a_resting_sensor_that_flickers_by_one_count_is_drawn_low():
    assert full_height(np.repeat([[0.0, 1, 0, 0, 1, 0]], 200, axis=1)) >= 10
    assert full_height(np.arange(401.0).repeat(30)[None]) == 400


def test_home_shows_what_is_due_and_then_that_it_is_done(ana, words):
    note = "Keep the shoulder down. " * 20
    ana.shell.remember(warmed_up=None)
    prescribe(ana, BRIEF, note=note)
    assert "Due today: Mornings" in words(ana.shell)
    assert "Electrodes on again?" in words(ana.shell) and ana.shell.ui.focus.default == "Start"
    ana.press("Where they go")
    ana.until(lambda: "Thumb side" in words(ana.shell))
    ana.press("Back", "Start")
    ana.until(lambda: ana.shell.dialog)
    assert note.strip() in words(ana.shell)
    ana.press("Begin", "Done")
    assert "Done for today" in words(ana.shell)


def test_pain_ends_the_plan_and_heads_the_report(ana, words, opened):
    prescribe(ana, BRIEF, BRIEF)
    ana.press("Start", "phantom_pain_rating 7")
    assert "tell your therapist" in words(ana.shell) and ana.on("HomeScreen")
    assert sessions_in(ana.shell.person.folder)[-1].info.pain_rating is None
    ana.press("OK")
    assert "stop for today" in words(ana.shell) and "Go on" not in ana.shell.ui.focus.targets
    ana.press("Plans", "Start")
    assert "Start anyway" in words(ana.shell) and "Due today" not in words(ana.shell)
    ana.press("OK", "Back", "Progress")
    ana.reach("ProgressScreen")
    assert "Phantom pain, 7 of 10" in words(ana.shell)
    ana.press("Open report", "OK")
    page = (ana.shell.person.folder / "progress.html").read_text(encoding="utf-8")
    assert page.index(f"{date.today():%B %Y}: Phantom pain, 7 of 10") < page.index(">Goals<")


def test_a_locked_plan_travels_as_a_file_and_opens_only_with_its_code(
    ana, words, monkeypatch, tmp_path
):
    monkeypatch.setattr(exchange, "_usual_folders", lambda: [tmp_path])
    ana.press(
        "Plans", "New plan", "Clear motions", "Edit", "Locked", "Key 4", "Key 2", "Done", "Done"
    )
    ana.press("Send the plans")
    ana.until(lambda: ana.shell.dialog)
    sent = Path(ana.shell.dialog.text.splitlines()[-1])
    code = ana.shell.dialog.title.removeprefix("Code: ")
    ana.press("OK")
    monkeypatch.setenv("MYOAVATAR_DATA", str(tmp_path / "home"))
    ana.press("Back", "Back", "Add a person", "Key b", "Done")
    ana.press("Make a plan first", "Open a file", sent.name, "Done")
    assert "this has 0" in words(ana.shell) and f"begins with {code[:4]}" in words(ana.shell)
    ana.type(code[:-1].replace("0", "O").replace("  ", "-"))
    ana.press(f"Key {(int(code[-1]) + 1) % 10}", "Done")
    assert "A digit is wrong" in words(ana.shell)
    ana.press("Delete", f"Key {code[-1]}", "Done", "B", "Yes, add it", "OK")
    ana.send(pygame.DROPFILE, file=str(sent))
    ana.press("OK", "Plans", "Edit", "Key 4", "Done")
    assert "not the code" in words(ana.shell)
    ana.press("Key 2", "Done")
    assert ana.on("PlanEditor") and len(load_plans(ana.shell.person)[0]) == 1


def test_the_editor_keeps_what_another_window_changes_meanwhile(user):
    user.press("Add a person", "Key b", "Done", "Make a plan first", "New plan", "Clear motions")
    user.press("Edit")
    [plan], person = load_plans(user.shell.person)[0], user.shell.person
    save_plan(person, replace(plan, steps=plan.steps[1:], days=(0,)))
    user.press("cross 2", "Day 6")
    assert [(p.steps, p.days) for p in load_plans(person)[0]] == [(plan.steps[2:], (0, 5))]


def test_a_course_is_one_row_and_is_deleted_whole(user, words):
    user.press("Add a person", "Key b", "Done", "Make a plan first", "New plan")
    user.press("Four weeks before fitting")
    assert "Part 1 of 4" in words(user.shell) and "Week 2" not in words(user.shell)
    user.press("Edit", "Part: next")
    assert "Week 2" in words(user.shell)
    user.press("Delete the plan", "Delete")
    assert not load_plans(user.shell.person)[0]


def test_a_damaged_template_hides_no_other(user, words):
    (data_folder() / "plans").mkdir(parents=True)
    (data_folder() / "plans" / "mine.toml").write_text("title =")
    user.press("Add a person", "Key b", "Done", "Make a plan first", "New plan")
    assert "mine.toml" in user.shell.dialog.text
    user.press("OK", "Everyday hand")
    assert "Café practice" in words(user.shell)


def test_a_file_opened_on_the_first_screen_finds_its_person(ana, words, monkeypatch, tmp_path):
    monkeypatch.setattr(exchange, "_usual_folders", lambda: [tmp_path])
    prescribe(ana, BRIEF)
    ana.press("Progress", "Send the results")
    ana.type(code := new_code())
    ana.press("Done")
    ana.until(lambda: ana.shell.dialog)
    assert "1 session" in words(ana.shell)
    plans, [results] = exchange.send_plans(ana.shell.person), tmp_path.glob("*.myoresults")
    ana.press("OK")
    remove_person(ana.shell.person)
    ana.shell.go(routes.show_people)
    ana.send(pygame.DROPFILE, file=str(plans))
    ana.reach("CodeScreen")
    ana.type(code)
    ana.press("Done", "OK")
    assert ana.shell.person.name == "Ana" and load_plans(ana.shell.person)[0]
    ana.shell.choose(bo := add_person("Bo"))
    ana.send(pygame.DROPFILE, file=str(results))
    ana.press("OK")
    assert ana.on("ProgressScreen") and "Progress: Ana" in words(ana.shell)
    assert sessions_in(ana.shell.person.folder) and not sessions_in(bo.folder)
    ana.press("Back", "Back", "Open a file", results.name)
    ana.until(lambda: ana.shell.dialog)
    assert "already have" in words(ana.shell)


def test_a_warning_covers_nothing_and_can_be_dismissed(ana, words):
    from decoders.errors import Problem

    ana.press("Orchard game")
    ana.reach("PlayingScreen")
    ana.shell.screen.mention(Problem("The battery is low.", kind="battery"))
    assert "battery" in words(ana.shell)
    assert ana.shell.ui.focus.targets["Warning"].rect.bottom <= 64
    ana.press("Dismiss")
    assert "battery" not in words(ana.shell)


def test_cues_go_to_the_systems_voice_as_plain_text(ana, monkeypatch, tmp_path):
    listener = f"import sys; open({str(tmp_path / 'heard')!r}, 'a').write(sys.stdin.readline())"
    monkeypatch.setattr(platform, "voice_command", lambda _: [sys.executable, "-S", "-c", listener])
    ana.shell.remember(speech=True)
    ana.shell.speed = 2
    prescribe(ana, BRIEF)
    ana.press("Start")
    ana.until(
        lambda: (tmp_path / "heard").exists() and "hand open" in (tmp_path / "heard").read_text()
    )


def test_larger_text_is_drawn_larger_and_remembered(ana):
    ana.press("Settings")
    before = ana.shell.ui.width("Sound")
    ana.press("Largest", "Done", "Back")
    assert ana.shell.ui.width("Sound") > 1.2 * before and find_people()[0][0].text_size == 1.3


def test_a_click_finds_its_button_on_a_high_density_screen(user):
    class Dense:
        size = (512, 320)

        def __getattr__(self, name, window=user.shell.window):
            return getattr(window, name)

    user.until(lambda: True)
    x, y = user.shell.ui.focus.targets["Add a person"].rect.center
    user.shell.window = Dense()
    for kind in (pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP):
        user.send(kind, pos=(x // 2, y // 2), button=1)
    assert user.on("TypingScreen")
