"""How a subject works a prosthesis at the table: push, let go early, look, and tap to correct."""

from avatar.arm.motions import Motion
from avatar.arm.prompt import Prompt
from avatar.arm.prosthesis.controls import PAIRS
from avatar.arm.sight import Sight

REACTION_S = 0.15  # to take in a new cue, on top of the delay of sight
LEAD_S = 0.3  # the device runs on for about this long after the sight that makes one let go
SETTLE_S, FIRST_TAP_S, STUCK_S = 0.35, 0.15, 1.2
GENTLE, CAREFUL = 0.3, 0.6  # speeds: for a fragile thing, and for a joint
_MM_PER_N = 2.0  # a hand closes about this far in the time that it gains one newton
_TOUCH_N, _SPARE_MM = 10.0, 12.0
_REST = Prompt(seen=None)


class TablePilot:
    """Turns each sight of the table into what the muscles should do."""

    def __init__(self, step_s: float) -> None:
        self._step_s = step_s
        self._need = ""
        self._retries: dict[str, int] = {}  # where a motion does nothing, the next one is tried
        self._begin(0.0)

    def _begin(self, wait_s: float) -> None:
        self._wait_s = wait_s
        self._pushed_s = self._stuck_s = self._last_gap = self._tap_s = 0.0
        self._heard_n, self._closing_mm_s = 0.0, 50.0

    def act(self, sight: Sight) -> Prompt:
        """The motion, switch or rest for the next step."""
        if sight.need != self._need:
            self._need = sight.need
            self._begin(REACTION_S)
        # Without a force bar, force is guessed from the hand's speed and the motor's sound.
        self._heard_n += self._step_s * sight.straining * self._closing_mm_s / _MM_PER_N
        gap = self._gap(sight)
        speed, self._last_gap = max(self._last_gap - gap, 0.0) / self._step_s, gap
        self._closing_mm_s = speed if speed and sight.gap > 0 else self._closing_mm_s
        self._wait_s -= self._step_s
        if not sight.need or self._wait_s > 0:
            return _REST
        if sight.switch:
            return self._switch(sight)
        function = self._function(sight)
        motions = sight.controls.get(function, ())
        if not motions or (sight.need == "close" and gap <= 0):
            return _REST
        self._pushed_s += self._step_s
        self._stuck_s = 0.0 if speed or sight.straining else self._stuck_s + self._step_s
        if self._stuck_s > STUCK_S:
            self._retries[function] = self._retries.get(function, 0) + 1
            return self._let_go()
        exact = {"close": sight.fragile, "open": sight.sized, "narrow": True}.get(
            sight.need, sight.need in PAIRS
        )
        if exact and (gap <= speed * LEAD_S or 0 < self._tap_s * (1 + gap / 20) < self._pushed_s):
            self._tap_s = FIRST_TAP_S if speed else min(1.3 * self._tap_s, STUCK_S)
            return self._let_go()
        motion: Motion = motions[self._retries.get(function, 0) % len(motions)]
        slow = GENTLE if sight.need == "close" else CAREFUL
        return Prompt(motion, seen=None, speed=slow if exact else None)

    def _let_go(self) -> Prompt:
        self._wait_s, self._pushed_s, self._stuck_s = SETTLE_S, 0.0, 0.0
        return _REST

    def _gap(self, sight: Sight) -> float:
        """How far there is to go. In closing, the force that is still missing counts too."""
        if sight.need != "close":
            return abs(sight.gap) + _SPARE_MM * (sight.need == "open")
        guessed_n = _TOUCH_N + self._heard_n
        force_n = guessed_n if sight.force_n is None else max(sight.force_n, _TOUCH_N)
        spare_n = 2.0 if sight.force_n is not None else 0.5 * sight.slip_n
        return sight.gap + _MM_PER_N * max(sight.slip_n + spare_n - force_n, 0.0)

    def _function(self, sight: Sight) -> str:
        if sight.need in PAIRS:
            return (("close", "open") if sight.on_joint else PAIRS[sight.need])[sight.gap < 0]
        if sight.need == "let go":
            return "open"
        if sight.need in ("open", "close") or sight.need in sight.controls:
            return sight.need
        return "close"  # which narrows the hand, and brings back the first grip

    def _switch(self, sight: Sight) -> Prompt:
        """A classifier's switch is one of its motions, made briefly."""
        if not (motions := sight.controls.get("switch")):
            return Prompt(seen=None, switch=True)
        self._pushed_s += self._step_s
        return self._let_go() if self._pushed_s > 0.4 else Prompt(motions[0], seen=None)
