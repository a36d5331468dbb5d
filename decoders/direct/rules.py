"""The rules of direct control: thresholds with hysteresis, and the gestures that switch modes."""

from collections import deque
from collections.abc import Sequence
from enum import Enum, auto
from itertools import islice

from decoders.decoder import CLOSING, OPENING, Controls
from decoders.direct.options import DirectOptions

Drive = tuple[int, float] | None  # CLOSING or OPENING with its effort, or rest
SELF_CLOSING_S, SELF_CLOSING_EFFORT = 2.0, 0.5


class Rules:
    """Takes the sites' levels once a step. `on` then says which are over their threshold."""

    def __init__(
        self, controls: Controls, options: DirectOptions, balance: Sequence[float], step_s: float
    ) -> None:
        self._sites, self._options, self._balance = controls.sites, options, balance
        self._step_s, self._keep = step_s, 1 - options.hysteresis
        self.on = [False] * len(controls.sites)
        self.restart()

    def restart(self) -> None:
        """After a switch, one site starts again by closing."""
        self._leader: int | None = None
        self._way, self._closing_s = OPENING, 0.0

    def __call__(self, levels: Sequence[float]) -> Drive:
        before = self.on
        self.on = [
            level > (site.on * self._keep if was else site.on)
            for level, site, was in zip(levels, self._sites, before, strict=True)
        ]
        if len(levels) == 1:
            return self._one_site(levels[0], before[0])
        closing, opening = self.on
        if not (closing and opening):
            self._leader = CLOSING if closing else OPENING if opening else None
        elif self._options.rule == "strongest" or self._leader is None:
            weights = self._balance
            stronger = levels[CLOSING] * weights[CLOSING] >= levels[OPENING] * weights[OPENING]
            self._leader = CLOSING if stronger else OPENING
        if self._leader is None:
            return None
        return self._leader, self._effort(self._leader, levels[self._leader])

    def _one_site(self, level: float, was_on: bool) -> Drive:
        alternates = self._options.one_site == "alternate"
        if self.on[0]:
            if alternates and not was_on:
                self._way = 1 - self._way
            self._closing_s = 0.0 if alternates else SELF_CLOSING_S
            return self._way, self._effort(0, level)
        if self._closing_s <= 0:
            return None
        self._closing_s -= self._step_s
        return CLOSING, 1.0 if self._options.speed == "digital" else SELF_CLOSING_EFFORT

    def _effort(self, index: int, level: float) -> float:
        if self._options.speed == "digital":
            return 1.0
        site = self._sites[index]
        return min(max((level - site.on) / (site.full - site.on), 0.0), 1.0)


TOGETHER_S = 0.08  # both sites of a co-contraction start within this
GAP_S = 0.5  # the longest pause between the two impulses of a double
_CALM_S = (0.5, 0.2)  # a gesture stands out from the signal between these two times ago
_STANDS_OUT = 2.0
_LET_GO = 0.4  # a burst is over when it has fallen to this share of its peak
_TAIL_S = 0.4  # the longest that the end of a burst is ignored for
_LEAST_SPILL, _MOST_SPILL = 0.2, 0.6
_SLACK_S = 1e-6


class Verdict(Enum):
    """What becomes of this step's drive."""

    MOVE = auto()
    WAIT = auto()
    SWITCH = auto()


class Detector:
    """With no gesture, the hand always moves. The other detectors derive from this."""

    def __init__(
        self, controls: Controls, options: DirectOptions, spill: Sequence[float], step_s: float
    ) -> None:
        self._sites, self._options, self._step_s = controls.sites, options, step_s
        self._spill = [min(max(share, _LEAST_SPILL), _MOST_SPILL) for share in spill]
        self._age_s = self._peak = 0.0  # of the contraction under way
        self._tail_s = 0.0  # how much longer the end of a gesture is ignored
        count, newest = (max(1, round(seconds / step_s)) for seconds in _CALM_S)
        self._history, self._older = deque([0.0] * count, count), count - newest

    def __call__(self, levels: Sequence[float], on: Sequence[bool]) -> Verdict:
        """Judge one step, given each site's level and whether it is over its threshold."""
        return Verdict.MOVE

    def _stands_out(self, level: float) -> bool:
        """Whether this rises out of calm. Letting go often ends in a twitch, which does not."""
        return level > _STANDS_OUT * max(islice(self._history, self._older))

    def _switch(self) -> Verdict:
        self._age_s = self._peak = 0.0
        self._history.extend([0.0] * len(self._history))  # another may follow at once
        return Verdict.SWITCH


class CoContraction(Detector):
    """Both sites tense together, briefly. The switch comes as they let go.

    Waiting for that tells a burst from a steady contraction that starts with both muscles.
    """

    _armed = False  # both sites have been high enough together
    _active_s = 0.0

    def __call__(self, levels: Sequence[float], on: Sequence[bool]) -> Verdict:
        # A hold often starts with an overshoot, and coming down from that is not letting go.
        active, strongest = any(on), min(max(levels), 1.0)
        self._active_s = self._active_s + self._step_s if active else 0.0
        if self._tail_s > 0:
            self._tail_s = self._tail_s - self._step_s if active else 0.0
            return Verdict.WAIT
        self._history.append(strongest)
        together = all(on) and self._beyond_spill(*levels) and self._stands_out(strongest)
        if together and not self._armed and min(levels) >= self._options.switch_level:
            self._armed, self._age_s, self._peak = True, 0.0, 0.0
        if self._armed:
            self._age_s += self._step_s
            self._peak = max(self._peak, strongest)
            if not active or strongest < _LET_GO * self._peak:
                self._armed, self._tail_s = False, _TAIL_S if active else 0.0
                return self._switch()
            self._armed = self._age_s <= self._options.burst_s + _SLACK_S
        waits = self._armed or together or self._active_s <= TOGETHER_S + _SLACK_S
        return Verdict.WAIT if waits else Verdict.MOVE

    def _beyond_spill(self, closing: float, opening: float) -> bool:
        """Whether each site reads more than the other muscle alone would make it."""
        return opening > self._spill[0] * closing and closing > self._spill[1] * opening


class DoubleImpulse(Detector):
    """Two short, firm contractions of one site. The first moves the hand, as any does.

    Either site will do, so that a hand that holds a thing can switch without letting go.
    """

    _firm: int | None = None  # the site whose contraction is under way, once it is firm
    _first: int | None = None  # the site of the impulse before
    _quiet_s = _low = 0.0  # since the last contraction ended, and the lowest level since

    def __call__(self, levels: Sequence[float], on: Sequence[bool]) -> Verdict:
        level, options = max(levels), self._options
        site = levels.index(level)
        self._history.append(level)
        # Between two quick impulses the level need not get back to rest.
        floor = _LET_GO * self._peak if self._age_s else _STANDS_OUT * self._low
        if any(on) and level >= floor:
            self._age_s += self._step_s
            self._peak, self._quiet_s = max(self._peak, level), 0.0
            firm = level >= max(options.switch_level, _STANDS_OUT * self._sites[site].on)
            if firm and self._firm is None and (site == self._first or self._stands_out(level)):
                self._firm = site
            if self._age_s > options.burst_s + _SLACK_S:
                self._first = None
            return Verdict.WAIT if site == self._first else Verdict.MOVE
        ended = self._age_s > 0
        impulse = self._firm if self._age_s <= options.burst_s + _SLACK_S else None
        self._low = level if ended else min(self._low, level)
        self._age_s, self._peak, self._firm = 0.0, 0.0, None
        self._quiet_s += self._step_s
        if impulse is not None and impulse == self._first:
            self._first, self._tail_s = None, _TAIL_S
            return self._switch()
        if ended or self._quiet_s > GAP_S + _SLACK_S:
            self._first = impulse
        self._tail_s = self._tail_s - self._step_s if any(on) else 0.0
        return Verdict.WAIT if self._tail_s > 0 else Verdict.MOVE


class HoldOpen(Detector):
    """The opening site held at full speed. The hand opens meanwhile, then waits for a rest."""

    _switched = False

    def __call__(self, levels: Sequence[float], on: Sequence[bool]) -> Verdict:
        if self._switched:
            self._switched = any(on)
            return Verdict.WAIT
        # Once it has begun, a waver does not start the count again.
        least = self._sites[-1].full * (0.5 if self._age_s else 1.0)
        held = on[-1] and levels[-1] >= max(least, levels[0])
        self._age_s = self._age_s + self._step_s if held else 0.0
        if self._age_s < self._options.hold_s - _SLACK_S:
            return Verdict.MOVE
        self._age_s, self._switched = 0.0, True
        return Verdict.SWITCH


DETECTORS = {
    "none": Detector,
    "cocontraction": CoContraction,
    "double": DoubleImpulse,
    "hold": HoldOpen,
}
