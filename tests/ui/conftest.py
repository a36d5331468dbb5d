import shutil

import pytest

import decoders
from avatar.base.files import data_folder
from avatar.clinic.people import find_people
from avatar.ui.app import App
from avatar.ui.driver import WindowDriver
from avatar.ui.toolkit.canvas import Canvas
from avatar.ui.toolkit.theme import SMALLEST


class QuietApp(App):
    """Quick, and looks for no device."""

    speed = 30.0
    found = ()

    def search(self):
        return list(self.found)


@pytest.fixture
def opened(monkeypatch):
    """The addresses that a browser was asked to show."""
    addresses = []
    monkeypatch.setattr("webbrowser.open", lambda address: not addresses.append(address))
    return addresses


@pytest.fixture
def quick_training(monkeypatch):
    """For tests of the screens alone: LDA trains much sooner than the default."""
    train = decoders.train
    monkeypatch.setattr(
        decoders,
        "train",
        lambda recording, name="auto", **more: train(
            recording, name.replace("auto", "lda"), **more
        ),
    )


@pytest.fixture
def user(opened):
    app = QuietApp(SMALLEST)
    yield WindowDriver(app)
    app.close()


@pytest.fixture
def words(monkeypatch):
    """Gives all the text that one frame of a window holds."""
    drawn, label = [], Canvas._line
    monkeypatch.setattr(
        Canvas,
        "_line",
        lambda ui, *given, **more: (drawn.append(given[1]), label(ui, *given, **more)),
    )

    def of(shell):
        drawn.clear()
        shell.draw()
        return " ".join(drawn)

    return of


@pytest.fixture(scope="session")
def calibrated_data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibrated")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MYOAVATAR_DATA", str(folder))
        user = WindowDriver(QuietApp(SMALLEST))
        try:
            user.press("Add a person")
            user.type("Ana")
            user.press("Done", "Watch a simulated person", "Next", "Next")
            user.reach("SignalScreen")
            user.press("Next", "Start", "Continue")
        finally:
            user.shell.close()
    return folder


@pytest.fixture
def ana(calibrated_data, user):
    """Someone who calibrated "open and close" on an earlier visit, at their own screen."""
    shutil.copytree(calibrated_data, data_folder(), dirs_exist_ok=True)
    assert find_people()[0]
    user.shell.show(user.shell.screen)
    user.press("Ana")
    return user
