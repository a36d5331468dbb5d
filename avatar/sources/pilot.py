"""How a subject steers: one axis at a time, letting go early, then small taps to correct."""

from avatar.arm.motions import Motion
from avatar.arm.prompt import Offset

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
