"""Direct control's options, as in `direct?sites=3,7`, a site's calibration, and its meter."""

from collections import deque
from dataclasses import dataclass, fields
from typing import Any, get_args

import numpy as np

from decoders.address import Address, read_number
from decoders.decoder import Gesture, OneSite
from decoders.errors import InputError
from decoders.recording import Array
from decoders.signal.filters import Conditioner, Conditioning

RANGES = {
    "gain": (0.1, 10.0),
    "on": (0.02, 1.0),
    "full": (0.05, 2.0),
    "hysteresis": (0.0, 0.9),
    "balance": (0.1, 10.0),
    "window_s": (0.02, 1.0),
    "switch_level": (0.05, 1.0),
    "burst_s": (0.2, 2.0),
    "hold_s": (0.5, 10.0),
}
CHOICES = {
    "rule": ("strongest", "first"),
    "speed": ("proportional", "digital"),
    "one_site": get_args(OneSite),
    "switch": get_args(Gesture),
    "mains": ("auto", "50", "60", "off"),
}


@dataclass(frozen=True)
class DirectOptions:
    """A tuple holds one value for all sites, or one each; an empty one is left to training."""

    sites: tuple[str, ...] = ()  # channel numbers from 1, or names
    motions: tuple[str, ...] = ()
    gain: tuple[float, ...] = (1.0,)
    on: tuple[float, ...] = ()
    full: tuple[float, ...] = (0.7,)
    hysteresis: float = 0.2  # a site stays on until it falls this share below `on`
    balance: tuple[float, ...] = ()  # each site's weight when the strongest wins
    rule: str = "strongest"
    speed: str = "proportional"
    one_site: OneSite = "alternate"
    switch: Gesture = "none"
    switch_level: float = 0.2  # what a contraction must reach to count towards a switch
    burst_s: float = 0.6  # the longest co-contraction or impulse that counts towards a switch
    hold_s: float = 1.5
    window_s: float = 0.1
    mains: str = "auto"


def parse(text: str) -> DirectOptions:
    """The options after the `?`. A wrong one raises an `InputError` that says what would do."""
    defaults = {field.name: field.default for field in fields(DirectOptions)}
    address = Address("direct", Address.parse(text).options)
    address.allow(*defaults)
    given: dict[str, Any] = {}
    for key, value in address.options.items():
        if key in CHOICES:
            given[key] = address.choice(key, "", CHOICES[key])
        elif isinstance(defaults[key], tuple):
            given[key] = _values(key, value)
        else:
            given[key] = read_number(key, value, *RANGES[key])
    options = DirectOptions(**given)
    for on, full in zip(each(options.on, 2), each(options.full, 2), strict=False):
        if on >= full:
            raise InputError(f"on={on:g} is not below full={full:g}.", "Lower on, or raise full.")
    return options


def text_of(options: DirectOptions) -> str:
    """The shortest text that `parse` reads as these options."""
    pairs = []
    for field in fields(DirectOptions):
        if (value := getattr(options, field.name)) != field.default:
            values = value if isinstance(value, tuple) else (value,)
            words = (f"{one:g}" if isinstance(one, float | int) else one for one in values)
            pairs.append(f"{field.name}={','.join(words)}")
    return "direct?" + "&".join(pairs) if pairs else "direct"


def each(values: tuple[float, ...], count: int) -> tuple[float, ...]:
    """One value a site."""
    return (values * count)[:count]


def _values(key: str, text: str) -> tuple[Any, ...]:
    words = [word.strip() for word in text.split(",")]
    if words == ["auto"] and key in ("sites", "motions", "on", "balance"):
        return ()
    if len(words) > 2 or not all(words):
        raise InputError(f"{key}={text} won't do.", "Give one value, or two with a comma between.")
    if key not in RANGES and len({word.lower() for word in words}) < len(words):
        raise InputError(f"{key}={text} names one twice.", "Give two that differ, or only one.")
    return tuple(read_number(key, w, *RANGES[key]) if key in RANGES else w for w in words)


@dataclass(frozen=True)
class Muscle:
    """Amplitudes are in the device's units; the other values are levels or shares.

    Attributes:
        channel: The site's index among the signal's channels.
        rest: The amplitude at rest, which is level 0.
        span: How far the maximum lies above that, which is level 1.
        on: The threshold that training suggests.
        spill: The other site's level as a share of this one's, while this muscle works alone:
            the 90th percentile.
    """

    channel: int
    rest: float
    span: float
    on: float
    spill: float = 0.0


STEP_S = 0.02


def step_of(rate_hz: float) -> int:
    """Samples between decisions."""
    return max(1, int(STEP_S * rate_hz + 1e-6))


def steps_in(window_s: float, rate_hz: float) -> int:
    """How many steps the moving mean covers."""
    return max(1, round(window_s * rate_hz / step_of(rate_hz)))


def step_means(signal: Array, step: int, envelope: bool) -> Array:
    """Steps × channels, from filtered channels × samples. A part of a step is left out."""
    whole = signal[:, : signal.shape[1] // step * step]
    rectified = np.ascontiguousarray(whole) if envelope else np.abs(whole)
    return np.asarray(np.add.reduce(rectified.reshape(len(signal), -1, step), axis=2).T / step)


class Meter:
    """Turns the sites' samples into amplitudes, in the device's units.

    With two sites, plain Python numbers cost less than arrays do.
    """

    def __init__(
        self, conditioning: Conditioning, rate_hz: float, window_s: float, envelope: bool
    ) -> None:
        self._condition, self._unit = Conditioner(conditioning), conditioning.unit
        self._step, self._envelope = step_of(rate_hz), envelope
        self._recent: deque[list[float]] = deque(maxlen=steps_in(window_s, rate_hz))
        self._waiting: list[Array] = []
        self._count = 0

    def __call__(self, samples: Array) -> list[list[float]]:
        """Take samples × sites; give each site's amplitude at each step that they complete."""
        self._waiting.append(samples)
        self._count += len(samples)
        if self._count < self._step:
            return []
        if len(self._waiting) > 1:
            samples = np.concatenate(self._waiting)
        self._count %= self._step
        whole = len(samples) - self._count
        self._waiting = [samples[whole:]] if self._count else []
        means = step_means(self._condition(samples[:whole]), self._step, self._envelope)
        amplitudes, recent = [], self._recent
        for row in means.tolist():
            recent.append(row)
            scale = self._unit / len(recent)
            amplitudes.append([sum(site) * scale for site in zip(*recent, strict=True)])
        return amplitudes
