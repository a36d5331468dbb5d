"""English text that a window can show in another language.

`_("Channel {number} is flat.", number=3)` is an ordinary English string, so it can be printed,
compared and stored. It also remembers its template and values, and is translated only as it is
drawn. Adding to it, slicing it or putting it in an f-string gives plain English: use `join`, or
pass it as a value to another phrase.
"""

from collections.abc import Iterable
from typing import Any


class Phrase(str):
    """English text with the template and values that it was made from."""

    template: str
    plural: str  # the template for several things, where `values["count"]` chooses; else empty
    values: dict[str, Any]
    capital = False  # its first letter is raised, in any language


class Numeral(str):
    """A number already written out. As a phrase's value, it takes the language's decimal mark."""


def _(template: str, /, **values: Any) -> Phrase:
    """Mark text for translation. The template must be a literal; values go in as in `format`."""
    return _phrase(template, template, "", values)


def ngettext(one: str, several: str, count: int, /, **values: Any) -> Phrase:
    """A phrase whose form depends on a number, which the templates call `{count}`."""
    return _phrase(one if count == 1 else several, one, several, values | {"count": count})


def named(name: str) -> Phrase:
    """A stored name, such as a motion's. It is translated if the catalogue has it.

    Each part of a combined name, such as "hand close + pronation", is translated by itself.
    """
    if isinstance(name, Phrase):
        return name
    if len(parts := name.split(" + ")) > 1 and all(parts):
        return join(map(named, parts), " + ")
    return _phrase(name, name, "", {})


def join(parts: Iterable[str], between: str = " ") -> Phrase:
    """Like `between.join(parts)`, but each part stays translatable. Empty parts are left out."""
    values = {f"part{index}": part for index, part in enumerate(filter(None, parts))}
    template = between.join(f"{{{key}}}" for key in values)
    return _phrase(template, template, "", values)


def sentence(text: str) -> str:
    """The text with a capital first letter. A phrase stays translatable."""
    raised = text[:1].upper() + text[1:]
    if not isinstance(text, Phrase):
        return raised
    phrase = Phrase(raised)
    vars(phrase).update(vars(text), capital=True)
    return phrase


def _phrase(english: str, template: str, plural: str, values: dict[str, Any]) -> Phrase:
    phrase = Phrase(english.format(**values) if values else english)
    phrase.template, phrase.plural, phrase.values = template, plural, values
    return phrase
