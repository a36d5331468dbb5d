"""The `kind:target?option=value&…` text that names a source or a robot."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from decoders.errors import InputError, suggest


@dataclass(frozen=True)
class Address:
    """A source's or a robot's address, in its parts."""

    kind: str
    target: str
    options: Mapping[str, str]

    @classmethod
    def parse(cls, text: str) -> "Address":
        # Not urllib: paths keep their "+", "%", "#" and drive letters.
        head, _, query = text.strip().partition("?")
        kind, _, target = head.partition(":")
        pairs = [pair.partition("=") for pair in query.split("&") if pair]
        return cls(kind.lower(), target, {key.strip().lower(): value for key, _, value in pairs})

    def allow(self, *names: str) -> None:
        """Refuse any option but these."""
        for key in self.options:
            if key not in names:
                cure = suggest(key, names) if names else "It takes none."
                raise InputError(f"'{self.kind}' has no option '{key}'.", cure)

    def number(self, name: str, default: float, low: float = 0, high: float = math.inf) -> float:
        if name not in self.options:
            return default
        try:
            value = float(self.options[name])
        except ValueError:
            value = math.nan
        if not (math.isfinite(value) and low <= value <= high):
            span = f"from {low:g} to {high:g}" if high < math.inf else f"of {low:g} or more"
            raise InputError(f"{name}={self.options[name]} won't do.", f"Give a number {span}.")
        return value

    def choice(self, name: str, default: str, valid: Iterable[str]) -> str:
        value, names = self.options.get(name, default).lower(), list(valid)
        if value not in names:
            raise InputError(f"{name}={value} is not known.", suggest(value, names))
        return value
