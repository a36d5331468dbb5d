"""The look that all figures share, and their way to SVG."""

import io
import math
import re
import textwrap
import threading
import warnings
import zlib
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from avatar.analysis.caveats import LIVE
from avatar.analysis.measures import Metric

INK, TEAL, ORANGE, GREY, RULE, PALE = (
    "#14212b",
    "#0f766e",
    "#d9730d",
    "#5b6b76",
    "#d5dde1",
    "#d3ebe7",
)
WARNING = "#9a4a00"
WIDTH_IN = 7.2
Look = dict[str, Any]  # a line's properties
# Colours differ in lightness too, and each has its own marker and dash.
_COLOURS = (TEAL, ORANGE, INK, "#56a9e0", "#a23b84", "#8a959c")
_MARKERS, _DASHES = "os^Dvp*", ("-", "--", ":", "-.")
_STYLE = {
    "font.size": 8,
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "text.parse_math": False,  # a dollar in a name is a dollar
    "text.color": INK,
    "svg.fonttype": "none",
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 8.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "figure.labelsize": 8,
    **{f"{axis}tick.color": GREY for axis in "xy"},
    **{f"{axis}tick.labelcolor": INK for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
}
_drawing = threading.Lock()  # matplotlib's settings are global


def svg(draw: Callable[[], Figure], name: str, origin: str) -> str:
    """The figure, stamped with its data's origin, which thus goes wherever the figure does."""
    salt = {"svg.hashsalt": str(zlib.crc32(name.encode()))}
    with _drawing, matplotlib.style.context(["default", _STYLE | salt]), warnings.catch_warnings():
        # The reader's own fonts draw the text, so a letter that ours lack is no loss.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, text = draw(), io.StringIO()
        colour = GREY if origin == LIVE else WARNING
        figure.suptitle(f"Data: {origin}", x=0.995, ha="right", size=7, color=colour)
        if layout := figure.get_layout_engine():
            layout.execute(figure)
        figure.set_layout_engine(None)  # or saving would draw everything twice
        blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure.savefig(text, format="svg", metadata=blank)
    drawn = text.getvalue()
    drawn = re.sub(r'<g id="[^"]*"', "<g", drawn[drawn.index("<svg") :])  # ids must not repeat
    drawn = re.sub(r'(?s)(?<= d=")[^"<>]*(?=")', _short_path, drawn)
    return re.sub(r"[\x00-\x08\x0b-\x1f]", " ", re.sub(r">\s+<", "><", drawn))


def _short_path(match: re.Match[str]) -> str:
    return " ".join(re.sub(r"(?<=\.\d\d)\d+", "", match[0]).split())


def sheet(height_in: float) -> Figure:
    """An empty figure as wide as the page."""
    layout = ConstrainedLayoutEngine(wspace=0.06, hspace=0.08)
    figure = Figure((WIDTH_IN, height_in), dpi=72, layout=layout)
    FigureCanvasSVG(figure)
    return figure


def panels(
    count: int, most_across: int, height_in: float, extra_in: float = 0.5, **options: Any
) -> tuple[Figure, list[Axes]]:
    """`count` panels in rows that are as evenly filled as can be."""
    rows = math.ceil(count / most_across)
    across = math.ceil(count / rows)
    figure = sheet(rows * height_in + extra_in)
    axes = list(figure.subplots(rows, across, squeeze=False, **options).flat)
    for spare in axes[count:]:
        spare.remove()
    for last in axes[max(count - across, 0) : count]:
        last.tick_params(labelbottom=True)
    return figure, axes[:count]


def look(index: int, line: bool = True) -> Look:
    """The colour, marker and dash of the series with this index."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index % len(_DASHES)] if line else "",
    }


def line(index: int) -> Look:
    """`look` without its marker."""
    return look(index) | {"marker": ""}


def key(figure: Figure, names: Sequence[str], looks: Sequence[Look]) -> None:
    """Add a legend below the whole figure."""
    handles = [Line2D([], [], **one) for one in looks]
    labels = [f" {short(name, 36)}" for name in names]  # a leading underscore would hide one
    across = max(1, min(len(names), 110 // (max(map(len, labels)) + 8)))
    figure.legend(handles, labels, loc="outside lower center", ncols=across)


def value_axis(axes: Axes, measure: Metric, along: str = "y", whole: bool = False) -> None:
    """Light rules, few ticks, and no room for values that the measure cannot take."""
    axis = axes.yaxis if along == "y" else axes.xaxis
    get, put = (axes.get_ylim, axes.set_ylim) if along == "y" else (axes.get_xlim, axes.set_xlim)
    low, high = get()
    if measure.unit == "%" and measure.higher_is_better:
        low = 0 if whole else max(0, min(low, 90))
        put(low - 0.04 * (100 - low), 100 + 0.04 * (100 - low))
    else:
        whole, high = whole or high < 0.1, max(high, 0.1)
        put(-0.04 * high if whole or low < 0 else low, high * (1.05 if whole else 1))
    axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    axis.grid(True)


def short(text: str, most: int = 34) -> str:
    """On one line, cut to `most` characters."""
    text = " ".join(text.split())
    return text if len(text) <= most else text[: most - 1] + "…"


def wrapped(text: str, width: int, lines: int = 3) -> str:
    """Broken into at most `lines` lines of `width` characters."""
    return "\n".join(textwrap.wrap(text, width, max_lines=lines, placeholder="…"))
