"""What happened within trials: single ones as in the paper's Fig. 4, and all at a glance."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from avatar.analysis import measures as m
from avatar.analysis.confusion import between
from avatar.analysis.derived import end_of
from avatar.analysis.plots import style
from avatar.analysis.plots.style import GREY, INK, ORANGE, PALE, TEAL
from avatar.arm.motions import parts_of, same_motion
from avatar.sessions import Session
from decoders.recording import REST, Array, runs_of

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
        ("total", m.TOTAL_TIME, 0.0),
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
