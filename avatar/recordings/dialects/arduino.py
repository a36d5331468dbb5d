"""Serial logs: the monitor's "12:00:01.250 -> " stamps and the plotter's "name:value" pairs."""

import re
from collections import Counter
from collections.abc import Iterator

from avatar.recordings.table.layout import Layout

_STAMP = re.compile(r"\s*\[?(\d\d?:\d\d:\d\d[.:]\d{3})(?:\]| ?-?>) ?")
_PAIR = re.compile(r"([^\W\d][\w ()\[\]]*?) *[:=]\s*(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?|[a-zA-Z_]+\b)")


def matches(head: list[str]) -> bool:
    """Whether most lines have a monitor's stamp or the same named values."""
    return _is_stamped(head) or bool(_names(head))


def clean(lines: Iterator[str], head: list[str]) -> Iterator[str]:
    """Each line as cells between tabs, with its stamp first."""
    stamped, names = _is_stamped(head), _names(head)
    for line in lines:
        stamp = _STAMP.match(line)
        text = line[stamp.end() if stamp else 0 :].strip()
        if names:
            pairs = _PAIR.findall(text)
            whole = tuple(name for name, _ in pairs) == names
            cells = [value for _, value in pairs] if whole else [f"? {text}".replace("\t", " ")]
        else:
            cells = re.split(r"\s*[,;\t]\s*" if re.search("[,;\t]", text) else r"\s+", text)
        time = [stamp[1] if stamp else ""] if stamped else []
        yield "\t".join(time + cells) if text else ""


def describe(layout: Layout, head: list[str]) -> None:
    """Name the stamp's column and the values'."""
    table = layout.table
    table.format = "Arduino serial log"
    names = _names(head)
    if stamped := _is_stamped(head):
        table.columns[0].name = "arrival time"
    for column, name in zip(table.columns[stamped:], names, strict=False):
        column.name = name


def _later(head: list[str]) -> list[str]:
    lines = [line for line in head if line.strip()]
    return lines[len(lines) // 2 :][:100]


def _is_stamped(head: list[str]) -> bool:
    later = _later(head)
    return sum(bool(_STAMP.match(line)) for line in later) > len(later) / 2


def _names(head: list[str]) -> tuple[str, ...]:
    later = [_STAMP.sub("", line)[:2000] for line in _later(head)]
    tally = Counter(
        tuple(name for name, _ in _PAIR.findall(line))
        for line in later
        if re.search("[:=]", line) and not _PAIR.sub("", line).strip(" \t\n,;|>")
    )
    names, count = tally.most_common(1)[0] if tally else ((), 0)
    return names if count > max(len(later) / 2, 1) else ()
