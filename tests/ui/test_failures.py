"""The window when the program or the disk fails."""

import errno
import os

from avatar.base.log import log_path, start_log
from avatar.sessions import open_session


def test_an_error_in_drawing_keeps_the_session_and_names_the_log(ana):
    start_log()
    ana.press("Practise")
    ana.until(lambda: ana.on("PlayingScreen") and ana.shell.screen.engine.snapshot.time_s > 1)
    engine, ana.patient = ana.shell.screen.engine, True
    ana.shell.screen.scene.draw = lambda *_: 1 / 0
    ana.until(lambda: ana.shell.dialog)
    assert str(log_path()) in ana.shell.dialog.text and ana.on("HomeScreen")
    assert "ZeroDivisionError" in log_path().read_text(encoding="utf-8")
    assert open_session(engine.folder).duration_s > 1 and engine.status == "finished"


def test_progress_can_be_seen_when_nothing_can_be_written(ana, words, monkeypatch, opened):
    replace, home = os.replace, str(ana.shell.person.folder)

    def refuse(old, new):
        if str(new).startswith(home):
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(old, new)

    monkeypatch.setattr(os, "replace", refuse)
    ana.press("Back", "Ana")
    assert "Nothing can be saved" in words(ana.shell)
    ana.press("Progress", "Open report", "OK")
    assert opened[0].endswith("progress.html")
