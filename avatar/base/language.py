"""Translation of the user interface, from the gettext catalogues in assets/languages.

`_()` gives an English `Phrase` that remembers its template, and `translate` turns it into the
language in use when it is drawn or spoken. That language is MYOAVATAR_LANGUAGE, else the one given
to `choose_language`, else the system's.
"""

import gettext
import io
import locale
import os
import string
import subprocess
import sys
from contextlib import suppress
from datetime import date
from functools import cache
from typing import Any

import assets
from decoders.phrases import Numeral, Phrase

FOLDER = assets.FOLDER / "languages"
VARIABLE = "MYOAVATAR_LANGUAGE"
ENGLISH = "en"
_chosen = ""


def languages() -> list[str]:
    """The codes of the languages that can be shown, English first."""
    return [ENGLISH, *sorted(path.stem for path in FOLDER.glob("*.po"))]


def own_name(code: str) -> str:
    """What a language calls itself."""
    from babel import Locale

    return str(Locale.parse(code).display_name).capitalize()


def choose_language(code: str) -> None:
    """Use this language from now on; with none, the system's. MYOAVATAR_LANGUAGE overrides both."""
    global _chosen
    _chosen = code


def language() -> str:
    """The code of the language in use."""
    return _known(os.environ.get(VARIABLE, "")) or _known(_chosen) or system_language()


@cache
def system_language() -> str:
    """The first of the user's preferred languages that there is a catalogue for, else English."""
    return next(filter(None, map(_known, _preferred())), ENGLISH)


def translate(text: str) -> str:
    """A phrase in the language in use. Any other text, such as a user's own, stays as it is."""
    if not isinstance(text, Phrase):
        return text
    if (code := language()) == ENGLISH:
        return str(text)
    catalogue, template = _catalogue(code), text.template
    if text.plural:
        template = catalogue.ngettext(template, text.plural, text.values["count"])
    elif template:
        template = catalogue.gettext(template)
    words = _Formatter(code).vformat(template, (), text.values) if text.values else template
    return words[:1].upper() + words[1:] if text.capital else words


def date_text(day: date, form: str = "yMMMd") -> str:
    """A date in the language in use. `form` is a CLDR skeleton, such as "MMMd" or "yMMMMd"."""
    from babel.dates import format_skeleton

    code = language()
    return format_skeleton(form, day, locale="en_GB" if code == ENGLISH else code)


class _Formatter(string.Formatter):
    def __init__(self, code: str) -> None:
        self._marks = _number_marks(code)

    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(translate(value) if isinstance(value, str) else value, format_spec)
        return text.translate(self._marks) if isinstance(value, int | float | Numeral) else text


@cache
def _known(name: str) -> str:
    """ "de_AT.UTF-8" and "de-AT" are both "de"; empty where there is no such catalogue."""
    code = name.replace("-", "_").partition("_")[0].partition(".")[0].strip().lower()
    return code if code in languages() else ""


def _preferred() -> list[str]:
    names = [os.environ.get(key, "") for key in ("LC_ALL", "LC_MESSAGES", "LANG")]
    found = [*os.environ.get("LANGUAGE", "").split(":"), next(filter(None, names), "")]
    if sys.platform == "win32":
        import ctypes

        found.append(
            locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")
        )
    elif sys.platform == "darwin":  # an app that was double-clicked has no LANG
        with suppress(OSError, subprocess.SubprocessError):
            listed = subprocess.check_output(
                ["defaults", "read", "-g", "AppleLanguages"], timeout=2
            )
            found += [name.strip('",()') for name in listed.decode(errors="replace").split()]
    return found


@cache
def _catalogue(code: str) -> gettext.NullTranslations:
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    compiled = io.BytesIO()
    with (FOLDER / f"{code}.po").open("rb") as file:
        write_mo(compiled, read_po(file, code))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))


@cache
def _number_marks(code: str) -> dict[int, str]:
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return {ord("."): get_decimal_symbol(code), ord(","): get_group_symbol(code)}
