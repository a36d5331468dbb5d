"""The options of `direct`, from and to a text such as `direct?sites=3,7&switch=double`."""

from dataclasses import dataclass, fields
from typing import Any, get_args

from decoders.address import Address, read_number
from decoders.controls import Gesture, OneSite
from decoders.errors import InputError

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
