"""What steadiness trades: moves that nobody asked for, against accuracy on those that were."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.real_emg import Score, mean, parser, people, print_table, read, score
from decoders import Recording, train

LEVELS = (0.0, 0.2, 0.35, 0.5, 0.6, 0.7)
KNOWN = ("rest", "wrist flexion", "wrist extension", "hand close", "pronation")
SETS = ("daily", "myo", "biopatrec", "3dc")


def cut_to_known(recording: Recording) -> Recording:
    """The recording without the samples of any other motion."""
    place = np.array([KNOWN.index(name) if name in KNOWN else -1 for name in recording.motions])
    cue = place[recording.cue]
    return replace(recording, emg=recording.emg[cue >= 0], cue=cue[cue >= 0], motions=KNOWN)


def curve(folder: Path, kind: str) -> list[Score]:
    """One person's score at each level. In daily, `stray` is the false motion."""
    calibration, test = read(folder, "calibration"), read(folder, "test")
    only = () if kind == "daily" else KNOWN
    decoder = train(cut_to_known(calibration) if only else calibration)
    scores = [score(decoder.with_steadiness(level), test, only) for level in LEVELS]
    return scores if only else [replace(each, stray=each.false) for each in scores]


def draw(curves: dict[str, list[Score]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((6.4, 3.4), dpi=110, layout="constrained")
    axes = figure.add_subplot()
    colours = ("#0f766e", "#b45309", "#1d4ed8", "#9d174d")
    for (kind, scores), colour in zip(curves.items(), colours, strict=True):
        x, y = [s.stray for s in scores], [s.accuracy for s in scores]
        axes.plot(x, y, ".-", color=colour, label=kind)
        axes.plot(x[LEVELS.index(0.5)], y[LEVELS.index(0.5)], "o", color=colour, markersize=9)
    axes.set(xlabel="Moves that were not asked for, % of the time", ylabel="Accuracy, %", xlim=0)
    axes.set_title("Steadiness 0.7 (left) to 0 (right); the large dot is 0.5", fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower right")
    figure.savefig(path)


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--picture", type=Path, help="also draw the curves, as a PNG")
    options, curves = arguments.parse_args(), {}
    for kind in SETS:
        each = [curve(folder, kind) for folder in people(options, kind)]
        curves[kind] = [mean(list(scores)) for scores in zip(*each, strict=True)]
    rows = [
        [level, *(f"{c[n].stray:.1f} ({c[n].accuracy:.1f})" for c in curves.values())]
        for n, level in enumerate(LEVELS)
    ]
    print_table(["Steadiness", *SETS], *rows)
    if options.picture:
        draw(curves, options.picture)


if __name__ == "__main__":
    main()
