"""A session's scores: by motion, as confusions, and over repetitions."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from avatar.analysis import measures as m
from avatar.analysis.confusion import Matrix
from avatar.analysis.fitts import fitts_line
from avatar.analysis.learning import Learning, times_of
from avatar.analysis.plots import style
from avatar.analysis.plots.style import GREY, INK, ORANGE, TEAL
from avatar.analysis.progress import UNCLEAR

Groups = Mapping[str, Sequence[m.Trial]]
_SHADES = LinearSegmentedColormap.from_list("teal", ["#f1f8f7", "#7cc4bb", TEAL, "#0b5a54"])
_DONE: style.Look = {"color": TEAL, "marker": "o", "linestyle": "none", "markersize": 3.5}
_FAILED: style.Look = {"color": ORANGE, "marker": "x", "linestyle": "none"}
_DOTS: style.Look = {"color": TEAL, "alpha": 0.4, "ls": "", "marker": "o", "ms": 3.2, "mew": 0}
_BARS: style.Look = {"color": INK, "lw": 1.1}
_MEANS: style.Look = {"color": INK, "ls": "", "marker": "D", "mfc": "white", "ms": 4}


def by_motion(groups: Groups, measures: Sequence[m.Metric]) -> Figure:
    """A panel a measure, with each motion's trials and their mean."""
    figure, axes = style.panels(len(measures), 4, 0.27 * len(groups), 0.85, sharey=True)
    for panel, measure in zip(axes, measures, strict=True):
        dots, means, bars = [], [], []
        for row, trials in enumerate(groups.values()):
            values = measure.values(trials)
            dots += [(v, row + 0.5 * ((i * 0.618 + 0.5) % 1 - 0.5)) for i, v in enumerate(values)]
            if mean := measure.over(trials):
                means.append((mean.value, row))
                bars += [(mean.low, row), (mean.high, row), (None, None)]
        for points, look in zip((dots, bars, means), (_DOTS, _BARS, _MEANS), strict=True):
            x, y = np.array(points, float).reshape(-1, 2).T
            panel.plot(x * measure.scale, y, **look)
        style.value_axis(panel, measure, "x")
        panel.set_title(measure.heading)
        panel.tick_params(axis="y", length=0)
    axes[0].set_yticks(range(len(groups)), [style.short(name) for name in groups])
    axes[0].set_ylim(len(groups) - 0.5, -0.5)
    return figure


def confusion(matrix: Matrix) -> Figure:
    """The matrix as shaded cells with their percentages."""
    rows, columns = matrix.shares.shape
    upright = columns <= 7 and max(len(w) for n in matrix.decided for w in n.split() or " ") < 13
    figure = style.sheet(min(0.32 * rows, 5.5) + (0.95 if upright else 1.6))
    axes = figure.subplots()
    cells = np.argwhere(matrix.shares > 0)
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
    shades = _SHADES(matrix.shares[tuple(cells.T)])
    squares = [cell[::-1] + corners for cell in cells]
    axes.add_collection(PolyCollection(squares, facecolors=shades, edgecolors="white", lw=1.5))
    for row, column in cells:
        share = matrix.shares[row, column]
        text = f"{100 * share:.{int(columns <= 12)}f}"
        axes.text(
            column,
            row,
            text if float(text) else "<0.1" if "." in text else "<1",
            ha="center",
            va="center_baseline",
            size=8 if columns <= 16 else 6,
            color="white" if share > 0.58 else INK,
            weight="bold" if row == column else "normal",
            in_layout=False,
        )
    if upright:
        axes.set_xticks(range(columns), [style.wrapped(name, 12) for name in matrix.decided])
    else:
        names = [style.short(name, 28) for name in matrix.decided]
        axes.set_xticks(range(columns), names, rotation=40, ha="right", rotation_mode="anchor")
    axes.set_yticks(range(rows), [style.short(name) for name in matrix.asked])
    axes.set(xlim=(-0.5, columns - 0.5), ylim=(rows - 0.5, -0.5))
    axes.set(xlabel="Decided (% of the trial)", ylabel="Asked for")
    axes.tick_params(length=0)
    axes.spines[:].set(visible=True, color=style.RULE)
    return figure


def learning(groups: Groups, fits: Mapping[str, Learning], measure: m.Metric) -> Figure:
    """A panel a motion: its times by repetition, and its curve if they show a trend."""
    across = 3 if len(groups) <= 6 else 4
    figure, axes = style.panels(len(groups), across, 1.4, 0.55, sharex=True, sharey=True)
    for panel, (name, trials) in zip(axes, groups.items(), strict=True):
        x, y = times_of(trials)
        panel.plot(x, y, **_DONE)
        if failed := [n for n in range(1, len(trials) + 1) if n not in x]:
            top = panel.get_xaxis_transform()
            panel.plot(failed, [0.05] * len(failed), transform=top, **_FAILED)
        if (fit := fits[name]).trend != UNCLEAR:
            smooth = np.linspace(x[0], x[-1], 80)
            panel.plot(smooth, fit.curve(smooth), color=INK)
        panel.set_title(style.short(name, 84 // across))
        panel.text(0.03, 0.92, fit.trend, transform=panel.transAxes, color=GREY, style="italic")
        panel.grid(axis="y")
    longest = max(map(len, groups.values()))
    axes[0].set_xlim(0.5 - longest / 50, longest * 1.02 + 0.5)
    top_s = max(y for trials in groups.values() for y in (0.1, *times_of(trials)[1]))
    axes[0].set_ylim(0, 1.25 * top_s)
    axes[0].xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5], min_n_ticks=1))
    axes[0].yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5]))
    figure.supylabel(measure.heading)
    for panel in axes[-across:]:
        if (place := panel.get_subplotspec()) and place.is_last_row():
            panel.set_xlabel("Repetition")
    style.key(figure, ["completed", "not completed", "fit"], [_DONE, _FAILED, {"color": INK}])
    return figure


def fitts_law(times: Mapping[str, Sequence[tuple[float, float]]], whose: str) -> Figure:
    """Each named set of (bits, seconds), with its least-squares line."""
    figure = style.sheet(2.7)
    axes, looks = figure.subplots(), [style.look(index) for index in range(len(times))]
    for index, pairs in enumerate(times.values()):
        bits, times_s = np.array(pairs).T
        beside = 0.04 * (index - (len(times) - 1) / 2)
        axes.plot(bits + beside, times_s, alpha=0.45, mew=0, **style.look(index, line=False))
        if line := fitts_line(list(pairs)):
            ends = np.array([bits.min(), bits.max()])
            axes.plot(ends, line.intercept_s + line.slope_s * ends, **style.line(index))
    axes.set(xlabel="Index of difficulty (bits)", ylabel=f"Movement time of {whose} (s)")
    style.value_axis(axes, m.COMPLETION_TIME, whole=True)
    style.key(figure, list(times), looks)
    return figure


def cumulative(groups: Mapping[str, Sequence[Sequence[m.Trial]]]) -> Figure:
    """The share of trials that were complete by each time. Each inner list weighs the same."""
    figure = style.sheet(2.6)
    axes, looks = figure.subplots(), [style.line(n) for n in range(len(groups))]
    every = [s for own in groups.values() for trials in own for s in m.TOTAL_TIME.values(trials)]
    grid_s = np.linspace(0, 1.05 * max(every, default=1), 400)
    for own, look in zip(groups.values(), looks, strict=True):
        shares = [
            np.searchsorted(sorted(m.TOTAL_TIME.values(trials)), grid_s, "right") / len(trials)
            for trials in own
        ]
        axes.step(grid_s, 100 * np.mean(shares, axis=0), where="post", **look)
    axes.set(xlabel="Time from the cue (s)", ylabel="Trials completed (%)", xlim=(0, grid_s[-1]))
    style.value_axis(axes, m.COMPLETION_RATE, whole=True)
    if len(groups) > 1:
        style.key(figure, list(groups), looks)
    return figure


def points(trials: Sequence[m.Trial], name: str) -> Figure:
    """A game's running total of points, which it calls `name`."""
    figure = style.sheet(2.3)
    axes = figure.subplots()
    total = np.cumsum([m.cell_number(trial, "points") or 0 for trial in trials])
    numbers, won = np.arange(1, len(trials) + 1), np.array([t["completed"] == 1 for t in trials])
    axes.plot(numbers, total, color=style.RULE)
    axes.plot(numbers[won], total[won], **_DONE)
    axes.plot(numbers[~won], total[~won], **_FAILED)
    axes.set(xlabel="Trial", ylabel=f"{name} so far")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(axis="y")
    style.key(figure, ["reached", "missed"], [_DONE, _FAILED])
    return figure


def shares(by_name: Mapping[str, float]) -> Figure:
    """A bar for each named share of the time."""
    figure = style.sheet(0.26 * len(by_name) + 0.7)
    axes = figure.subplots()
    bars = axes.barh(range(len(by_name)), [100 * v for v in by_name.values()], 0.62, color=TEAL)
    axes.bar_label(bars, fmt="%.1f", padding=3)
    axes.set_yticks(range(len(by_name)), [style.short(name) for name in by_name])
    axes.set(xlabel="Share of the time (%)", ylim=(len(by_name) - 0.5, -0.5), xmargin=0.08)
    axes.tick_params(axis="y", length=0)
    return figure
