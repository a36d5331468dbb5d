"""The app, worked through its event loop."""

from dataclasses import replace
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pygame
import pytest

from avatar.clinic.people import find_people, sessions_in
from avatar.clinic.plans import load_plans
from avatar.sessions import open_session
from avatar.sessions.info import find_subject
from avatar.sources.devices import Found
from avatar.ui import routes
from decoders import InputError


def page(address):
    return Path(url2pathname(urlparse(address).path)).read_text(encoding="utf-8")


def sessions_of(name):
    return sessions_in(find_subject(name)[1])


def tab_to(user, name):
    focus = user.shell.ui.focus
    user.until(lambda: name in focus.targets)
    for _ in range(len(focus.targets) + 1):
        if focus.current == name:
            return user.key(pygame.K_RETURN)
        user.key(pygame.K_TAB)
    pytest.fail(f"Tab never reaches {name}")


def test_from_a_first_start_to_a_report_by_mouse_alone(user, opened):
    user.press("Add a person", "Key z", "Key o", "ÀÑÖ", "Key ë", "Done")
    user.press("Watch a simulated person", "Left arm", "Next", "Next")
    user.reach("SignalScreen")
    user.press("Next", "Start", "Continue", "Tests", "Repetitions: less", "Start")
    user.press("effort_rating 6", "pain_rating 1", "Add a note")
    user.type("<b>Steady</b>")
    user.press("Done", "Open report", "OK", "Done", "Progress", "Print", "OK")

    calibration, test = sessions_of("Zoë")
    info = test.info
    assert (calibration.info.status, info.status, info.side) == ("finished", "finished", "left")
    assert sum(row["outcome"] == "completed" for row in test.trials) == 4
    assert (info.effort_rating, info.pain_rating, info.note) == (6, 1, "<b>Steady</b>")
    report, printed = map(page, opened)
    assert "Zoë" in report and "&lt;b&gt;Steady" in report and "<script" not in report
    assert "print()" in printed and "script-src 'sha256-" in printed


def test_from_a_first_start_to_practice_by_keyboard_alone(user, quick_training):
    user.until(lambda: True)
    user.key(pygame.K_RETURN)
    user.send(pygame.TEXTEDITING, text="ri", start=0, length=0)
    user.key(pygame.K_RETURN)  # the input method's own
    user.type("李")
    user.key(pygame.K_RETURN)
    tab_to(user, "Watch a simulated person")
    for screen in ("Motions", "Electrodes", "Signal", "Calibrate", "Coach"):
        user.reach(f"{screen}Screen")
        user.key(pygame.K_RETURN)
    user.key(pygame.K_RIGHT)
    assert user.shell.ui.focus.current == "Orchard game"
    tab_to(user, "Practise")
    user.reach("PlayingScreen")
    assert user.shell.screen.info.subject == "李"


def test_a_returning_subject_practises_in_two_clicks(ana):
    ana.press("Practise")
    ana.reach("PlayingScreen")
    ana.until(lambda: ana.shell.screen.engine.snapshot.decision.motion == "hand close")


def test_the_signal_can_be_checked_without_setting_up_again(ana, words):
    ana.press("My arm", "Signal")
    ana.until(lambda: "The signal looks good" in words(ana.shell))
    ana.press("Done", "Back")
    assert ana.on("HomeScreen")


def test_a_signal_check_that_fails_says_so(ana, words, monkeypatch):
    def broken(*_given, **_more):
        raise InputError("It cannot be judged.")

    monkeypatch.setattr("avatar.ui.screens.setup.signal_check.check_signal", broken)
    ana.press("My arm", "Signal")
    ana.until(lambda: "It cannot be judged." in words(ana.shell))
    assert "Listening" not in words(ana.shell)


def test_choosing_a_steps_own_task_again_keeps_its_settings(ana):
    ana.press("Plans", "New plan", "An empty plan", "Add a step", "Melody game", "Play for: less")
    changed = ana.shell.screen.edited
    ana.press("Melody game")
    assert changed.settings and ana.shell.screen.edited == changed


@pytest.mark.parametrize(("port", "default"), [("A", "The same as last time"), ("B", "Uno")])
def test_the_last_device_is_the_default_unless_its_port_has_gone(ana, port, default):
    app = ana.shell
    app.remember(source="serial:A?format=chords")
    app.found = [Found(f"serial:{port}", "Uno")]
    app.go(routes.show_device)
    ana.until(lambda: "Uno" in app.ui.focus.targets)
    assert app.ui.focus.default == default and "The same as last time" in app.ui.focus.targets


def test_real_emg_from_a_recording_is_labelled_so(user, data, words, quick_training):
    user.press("Add a person", "Key a", "Done", "Type an address")
    user.type(f"recorded:{data / 'emg' / 'myo' / 's02' / 'test.npz'}")
    user.press("Done", "Next", "Next")
    user.reach("SignalScreen")
    user.press("Next", "Start")
    user.reach("CoachScreen")
    assert "Recorded EMG" in words(user.shell)
    assert len(user.shell.decoder.motions) == 8 and not user.shell.decoder.simulated


def test_a_days_first_activity_warms_up_by_itself_and_keeps_the_earlier_decoder(ana):
    first = ana.shell.person.decoder
    ana.shell.remember(warmed_up=None)
    for _time in range(2):
        ana.press("Practise")
        ana.until(lambda: ana.on("PlayingScreen") and ana.shell.screen.about.kind == "practice")
        ana.press("Finish")
        ana.reach("ResultsScreen")
        ana.shell.home()
    assert [kept.how for kept in ana.shell.person.decoders] == ["Calibrated", "Warmed up"]
    assert ana.shell.person.decoder != first
    ana.press("My arm", "Calibrations", "Calibrated")
    assert find_people()[0][0].decoder == first


def test_the_coach_records_motions_again(ana, quick_training, monkeypatch):
    monkeypatch.setattr("avatar.workflows.train.WORSE_ACCURACY", 1)  # LDA's varies by chance
    ana.press("My arm", "Calibrations", "Ask the coach")
    ana.reach("CoachScreen")
    assert not any(name.startswith("Record") for name in ana.shell.ui.focus.targets)  # all good
    ana.shell.screen.advice = replace(ana.shell.screen.advice, redo=("hand open",))
    ana.shell.draw()
    ana.press("Record 1 motion again", "Continue")
    assert len(ana.shell.person.kept.calibrations) == 2
    assert set(ana.shell.decoder.motions) == {"rest", "hand open", "hand close"}


def test_swapping_and_learning_in_practice_are_recorded(ana):
    ana.shell.remember(researcher=True)
    ana.press("Practise", "Decoder", "lda")
    engine = ana.shell.screen.engine
    ana.until(lambda: engine.core.decoder.name == "lda")
    ana.press("Learn")
    ana.until(lambda: engine.snapshot.learning)
    ana.press("Undo")
    start_s = engine.snapshot.time_s
    ana.until(lambda: engine.snapshot.time_s > start_s + 20)
    ana.press("Finish")
    ana.reach("ResultsScreen")
    commands = [e.text for e in open_session(engine.folder).events if e.kind == "command"]
    assert {"decoder model-2.decoder", "learn", "forget"} <= set(commands)
    hows = [kept.how for kept in ana.shell.person.decoders]
    assert hows == ["Calibrated", "Swapped in practice", "Learned in play"]
    ana.press("Undo the learning")
    assert ana.shell.person.kept.how == "Swapped in practice"


def test_progress_gives_the_persons_own_report(ana, opened):
    ana.press("Tests", "Start", "Done", "Progress", "Measure: next", "Open report", "OK")
    assert ana.shell.screen.progress.series[0].points[0].trials == 6
    assert opened[0].endswith("progress.html") and "Ana" in page(opened[0])


def test_an_interrupted_test_resumes(ana):
    ana.shell.speed = 3
    ana.press("Tests", "Start")
    ana.reach("PlayingScreen")
    engine = ana.shell.screen.engine
    ana.until(lambda: engine.snapshot.view.finished)
    ana.press("End", "End now", "Done")
    assert engine.status == "interrupted"
    ana.shell.speed = 30
    ana.press("Tests", "Resume", "See the coach")
    session = open_session(engine.folder)
    assert session.info.status == "finished"
    assert sum(row["outcome"] != "interrupted" for row in session.trials) == 6


def test_a_plan_runs_as_it_was_set(ana):
    ana.press("Plans", "New plan", "An empty plan", "Add a step", "Hand open", "Hold for: more")
    ana.press(*["Repetitions: less", "Range of motion: less"] * 3, "Done")
    ana.press("Add a step", "Melody game", *["Play for: less"] * 3, "Done", "Note")
    ana.type("Keep the shoulder down")
    ana.press("Done", "Done", "Start", "Begin", "pain_rating 1", "Start now")
    ana.reach("ResultsScreen")
    ana.press("pain_rating 2")
    assert len(load_plans(ana.shell.person)[0][0].steps) == 2
    _, exercise, game = (session.info for session in sessions_of("Ana"))
    asked = exercise.protocol
    assert (asked.motions, asked.repetitions, asked.hold_s) == (("hand close",), 2, 3)
    assert asked.reach == 0.7
    assert (game.protocol.task, game.protocol.duration_s, game.status) == ("rhythm", 30, "finished")
    assert {exercise.note, game.note} == {"Keep the shoulder down"}
    assert (exercise.pain_rating, game.pain_rating) == (1, 2)


def test_a_plan_of_one_game_ends_on_praise(ana, words):
    ana.press("Plans", "New plan", "An empty plan", "Add a step", "Melody game")
    ana.press(*["Play for: less"] * 3, "Done", "Done", "Start")
    ana.reach("ResultsScreen")
    assert "Play again" in words(ana.shell) and "Replay" not in words(ana.shell)


def test_tiring_muscles_bring_the_advice_to_rest(ana, words):
    ana.shell.remember(source="sim:?channels=8&fatigue=3")
    ana.shell.speed = 12
    ana.press("Practise")
    ana.until(lambda: "tiring" in words(ana.shell))


def test_keys_and_held_buttons_move_the_arm(ana):
    ana.shell.remember(source="keys:?channels=8")
    ana.press("Practise")
    ana.reach("PlayingScreen")
    engine = ana.shell.screen.engine
    for kind, values, motion in (
        (pygame.KEYDOWN, {"key": pygame.K_2, "mod": 0}, "hand close"),
        (pygame.KEYUP, {"key": pygame.K_2, "mod": 0}, "rest"),
    ):
        ana.send(kind, **values)
        ana.until(lambda: engine.snapshot.decision.motion == motion)  # noqa: B023
    ana.mouse(pygame.MOUSEBUTTONDOWN, "1  Hand open")
    ana.until(lambda: engine.snapshot.decision.motion == "hand open")
    ana.send(pygame.WINDOWFOCUSLOST)
    ana.until(lambda: engine.snapshot.decision.motion == "rest")


def test_two_joints_at_once_from_single_motions(ana):
    ana.press(
        "My arm",
        "Set up",
        "Watch a simulated person",
        "Elbow and forearm",
        "Next",
        "Next",
    )
    ana.reach("SignalScreen")
    ana.press("Next", "Two joints at once", "Start", "Continue")
    ana.press("Tests", "Two joints at once", "Repetitions: less", "Repetitions: less", "Start")
    ana.reach("ResultsScreen")
    test = sessions_of("Ana")[-1]
    assert test.info.decoder == "simultaneous"
    assert any("+" in row["motion"] and row["outcome"] == "completed" for row in test.trials)


def test_a_person_is_renamed_with_their_history_and_removed_without_loss(ana):
    ana.press("Settings", "Rename or remove", "Rename", "Key b", "Done", "Progress")
    ana.reach("ProgressScreen")
    assert [session.info.subject for session in ana.shell.screen.sessions] == ["Anab"]
    ana.press(
        "Back",
        "My arm",
        "Calibrations",
        "Ask the coach",
        "Continue",
        "Settings",
        "Rename or remove",
        "Remove",
    )
    ana.key(pygame.K_RETURN)
    assert [person.name for person in find_people()[0]] == ["Anab"]
    ana.press("Rename or remove", "Remove", "Remove")
    assert ana.on("PeopleScreen") and not find_people()[0]
    assert list(Path(ana.shell.dialog.text.splitlines()[-1]).glob("sessions/*/emg.f32"))


def test_a_double_click_or_one_enter_too_many_starts_nothing(ana):
    ana.press("Tests")
    ana.reach("TestsScreen")
    focus = ana.shell.ui.focus
    for kind in (pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP):
        ana.send(kind, pos=focus.targets["Start"].rect.center, button=1, clicks=2)
    tab_to(ana, "Repetitions: less")
    for _ in range(3):
        ana.key(pygame.K_RETURN)
    ana.until(lambda: True)
    assert ana.on("TestsScreen") and ana.shell.person.test_repetitions == 1


def test_mistakes_get_a_sentence_and_a_way_on(ana, words, tmp_path):
    app = ana.shell
    ana.press("Back", "Add a person")
    ana.type("Ana")
    ana.press("Done")
    assert "already" in words(app)
    ana.press("Back", "Ana")
    app.remember(source=f"serial:{tmp_path / 'gone'}")
    ana.patient = True
    ana.press("Practise", "Connect")
    ana.until(lambda: app.dialog)
    assert "not found" in app.dialog.text and "gone" not in app.dialog.text
    ana.press("Choose a device", "Watch a simulated person", "Finish", "Done")
    assert len(app.person.decoders) == 1
    (app.person.folder / "decoders" / app.person.decoder).write_bytes(b"junk")
    ana.press("Back", "Ana", "Practise", "Calibrate")
    assert ana.on("DeviceScreen")


def test_an_idle_screen_is_not_drawn_again(user, monkeypatch):
    user.until(lambda: True)
    user.shell.turn()
    frames = []
    monkeypatch.setattr(user.shell, "draw", lambda: frames.append(1))
    for _ in range(5):
        user.shell.turn()
    assert not frames
    user.send(pygame.MOUSEMOTION, pos=(5, 5))
    assert frames
