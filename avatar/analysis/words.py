"""Numbers and lists as a reader wants them."""

from collections.abc import Callable, Iterable
from typing import Any

from decoders.phrases import _

MISSING = "–"


def number(value: float | None, digits: int = 2, signed: bool = False) -> str:
    """A rounded number with a true minus sign, or a dash."""
    if value is None:
        return MISSING
    rounded = round(value, digits) + 0.0
    return f"{rounded:{'+' if signed and rounded else ''}.{digits}f}".replace("-", "−")


def figures(value: float | None) -> str:
    """Three significant figures, for values of any size."""
    if value is None:
        return MISSING
    rounded = float(f"{value:.3g}")
    return (f"{rounded:,.0f}" if 1e3 <= abs(rounded) < 1e7 else f"{rounded:g}").replace("-", "−")


def p_value(p: float | None) -> str:
    """To three decimals, or a dash."""
    return MISSING if p is None else "< 0.001" if p < 0.001 else f"{p:.3f}"


def counted(count: int, noun: str) -> str:
    """Such as "1 trial" or "1,200 trials". For reports; the window needs `ngettext`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[str], most: int = 8) -> str:
    """Such as "a, b and c". Beyond `most`, the rest are counted."""
    names = list(items)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def either(values: Iterable[Any]) -> str:
    """A value, or all of them where they differ."""
    return " or ".join(dict.fromkeys(map(_text, values)))


def extent(values: Iterable[Any], text: Callable[[Any], str] | None = None) -> str:
    """A value, or the lowest and the highest where they differ. Empty for no values."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(map(text or _text, ordered[:1] + ordered[-1:])))


def _text(value: Any) -> str:
    if isinstance(value, tuple | list):
        return listed(map(_text, value), 99)
    if isinstance(value, bool):
        return "on" if value else "off"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def duration(seconds: float) -> str:
    """Such as "2 min 5 s"."""
    minutes, rest_s = divmod(round(seconds), 60)
    if minutes >= 60:
        return _("{hours} h {minutes} min", hours=minutes // 60, minutes=minutes % 60)
    if minutes:
        return _("{minutes} min {seconds} s", minutes=minutes, seconds=rest_s)
    return _("{seconds} s", seconds=rest_s)


def capital(text: str) -> str:
    """The text with its first letter in upper case, and the rest as it was."""
    return text[:1].upper() + text[1:]
