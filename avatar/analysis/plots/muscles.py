"""Figures of muscle activity, fatigue and synergies, and of a decoder's confusion matrix."""

import io
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from matplotlib import rc_context
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from avatar.analysis.muscles import POINTS, RECENT, TIRED_FALL, Activity, Fatigue
from avatar.analysis.plots import style
from avatar.analysis.plots.style import INK, ORANGE, TEAL
from avatar.analysis.words import figures
from decoders.evaluation import Evaluation
from decoders.features.synergy import Synergy, hals_activations, ladder
from decoders.kinds import features_of
from decoders.pattern.examples import fit_conditioning, prepare
from decoders.recording import Array, Recording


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


BLUE, RUST, GREY = "#2166ac", "#c2570c", "#666666"
_SLANTED: dict = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
_STYLE = rc_context(
    {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}
)


@dataclass(frozen=True, eq=False)
class SynergyFit:
    """The muscle synergies of a recording, and how well each number of them explains it.

    `basis` is synergies × channels, `activations` motions × synergies, and `explained` the
    share of variance for 1, 2, 3... synergies, of which `rule` asks for `wanted`.
    `by_channel` is the same for each channel alone: counts × channels.
    """

    basis: Array
    activations: Array
    explained: tuple[float, ...]
    by_channel: Array
    wanted: float
    rule: str
    motions: tuple[str, ...]
    channels: tuple[str, ...]


def draw(recording: Recording, result: Evaluation, title: str, synergies: bool) -> dict[str, bytes]:
    """PNG files by kind. The synergies are the decoder's own, or else those of `elm-synergy`."""
    pictures = {"confusion": confusion_plot(result, title)}
    if synergies:
        features = features_of(result.decoder)
        fit = fit_synergies(recording, features if isinstance(features, Synergy) else Synergy())
        pictures |= {"synergies": synergy_plot(fit, title), "variance": variance_plot(fit, title)}
    return pictures


def fit_synergies(recording: Recording, features: Synergy) -> SynergyFit:
    """Fit the features to a calibration, and try every other number of synergies too."""
    examples = prepare(recording, fit_conditioning(recording, "auto"))
    windows, labels, _ = examples.windows(features.window_s, features.needs_envelope)
    features.fit(windows, labels, 0)
    found = windows.map(features.activations)
    envelope = windows.map(features.normalised)
    steps = list(ladder(envelope))
    gain = f", where one more adds under {100 * features.further_gain:.0f}"
    return SynergyFit(
        basis=features.state["basis"],
        activations=np.array([found[labels == k].mean(axis=0) for k in np.unique(labels)]),
        explained=tuple(step.explained for step in steps),
        by_channel=np.array([explained_by_channel(envelope, step.basis) for step in steps]),
        wanted=features.explained,
        rule=f"Wanted: {features.explained:.0%}{gain * (features.further_gain < 1)}",
        motions=examples.motions,
        channels=recording.channels,
    )


def explained_by_channel(envelope: Array, basis: Array) -> Array:
    """Each muscle's R²: the share of its variance that these synergies account for."""
    rebuilt = hals_activations(envelope, basis, np.linalg.pinv(basis, rcond=1e-6)) @ basis
    spread = envelope.var(axis=0)
    error = ((envelope - rebuilt) ** 2).mean(axis=0)
    return np.asarray(np.where(spread > 0, 1 - error / np.maximum(spread, 1e-30), np.nan))


@_STYLE
def confusion_plot(result: Evaluation, title: str) -> bytes:
    """A PNG of the confusion matrix."""
    count = len(result.motions)
    percent = 100 * result.confusion / np.maximum(result.counts, 1)[:, None]
    side = max(5.5, 2.6 + 0.42 * count)
    figure = Figure((side, side), layout="constrained")
    axes = figure.subplots()
    axes.imshow(percent, cmap="Blues", vmin=0, vmax=100)
    for (asked, decided), share in np.ndenumerate(percent):
        if share >= 0.5:
            colour = "white" if share > 55 else "black"
            axes.text(decided, asked, f"{share:.0f}", ha="center", va="center", color=colour)
    axes.set_xticks(range(count), _short(result.motions), **_SLANTED)
    axes.set_yticks(range(count), _short(result.motions))
    axes.set(xlabel="Decided (% of each row)", ylabel="Asked for")
    axes.spines[:].set_visible(True)
    return _png(figure, f"{title}\n{result.decoder}: {result.accuracy:.1%} on held-out repetitions")


@_STYLE
def synergy_plot(fit: SynergyFit, title: str) -> bytes:
    """A PNG of each synergy's weights and activations."""
    widths = [max(3, 0.25 * len(fit.channels)), max(3, 0.3 * len(fit.motions))]
    figure = Figure((sum(widths) + 2, 2.3 + 0.9 * len(fit.basis)), layout="constrained")
    grid = figure.subplots(
        len(fit.basis), 2, sharex="col", sharey="col", squeeze=False, width_ratios=widths
    )
    for k, (left, right) in enumerate(grid):
        left.bar(range(len(fit.channels)), fit.basis[k], color=BLUE)
        left.set(ylabel=f"Synergy {k + 1}", ylim=(0, 1), yticks=[0, 1])
        right.bar(range(len(fit.motions)), fit.activations[:, k], color=RUST)
    grid[0, 0].set_title("Weight of each channel", fontsize=10)
    grid[0, 1].set_title("Mean activation in each motion", fontsize=10)
    for axes, names in zip(grid[-1], (fit.channels, fit.motions), strict=True):
        axes.set_xticks(range(len(names)), _short(names), **_SLANTED)
    none = ": as many as channels, so these are just the channels"
    return _png(figure, f"{title}\nMuscle synergies{none * (len(fit.basis) >= len(fit.channels))}")


@_STYLE
def variance_plot(fit: SynergyFit, title: str) -> bytes:
    """A PNG of the variance explained by each number of synergies, also by channel."""
    figure = Figure((6, 4), layout="constrained")
    axes, chosen, percent = figure.subplots(), len(fit.basis), 100 * np.array(fit.explained)
    axes.axhline(100 * fit.wanted, color=GREY, linestyle="--", label=fit.rule)
    counts = range(1, len(percent) + 1)
    axes.plot(counts, 100 * fit.by_channel, color="#b8c4cc", lw=0.8)[0].set_label("Each channel")
    axes.plot(counts, percent, "o-", color=BLUE, label="All channels")
    if chosen <= len(percent):
        label = f"Used: {chosen}, explaining {percent[chosen - 1]:.1f}%"
        if chosen < len(percent):
            label += f"; one more adds {percent[chosen] - percent[chosen - 1]:.1f}"
        axes.plot(chosen, percent[chosen - 1], "D", color=RUST, markersize=10, label=label)
    axes.xaxis.set_major_locator(MaxNLocator(17, integer=True, min_n_ticks=1))
    axes.set(xlabel="Number of synergies", ylabel="Variance explained (%)")
    axes.set(xlim=(0.5, len(percent) + 0.5), ylim=(0, 104))
    axes.legend(loc="lower right", frameon=False)
    return _png(figure, f"{title}\nVariance about the channel means")


def _short(names: Sequence[str]) -> list[str]:
    return [name if len(name) <= 32 else f"{name[:15]}…{name[-16:]}" for name in names]


def _png(figure: Figure, title: str) -> bytes:
    figure.suptitle(title, fontsize=11)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format="png", dpi=150, bbox_inches="tight", pad_inches=0.15)
    return picture.getvalue()
