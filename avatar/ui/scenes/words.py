"""Large words over and beside a scene."""

from avatar.system.language import translate
from avatar.ui.toolkit import theme
from avatar.ui.toolkit.canvas import LEADING
from avatar.ui.toolkit.layout import Box, cut, pad
from avatar.ui.toolkit.widgets import Ui
from decoders.errors import Problem
from decoders.phrases import _, join, sentence

# The causes of these only repeat "No signal", with the address of the port or host.
_DISCONNECTED = ("unplugged", "no port", "silent", "link lost")


def large_words(ui: Ui, box: Box, words: str, colour: theme.Colour) -> None:
    """Write words as large as fits, without breaking a word."""
    words = sentence(words)
    for size in (theme.CUE, 52, 44, 36, 28, 22):
        lines = ui.lines(words, box.width, size, int(box.height / (size * 1.14)), True)
        if " ".join(lines) == translate(words) and size * 1.14 <= box.height:
            break
    spare = box.height - len(lines) * size * 1.14
    ui.write(
        Box(box.x, box.y + spare / 2, box.width, box.height), words, size, colour, True, "center"
    )


def stall_banner(ui: Ui, area: Box, problem: Problem, afterwards: str = "") -> None:
    """Say over the picture that the signal has stopped, and what to do."""
    cures = Problem("", *problem.cures).plain
    words = cures if cures and problem.kind in _DISCONNECTED else problem.plain
    title = _("Check an electrode") if problem.kind == "flat" else _("No signal")
    banner(ui, area, title, join([words, afterwards]), "warn", theme.RED)


def banner(ui: Ui, area: Box, title: str, words: str, icon: str, colour: theme.Colour) -> None:
    """Dim the picture, and say in its middle why nothing moves."""
    ui.dim(area, 50)
    ui.round_off(area)
    count = len(ui.lines(words, 520, 20, 6))
    box = Box(0, 0, 580, 160 + LEADING * ui.sized(20) * count).move_to(center=area.center)
    ui.panel(box, radius=20)
    ui.outline(box, colour, 20, 2)
    room = pad(box, 30, 22)
    ui.icon(icon, cut(room, "top", 48, 4).center, colour, 44)
    ui.label(cut(room, "top", 52, 8), title, 40, colour, True, "center")
    ui.write(room, words, 20, align="center")
