import pygame
import pytest
from hypothesis import given
from hypothesis import strategies as st

from avatar.ui.screens.text_entry import ALPHABETS, COLUMNS
from avatar.ui.toolkit import text


def can_show(letter):
    return text._has(text._font_for(letter, False), letter)


@pytest.mark.parametrize(
    "name", ["Zoë", "Наталья", "Ελένη", "محمد", "שרה", "李明", "さくら", "민준"]
)
def test_a_name_is_drawn_in_its_own_letters(name):
    assert all(map(can_show, name))
    pictures = {pygame.image.tobytes(text.render(letter, 24), "RGBA") for letter in name}
    assert len(pictures) == len(set(name))


def test_a_letter_that_no_font_has_is_known_to_be_missing():
    assert not can_show("\U000e0fff")


def test_arabic_letters_join():
    assert text.width_of("سلسبيل", 40) < 0.8 * sum(text.width_of(c, 40) for c in "سلسبيل")


def test_every_drawn_key_has_a_place_and_a_face():
    for letters in ALPHABETS.values():
        assert len(letters) <= 4 * COLUMNS and all(map(can_show, letters))


@given(
    st.text("aW é\n\0\u200dمح李\U0001f600", max_size=80), st.integers(80, 400), st.integers(1, 4)
)
def test_any_text_wraps_within_its_room(words, width_px, most):
    lines = text.wrap(words, 18, width_px, most)
    assert 1 <= len(lines) <= most
    for line in lines:
        assert text.render(line, 18).get_width() <= width_px + 2
