"""What the table sounds like. A wearer feels nothing, and judges force by the motor's pitch."""

from functools import cache

import numpy as np
import pygame

from avatar.tasks.tabletop.world import SceneObject, TableScene
from avatar.ui.toolkit import sound
from decoders.recording import Array

# The motor is a string of short grains, so that it falls silent as soon as drawing stops.
_GRAIN_S = 0.08
_MOTOR_CHANNEL = 7
# How long each rings, its share of noise, and its partials in Hz.
_KNOCKS = {
    "touch": (0.012, 0.5, (420, 900)),
    "land": (0.022, 0.25, (230, 510, 1130)),
    "dent": (0.06, 0.9, (310, 740)),
    "crack": (0.045, 1.0, (1500, 2300)),
    "smash": (0.13, 0.6, (2350, 3170, 4420, 5630)),
    "pour": (0.16, 0.7, (520, 660, 830)),
}


def motor_hz(scene: TableScene) -> float:
    """The motor's pitch: higher with speed, lower as it strains, and 0 when it is still."""
    if scene.straining:
        hz = 200 - 125 * min(scene.force_n / scene.most_force_n, 1) ** 0.6
    else:
        hz = 225 + 225 * min(scene.motor, 1) if scene.motor > 0.01 else 0
    return round(hz * _GRAIN_S) / _GRAIN_S  # whole cycles, so that grains join without a click


def _happened(before: SceneObject, now: SceneObject) -> str:
    if now.harm and not before.harm:
        return {"broken": "crack" if now.kind == "egg" else "smash", "dented": "dent"}.get(
            now.harm, "pour"
        )
    if now.held and not before.held:
        return "touch"
    return "land" if now.landings > before.landings else ""


def events(before: TableScene, now: TableScene) -> list[str]:
    """The sounds of what happened between two frames. A jump in a replay makes none."""
    if not 0 <= now.time_s - before.time_s < 0.5:
        return []
    heard = [_happened(before.things.get(name, thing), thing) for name, thing in now.things.items()]
    if now.switches > before.switches or (now.modes == before.modes and now.mode != before.mode):
        heard.append("switch")
    if now.stream and int(7 * now.time_s) > int(7 * before.time_s):
        heard.append("pour")
    if now.cafe and before.cafe and now.cafe.stars > before.cafe.stars:
        heard.append("streak")
    elif now.score > before.score:
        heard.append("success")
    return [name for name in heard if name]


class TableSounds:
    """The table's sound. It plays what has happened since the last scene that it was given."""

    def __init__(self) -> None:
        self._before: TableScene | None = None

    def hear(self, scene: TableScene, running: bool) -> None:
        """Call for each frame. The motor hums only while the task is `running`."""
        _play(self._before or scene, scene, running)
        self._before = scene


def _play(before: TableScene, now: TableScene, running: bool) -> None:
    if not sound.audible():
        return
    for name in events(before, now):
        if name == "switch":  # one beep for the first joint or grip, two for the second, …
            _beeps(now.modes.index(now.mode) + 1 if now.mode in now.modes else 1).play()
        elif name in _KNOCKS:
            _knock(name).play()
        else:
            sound.play(name)
    channel = pygame.mixer.Channel(_MOTOR_CHANNEL)
    if running and (hz := motor_hz(now)):
        channel.queue(_grain(hz))
    elif motor_hz(before):
        channel.fadeout(30)


def _times(seconds: float) -> Array:
    return np.arange(round(seconds * sound.RATE_HZ)) / sound.RATE_HZ


def _sound(wave: Array, loudness: float) -> "pygame.mixer.Sound":
    samples = wave / np.abs(wave).max() * loudness * 14_000
    return pygame.mixer.Sound(buffer=samples.astype(np.int16).tobytes())


@cache
def _grain(hz: float) -> "pygame.mixer.Sound":
    phase = 2 * np.pi * hz * _times(_GRAIN_S)
    # Small speakers carry only the overtones.
    return _sound(np.sum([np.sin(n * phase) / n**0.9 for n in (1, 2, 3, 4, 6, 9)], axis=0), 0.2)


@cache
def _knock(name: str) -> "pygame.mixer.Sound":
    ring_s, noisy, partials_hz = _KNOCKS[name]
    t = _times(6 * ring_s)
    tone = np.mean([np.sin(2 * np.pi * hz * t) for hz in partials_hz], axis=0)
    noise = np.random.default_rng(1).uniform(-1, 1, len(t))
    swell = np.minimum(t / (0.05 if name == "pour" else 0.001), 1) * np.exp(-t / ring_s)
    loudness = 0.12 if name == "pour" else 0.3 if name == "touch" else 0.7
    return _sound((tone + noisy * noise) * swell, loudness)


@cache
def _beeps(count: int) -> "pygame.mixer.Sound":
    t = _times(0.11)
    beep = np.sin(2 * np.pi * 1320 * t) * np.interp(t, (0, 0.005, 0.06, 0.07), (0, 1, 1, 0))
    return _sound(np.tile(beep, count), 0.4)
