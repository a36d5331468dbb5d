"""The live path of direct control: samples, amplitudes, levels, rules, gesture, decision."""

from collections.abc import Sequence

import numpy as np

from decoders.controls import Controls
from decoders.decision import Decision
from decoders.decoder import Decoder, Stream
from decoders.direct.gestures import DETECTORS, Verdict
from decoders.direct.meter import Meter
from decoders.direct.muscle import Muscle
from decoders.direct.options import DirectOptions, each
from decoders.direct.rules import Rules
from decoders.recording import REST, SWITCH, Array
from decoders.signal.filters import Conditioning
from decoders.signal.health import TOO_QUIET, FailureTimer

TOO_LOUD = 10.0  # times the calibration's maximum, which may have been a gentle one
_SPILLS = (0.25, 2.0)  # the range within which spill sets the balance


def balance_of(muscles: Sequence[Muscle], options: DirectOptions) -> tuple[float, ...]:
    """Each site's weight. The line between the two runs midway between their spills."""
    if options.balance:
        return each(options.balance, len(muscles))
    return tuple(min(max(muscle.spill, _SPILLS[0]), _SPILLS[1]) ** 0.5 for muscle in muscles)


class DirectStream(Stream):
    """One run of a direct decoder. A site that has failed reads 0, so it drives nothing."""

    def __init__(
        self,
        decoder: Decoder,
        controls: Controls,
        muscles: Sequence[Muscle],
        options: DirectOptions,
        conditioning: Conditioning,
    ) -> None:
        super().__init__(decoder)
        self._step, self._step_s = decoder.step, decoder.step / decoder.rate_hz
        self._motions, self._channels = controls.motions, [m.channel for m in muscles]
        self._meter = Meter(conditioning, decoder.rate_hz, options.window_s, decoder.envelope)
        self._rules = Rules(controls, options, balance_of(muscles, options), self._step_s)
        spill = [muscle.spill for muscle in muscles]
        self._gesture = DETECTORS[controls.switch](controls, options, spill, self._step_s)
        self._scales = [
            (muscle.rest, site.gain / muscle.span)
            for muscle, site in zip(muscles, controls.sites, strict=True)
        ]
        self._sound = [
            (-np.inf if decoder.envelope else TOO_QUIET * m.rest, m.rest + TOO_LOUD * m.span)
            for m in muscles
        ]
        self._failures = FailureTimer()
        self._amplitudes = [0.0] * len(muscles)
        self._sample = 0

    @property
    def pattern(self) -> Array:
        """The newest amplitude of the sites, and 0 for the other channels."""
        pattern = np.zeros(self._channel_count)
        pattern[self._channels] = self._amplitudes
        return pattern

    def _take(self, block: Array) -> list[Decision]:
        return [self._decide(row) for row in self._meter(block.take(self._channels, axis=1))]

    def _decide(self, amplitudes: list[float]) -> Decision:
        self._sample += self._step
        self._amplitudes = amplitudes
        levels = tuple([self._level(site, value) for site, value in enumerate(amplitudes)])
        drive = self._rules(levels)
        verdict = self._gesture(levels, self._rules.on)
        if verdict is Verdict.SWITCH:
            self._rules.restart()
            return Decision(self._sample, SWITCH, 1.0, levels=levels)
        if drive is None or verdict is Verdict.WAIT:
            return Decision(self._sample, REST, 1.0 if drive is None else 0.5, levels=levels)
        way, effort = drive
        # How far the winner stands out; a half where both sites read the same.
        confidence = levels[way] / sum(levels) if len(levels) > 1 else 1.0
        return Decision(self._sample, self._motions[way], confidence, effort, levels=levels)

    def _level(self, site: int, amplitude: float) -> float:
        low, high = self._sound[site]
        failed = self._failures.update(
            self._channels[site], not low <= amplitude <= high, self._step_s
        )
        self.dead_channels = self._failures.dead
        rest, scale = self._scales[site]
        return 0.0 if failed or amplitude <= rest else (amplitude - rest) * scale
