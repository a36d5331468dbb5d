"""Synthesised sound effects, played through pygame's mixer.

Screens and scenes call `play` for a named jingle and `chime` for one note, both made by `wave`.
When muted or without an audio device, they do nothing.
"""

from functools import lru_cache

import numpy as np
import pygame

from decoders.recording import Array

RATE_HZ = 22_050
_MIDDLE_C_HZ = 261.63
# Semitones above middle C, the seconds between them, and how long each rings.
_JINGLES = {
    "tick": ((24,), 0.0, 0.03),
    "success": ((12, 19), 0.08, 0.18),
    "miss": ((-3, -8), 0.12, 0.14),
    "streak": ((12, 16, 19, 24), 0.07, 0.2),
    "finish": ((0, 4, 7, 12, 16, 19, 24), 0.1, 0.45),
}
_PENTATONIC = (0, 2, 4, 7, 9)
_muted = False
_no_device = False


def set_muted(muted: bool) -> None:
    """Turn all sound off, or on again."""
    global _muted
    _muted = muted


def audible() -> bool:
    """Whether sound is on and there is a device. If so, the mixer takes 16-bit mono at RATE_HZ."""
    return not _muted and _ready()


def play(name: str) -> None:
    """Play a jingle: "tick", "success", "miss", "streak" or "finish"."""
    _play(*_JINGLES[name], 0.6)


def chime(step: int, ring_s: float = 0.3, loudness: float = 0.6) -> None:
    """Play a step of the pentatonic scale from middle C, on which any notes go together."""
    octave, degree = divmod(step, len(_PENTATONIC))
    _play((12 * octave + _PENTATONIC[degree],), 0.0, ring_s, loudness)


def wave(semitones: tuple[int, ...], gap_s: float, ring_s: float) -> Array:
    """Struck notes like a marimba's, between −1 and 1."""
    t = np.arange(round(5 * ring_s * RATE_HZ), dtype=np.float32) / RATE_HZ
    swell = np.minimum(t / 0.004, 1) * np.exp(-t / ring_s) * (1 - t / t[-1])
    gap = round(gap_s * RATE_HZ)
    mixed = np.zeros(len(t) + gap * (len(semitones) - 1), np.float32)
    for index, semitone in enumerate(semitones):
        phase = 2 * np.pi * _MIDDLE_C_HZ * 2 ** (semitone / 12) * t
        tone = np.sin(phase) + 0.3 * np.sin(2 * phase) + 0.25 * np.sin(4 * phase) * swell**4
        mixed[index * gap : index * gap + len(t)] += tone * swell
    return mixed / np.abs(mixed).max()


def _play(semitones: tuple[int, ...], gap_s: float, ring_s: float, loudness: float) -> None:
    if audible() and (channel := _sound(semitones, gap_s, ring_s).play()):
        channel.set_volume(loudness)


@lru_cache(maxsize=96)
def _sound(semitones: tuple[int, ...], gap_s: float, ring_s: float) -> "pygame.mixer.Sound":
    # Headroom, so that a chime over the beat and a jingle do not clip.
    samples = (wave(semitones, gap_s, ring_s) * 14_000).astype(np.int16)
    return pygame.mixer.Sound(buffer=samples.tobytes())


def _ready() -> bool:
    global _no_device
    if _no_device:
        return False
    try:
        if not pygame.mixer.get_init():
            _sound.cache_clear()
            pygame.mixer.init(RATE_HZ, -16, 1, 512, allowedchanges=0)
    except (pygame.error, NotImplementedError):  # the second: pygame was built without a mixer
        _no_device = True
    return not _no_device
