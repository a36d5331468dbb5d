"""Muscle activity bands as in the paper's Fig. 8, and fatigue through a session."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from avatar.analysis.activity import POINTS, Activity, Fatigue
from avatar.analysis.fatigue import RECENT, TIRED_FALL
from avatar.analysis.plots import style
from avatar.analysis.plots.style import INK, ORANGE, TEAL
from avatar.analysis.words import figures
from decoders.recording import Array


def tops_of(activities: Iterable[Activity]) -> Array:
    """Each channel's highest band, which sets its scale."""
    return np.asarray(np.max([(a.mean + a.sd).max(axis=0) for a in activities], axis=0))


def bands(
    layers: Mapping[str, Mapping[str, Activity]], names: Sequence[str], channels: range, tops: Array
) -> Figure:
    """A column a motion and a row a channel, with each named layer drawn over the last.

    One set of axes holds the whole grid: a hundred real panels would take seconds.
    """
    figure = style.sheet(0.42 * len(channels) + 1.0 + 0.3 * (len(layers) > 1))
    axes, x = figure.subplots(), np.linspace(0.04, 0.96, POINTS)[::2]
    motions = list(dict.fromkeys(motion for layer in layers.values() for motion in layer))
    cells = list(product(range(len(motions)), range(len(channels))))
    floors = [[(x[0] + column, floor), (x[-1] + column, floor)] for column, floor in cells]
    axes.add_collection(LineCollection(floors, colors=style.RULE, lw=0.6))
    looks = [style.line(index) for index in range(len(layers))]
    for layer, look in zip(layers.values(), looks, strict=True):
        fills, means = [], []
        for column, floor in (cell for cell in cells if motions[cell[0]] in layer):
            activity, channel = layer[motions[column]], channels[-1 - floor]
            scale = 0.88 / (tops[channel] or 1)
            mean, sd = activity.mean[::2, channel] * scale, activity.sd[::2, channel] * scale
            low, mean, high = (
                np.column_stack([x + column, np.clip(y, 0, 1) + floor])
                for y in (mean - sd, mean, mean + sd)
            )
            fills.append(np.vstack([low, high[::-1]]))
            means.append(mean)
        colour = look["color"]
        axes.add_collection(PolyCollection(fills, facecolors=colour, alpha=0.25, lw=0))
        axes.add_collection(LineCollection(means, colors=colour, ls=look["linestyle"], lw=0.9))
    if len(layers) > 1:
        style.key(figure, list(layers), looks)
    titles = [
        f"{style.wrapped(name, max(11, 78 // len(motions)))}\nn = "
        + ", ".join(str(own[name].trials if name in own else 0) for own in layers.values())
        for name in motions
    ]
    axes.set_xticks(np.arange(len(titles)) + 0.5, titles)
    rows = np.arange(len(channels))[::-1] + 0.4
    axes.set_yticks(rows, [style.short(names[channel], 16) for channel in channels])
    for y, channel in zip(rows, channels, strict=True):
        axes.text(
            len(titles), y, f" {figures(tops[channel])}", va="center", size=7, color=style.GREY
        )
    axes.set(xlim=(0, len(titles)), ylim=(-0.1, len(channels)))
    axes.set_xlabel("Each panel: 0 to 100% of the trial")
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    return figure


def fatigue(found: Fatigue) -> Figure:
    """Each contraction's median frequency against time."""
    figure = style.sheet(2.2)
    axes = figure.subplots()
    minutes, percent = (np.array(found.changes) * (1 / 60, 100)).T
    looks: list[style.Look] = [
        {"color": TEAL, "marker": "o", "ms": 3.2, "ls": "", "alpha": 0.5, "mew": 0},
        {"color": INK},
        {"color": ORANGE, "ls": "--", "lw": 1},
    ]
    axes.plot(minutes, percent, **looks[0])
    ends = range(RECENT, len(percent) + 1)
    axes.plot(minutes[RECENT - 1 :], [np.median(percent[n - RECENT : n]) for n in ends], **looks[1])
    axes.axhline(-100 * TIRED_FALL, **looks[2])
    axes.set(xlabel="Time (min)", ylabel="Median frequency,\nchange (%)", xlim=(0, None))
    axes.grid(axis="y")
    style.key(figure, ["one contraction", "median of the last ten", "threshold"], looks)
    return figure
