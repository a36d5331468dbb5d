"""The regression decoder, and the stream that runs it: envelopes, a regressor and a dead zone."""

import math
from dataclasses import astuple, dataclass, field, replace
from typing import Any

import numpy as np

from decoders.decision import Decision
from decoders.decoder import Decoder, Methods, Stream
from decoders.recording import Array
from decoders.regression.regressors import FLOOR, KernelRidge, Regressor, SynergyPairs
from decoders.regression.targets import Axis
from decoders.signal.filters import Cascade, Conditioner, Conditioning
from decoders.signal.health import AmplitudeMonitor

STEP_S = 0.02
QUIET = 1.3  # times the amplitude at rest, under which no joint is driven
PROBE_ROWS = 48
_MOST_STEPS = 512  # decided at once, which bounds the memory for a long recording
_DECIMALS = 6  # of the outputs, since BLAS rounds the last bits by how many rows it is given
_IN_WORDS = {
    KernelRidge: "kernel ridge regression",
    SynergyPairs: "two non-negative synergies for each joint (Jiang et al., 2009)",
}


def step_of(rate_hz: float) -> int:
    """Samples between decisions."""
    return max(1, int(STEP_S * rate_hz + 1e-6))


class EnvelopeBank:
    """Causal envelopes of each channel and of its slope, at several time constants.

    Args:
        conditioning: The filters that the samples pass first.
        rate_hz: The sample rate.
        times_s: The time constants. Each is two equal one-pole stages of half that.
        rest: 2 × channels: the level at which the envelopes start.
    """

    def __init__(
        self, conditioning: Conditioning, rate_hz: float, times_s: tuple[float, ...], rest: Array
    ) -> None:
        self._condition, self._step = Conditioner(conditioning), step_of(rate_hz)
        self._rest, self._filters = rest.reshape(-1, 1), []
        for time_s in times_s:
            pole = math.exp(-2 * self._step / rate_hz / time_s)
            section = [(1 - pole) ** 2, 0, 0, 1, -2 * pole, pole**2]
            self._filters.append(Cascade(np.array([section]), rest.size))
        self._waiting: Array | None = None  # the last sample used, and those short of a step

    def __call__(self, samples: Array) -> Array:
        """Steps × time constants × 2 × channels, for each step that samples × channels complete."""
        signal = self._condition(samples)
        signal = np.hstack([signal[:, :1] if self._waiting is None else self._waiting, signal])
        channels, used = len(signal), (signal.shape[1] - 1) // self._step * self._step
        self._waiting, signal = signal[:, used:], signal[:, : used + 1]
        both = np.abs(np.vstack([signal[:, 1:], np.diff(signal)]))
        means = both.reshape(2 * channels, -1, self._step).mean(axis=2) - self._rest
        smooth = np.stack([each(means) + self._rest for each in self._filters])
        return np.ascontiguousarray(smooth.transpose(2, 0, 1)).reshape(-1, len(smooth), 2, channels)


@dataclass(frozen=True, eq=False, kw_only=True)
class RegressionDecoder(Decoder):
    """Gives each joint a signed value at every step. Its decisions' `levels` are those values.

    Attributes:
        axes: The outputs.
        dead_zone: For each axis, the share of full speed under which it stands still.
        bounds: 2 × axes: the least and the most that each scaled target was in training.
        memory: Some envelopes and their scaled targets, from which it can be refreshed.
        limits: 2 × channels: each one's lowest and highest amplitude in calibration.
    """

    kind = "regression"

    text: str
    axes: tuple[Axis, ...]
    conditioning: Conditioning = field(repr=False)
    times_s: tuple[float, ...]
    rest: Array = field(repr=False)
    regressor: Regressor = field(repr=False)
    dead_zone: Array = field(repr=False)
    bounds: Array = field(repr=False)
    memory: tuple[Array, Array] = field(repr=False)
    limits: Array = field(repr=False)

    @property
    def name(self) -> str:
        return self.text

    @property
    def step(self) -> int:
        return step_of(self.rate_hz)

    @property
    def window_s(self) -> float:
        return 2 * self.times_s[1]

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(axis.name for axis in self.axes)

    @property
    def methods(self) -> Methods:
        how = _IN_WORDS.get(type(self.regressor)) or self.regressor.definition
        times = ", ".join(f"{1000 * time_s:g}" for time_s in self.times_s)
        text = (
            f"Control was continuous: envelopes with time constants of {times} ms gave a signed "
            f"value for each of {len(self.axes)} joints, by {how}. Speed was linear in that value "
            f"beyond a dead zone of at most {self.dead_zone.max():.0%}."
        )
        return replace(super().methods, text=text, filters=self.conditioning.sections)

    def stream(self) -> "RegressionStream":
        return RegressionStream(self)

    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        header = {
            "axes": [astuple(axis) for axis in self.axes],
            "unit": self.conditioning.unit,
            "times_s": self.times_s,
            "options": {k: v for k, v in vars(self.regressor).items() if type(v) in (int, float)},
        }
        arrays = {
            "filter/sections": self.conditioning.sections,
            "filter/offset": self.conditioning.offset,
            "memory/envelopes": self.memory[0],
            "memory/target": self.memory[1],
            **{key: getattr(self, key) for key in ("rest", "dead_zone", "bounds", "limits")},
            **{f"regressor/{key}": value for key, value in self.regressor.stored().items()},
            **{f"probe/{key}": value for key, value in self.probe().items()},
        }
        return header, arrays

    def probe(self) -> dict[str, Array]:
        """What the regressor is and answers, by which a change in its code is noticed."""
        answers = self.regressor.predict(self.memory[0][:PROBE_ROWS].astype(float))
        return {"definition": np.array(self.regressor.definition), "classifier": answers}


class RegressionStream(Stream):
    """Runs a regression. It gives rest while an electrode has failed."""

    def __init__(self, decoder: RegressionDecoder) -> None:
        super().__init__(decoder)
        self._decoder, self._steps, axes = decoder, 0, decoder.axes
        self._bank = EnvelopeBank(
            decoder.conditioning, decoder.rate_hz, decoder.times_s, decoder.rest
        )
        step_s = decoder.step / decoder.rate_hz
        self._watch = AmplitudeMonitor(decoder.limits, step_s, decoder.envelope)
        self._level = decoder.rest[0]
        self._scale, self._neutral = np.array([(a.scale, a.neutral) for a in axes]).T
        self._full = np.array([axis.full for axis in axes]).T / self._scale
        self._joints = [axis.motions for axis in axes]

    @property
    def pattern(self) -> Array:
        return np.asarray(self._level * self._decoder.conditioning.unit)

    def _take(self, block: Array) -> list[Decision]:
        size = _MOST_STEPS * self._decoder.step
        return [d for a in range(0, len(block), size) for d in self._decide(block[a : a + size])]

    def _decide(self, block: Array) -> list[Decision]:
        decoder, envelopes = self._decoder, self._bank(block)
        if not len(envelopes):
            return []
        failed = self._watch(envelopes[:, 0, 0])
        self.dead_channels, self._level = failed[-1], envelopes[-1, 1, 0]
        values = decoder.regressor.predict(envelopes).round(_DECIMALS).clip(*decoder.bounds)
        values[[bool(dead) for dead in failed]] = 0
        shares, dead = np.abs(values) / np.where(values > 0, *self._full), decoder.dead_zone
        speeds = np.sign(values) * np.maximum(shares - dead, 0) / (1 - dead)
        # The slow envelopes remember a contraction that has ended, and must not drive a joint.
        risen = (envelopes[:, 0, 0] + FLOOR) / (decoder.rest[0] + FLOOR)
        speeds[np.sqrt((risen**2).mean(axis=1)) < QUIET] = 0
        # The outputs fade in over the dead zone's outer half, and beyond it are left as they are.
        outputs = values * (2 * shares / dead - 1).clip(0, 1) * self._scale + self._neutral
        first, self._steps = self._steps + 1, self._steps + len(values)
        return [
            Decision.from_speeds(
                (first + row) * decoder.step,
                dict(zip(self._joints, speed, strict=True)),
                float(not failed[row]),
                tuple(output),
            )
            for row, (speed, output) in enumerate(
                zip(speeds.tolist(), outputs.tolist(), strict=True)
            )
        ]
