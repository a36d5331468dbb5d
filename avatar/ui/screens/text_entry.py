"""Entering text: by keyboard, by an input method, or by mouse on keys that are drawn."""

from collections.abc import Callable
from functools import partial

import pygame

from avatar.ui.frame.screen import Screen
from avatar.ui.frame.shell import Shell
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import Box, cut, grid, pad
from avatar.ui.toolkit.widgets import Ui
from decoders.errors import InputError
from decoders.phrases import _

COLUMNS = 13
ALPHABETS = {
    "ABC": "abcdefghijklmnopqrstuvwxyz1234567890-'.,:/?=&_+\\!()%",
    "ÀÑÖ": "àáâãäåæąăçćčďðèéêëęěğìíîïıłñńňòóôõöøőřśšşßťþùúûüýźżž",
    "АБВ": "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґўђјљњћџ",
    "ΓΔΩ": "αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώ",
    "عربي": "ابتثجحخدذرزسشصضطظعغفقكلمنهويءآأإةىئؤپچژگکی",
    "עברית": "אבגדהוזחטיכךלמםנןסעפףצץקרשת",
    "かな": "あいうえおかきくけこさしすせそたちつてとなにぬねの"
    "はひふへほまみむめもやゆよらりるれろわをんゃゅょっ゙゚",
}


class TypingScreen(Screen):
    """A text field over drawn keys. `then` takes the text and leaves, or raises InputError."""

    help = _(
        "Type on your keyboard, in any language, or click the letters. Ctrl+V pastes. "
        "Enter or Done accepts the text."
    )

    def __init__(
        self,
        shell: Shell,
        title: str,
        prompt: str,
        text: str,
        then: Callable[[str], object],
        longest: int = 500,
    ) -> None:
        self.shell, self.title, self.prompt, self.text = shell, title, prompt, text
        self._then, self._longest = then, longest
        self.alphabet, self.capital = "ABC", not text
        self.composing = self.problem = ""

    def enter(self) -> None:
        pygame.key.start_text_input()
        pygame.key.set_repeat(450, 40)

    def leave(self) -> None:
        pygame.key.stop_text_input()
        pygame.key.set_repeat()

    def badges(self) -> list[tuple[str, str]]:
        return []

    def handle(self, event: pygame.Event) -> bool:
        if event.type == pygame.TEXTINPUT:
            self.composing, self.shell.ui.focus.chosen = "", ""
            self._add(event.text)
        elif event.type == pygame.TEXTEDITING:
            self.composing = event.text
        elif event.type != pygame.KEYDOWN:
            return False
        elif self.composing:
            pass  # these keys are the input method's
        elif event.key == pygame.K_BACKSPACE:
            self._delete()
        elif event.key == pygame.K_v and event.mod & (pygame.KMOD_CTRL | pygame.KMOD_GUI):
            self._add(" ".join(pygame.scrap.get_text().split()))
        else:
            return event.key == pygame.K_SPACE
        return True

    def draw(self, ui: Ui, body: Box, footer: Box) -> None:
        self._field(ui, cut(body, "top", 84, 4))
        line = cut(body, "top", 28, 8)
        if self.problem:
            ui.icon("warn", cut(line, "left", 22, 8).center, theme.RED)
            ui.label(line, self.problem, 17, theme.RED)
        ui.put(footer, "right", _("Done"), self._done, "primary", "check")
        choose = partial(setattr, self, "alphabet")
        body.height = min(body.height, 440)
        ui.options(
            cut(body, "top", 46), {name: name for name in ALPHABETS}, self.alphabet, choose, 22
        )
        last = cut(body, "bottom", 54, 8)
        for cell, letter in zip(grid(body, COLUMNS, 4, 6), ALPHABETS[self.alphabet], strict=False):
            shown = letter.upper() if self.capital and len(letter.upper()) == 1 else letter
            face = {"\u3099": "゛", "\u309a": "゜"}.get(shown, shown)
            ui.button(cell, face, partial(self._add, shown), size=24, name=f"Key {letter}")
        shift = partial(setattr, self, "capital", not self.capital)
        ui.button(
            cut(last, "left", 170, 6),
            _("Capital"),
            shift,
            "chosen" if self.capital else "plain",
            "up",
        )
        ui.button(cut(last, "right", 170, 6), _("Delete"), self._delete, icon="back")
        ui.button(last, _("Space"), partial(self._add, " "))

    def _field(self, ui: Ui, box: Box) -> None:
        ui.panel(box)
        ui.outline(box, theme.TEAL, theme.RADIUS, 2)
        pygame.key.set_text_input_rect(ui.rect(box))
        room, shown = pad(box, 22, 8), (self.text + self.composing)[-200:]
        size = 32 if len(shown) < 40 else 21
        while ui.width(shown, size) > room.width - 8:
            shown = "…" + shown[2:]
        ui.label(
            room.move(0 if shown else 8, 0),
            shown or self.prompt,
            size,
            theme.INK if shown else theme.FAINT,
        )
        x, under = room.x + ui.width(shown, size), ui.width(self.composing, size)
        ui.panel(Box(x + 1, room.centery - 20, 2, 40), theme.TEAL, radius=0)
        if under:
            ui.panel(Box(x - under, room.centery + 20, under, 2), theme.INK, radius=0)

    def _add(self, letters: str) -> None:
        self.text, self.problem = (self.text + letters)[: self._longest], ""
        self.capital = letters == " " and self._longest < 100  # each word of a name

    def _delete(self) -> None:
        self.text, self.problem = self.text[:-1], ""

    def _done(self) -> None:
        try:
            self._then(self.text.strip())
        except InputError as error:
            self.problem = error.problem.plain
