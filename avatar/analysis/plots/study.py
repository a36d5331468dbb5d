"""A study's figures: the paper's polar plots and variability chart, and each subject's values."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from avatar.analysis import measures as m
from avatar.analysis.muscles import VARIABILITY
from avatar.analysis.plots import style
from avatar.analysis.plots.style import GREY, INK
from avatar.analysis.statistics import Daily, Values
from avatar.analysis.study import OFFLINE_ACCURACY, Experiment


def numbered(motions: Sequence[str]) -> bool:
    """Whether their names would not fit round a polar plot."""
    return len(motions) > 10 or max(map(len, motions)) > 22


def polar(experiment: Experiment, measures: Sequence[m.Metric]) -> Figure:
    """A panel a measure, a spoke a motion and a line a condition."""
    motions = experiment.motions
    figure, axes = style.panels(len(measures), 2, 2.95, subplot_kw={"projection": "polar"})
    angles = 2 * np.pi * np.arange(len(motions)) / len(motions)
    names = [style.wrapped(name, 11) for name in motions]
    if numbered(motions):
        names = [str(number) for number in range(1, len(motions) + 1)]
    for panel, measure in zip(axes, measures, strict=True):
        tables, top = [experiment.values(measure, motion) for motion in motions], 0.0
        for index, condition in enumerate(experiment.conditions):
            means = [measure.mean(list(table[condition].values())) for table in tables]
            pairs = [(e.value, e.sd or 0) if e else (np.nan, np.nan) for e in means]
            mean, sd = np.array([*pairs, pairs[0]]).T * measure.scale
            around, look = np.append(angles, 2 * np.pi), style.look(index)
            high = np.minimum(mean + sd, 100 if measure.unit == "%" else np.inf)
            low, top = np.maximum(mean - sd, 0), np.nanmax([top, *high])
            panel.fill_between(around, low, high, color=look["color"], alpha=0.14, lw=0)
            panel.plot(around, mean, **look)
        top = 100 if measure.unit == "%" else max(top, 0.1)
        panel.set(theta_offset=np.pi / 2, theta_direction=-1, ylim=(0, 1.06 * top))
        panel.set(rlabel_position=180 / len(motions))
        panel.set_xticks(angles, names, size=7.5)
        for angle, label in zip(angles, panel.get_xticklabels(), strict=True):
            side = round(float(np.sin(angle)), 1)
            label.set_horizontalalignment("left" if side > 0 else "right" if side else "center")
        rings = MaxNLocator(4, steps=[1, 2, 2.5, 5]).tick_values(0, top)
        panel.set_yticks([ring for ring in rings if 0 < ring <= 1.06 * top])
        panel.tick_params(axis="x", pad=0)
        panel.tick_params(axis="y", labelsize=7, labelcolor=GREY)
        panel.set_axisbelow(False)
        for label in panel.get_yticklabels():
            label.set_bbox({"fc": "white", "lw": 0, "pad": 0.6, "alpha": 0.8})
        panel.spines["polar"].set_visible(False)
        panel.set_title(measure.heading, loc="center", y=1.16)
    _key(figure, experiment)
    return figure


def subjects(experiment: Experiment, measures: Sequence[m.Metric]) -> Figure:
    """A panel a measure, with a line for each subject across the conditions."""
    conditions = experiment.conditions
    across = 3 if len(conditions) <= 3 and len(measures) != 4 else 2
    figure, axes = style.panels(len(measures), across, 1.9)
    places, width = np.arange(len(conditions)), max(78 // across // len(conditions), 2)
    names = [style.wrapped(name, width, 2) for name in conditions]
    if any("…" in name for name in names):
        names = [""] * len(names)
        _key(figure, experiment, lines=False)
    for panel, measure in zip(axes, measures, strict=True):
        values = experiment.values(measure)
        lines = [[values[c].get(s) for c in conditions] + [None] for s in experiment.subjects]
        x = np.tile([*places, np.nan], len(lines))
        y = np.array(lines, float).ravel() * measure.scale
        panel.plot(x, y, ".-", color="#a3b0b8", lw=0.6, ms=3.5)
        for index, condition in enumerate(conditions):
            if mean := measure.mean(list(values[condition].values())):
                at = index + (-0.16 if index == 0 else 0.16)
                look, ends = style.look(index), np.array([mean.low, mean.high], float)
                panel.plot([at, at], ends * measure.scale, color=look["color"])
                panel.plot(at, mean.value * measure.scale, ms=5, **look)
        panel.set_xticks(places, names)
        panel.set(xlim=(-0.5, len(conditions) - 0.5), title=measure.heading)
        style.value_axis(panel, measure)
    return figure


def variability(experiment: Experiment) -> Figure:
    """The paper's Fig. 9: each subject's variability in each motion."""
    names, conditions = experiment.subjects, experiment.conditions
    across = 3 if len(names) <= 12 else 2
    figure, axes = style.panels(len(experiment.motions), across, 1.5, 0.7, sharey=True, sharex=True)
    width = 0.7 / len(conditions)
    for panel, motion in zip(axes, experiment.motions, strict=True):
        for index, values in enumerate(experiment.values(VARIABILITY, motion).values()):
            x = np.array([names.index(s) for s in values]) + width * (index + 0.5) - 0.35
            y, look = 100 * np.array(list(values.values())), style.look(index, line=False)
            if len(names) <= 20:
                panel.vlines(x, 0, y, color=look["color"], lw=1)
            panel.plot(x, y, ms=3.5 if len(names) <= 20 else 2, **look)
        panel.set_title(style.short(motion, 84 // across))
        panel.tick_params(axis="x", labelsize=7, labelrotation=90)
        panel.grid(axis="y")
    ticks = range(0, len(names), -(-len(names) // 16))
    axes[0].set_xticks(ticks, [style.short(names[tick], 10) for tick in ticks])
    axes[0].set(xlim=(-0.6, len(names) - 0.4), ylim=(0, max(axes[0].get_ylim()[1] * 1.05, 1)))
    axes[0].yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5]))
    figure.supylabel("Variability (% of the mean envelope)")
    _key(figure, experiment, lines=False)
    return figure


def offline_against_online(experiment: Experiment, online: m.Metric) -> Figure:
    """A mark for each subject and condition."""
    figure = style.sheet(3.3)
    axes, lowest = figure.subplots(), 90.0
    offline, live = experiment.values(OFFLINE_ACCURACY), experiment.values(online)
    for index, condition in enumerate(experiment.conditions):
        pairs = [
            (v, live[condition][s]) for s, v in offline[condition].items() if s in live[condition]
        ]
        x, y = 100 * np.array(pairs).reshape(-1, 2).T
        axes.plot(x, y, ms=5, alpha=0.85, mew=0, **style.look(index, line=False))
        lowest = min([lowest, *x, *y])
    limits = (lowest - 0.08 * (100 - lowest), 100 + 0.04 * (100 - lowest))
    axes.plot(limits, limits, ":", color=INK, lw=0.7)
    axes.set(xlim=limits, ylim=limits, xlabel=OFFLINE_ACCURACY.heading, ylabel=online.heading)
    axes.set_aspect("equal")
    axes.grid()
    _key(figure, experiment, lines=False)
    return figure


def _key(figure: Figure, experiment: Experiment, lines: bool = True) -> None:
    looks = [style.look(index, lines) for index in range(len(experiment.conditions))]
    style.key(figure, experiment.conditions, looks)


def over_days(daily: Mapping[m.Metric, Daily], retention: Mapping[m.Metric, Values]) -> Figure:
    """A panel a measure, with each condition's mean on each day, and at retention."""
    figure, panels = style.panels(len(daily), 3, 1.7, 0.5)
    names = list(next(iter(daily.values())))
    for panel, (measure, table) in zip(panels, daily.items(), strict=True):
        days = sorted({day for own in table.values() for each in own.values() for day in each})
        late = max(days, default=0) + 1
        for index, name in enumerate(names):
            shift = 0.12 * (index - (len(names) - 1) / 2)
            training = {day: [s[day] for s in table[name].values() if day in s] for day in days}
            for values in (training, {late: [*retention[measure].get(name, {}).values()]}):
                means = {
                    day + shift: mean for day, own in values.items() if (mean := measure.mean(own))
                }
                look = style.look(index)
                panel.plot(
                    [*means], [mean.value * measure.scale for mean in means.values()], **look
                )
                for x, mean in means.items():
                    if mean.low is not None and mean.high is not None:
                        ends = mean.low * measure.scale, mean.high * measure.scale
                        panel.vlines(x, *ends, color=look["color"], lw=0.9)
        ticks = {day: str(day) for day in days[:: len(days) // 8 + 1]}
        ticks |= {late: "R"} if retention[measure] else {}
        panel.set_xticks([*ticks], [*ticks.values()])
        panel.set(title=measure.heading, xlabel="Day")
        style.value_axis(panel, measure)
    style.key(figure, names, [style.look(index) for index in range(len(names))])
    return figure
