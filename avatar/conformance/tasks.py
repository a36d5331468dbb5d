"""The conformance suite for tasks and their scenes: a simulated subject takes each one."""

from functools import cache

import numpy as np
import pygame
import pytest

import decoders
from avatar.analysis.summary import summarize
from avatar.arm.joints import HIGH, LOW
from avatar.engine.live import RunOptions
from avatar.sessions import open_session
from avatar.tasks.presets import about, load_protocol
from avatar.ui.scenes.registry import scene_for
from avatar.ui.toolkit.canvas import Box
from avatar.ui.toolkit.theme import SMALLEST
from avatar.ui.toolkit.widgets import Ui
from avatar.workflows.connection import Connection
from avatar.workflows.recording import scripted_calibration
from avatar.workflows.replay import Playback, verify
from avatar.workflows.session import SessionDetails, prepare

MOTIONS = ("hand close", "hand open", "pronation", "supination", "wrist flexion", "wrist extension")
BODY = (24, 72, SMALLEST[0] - 48, SMALLEST[1] - 148)  # what the smallest window leaves a scene


@cache
def subject(direct):
    """A simulated subject's SOURCE text, and a decoder trained for them."""
    source = f"sim:?rate=250&channels={2 if direct else 8}"
    brief = {"repetitions": 2, "hold_s": 2, "rest_s": 1.5, "break_s": 1.5}
    protocol = load_protocol("quick").changed(motions=MOTIONS, calibration=brief)
    with Connection(source) as connection:
        recording = scripted_calibration(
            connection, load_protocol("direct") if direct else protocol
        )
    name = "direct?switch=cocontraction" if direct else "lda?step_s=0.05"
    return source, decoders.train(recording, name)


class TaskSuite:
    """The pytest tests that every test, game and exercise must pass, with its scene.

    Each task runs its preset up to the end of its first trial, with a pause on the way.

    Attributes:
        names: The tasks to test, by their names in the registry.
        limit_s: The simulated time within which a first trial must end.

    Example:
        class TestMine(TaskSuite):
            names = ["mine"]
    """

    names = ()
    limit_s = 120

    def pytest_generate_tests(self, metafunc):
        assert self.names, "Give the suite `names`."
        metafunc.parametrize("name", self.names, scope="class")

    @pytest.fixture(scope="class")
    @classmethod
    def played(cls, name, tmp_path_factory):
        """The stored session, and the snapshots that a window would have been given."""
        folder, snapshots = tmp_path_factory.mktemp("session"), []
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("MYOAVATAR_DATA", str(tmp_path_factory.mktemp("data")))
            protocol = load_protocol(name)
            source, decoder = subject(bool(about(protocol).sites))
            with Connection(source) as connection:
                details = SessionDetails(out=folder, seed=1)
                engine = prepare(connection, protocol, decoder, details, RunOptions())

                def watch(_block):
                    snapshots.append(engine.snapshot)
                    if len(snapshots) in (3, 6):
                        engine.pause(len(snapshots) == 3)
                    ended = [t for t in engine.core.task.trials if t["outcome"] != "interrupted"]
                    if ended or engine.snapshot.time_s > cls.limit_s:
                        engine.stop()

                engine.on_block = watch
                engine.run()
        assert engine.status != "failed", engine.message
        return open_session(folder), snapshots, engine.core.task

    def test_its_preset_takes_every_setting_that_it_offers(self, name):
        protocol = load_protocol(name)
        assert protocol.task == name and about(protocol).scored and about(protocol).measures
        for dial in about(protocol).settings:
            for value in dial.values:
                assert protocol.changed(**{dial.key: value}).value(dial.key) == value

    def test_it_stores_a_trial_whole_and_scores_it(self, played):
        session, _, task = played
        assert any(trial["outcome"] != "interrupted" for trial in session.trials)
        assert {key for trial in task.trials for key in trial} <= {*task.about.columns}
        assert not session.problems and summarize(session).measures

    def test_the_arm_keeps_within_its_joints_range(self, played):
        poses = np.array([snapshot.pose for snapshot in played[1]])
        assert ((poses >= LOW - 1e-6) & (poses <= HIGH + 1e-6)).all()

    def test_the_same_emg_gives_the_same_trials(self, played):
        assert verify(played[0]), "It may read no clock but time_s, and no chance but its `random`."

    def test_its_scene_draws_live_and_from_the_record(self, played):
        session, snapshots, _ = played
        scene, playback, ui = scene_for(session.info), Playback(session), Ui()
        assert playback.has_scenes
        live = [snapshots[at] for at in (0, len(snapshots) // 2, -1)]
        stored = playback.at(live[1].time_s, scene.draws)
        if scene.draws:
            assert isinstance(stored.view.scene, scene.draws)
        for snapshot in (*live, stored):
            ui.surface = pygame.Surface(SMALLEST)
            scene.draw(ui, Box(*BODY), snapshot)
            assert not ui.cut_off and pygame.surfarray.pixels_green(ui.surface).any()
