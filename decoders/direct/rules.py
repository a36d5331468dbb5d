"""Which way the sites drive: thresholds with hysteresis, and who wins when both are on."""

from collections.abc import Sequence

from decoders.controls import CLOSING, OPENING, Controls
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
