"""CSV cells that stay text in a spreadsheet."""

from functools import lru_cache

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def defuse(text: str) -> str:
    """An apostrophe before whatever a spreadsheet would run; `restore` takes it off."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def restore(text: str) -> str:
    """The text as it was before `defuse`."""
    return text.removeprefix("'")


def cell(value: str | int | float | None) -> str:
    """A value as one CSV cell: floats to six decimals, text defused and quoted, None as empty."""
    if isinstance(value, float):
        return repr(round(float(value), 6) + 0.0)
    if isinstance(value, str):
        return _text_cell(value)
    return "" if value is None else str(value)


@lru_cache(maxsize=1024)
def _text_cell(text: str) -> str:
    # One row a line, so that a torn last line can be told from a whole one.
    text = " ".join(defuse(text).splitlines())
    return '"' + text.replace('"', '""') + '"' if any(c in text for c in ',";') else text
