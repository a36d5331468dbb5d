"""One person over time: trends, practice and how tired or sore they were."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from avatar.analysis.plots import style
from avatar.analysis.plots.style import GREY, TEAL
from avatar.analysis.progress import Series

DAY_S = 86400


def trends(series: Sequence[Series]) -> Figure:
    """A panel a series: each session's value with its interval."""
    figure, axes = style.panels(len(series), 3 if len(series) != 4 else 2, 1.75, 0.25)
    dates = [point.date for point in series[0].points]
    for panel, one in zip(axes, series, strict=True):
        x = _clock(panel, dates, [point.date for point in one.points])
        value, low, high = (
            np.array([(p.value, p.low, p.high) for p in one.points], float).T * one.measure.scale
        )
        panel.vlines(x, low, high, color="#7cc4bb", lw=1.6)
        panel.plot(x, value, "o-", color=TEAL, lw=0.9, ms=3.5)
        panel.set_title(one.measure.heading, pad=16 if one.slope else 6)
        style.value_axis(panel, one.measure, whole=True)
        if one.slope:
            panel.text(0, 1.05, one.trend, transform=panel.transAxes, style="italic", color=GREY)
    return figure


def practice(by_day_s: Mapping[date, float]) -> Figure:
    """By day, or by week where the days would be too thin."""
    figure = style.sheet(1.9)
    axes, first = figure.subplots(), min(*by_day_s, max(by_day_s) - timedelta(6))
    step = 1 if (max(by_day_s) - first).days <= 70 else 7
    first -= timedelta(first.weekday() if step == 7 else 0)
    bins = [(day - first).days // step for day in by_day_s]
    minutes = np.bincount(bins, list(by_day_s.values())) / 60
    axes.bar(np.flatnonzero(minutes), minutes[minutes > 0], 0.72, color=TEAL)
    ticks = range(0, len(minutes), -(-len(minutes) // 8))
    axes.set_xticks(ticks, [_day(first + timedelta(tick * step)) for tick in ticks])
    axes.set(xlim=(-0.7, len(minutes) - 0.3), ylabel=f"Minutes a {'day' if step == 1 else 'week'}")
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5]))
    axes.grid(axis="y")
    return figure


def strain(
    changes: Sequence[tuple[datetime, float]],
    ratings: Mapping[str, Sequence[tuple[datetime, int]]],
) -> Figure:
    """Fatigue and the subject's own ratings, by date."""
    figure, axes = style.panels(bool(changes) + bool(ratings), 2, 1.7)
    dates = sorted({when for pairs in (changes, *ratings.values()) for when, _ in pairs})
    if changes:
        x = _clock(axes[0], dates, [when for when, _ in changes])
        axes[0].axhline(0, color=GREY, lw=0.6)
        axes[0].plot(x, [100 * change for _, change in changes], "D", color=style.INK, ms=3.5)
        low, high = axes[0].get_ylim()
        axes[0].set(
            title="Median frequency by the end (% change)", ylim=(min(low, -15), max(high, 5))
        )
    for index, pairs in enumerate(ratings.values()):
        x = _clock(axes[-1], dates, [when for when, _ in pairs])
        axes[-1].plot(x, [rating for _, rating in pairs], lw=0.9, **style.look(index))
        axes[-1].set(title="Own ratings (0 to 10)", ylim=(-0.5, 10.5), yticks=(0, 5, 10))
    if ratings:
        style.key(figure, list(ratings), [style.look(index) for index in range(len(ratings))])
    for panel in axes:
        panel.grid(axis="y")
    return figure


def _clock(axes: Axes, every: Sequence[datetime], own: Sequence[datetime]) -> list[float]:
    """Label the axis and place `own` on it: by date, or in order where all lie within two days."""
    first, days = every[0], (every[-1] - every[0]).total_seconds() / DAY_S
    if days < 2:
        axes.set(xlabel="Session", xlim=(0.5, len(every) + 0.5))
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        # Sessions begun in the same second each keep their own place.
        return [every.index(when) + own[:n].count(when) + 1 for n, when in enumerate(own)]
    ticks = range(0, int(days) + 1, int(days) // 2)
    axes.set_xticks(ticks, [_day(first + timedelta(tick)) for tick in ticks])
    axes.set_xlim(-0.08 * days, 1.08 * days)
    return [(when - first).total_seconds() / DAY_S for when in own]


def _day(when: date) -> str:
    return f"{when.day} {when:%b}"
