"""How a stand-in subject steers an arm or a prosthesis: push, let go early, look and correct."""

from avatar.arm.motions import Motion
from avatar.arm.prompt import Offset, Prompt, TableObservation
from avatar.arm.prosthesis import PAIRS

LEAD_S = 0.32  # the arm runs on for about this long after the sight that makes one let go
SETTLE_S = 0.3
FIRST_TAP_S = 0.25
TAP_BELOW_DEG = 25.0
# What a subject who cannot see the arm believes of it: its speed, and the time to get going.
BLIND_SPEED_DEG_S, BLIND_START_S = 90.0, 0.35


class BlindPilot:
    """Sees the target but not the arm: pushes each axis for as long as seems right, then rests."""

    def __init__(self, step_s: float) -> None:
        self.under_way = False  # past the first move of a trial, with its reaction time
        self._step_s, self._time_s = step_s, 0.0

    def steer(self, offsets: tuple[Offset, ...]) -> Motion | None:
        """The motion to make now. `offsets` are the target's distances from the start."""
        self._time_s = self._time_s + self._step_s if offsets else 0.0
        far, until_s = [one for one in offsets if abs(one.error_deg) > one.tolerance_deg], 0.0
        for index, offset in enumerate(far):
            until_s += BLIND_START_S + abs(offset.error_deg) / BLIND_SPEED_DEG_S
            if self._time_s <= until_s:
                self.under_way = index > 0
                return offset.positive if offset.error_deg > 0 else offset.negative
        return None


class Pilot:
    """Knows only the distances on the screen. Learns how early to let go and how long to tap."""

    def __init__(self, step_s: float) -> None:
        self.under_way = False  # past the first move of a trial, with its reaction time
        self._step_s = step_s
        self._lead_s = LEAD_S
        self._taps_s: dict[str, float] = {}
        self._motion: Motion | None = None
        self._axis = 0
        self._start_deg = self._last_deg = 0.0
        self._pushed_s = self._settle_s = 0.0

    def steer(self, offsets: tuple[Offset, ...]) -> Motion | None:
        if not offsets:
            self.under_way = self.under_way and self._settle_s > -2.5
            self._motion, self._settle_s = None, min(self._settle_s, 0.0) - self._step_s
            return None
        if self._motion and self._settle_s <= 0:
            if self._push_on(offsets[self._axis]):
                return self._motion
            self._settle_s, self.under_way = SETTLE_S, True
        if self._motion:
            self._settle_s -= self._step_s
            if self._settle_s > 0:
                return None
            self._learn(offsets[self._axis])
        self._axis = max(range(len(offsets)), key=lambda axis: abs(offsets[axis].error_deg))
        offset = offsets[self._axis]
        self._motion = offset.positive if offset.error_deg > 0 else offset.negative
        self._start_deg = self._last_deg = offset.error_deg
        self._pushed_s = self._settle_s = 0.0
        return self._motion

    def _left_deg(self, offset: Offset) -> float:
        return offset.error_deg if self._start_deg > 0 else -offset.error_deg

    def _push_on(self, offset: Offset) -> bool:
        assert self._motion
        self._pushed_s += self._step_s
        speed_deg_s = abs(offset.error_deg - self._last_deg) / self._step_s
        self._last_deg = offset.error_deg
        if self._left_deg(offset) <= speed_deg_s * self._lead_s:
            return False
        if abs(self._start_deg) > TAP_BELOW_DEG:
            return True
        # Distance grows with the square of a tap's length while the speed ramps up.
        tap_s = self._taps_s.get(self._motion.name, FIRST_TAP_S)
        return self._pushed_s < tap_s * (0.5 + 0.5 * (abs(self._start_deg) / 10) ** 0.5)

    def _learn(self, offset: Offset) -> None:
        assert self._motion
        left_deg, name = self._left_deg(offset), self._motion.name
        if abs(left_deg) <= offset.tolerance_deg:
            return
        if abs(self._start_deg) > TAP_BELOW_DEG:
            self._lead_s = min(max(self._lead_s + (0.02 if left_deg < 0 else -0.02), 0.1), 0.7)
        else:
            tap_s = self._taps_s.get(name, FIRST_TAP_S) * (0.8 if left_deg < 0 else 1.25)
            self._taps_s[name] = min(max(tap_s, self._step_s), 1.5)


REACTION_S = 0.15  # to take in a new cue, on top of the delay of sight
DEVICE_LEAD_S = 0.3  # the device runs on for about this long after the sight that makes one let go
DEVICE_SETTLE_S, DEVICE_TAP_S, STUCK_S = 0.35, 0.15, 1.2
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

    def act(self, sight: TableObservation) -> Prompt:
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
        if exact and (
            gap <= speed * DEVICE_LEAD_S or 0 < self._tap_s * (1 + gap / 20) < self._pushed_s
        ):
            self._tap_s = DEVICE_TAP_S if speed else min(1.3 * self._tap_s, STUCK_S)
            return self._let_go()
        motion: Motion = motions[self._retries.get(function, 0) % len(motions)]
        slow = GENTLE if sight.need == "close" else CAREFUL
        return Prompt(motion, seen=None, speed=slow if exact else None)

    def _let_go(self) -> Prompt:
        self._wait_s, self._pushed_s, self._stuck_s = DEVICE_SETTLE_S, 0.0, 0.0
        return _REST

    def _gap(self, sight: TableObservation) -> float:
        """How far there is to go. In closing, the force that is still missing counts too."""
        if sight.need != "close":
            return abs(sight.gap) + _SPARE_MM * (sight.need == "open")
        guessed_n = _TOUCH_N + self._heard_n
        force_n = guessed_n if sight.force_n is None else max(sight.force_n, _TOUCH_N)
        spare_n = 2.0 if sight.force_n is not None else 0.5 * sight.slip_n
        return sight.gap + _MM_PER_N * max(sight.slip_n + spare_n - force_n, 0.0)

    def _function(self, sight: TableObservation) -> str:
        if sight.need in PAIRS:
            return (("close", "open") if sight.on_joint else PAIRS[sight.need])[sight.gap < 0]
        if sight.need == "let go":
            return "open"
        if sight.need in ("open", "close") or sight.need in sight.controls:
            return sight.need
        return "close"  # which narrows the hand, and brings back the first grip

    def _switch(self, sight: TableObservation) -> Prompt:
        """A classifier's switch is one of its motions, made briefly."""
        if not (motions := sight.controls.get("switch")):
            return Prompt(seen=None, switch=True)
        self._pushed_s += self._step_s
        return self._let_go() if self._pushed_s > 0.4 else Prompt(motions[0], seen=None)
