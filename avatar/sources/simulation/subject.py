"""A subject with nobody behind it: reads the screen, reacts late, and moves some muscles."""

import copy
import math
import zlib
from collections import Counter, deque
from typing import TYPE_CHECKING, Protocol

import numpy as np

from avatar.arm.motions import Motion, find_motions, same_motion
from avatar.arm.prompt import Gauge, Prompt
from avatar.sources.base import Block, SourceInfo
from avatar.sources.simulation.direct_user import Feel, SimulatedWearer, Tension
from avatar.sources.simulation.steering import BlindPilot, Pilot, TablePilot
from decoders.recording import REST, Array

if TYPE_CHECKING:
    from decoders import Decoder

BLOCK_S = 0.06
SIGHT_S = 0.12  # from a change on the screen to the hand's answer, at best
PATIENCE_S = 0.4  # of seeing a wrong motion, before trying it another way
MOVEMENT_S = 0.7  # how long one movement of everyday activity lasts
# A learner's first halt; the rate b at which halts shrink with learning=1; and their scatter.
HALT_S, HALT_RATE, HALT_SPREAD = 2.0, 0.2, 0.1
UNSEEN_S = 0.15  # of any halt, which a muscle's decay and a decoder's window bridge
GENTLEST = 0.6  # the effort below which a classifier no longer knows a motion


class Muscles(Protocol):
    """What makes a subject's EMG."""

    info: SourceInfo

    def can(self, motion: Motion) -> bool: ...

    def attempt(self, motion: Motion | None, prompt_start: bool, rng: np.random.Generator) -> None:
        """Begin a motion, or rest. At a `prompt_start` there is no reaction time to play."""

    def attempt_both(self, one: Motion, other: Motion, rng: np.random.Generator) -> None:
        """Begin two motions at once, with no reaction time: a co-contraction."""

    def move_about(self, rng: np.random.Generator) -> None:
        """Begin the next movement of everyday activity, which is none of the motions."""

    def correct(self, rng: np.random.Generator) -> None:
        """The arm is doing something else."""

    def emit(self, count: int, effort: float, rng: np.random.Generator) -> Array: ...


class Subject:
    """A source that answers the screen's cues with simulated or recorded muscles.

    With `keyed`, the keyboard or the mouse says what to do, and the screen is ignored.
    With `learning`, the subject halts on seeing the arm begin a cued motion, and then goes on. The
    halt shrinks as exp(−0.2 · learning · n) over a session's n earlier repetitions of that motion.

    Attributes:
        key: The motion whose key is held.
        key_strength: From 0 to 1, of the comfortable maximum with direct control and of the usual
            effort otherwise. None is whatever gives full speed.
        key_switch: Whether the key for the switching gesture is held.
    """

    def __init__(
        self, muscles: Muscles, seed: int, keyed: bool = False, learning: float = 0.0
    ) -> None:
        self.muscles, self.keyed, self._seed, self._learning = muscles, keyed, seed, learning
        self.key: Motion | None = None
        self.key_strength: float | None = None
        self.key_switch = self._switch_due = False
        self._feel: Feel | None = None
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
        self._wearer = self._feel and SimulatedWearer(self._feel, self._block_s)
        self._doing: tuple[str, ...] = ()
        self._practised: Counter[str] = Counter()
        self._halted_in: Motion | None = None  # the cue that has had its halt
        self._halt_left_s = 0.0
        self._wrong_s = self._movement_left_s = 0.0
        self.muscles.attempt(None, True, self._rng)

    def wear(self, decoder: "Decoder | None") -> None:
        """Get the feel of direct control, as at a fitting: try each muscle and watch its level."""
        self._feel = self._wearer = None
        if not (decoder and decoder.controls):
            return
        motions = find_motions(decoder.controls.motions)
        levels = [self._try(decoder, motion, way) for way, motion in enumerate(motions)]
        ways = (0, 1) if len(decoder.controls.sites) == 2 else (int(np.argmax(levels)),) * 2
        closing, opening = ways
        muscles = motions[closing], motions[opening]
        self._feel = Feel(decoder.controls, muscles, (levels[closing], levels[opening]))
        self._wearer = SimulatedWearer(self._feel, self._block_s)

    def press(self, key: Motion | None, strength: float | None, switch: bool) -> None:
        """Take the state of the keys. However short, a press of the switch makes one gesture."""
        self._switch_due |= switch and not self.key_switch
        self.key, self.key_strength, self.key_switch = key, strength, switch

    def see(self, prompt: Prompt | None) -> None:
        self._sight.append(prompt or Prompt(seen=None))

    def open(self) -> SourceInfo:
        return self.muscles.info

    def read(self) -> Block:
        prompt = self._keyed_prompt() if self.keyed else self._sight[0]
        if prompt.everyday:
            return self._move_about()
        at_table = prompt.table is not None
        if prompt.table:
            prompt = self._table_pilot.act(prompt.table)
        if self._wearer:
            prompt = self._wearer.one_axis(prompt)
        pilot = self._blind_pilot if prompt.seen is None else self._pilot
        cued = None if self._halts(prompt) else prompt.motion
        tension = self._tension(pilot.steer(prompt.offsets) or cued, prompt)
        names = tuple(motion.name for motion in tension.muscles)
        if names != self._doing:
            going = pilot.under_way or tension.planned or self._halted_in is not None
            self._start(tension, self.keyed or at_table or going)
            self._doing, self._wrong_s = names, -PATIENCE_S
        elif prompt.seen is not None and not tension.planned:
            wrong = not same_motion(prompt.seen, names[0] if names else REST)
            self._wrong_s = self._wrong_s + self._block_s if wrong else min(self._wrong_s, 0.0)
            if self._wrong_s > PATIENCE_S:
                self.muscles.correct(self._rng)
                self._wrong_s = 0.0
        return Block(self.muscles.emit(self._count, tension.effort, self._rng))

    def close(self) -> None:
        """There is nothing to let go of."""

    def _move_about(self) -> Block:
        if self._doing != ("everyday",) or self._movement_left_s <= 0:
            self.muscles.move_about(self._rng)
            self._doing, self._movement_left_s = ("everyday",), MOVEMENT_S
        self._movement_left_s -= self._block_s
        return Block(self.muscles.emit(self._count, 1.0, self._rng))

    def _halts(self, prompt: Prompt) -> bool:
        """Whether a learner has let go for now. Without feedback there is nothing to stop for."""
        motion = prompt.motion
        if motion is not self._halted_in:
            self._halted_in, self._halt_left_s = None, 0.0
        if self._learning and motion and prompt.seen not in (None, REST) and not self._halted_in:
            shrunk = HALT_RATE * self._learning * self._practised[motion.name]
            self._halt_left_s = UNSEEN_S + HALT_S * math.exp(self._rng.normal(-shrunk, HALT_SPREAD))
            self._halted_in = motion
            self._practised[motion.name] += 1
        self._halt_left_s -= self._block_s
        return self._halt_left_s > -self._block_s / 2

    def _keyed_prompt(self) -> Prompt:
        strength, switch, self._switch_due = self.key_strength, self._switch_due, False
        # Where the screen shows the level, the muscles steady themselves on the chosen strength.
        seen = self._sight[0]
        shown = seen.gauge.shown if seen.gauge and seen.motion is self.key else None
        gauge = None if strength is None else Gauge(strength, shown)
        return Prompt(self.key, strength or 1.0, seen=None, switch=switch, gauge=gauge)

    def _tension(self, motion: Motion | None, prompt: Prompt) -> Tension:
        if self._wearer:
            tension = self._wearer.act(motion, prompt)
        else:
            # A classifier's effort goes with the square of the amplitude.
            effort = prompt.effort if prompt.speed is None else max(prompt.speed**0.5, GENTLEST)
            tension = Tension((motion,) if motion else (), effort)
        able = all(map(self.muscles.can, tension.muscles))
        return tension if able else Tension(effort=tension.effort)

    def _start(self, tension: Tension, at_once: bool) -> None:
        if len(tension.muscles) == 2:
            self.muscles.attempt_both(tension.muscles[0], tension.muscles[1], self._rng)
        else:
            self.muscles.attempt(next(iter(tension.muscles), None), at_once, self._rng)

    def _try(self, decoder: "Decoder", motion: Motion, way: int) -> float:
        """The level that a motion gives its site at a usual effort."""
        if not self.muscles.can(motion):
            return 1e-3
        muscles, rng = copy.copy(self.muscles), np.random.default_rng(self._seed)
        stream, levels = decoder.stream(), []
        for _attempt in range(8):
            muscles.attempt(motion, True, rng)
            decisions = stream.push(muscles.emit(round(0.5 * decoder.rate_hz), 1.0, rng))
            levels += [d.levels[min(way, len(d.levels) - 1)] for d in decisions[-8:]]
        return max(float(np.median(levels)), 0.05)
