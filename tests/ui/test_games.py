from types import SimpleNamespace

import numpy as np
import pygame
import pytest

from avatar.arm.appearance import USUAL
from avatar.arm.motions import find_motions
from avatar.engine.core import Snapshot
from avatar.sessions.info import StoredMotion
from avatar.ui.scenes import game as game_scene
from avatar.ui.scenes.registry import scene_for
from avatar.ui.toolkit import sound
from decoders import Decision
from tests.tasks.players import WRIST, Player, game_for
from tests.tasks.scripted import task_for


@pytest.fixture
def heard(monkeypatch):
    names = []
    monkeypatch.setattr(sound, "play", names.append)
    return names


@pytest.mark.parametrize("name", ["catch", "rhythm"])
@pytest.mark.parametrize(("side", "motions"), [("right", WRIST), ("left", ("elbow flexion",))])
def test_a_whole_game_draws_inside_its_rect_and_sounds_each_trial(name, side, motions, heard):
    game = game_for(name, motions, duration_s=22)
    stored = [StoredMotion.of(motion) for motion in find_motions(motions)]
    scene = scene_for(
        SimpleNamespace(protocol=game.protocol, side=side, motions=stored, look=USUAL)
    )
    surface, rect = pygame.Surface((540, 290)), pygame.Rect(20, 20, 488, 246)
    for step, _ in enumerate(Player(cannot="pronation").steps(game)):
        if step % 6 == 0 or game.done:
            snapshot = Snapshot(game.time_s, game.pose, game.view(), Decision(0, "rest", 1.0))
            scene.render(surface, rect, snapshot)
    painted = pygame.surfarray.array3d(surface).any(axis=2)
    assert painted[20:508, 20:266].all()
    assert painted.sum() == 488 * 246
    verdicts = [each for each in heard if each != "tick"]
    assert verdicts[-1] == "finish"
    assert len(verdicts) - 1 >= len(game.trials) - 1
    for verdict, trial in zip(verdicts[:-1], game.trials, strict=False):
        assert (verdict == "miss") == (trial["outcome"] == "timeout")


def drawn(game, size, best_score=0):
    stored = [StoredMotion.of(motion) for motion in find_motions(game.protocol.motions)]
    info = SimpleNamespace(protocol=game.protocol, side="right", motions=stored, look=USUAL)
    surface = pygame.Surface(size)
    snapshot = Snapshot(game.time_s, game.pose, game.view(), Decision(0, "rest", 1.0))
    scene_for(info, best_score).render(surface, surface.get_rect(), snapshot)
    return surface


def test_the_balloon_draws_before_its_first_step_in_a_small_window(heard):
    surface = drawn(task_for("tracking", ("hand close", "hand open")), (488, 220))
    assert pygame.surfarray.array3d(surface).any(axis=2).all()


# A replay knows no best, and so has 0.
@pytest.mark.parametrize(("best", "claimed"), [(0, False), (40, True), (50, False)])
def test_the_closing_card_claims_a_best_only_over_a_known_one(best, claimed, heard, monkeypatch):
    game, written = game_for("catch", WRIST), []
    game.score, game.done = 50, True
    monkeypatch.setattr(
        game_scene, "draw_text", lambda _surface, text, *a, **k: written.append(text)
    )
    drawn(game, (488, 246), best)
    assert ("A new personal best!" in written) == ("New best!" in written) == claimed


def test_a_tone_has_its_pitch_and_no_click():
    samples = sound.wave((9,), 0, 0.2)  # the A above middle C; one second long
    assert np.abs(np.fft.rfft(samples)).argmax() == 440
    assert samples[0] == samples[-1] == 0


@pytest.fixture
def mixer(monkeypatch):
    monkeypatch.setattr(sound, "_no_device", False)
    monkeypatch.setattr(sound, "_muted", False)
    pygame.mixer.quit()
    yield pygame.mixer
    pygame.mixer.quit()


def test_sound_reaches_the_mixer_unless_muted(mixer, monkeypatch):
    monkeypatch.setenv("SDL_AUDIODRIVER", "dummy")
    sound.set_muted(True)
    sound.play("finish")
    assert not mixer.get_init()
    sound.set_muted(False)
    sound.play("finish")
    assert mixer.get_busy()


def test_without_an_audio_device_it_is_silent(mixer, monkeypatch):
    monkeypatch.setenv("SDL_AUDIODRIVER", "absent")
    sound.play("success")
    sound.chime(3)
    assert not mixer.get_init()
