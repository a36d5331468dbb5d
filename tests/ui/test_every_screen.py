"""One walk through the whole app. Each screen is drawn in every language and at several sizes."""

import importlib
import pkgutil
import re
from collections import defaultdict

import pygame
import pytest

import avatar.ui.screens
from avatar.base import language
from avatar.ui.frame.screen import Screen
from avatar.ui.toolkit import text
from avatar.ui.toolkit.theme import SMALLEST
from avatar.ui.tour import open_tour

RESEARCH = re.compile(
    r"(?i)decod|khadivi|antuvan|masoumdoost|biopatrec|elm-|held.back|selection time|synerg"
    r"|--[a-z]|`myoavatar"
)
# What stays in Latin letters in any language: names, addresses, units and keys.
NAMES = re.compile(
    r"Example[\w ]*|myoavatar|\w+:\S+|Backyard Brains|BITalino|Chords|Olimex|Arduino|Firmata|Pololu"
    r"|Maestro|Lynxmotion|Dynamixel|LeRobot|Feetech|PSYONIC|Ability Hand|MyoWare|[A-Z]{3,}\S*|Esc"
    r"|Tab|Enter|Ctrl|English|Deutsch|Español|Plan \d"
)


def screens(kind=Screen):
    for each in kind.__subclasses__():
        if each.__module__.startswith("avatar."):  # other tests define screens too
            yield from (each, *screens(each))


@pytest.fixture
def drawn(monkeypatch):
    lines, render = [], text._render
    monkeypatch.setattr(
        text, "_render", lambda line, *more: (lines.append(line), render(line, *more))[1]
    )
    yield lines
    language.choose_language("")


def misplaced(app):
    window, targets = pygame.Rect((0, 0), app.window.size), app.ui.focus.targets
    rects = [target.rect for target in targets.values()]
    for name, rect in zip(targets, rects, strict=True):
        if not window.contains(rect) or min(rect.size) < 38 or len(rect.collidelistall(rects)) > 1:
            yield f"'{name}' is off the screen, too small, or over another control"


def faults_of(app, drawn):
    if not (app.screen.help and app.ui.focus.targets):
        yield "no help, or no control"
    researcher = app._visit and app.person.researcher
    for code in language.languages():
        language.choose_language(code)
        for size in (1.3, 1.0):
            app.set_text_size(size)
            drawn.clear()
            app.draw()
            yield from (f"{code}: {fault}" for fault in misplaced(app))
            yield from (f"{code}: '{phrase}' is cut off" for phrase in app.ui.cut_off)
        shown = " ".join([*drawn, language.translate(app.screen.help)])
        if code == "en" and not researcher:
            yield from (f"research word: {word}" for word in RESEARCH.findall(shown))
        if code == "uk" and not researcher:  # in another script, what is left in English shows
            english = re.findall(r"[A-Za-z][A-Za-z ]{2,}[a-z]", NAMES.sub("·", shown))
            yield from (f"not translated: {words}" for words in english)
    language.choose_language("")
    for size in ((1920, 1080), SMALLEST):
        app.window.size = size
        app.draw()
        yield from misplaced(app)


def test_every_screen_fits_in_every_language_and_speaks_plainly(quick_training, drawn):
    seen, faults = set(), defaultdict(list)
    with open_tour(SMALLEST, hurried=True) as tour:
        for name in tour.stops():
            seen.add(type(tour.app.screen))
            for fault in set(faults_of(tour.app, drawn)):
                faults[fault].append(name)
    assert not faults, "\n".join(f"{fault} ({', '.join(stops)})" for fault, stops in faults.items())
    for module in pkgutil.walk_packages(avatar.ui.screens.__path__, "avatar.ui.screens."):
        importlib.import_module(module.name)
    # These are the commands' own, or only a base for others.
    assert {kind.__name__ for kind in {*screens()} - seen} <= {
        "TaskScreen",
        "ResultScreen",
        "WaitingScreen",
        "_Blank",
    }
