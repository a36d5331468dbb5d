"""The sampling rate in the free text above a table."""

import re

from avatar.recordings.table.names import SECONDS

# "2,000" has a thousands comma, and "2000,000" a decimal one.
_NUMBER = r"(?P<number>\d{1,2}[, ]000(?!\d)|\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)"
_HERTZ = r"k?hz|k?sps|k?s(?:amples)? ?(?:/|per )s(?:ec(?:ond)?)?\b"
_TIME = r"(?P<time>[mu]?s(?:ec)?)\b"
_RATES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        # "Sampling rate (Hz): 1000", "fs = 2 kHz"
        r"(?:sampl\w*[ _]?(?:rate|freq\w*)|abtastrate|^\W*(?:frequency|s?rate|fs)(?![a-z]))"
        rf"[ _(\[]*(?P<before>k?hz)?[)\]\"]*[\s:=\"]*{_NUMBER}\s*(?P<unit>k?hz)?",
        # "The sampling frequency was 1000 Hz", "sampled at 2 kHz"
        r"\b(?:sampl\w*[ _]?(?:rate|freq\w*)|sampled|digiti[sz]ed|recorded|acquired)"
        rf"(?: (?:was|is|of|at|a|rate|set|to))+ {_NUMBER} ?(?P<unit>{_HERTZ})",
        # "0.5 msec/sample", "Sample interval: 1 ms"
        rf"(?<![\d.,]){_NUMBER} ?{_TIME} ?(?:/|per )sample",
        rf"(?:sampl\w*[ _]?(?:interval|period)|^\W*interval)[\s:=\"]*{_NUMBER} ?{_TIME}",
    )
]
_MENTION = re.compile(rf"\d ?(?:{_HERTZ})", re.IGNORECASE)
_LONGEST = 500  # characters of a line that are searched


def stated_rate(lines: list[str]) -> float | None:
    """The rate that some line states plainly, in Hz."""
    for pattern in _RATES:
        for line in lines:
            if found := pattern.search(line[:_LONGEST]):
                parts = {key: (text or "").lower() for key, text in found.groupdict().items()}
                number = float(
                    re.sub(r"^(\d\d?)[, ]000$", r"\g<1>000", parts["number"]).replace(",", ".")
                )
                if "time" in parts:
                    return 1 / (number * SECONDS[parts["time"]]) if number > 1e-9 else None
                kilo = (parts.get("before") or parts["unit"]).startswith("k")
                return number * (1000 if kilo else 1) or None
    return None


def rate_hint(lines: list[str]) -> str:
    """A sentence that quotes a line which mentions a frequency, for a user who must give one."""
    for number, line in enumerate(lines, 1):
        if found := _MENTION.search(line[:_LONGEST]):
            start = line.rfind(" ", 0, max(found.end() - 70, 0)) + 1
            quoted = line[max(start, found.end() - 100) : found.end() + 20].strip()
            return f"Line {number} says {quoted!r}."
    return ""
