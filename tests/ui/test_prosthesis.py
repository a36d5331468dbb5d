from avatar.clinic.people import find_people
from avatar.ui import routes


def test_a_prosthesis_and_its_mapping_are_stored_and_worn(ana, words):
    app = ana.shell
    app.go(routes.show_prosthesis)
    ana.press("Hand and wrist")
    assert "Out of your reach: Wrist" in words(app)
    ana.press("hand close: next")
    assert "No motion closes the hand" in words(app)
    assert "Try it" not in app.ui.focus.targets
    ana.press("As usual", "Swap open and close", "Try it")
    ana.reach("PlayingScreen")
    swapped = {"hand open": "close", "hand close": "open"}
    [person], _problems = find_people()
    assert (person.prosthesis, person.controls) == ("hand-wrist", swapped)
    device = app.screen.info.protocol.device
    assert (device.name, device.controls) == ("hand-wrist", swapped)
    ana.press("Finish")
    ana.until(lambda: not ana.on("PlayingScreen"))
    app.go(routes.show_tests)
    ana.until(lambda: ana.on("TestsScreen"))
    assert "none of your motions turns it" in app.screen.obstacles["clothespins"].cause
    assert not app.screen.obstacles["blocks"]
