"""A subject with nobody behind it: reads the screen, reacts late, and moves some muscles."""

import zlib
from collections import deque
from typing import Protocol

import numpy as np

from avatar.arm.motions import Motion, same_motion
from avatar.arm.prompt import Prompt
from avatar.sources.base import Block, SourceInfo
from avatar.sources.pilot import BlindPilot, Pilot
from avatar.sources.table_pilot import TablePilot
from decoders.recording import REST, Array

BLOCK_S = 0.06
SIGHT_S = 0.12  # from a change on the screen to the hand's answer, at best
PATIENCE_S = 0.4  # of seeing a wrong motion, before trying it another way


class Muscles(Protocol):
    info: SourceInfo

    def can(self, motion: Motion) -> bool: ...

    def attempt(self, motion: Motion | None, prompt_start: bool, rng: np.random.Generator) -> None:
        """Begin a motion, or rest. At a `prompt_start` there is no reaction time to play."""

    def correct(self, rng: np.random.Generator) -> None:
        """The arm is doing something else."""

    def emit(self, count: int, effort: float, rng: np.random.Generator) -> Array: ...


class Subject:
    """With `keyed`, the keyboard says what to do, and the screen is ignored."""

    def __init__(self, muscles: Muscles, seed: int, keyed: bool = False) -> None:
        self.muscles, self.keyed, self._seed = muscles, keyed, seed
        self.key: Motion | None = None
        self.begin("", "")

    def begin(self, task: str, occasion: str, fine_timing: bool = True) -> None:
        """Each occasion has its own chance events, so a test never repeats the calibration."""
        self._rng = np.random.default_rng([self._seed, zlib.crc32(f"{task} {occasion}".encode())])
        # Half as many blocks take a third less time.
        self._block_s = BLOCK_S if fine_timing or self.keyed else SIGHT_S
        self._count = max(1, round(self._block_s * self.muscles.info.rate_hz))
        self._sight = deque([Prompt()], maxlen=round(SIGHT_S / self._block_s) + 1)
        self._pilot = Pilot(self._block_s)
        self._blind_pilot = BlindPilot(self._block_s)
        self._table_pilot = TablePilot(self._block_s)
        self._doing: Motion | None = None
        self._wrong_s = 0.0
        self.muscles.attempt(None, True, self._rng)

    def see(self, prompt: Prompt | None) -> None:
        self._sight.append(prompt or Prompt(seen=None))

    def open(self) -> SourceInfo:
        return self.muscles.info

    def read(self) -> Block:
        prompt = Prompt(self.key, seen=None) if self.keyed else self._sight[0]
        at_table = prompt.table is not None
        if prompt.table:
            prompt = self._table_pilot.act(prompt.table)
        pilot = self._blind_pilot if prompt.seen is None else self._pilot
        steered = pilot.steer(prompt.offsets)
        motion = steered or prompt.motion
        if motion and not self.muscles.can(motion):
            motion = None
        if (motion and motion.name) != (self._doing and self._doing.name):
            prompt_start = self.keyed or at_table or pilot.under_way
            self.muscles.attempt(motion, prompt_start, self._rng)
            self._doing, self._wrong_s = motion, -PATIENCE_S
        elif prompt.seen is not None:
            wrong = not same_motion(prompt.seen, motion.name if motion else REST)
            self._wrong_s = self._wrong_s + self._block_s if wrong else min(self._wrong_s, 0.0)
            if self._wrong_s > PATIENCE_S:
                self.muscles.correct(self._rng)
                self._wrong_s = 0.0
        return Block(self.muscles.emit(self._count, prompt.effort, self._rng))

    def close(self) -> None:
        """There is nothing to let go of."""
