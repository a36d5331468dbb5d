"""What a minute of everyday activity in the calibration gains, and how effort follows force."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks.real_emg import parser, people, print_table, read, score
from decoders import train
from decoders.recording import EVERYDAY, runs_of

MINUTE_S, GAP_S, LEVELS = 60.0, 10.0, (0.5, 0.35)


def with_and_without(folder: Path) -> list[list[float]]:
    """Accuracy and false motion at each level. The minute is the start of each stretch of activity.

    Both decoders are scored on what follows it, from `GAP_S` later.
    """
    calibration, test = read(folder, "calibration"), read(folder, "test")
    stretches = [start for start, _, motion in runs_of(test.cue) if motion == 0]
    length, later = round(MINUTE_S * test.rate_hz / len(stretches)), test.cue.astype(int)
    for start in stretches:
        later[start : start + length + round(GAP_S * test.rate_hz)] = -1
    minute = np.concatenate([test.emg[start : start + length] for start in stretches])
    longer = replace(
        calibration,
        emg=np.concatenate([calibration.emg, minute]),
        cue=np.concatenate([calibration.cue, np.full(len(minute), EVERYDAY)]),
    )
    scores = [
        [score(decoder.with_steadiness(level), replace(test, cue=later)) for level in LEVELS]
        for decoder in (train(calibration), train(longer))
    ]
    return [[value for s in row for value in (s.accuracy, s.false)] for row in scores]


def effort_and_force(folder: Path) -> list[float]:
    """Squared correlation with the force during the squeezes: of two efforts, and of amplitude."""
    calibration, test = read(folder, "calibration"), read(folder, "test")
    force, found = np.load(folder / "target.npz")["test"], []
    for name in ("auto", "auto?effort=squared"):
        decisions = train(calibration, name).decode(test)
        found.append(np.array([decision.effort for decision in decisions]))
    newest = np.array([decision.sample - 1 for decision in decisions])
    smooth = signal.butter(2, 2, fs=test.rate_hz, output="sos")
    found.append(signal.sosfilt(smooth, np.abs(test.emg).mean(axis=1))[newest])
    squeezing = test.cue[newest] > 0
    return [np.corrcoef(each[squeezing], force[newest][squeezing])[0, 1] ** 2 for each in found]


def main() -> None:
    options = parser(__doc__).parse_args()
    found = np.mean([with_and_without(folder) for folder in people(options, "daily")], axis=0)
    head = [f"{name} at {level}" for level in LEVELS for name in ("Accuracy %", "False motion %")]
    names = ("Without the minute", "With it")
    print_table(
        ["daily", *head], *([n, *row.round(1)] for n, row in zip(names, found, strict=True))
    )
    fits = np.array([effort_and_force(folder) for folder in people(options, "force")])
    names = ("`auto`", "`auto?effort=squared`", "Mean amplitude, low-passed at 2 Hz")
    rows = [
        [name, f"{each.mean():.2f}", ", ".join(f"{fit:.2f}" for fit in each)]
        for name, each in zip(names, fits.T, strict=True)
    ]
    print()
    print_table(["force", "R²", "Each recording"], *rows)


if __name__ == "__main__":
    main()
