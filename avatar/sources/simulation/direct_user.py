"""How a subject uses direct control: how hard to tense, and the gestures that switch."""

from collections import deque
from dataclasses import dataclass, replace

from avatar.arm.motions import Motion, same_motion
from avatar.arm.prompt import Prompt
from decoders.decoder import CLOSING, OPENING, Controls

BURST_S, IMPULSE_S, BETWEEN_S = 0.3, 0.18, 0.3
BEFORE_S, AFTER_S = 0.35, 0.6  # of rest around a gesture: to calm down, and to see what it did
SPARE_HOLD_S = 0.7
FIRM = 0.8  # the level of a gesture
LOOK_S = 0.35  # on target along one axis for this long, before switching to another
_CORRECTION_PER_S = 2.5
_LEAST_LEVEL = 1.6  # times the threshold: any less and the hand would stutter


@dataclass(frozen=True)
class Feel:
    """What a wearer knows from being fitted.

    Attributes:
        controls: The device's rules.
        muscles: What to do to close and to open. With one site they are the same.
        levels: The level that each of those gives at a usual effort.
    """

    controls: Controls
    muscles: tuple[Motion, Motion]
    levels: tuple[float, float]


@dataclass(frozen=True)
class Tension:
    """What to do with the muscles for one step: none is rest, and two is a co-contraction."""

    muscles: tuple[Motion, ...] = ()
    effort: float = 1.0
    planned: bool = False  # part of a gesture, which has no reaction time


class SimulatedWearer:
    """Turns what the screen asks for into tension."""

    def __init__(self, feel: Feel, step_s: float) -> None:
        self._feel, self._step_s = feel, step_s
        self._script: deque[Tension] = deque()
        self._corrections = [1.0, 1.0]
        self._rested_s = self._on_target_s = self._tensed_s = 0.0
        self._way: int | None = None
        self._next_way = CLOSING  # of one site that alternates

    def one_axis(self, prompt: Prompt) -> Prompt:
        """Steer the axis that the muscles drive, and switch once that one is on target."""
        if prompt.axis is None or not prompt.offsets:
            return prompt
        offset = prompt.offsets[prompt.axis]
        on_target = abs(offset.error_deg) <= offset.tolerance_deg
        self._on_target_s = self._on_target_s + self._step_s if on_target else 0.0
        if on_target or self._script:
            return replace(prompt, offsets=(), switch=self._on_target_s > LOOK_S)
        return replace(prompt, offsets=(offset,))

    def act(self, motion: Motion | None, prompt: Prompt) -> Tension:
        """The next step. A gesture that has begun is finished first."""
        way = self._way_of(motion)
        if not self._script and prompt.switch:
            self._plan_switch()
        elif not self._script and len(self._feel.controls.sites) == 1:
            way = self._one_site(way, prompt)
        if self._script:
            tension = self._script.popleft()
        elif way is None:
            tension = Tension()
        else:
            tension = self._tension(way, self._level(way, prompt))
        self._rested_s = 0.0 if tension.muscles else self._rested_s + self._step_s
        self._tensed_s = self._tensed_s + self._step_s if tension.muscles else 0.0
        return tension

    def _way_of(self, motion: Motion | None) -> int | None:
        names = self._feel.controls.motions
        return next((w for w in (0, 1) if motion and same_motion(motion.name, names[w])), None)

    def _level(self, way: int, prompt: Prompt) -> float:
        controls = self._feel.controls
        site = controls.sites[min(way, len(controls.sites) - 1)]
        if gauge := prompt.gauge:
            if gauge.shown is not None and gauge.shown > site.on and self._tensed_s > 0.5:
                error = max(min(1 - gauge.shown / max(gauge.wanted, site.on), 0.5), -0.5)
                correction = self._corrections[way] * (1 + _CORRECTION_PER_S * self._step_s * error)
                self._corrections[way] = min(max(correction, 0.4), 2.5)
            return gauge.wanted * self._corrections[way]
        speed = min(prompt.effort, 1.0) if prompt.speed is None else prompt.speed
        if controls.switch == "hold" and way == OPENING:
            speed = min(speed, 0.5)  # or opening would switch
        return max(site.on + speed * (site.full - site.on), _LEAST_LEVEL * site.on)

    def _tension(self, way: int, level: float) -> Tension:
        return Tension((self._feel.muscles[way],), level / self._feel.levels[way])

    def _add(self, seconds: float, tension: Tension = Tension()) -> None:
        self._script += [replace(tension, planned=True)] * round(seconds / self._step_s)

    def _plan_switch(self) -> None:
        feel, site = self._feel, self._feel.controls.sites[-1]
        if feel.controls.switch == "none":
            return
        self._add(max(BEFORE_S - self._rested_s, 0.0))
        if feel.controls.switch == "cocontraction":
            self._add(BURST_S, Tension(feel.muscles, 2 * FIRM / sum(feel.levels)))
        elif feel.controls.switch == "double":
            impulse = self._tension(CLOSING, max(FIRM, 3 * site.on))  # which drops nothing
            self._add(IMPULSE_S, impulse)
            self._add(BETWEEN_S)
            self._add(IMPULSE_S, impulse)
        else:
            self._add(feel.controls.hold_s + SPARE_HOLD_S, self._tension(OPENING, 1.4 * site.full))
        self._add(AFTER_S)
        self._way, self._next_way = None, CLOSING

    def _one_site(self, way: int | None, prompt: Prompt) -> int | None:
        """A twitch skips a turn that would go the wrong way, or lets the hand close by itself."""
        controls = self._feel.controls
        if prompt.gauge:  # only the level matters
            return way
        if controls.one_site == "closes":
            if way == CLOSING and (self._way != CLOSING or self._rested_s > 2):
                self._twitch()
            self._way = way
            return None if way == CLOSING else way
        seen = (
            prompt.seen and way is not None and same_motion(prompt.seen, controls.motions[1 - way])
        )
        if way is not None and way == self._way and seen and self._tensed_s > 0.6:
            self._way, self._next_way = None, way  # lost count
        if way is None or way == self._way:
            self._way = way
        elif self._rested_s < BETWEEN_S:
            self._way = None
        elif way != self._next_way:
            self._twitch()
            self._next_way = way
        else:
            self._way, self._next_way = way, 1 - way
        return self._way

    def _twitch(self) -> None:
        self._add(IMPULSE_S, self._tension(CLOSING, 2.5 * self._feel.controls.sites[0].on))
        self._add(BETWEEN_S)
