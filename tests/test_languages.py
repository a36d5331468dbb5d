"""The catalogues are whole, and the right one is chosen."""

import string

import pytest
from babel.messages.pofile import read_po

from avatar.base import language
from avatar.base.language import choose_language, languages, translate
from decoders.phrases import Numeral, _, join, named, ngettext, sentence
from tools.phrases import phrases


@pytest.fixture(autouse=True)
def english_afterwards():
    yield
    choose_language("")
    language.system_language.cache_clear()


@pytest.fixture(scope="module")
def wanted():
    return set(phrases())


def fields(template):
    return {(name, spec) for _text, name, spec, _how in string.Formatter().parse(template) if name}


@pytest.mark.parametrize("code", languages()[1:])
def test_a_catalogue_has_every_phrase_with_the_same_values(code, wanted):
    with (language.FOLDER / f"{code}.po").open("rb") as file:
        catalogue = read_po(file, code)
    messages = {tuple(m.id) if m.pluralizable else m.id: m for m in catalogue if m.id}
    assert set(messages) == wanted, "run: python -m tools.phrases"
    for key, message in messages.items():
        forms, english = (
            (message.string, key[1]) if message.pluralizable else ([message.string], key)
        )
        assert len(forms) == (catalogue.num_plurals if message.pluralizable else 1), key
        assert not message.fuzzy and all(
            form and fields(form) == fields(english) for form in forms
        ), key


def test_there_are_four_languages():
    assert {"en", "es", "de", "uk"} <= set(languages())


def test_phrases_are_translated_as_they_are_shown_and_stay_english_otherwise():
    steps = [ngettext("{count} step", "{count} steps", count) for count in (1, 3, 5, 21)]
    seconds, motion = _("{seconds:g} s", seconds=0.5), sentence(named("hand open"))
    choose_language("uk")
    assert [translate(each) for each in steps] == ["1 крок", "3 кроки", "5 кроків", "21 крок"]
    choose_language("de")
    assert translate(join([motion, seconds, "Done {0}"], ", ")) == "Hand öffnen, 0,5 s, Done {0}"
    assert (motion, translate("Done"), translate(named("{own}"))) == ("Hand open", "Done", "{own}")


def test_combined_names_and_written_numbers_are_translated_too():
    both = named("hand close + my own")
    numbers = join([Numeral("−1.25"), _("{count:,}", count=12000), "v1.2"], "; ")
    assert (both, numbers) == ("hand close + my own", "−1.25; 12,000; v1.2")
    choose_language("de")
    assert translate(both) == "Hand schließen + my own"
    assert translate(numbers) == "−1,25; 12.000; v1.2"


@pytest.mark.parametrize(
    ("system", "chosen", "variable", "shown"),
    [
        ("fr_FR:es_MX", "", "", "es"),
        ("es", "de", "", "de"),
        ("es", "de", "UK_ua.UTF-8", "uk"),
        ("en:de", "", "xx", "en"),
    ],
)
def test_the_variable_overrides_the_setting_and_that_the_system(
    monkeypatch, system, chosen, variable, shown
):
    monkeypatch.setenv("LANGUAGE", system)
    monkeypatch.setenv("MYOAVATAR_LANGUAGE", variable)
    language.system_language.cache_clear()
    choose_language(chosen)
    assert language.language() == shown
