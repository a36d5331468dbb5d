"""Text rendering, measuring and wrapping, with font fallback for any script.

Each run of letters is set in the first font that has them. The public functions translate a phrase
first, and work in pixels; `Canvas` calls them for layout units.
"""

import unicodedata
import warnings
from functools import cache, lru_cache, partial
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path

import pygame
import pygame.freetype

from avatar.base.language import translate
from avatar.ui.toolkit.theme import INK, Colour

# A package and the regular and bold fonts in it. They are found without being imported.
_SHIPPED = (
    ("font_source_sans_pro", "files/SourceSansPro-Regular.ttf", "files/SourceSansPro-Semibold.ttf"),
    ("matplotlib", "mpl-data/fonts/ttf/DejaVuSans.ttf", "mpl-data/fonts/ttf/DejaVuSans.ttf"),
    ("noto_cjk_sans_jp_regular", "NotoSansCJKjp-Regular.otf", "NotoSansCJKjp-Regular.otf"),
)
# Scripts whose letters join or reorder, by the first word of their Unicode names.
_SHAPED = {
    **{"ARABIC": "Arab", "HEBREW": "Hebr", "SYRIAC": "Syrc", "THAANA": "Thaa", "NKO": "Nkoo"},
    **{"DEVANAGARI": "Deva", "BENGALI": "Beng", "GURMUKHI": "Guru", "GUJARATI": "Gujr"},
    **{"ORIYA": "Orya", "TAMIL": "Taml", "TELUGU": "Telu", "KANNADA": "Knda"},
    **{"MALAYALAM": "Mlym", "SINHALA": "Sinh", "THAI": "Thai", "LAO": "Laoo"},
    **{"TIBETAN": "Tibt", "MYANMAR": "Mymr", "KHMER": "Khmr"},
}
_RIGHT_TO_LEFT = ("Arab", "Hebr", "Syrc", "Thaa", "Nkoo")
_LATIN = "Latn"


def draw_text(
    surface: pygame.Surface,
    text: str,
    size_px: int,
    colour: Colour,
    at: tuple[float, float],
    anchor: str = "topleft",
    bold: bool = False,
) -> pygame.Rect:
    """One line, with its `anchor` (any of a Rect's points) at `at`."""
    picture = render(text, size_px, colour, bold)
    rect = picture.get_rect(**{anchor: (round(at[0]), round(at[1]))})
    surface.blit(picture, rect)
    return rect


def render(text: str, size_px: int, colour: Colour = INK, bold: bool = False) -> pygame.Surface:
    """One line as a picture. Here and below, a phrase is first put into the user's language."""
    return _render(translate(text), size_px, colour, bold)


def width_of(text: str, size_px: int, bold: bool = False) -> int:
    """The width of one line, in pixels."""
    return _width_of(translate(text), size_px, bold)


def wrap(text: str, size_px: int, width_px: int, most: int, bold: bool = False) -> tuple[str, ...]:
    """At most `most` lines that fit; the last ends in an ellipsis where the text goes on."""
    return _wrap(translate(text), size_px, width_px, most, bold)


def fits(text: str, size_px: int, width_px: int, most: int, bold: bool = False) -> bool:
    """Whether `wrap` keeps all of the text, and breaks no word."""
    return _fits(translate(text), size_px, width_px, most, bold)


@lru_cache(maxsize=1024)
def _fits(text: str, size_px: int, width_px: int, most: int, bold: bool) -> bool:
    return " ".join(_wrap(text, size_px, width_px, most, bold)).split() == text.split()


@lru_cache(maxsize=256)  # no more, as a clock adds a picture each second
def _render(text: str, size_px: int, colour: Colour, bold: bool) -> pygame.Surface:
    main = _font(_shipped(bold)[0], size_px, _LATIN)
    fonts = [(_font(path, size_px, script), run) for path, script, run in _runs(text, bold)]
    parts = [(f.render(run, True, colour), f.get_ascent()) for f, run in fonts if f.size(run)[0]]
    size = (sum(part.get_width() for part, _ in parts), main.get_height())
    picture, x = pygame.Surface(size, pygame.SRCALPHA), 0
    for part, ascent in parts:
        at = (x, main.get_ascent() - ascent - size_px // 24)
        picture.blit(part, at, special_flags=pygame.BLEND_RGBA_MAX)
        x += part.get_width()
    return picture


@lru_cache(maxsize=4096)
def _width_of(text: str, size_px: int, bold: bool) -> int:
    return sum(_font(path, size_px, script).size(run)[0] for path, script, run in _runs(text, bold))


@lru_cache(maxsize=1024)
def _wrap(text: str, size_px: int, width_px: int, most: int, bold: bool) -> tuple[str, ...]:
    lines: list[str] = []
    for rest in text.split("\n"):
        while len(lines) <= most:
            end = _fitting(rest, size_px, width_px, bold)
            if end < len(rest) and len(lines) < most - 1 and " " in rest[1 : end + 1]:
                end = rest.rindex(" ", 1, end + 1)
            lines.append(rest[:end])
            if not (rest := rest[end:].lstrip()):
                break
    if len(lines) > most:
        room_px = width_px - width_of("…", size_px, bold)
        last = lines[most - 1]
        lines[most - 1 :] = [last[: _fitting(last, size_px, room_px, bold)].rstrip() + "…"]
    return tuple(lines)


def _fitting(text: str, size_px: int, width_px: int, bold: bool) -> int:
    """How many of the first letters fit; at least one."""
    low, high = 1, min(len(text), 400)
    if width_of(text[:high], size_px, bold) <= width_px:
        return high
    while low < high:
        middle = (low + high + 1) // 2
        fits = width_of(text[:middle], size_px, bold) <= width_px
        low, high = (middle, high) if fits else (low, middle - 1)
    return low


def _runs(text: str, bold: bool) -> list[tuple[str, str, str]]:
    """The font, script and letters of each run, from left to right."""
    if text.isascii() and text.isprintable():
        return [(_shipped(bold)[0], _LATIN, text)]
    text = "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
    styles: list[tuple[str, str]] = []
    for index, letter in enumerate(text):
        joins = unicodedata.category(letter) in ("Mn", "Mc", "Cf")
        if letter in " -" and styles and styles[-1][1] in _RIGHT_TO_LEFT:
            joins = _script(text[index + 1 : index + 2] or " ") == styles[-1][1]
        styles.append(
            styles[-1] if joins and styles else (_font_for(letter, bold), _script(letter))
        )
    pairs = groupby(zip(styles, text, strict=True), key=lambda pair: pair[0])
    return [(path, script, "".join(c for _, c in run)) for (path, script), run in pairs]


def _script(letter: str) -> str:
    return _SHAPED.get(unicodedata.name(letter, " ").split(" ")[0], _LATIN)


@cache
def _font_for(letter: str, bold: bool) -> str:
    for paths in (partial(_shipped, bold), _installed):
        if found := next((path for path in paths() if _has(path, letter)), None):
            return found
    return _shipped(bold)[0]


def _has(path: str, letter: str) -> bool:
    face = _face(path)
    return bool(face and any(face.get_metrics(letter)))


@lru_cache(maxsize=64)
def _face(path: str) -> pygame.freetype.Font | None:
    pygame.freetype.init()
    try:
        face = pygame.freetype.Font(path, 12)
    except (OSError, pygame.error):
        return None
    return face if face.scalable else None


@cache
def _shipped(bold: bool) -> list[str]:
    paths = [
        Path(spec.origin).parent / files[bold]
        for package, *files in _SHIPPED
        if (spec := find_spec(package)) and spec.origin
    ]
    own = Path(pygame.__file__).parent / pygame.font.get_default_font()
    return [str(path) for path in (*paths, own) if path.is_file()]


@cache
def _installed() -> list[str]:
    with warnings.catch_warnings(action="ignore"):  # a system without fontconfig has none
        names = sorted(pygame.font.get_fonts(), key=lambda name: "sans" not in name)
    return [path for name in names if (path := pygame.font.match_font(name))]


@lru_cache(maxsize=96)
def _font(path: str, size_px: int, script: str) -> pygame.font.Font:
    pygame.font.init()
    # Source Sans has smaller letters for its size than the fonts that stand in for it.
    font = pygame.font.Font(path, max(round(size_px * (1.06 if "SourceSans" in path else 1)), 1))
    if script != _LATIN:
        font.set_script(script)
    if script in _RIGHT_TO_LEFT:
        font.set_direction(pygame.DIRECTION_RTL)
    return font
