from avatar.sessions import open_session
from avatar.ui import routes


def test_steadiness_changes_at_once_is_recorded_and_stays_with_the_person(ana):
    ana.press("Practise", "Steadier")
    engine = ana.shell.screen.engine
    ana.until(lambda: engine.core.decoder.steadiness == 0.6)
    ana.press("Finish")
    ana.reach("ResultsScreen")
    assert "decoder model-2.decoder" in [event.text for event in open_session(engine.folder).events]
    assert ana.shell.person.changed().steadiness == 0.6 and len(ana.shell.person.decoders) == 1
    ana.shell.go(routes.play_practice)
    ana.until(lambda: getattr(ana.shell.screen, "engine", engine) is not engine)
    assert ana.shell.screen.info.decoder == "auto?steadiness=0.6"


def test_the_switches_outlast_a_choice_of_style(ana):
    ana.shell.go(routes.choose_calibration)
    ana.press("Three arm positions", "Everyday movement", "Steady")
    settings = ana.shell.person.calibration
    assert (settings.positions, settings.everyday_s, settings.ramp) == (True, 0, False)
    ana.press("Everyday movement", "Standard")
    settings = ana.shell.person.calibration
    assert (settings.positions, settings.everyday_s, settings.ramp) == (True, 24, True)
