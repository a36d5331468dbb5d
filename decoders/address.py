"""The parser of `name?key=value&…`, the text that names a decoder, a source or a robot."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from decoders.errors import InputError, suggest

_YES, _NO = ("yes", "true", "on", "1", ""), ("no", "false", "off", "0")


@dataclass(frozen=True)
class Address:
    """A name with options. A source's or a robot's name has the form `kind:target`.

    The methods that read an option raise an `InputError` that says what would do.

    Attributes:
        name: All that stands before the `?`, as it was typed.
        options: The values as text, by lower-case key. Of a repeated key, the last counts.

    Example:
        >>> address = Address.parse("serial:COM3?rate=500&envelope=on")
        >>> address.kind, address.target, address.number("rate", 0), address.flag("envelope")
        ('serial', 'COM3', 500.0, True)
    """

    name: str
    options: Mapping[str, str]

    @classmethod
    def parse(cls, text: str) -> "Address":
        """Split a text into its name and options. Any text can be split."""
        # Not urllib: paths keep their "+", "%", "#" and drive letters.
        name, _, query = text.partition("?")
        pairs = [pair.partition("=") for pair in query.split("&") if pair.strip()]
        return cls(name.strip(), {key.strip().lower(): value.strip() for key, _, value in pairs})

    def __str__(self) -> str:
        query = "&".join(f"{key}={value}" for key, value in self.options.items())
        return f"{self.name}?{query}" if query else self.name

    @property
    def kind(self) -> str:
        """The name up to its first colon, in lower case."""
        return self.name.partition(":")[0].lower()

    @property
    def target(self) -> str:
        """The name after its first colon: a port, a host or a path."""
        return self.name.partition(":")[2]

    def changed(self, **options: str | None) -> "Address":
        """A copy with these options set, and without those given as None."""
        merged = {**self.options, **options}
        return Address(self.name, {key: text for key, text in merged.items() if text is not None})

    def allow(self, *keys: str) -> None:
        """Refuse any option but these."""
        for key in self.options:
            if key not in keys:
                cure = suggest(key, dict.fromkeys(keys)) if keys else "It takes none."
                raise InputError(f"'{self.kind}' has no option '{key}'.", cure)

    def number(self, key: str, default: float, low: float = 0, high: float = math.inf) -> float:
        """An option as a finite number from `low` to `high`."""
        if key not in self.options:
            return default
        return read_number(key, self.options[key], low, high)

    def integer(self, key: str, default: int, low: float = 0, high: float = math.inf) -> int:
        """An option as a whole number from `low` to `high`."""
        if key not in self.options:
            return default
        return int(read_number(key, self.options[key], low, high, whole=True))

    def flag(self, key: str) -> bool | None:
        """An option as yes or no; None if it is not given. The key alone means yes."""
        if key not in self.options:
            return None
        if (word := self.options[key].lower()) not in _YES + _NO:
            raise InputError(f"{key}={word} won't do.", "Give yes or no.")
        return word in _YES

    def choice(self, key: str, default: str, valid: Iterable[str]) -> str:
        """An option as one of some lower-case words."""
        word, words = self.options.get(key, default).lower(), list(valid)
        if word not in words:
            raise InputError(f"{key}={word} won't do.", suggest(word, words))
        return word


def read_number(key: str, text: str, low: float, high: float, whole: bool = False) -> float:
    """The value of the option `key`, or one item of it, as a finite number within limits."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not (math.isfinite(value) and low <= value <= high) or (whole and value % 1):
        span = f"from {low:g} to {high:g}" if high < math.inf else f"of {low:g} or more"
        raise InputError(f"{key}={text} won't do.", f"Give a {'whole ' * whole}number {span}.")
    return value
