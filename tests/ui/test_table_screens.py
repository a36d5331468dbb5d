import pygame

from avatar.arm.appearance import Look
from avatar.clinic.people import find_people
from avatar.sessions import open_session
from avatar.tasks.presets import load_protocol
from avatar.ui import routes
from avatar.workflows.prosthesis_setup import as_worn_by
from avatar.workflows.replay import verify


def test_the_chosen_figure_is_stored_and_plays_at_the_table(ana):
    app = ana.shell
    app.go(routes.show_appearance)
    ana.press("Skin 7", "Above elbow", "Broad", "Long", "Left arm", "Done")
    chosen = Look("deep", "broad", "long", "above elbow")
    assert (find_people()[0][0].look, find_people()[0][0].side) == (chosen, "left")
    app.go(routes.play_task, "blocks")
    ana.press("Side view")
    stage = app.screen.scene.stage
    assert (stage.look, stage.side, stage.from_side) == (chosen, "left", True)


def test_the_electrode_places_follow_the_limb(ana, words):
    ana.shell.with_device(ana.shell.to(routes.show_electrodes))
    ana.press("Whole arm")
    assert "tip of the shoulder" not in words(ana.shell)
    ana.press("Above elbow")
    assert "Try to bend your elbow" in words(ana.shell)
    assert ana.shell.screen.sites[-1].muscle == "Acromion"


def test_a_player_who_ends_the_cafe_sees_the_closing_card_until_they_are_done(ana, words):
    app = ana.shell
    app.with_device(lambda: None)
    ana.until(lambda: app.connection)
    app.connection.performer, app.speed = "person", 2
    app.go(routes.play_task, "cafe")
    ana.press("Play", "End")
    assert "This week" in words(app)
    ana.press("Keep going")
    assert "This week" not in words(app)
    ana.press("End", "Done")
    ana.until(lambda: not ana.on("PlayingScreen"))


def test_a_person_steers_by_pointer_unless_they_have_no_free_hand(ana):
    app = ana.shell
    app.with_device(lambda: None)
    ana.until(lambda: app.connection)
    app.connection.performer, app.speed = "person", 10
    app.go(routes.play_task, "blocks")
    ana.press("Play")
    engine = app.screen.engine
    ana.until(lambda: engine.snapshot.view.phase == "move")
    ana.send(pygame.MOUSEMOTION, pos=(300, 380))
    ana.until(lambda: engine.snapshot.view.scene.hand[0] > -0.3)
    app.home()
    session = open_session(engine.folder)
    assert "aim" in {event.kind for event in session.events} and verify(session)
    assert as_worn_by(app.person, load_protocol("blocks")).carry == ""
    app.remember(free_hand=False)
    assert as_worn_by(app.person, load_protocol("blocks")).carry == "avatar"
