"""A session's figures: scores by motion and repetition, confusions, and the trials' timelines."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from avatar.analysis import measures as m
from avatar.analysis.confusion import Matrix, between
from avatar.analysis.derived_columns import end_of
from avatar.analysis.learning import Learning, times_of
from avatar.analysis.measures import fitts_line
from avatar.analysis.plots import style
from avatar.analysis.plots.style import GREY, INK, ORANGE, PALE, TEAL
from avatar.analysis.progress import UNCLEAR
from avatar.arm.motions import parts_of, same_motion
from avatar.sessions import Session
from decoders.recording import REST, Array, runs_of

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
    every = [
        s for own in groups.values() for trials in own for s in m.COMPLETED_AFTER.values(trials)
    ]
    grid_s = np.linspace(0, 1.05 * max(every, default=1), 400)
    for own, look in zip(groups.values(), looks, strict=True):
        shares = [
            np.searchsorted(sorted(m.COMPLETED_AFTER.values(trials)), grid_s, "right") / len(trials)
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


MOST_ROWS, MOST_JOINTS = 8, 3
_KINDS = {"right": (TEAL, 1.0), "wrong": (ORANGE, 0.6), "rest": ("#b9c4ca", 0.25)}


def timed(trials: Sequence[m.Trial]) -> list[m.Trial]:
    """Those that can be placed on the clock."""
    return [t for t in trials if m.cell_number(t, "cue_s") is not None and end_of(t)]


def single_trials(session: Session, trials: Mapping[str, m.Trial]) -> Figure:
    """A column for each named trial: decisions, the arm, and the spans that are measured."""
    figure = style.sheet(4.6)
    grid = figure.subplots(3, len(trials), sharex="col", squeeze=False, height_ratios=(5, 5, 4))
    for (title, trial), (top, middle, bottom) in zip(trials.items(), grid.T, strict=True):
        cue_s, end_s = trial["cue_s"], end_of(trial) or 0
        top.set_title(f"{title}: trial {trial['trial']}\n{style.short(trial.get('motion') or '')}")
        _decisions(top, _runs(session, cue_s, end_s), trial.get("motion") or "")
        _joints(middle, session, cue_s, end_s)
        _spans(bottom, trial, cue_s, end_s, m.scoring_of(session).about.one_motion)
        for axes in (top, middle, bottom):
            if (arrived_s := m.cell_number(trial, "arrived_s")) is not None:
                axes.axvspan(arrived_s - cue_s, end_s - cue_s, color=PALE, lw=0, zorder=0)
            if (onset_s := m.cell_number(trial, "onset_s")) is not None:
                axes.axvline(onset_s - cue_s, color=GREY, lw=0.6, ls=":")
            if (muscles_s := m.cell_number(trial, "muscle_onset_s")) is not None:
                axes.axvline(muscles_s - cue_s, color=GREY, lw=0.6)
        bottom.set(xlim=(0, max(end_s - cue_s, 0.1) * 1.02), xlabel="Time from the cue (s)")
        bottom.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5]))
    return figure


def all_trials(session: Session, groups: Mapping[str, Sequence[m.Trial]]) -> Figure:
    """Every trial's decisions as one line, coloured by whether they were right."""
    count = sum(map(len, groups.values()))
    pitch = max(1.0, count / len(groups) / 6)  # the gap between motions, in rows
    rows = count + pitch * len(groups)
    height_in = min(max(0.04 * rows, 0.3 * len(groups)), 6.5)
    figure = style.sheet(height_in + 0.95)
    axes, row, middles = figure.subplots(), pitch / 2, []
    strokes: dict[str, list[tuple[float, float]]] = {kind: [] for kind in _KINDS}
    for asked, trials in groups.items():
        middles.append(row + len(trials) / 2)
        for trial in trials:
            for start_s, stop_s, name in _runs(session, trial["cue_s"], end_of(trial) or 0):
                line = [(start_s, row + 0.5), (stop_s, row + 0.5), (np.nan, np.nan)]
                strokes[_kind(name, asked)] += line
            row += 1
        row += pitch
    thickness = min(0.8 * 72 * height_in / rows, 8)
    for kind, (colour, share) in _KINDS.items():
        x, y = np.array(strokes[kind]).reshape(-1, 2).T
        axes.plot(x, y, color=colour, lw=thickness * share, solid_capstyle="butt")
    axes.set_yticks(middles, [style.short(name) for name in groups])
    axes.set(ylim=(rows, 0), xlim=(0, None), xlabel="Time from the cue (s)")
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    looks = [{"color": c, "lw": 5 * s, "solid_capstyle": "butt"} for c, s in _KINDS.values()]
    style.key(figure, ["the motion asked for", "another motion", "rest"], looks)
    return figure


def _runs(session: Session, cue_s: float, end_s: float) -> list[tuple[float, float, str]]:
    """Stretches of one decision, timed from the cue. A decision stands until the next."""
    rows = between(session.decisions["time_s"], cue_s, end_s)
    times_s = np.append(session.decisions["time_s"][rows], end_s) - cue_s
    names, codes = np.unique(session.decisions["motion"][rows], return_inverse=True)
    return [(times_s[a], times_s[b], str(names[code])) for a, b, code in runs_of(codes)]


def _kind(decided: str, asked: str) -> str:
    if decided == REST:
        return "rest"
    return "right" if any(same_motion(decided, n) for n in (asked, *parts_of(asked))) else "wrong"


def _decisions(axes: Axes, runs: list[tuple[float, float, str]], asked: str) -> None:
    seen = dict.fromkeys(name for *_, name in runs if name != REST)
    names = [REST, *sorted(seen, key=lambda name: _kind(name, asked) == "right")]
    if len(names) > MOST_ROWS:
        names[1 : 2 - MOST_ROWS] = ["others"]
    places = [(a, b, names.index(name) if name in names else 1) for a, b, name in runs]
    path = np.array([(t, row) for a, b, row in places for t in (a, b)]).reshape(-1, 2)
    axes.plot(*path.T, color=style.RULE, lw=0.6)
    for row, name in enumerate(names):
        x = [t for a, b, own in places if own == row for t in (a, b, np.nan)]
        colour = _KINDS[_kind(name, asked)][0]
        axes.plot(x, [row] * len(x), color=colour, lw=5, solid_capstyle="butt")
    width, lines = (20, 1) if len(names) > 4 else (12, 2)
    labels = [
        style.wrapped(name, width, lines) if lines > 1 else style.short(name, width)
        for name in names
    ]
    axes.set_yticks(range(len(names)), labels)
    axes.set_ylim(-0.6, len(names) - 0.4)
    axes.tick_params(axis="y", length=0)


def _joints(axes: Axes, session: Session, cue_s: float, end_s: float) -> None:
    rows = between(session.arm["time_s"], cue_s, end_s)
    time_s: Array = session.arm["time_s"][rows] - cue_s
    angles = {name: column[rows] for name, column in session.arm.items() if name != "time_s"}
    moved = {name: a - a[0] for name, a in angles.items() if len(a) and np.ptp(a) > 1}
    largest = sorted(moved, key=lambda name: -np.ptp(moved[name]))[:MOST_JOINTS]
    for name, dash, colour in zip(largest, ("-", "--", ":"), (INK, GREY, GREY), strict=False):
        axes.plot(time_s, moved[name], dash, color=colour, label=name.replace("_", " "))
    low, high = axes.get_ylim() if largest else (-10, 10)
    axes.set(ylim=(low, high + (high - low) * 0.2 * len(largest)), ylabel="Joint movement (°)")
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5]))
    if largest:
        axes.legend(loc="upper left", fontsize=7, borderpad=0, labelspacing=0.2)


def _spans(axes: Axes, trial: m.Trial, cue_s: float, end_s: float, from_onset: bool) -> None:
    onset_s = m.cell_number(trial, "reaction_time_s") or 0
    spans = [
        ("total", m.COMPLETED_AFTER, 0.0),
        ("delay", m.DELAY, m.cell_number(trial, m.MUSCLE_REACTION.key) or 0),
        ("reaction", m.REACTION_TIME, 0.0),
    ]
    if from_onset:
        spans.append(("selection", m.SELECTION_TIME, onset_s))
    spans.append(("completion", m.COMPLETION_TIME, onset_s if from_onset else 0.0))
    labels = []
    for row, (name, measure, start_s) in enumerate(spans):
        labels.append(f"{name} {measure.text(span_s := m.cell_number(trial, measure.key))}")
        if span_s is not None:
            ends = [start_s, start_s + span_s]
            axes.plot(ends, [row, row], color=INK, lw=1, marker="|", ms=5, clip_on=False)
    axes.set_yticks(range(len(spans)), labels)
    axes.set_ylim(len(spans) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
