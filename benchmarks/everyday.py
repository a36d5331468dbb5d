"""What everyday activity in the calibration gains, and how effort follows force."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import signal

from avatar.tasks.protocol import STANDARD_CALIBRATION
from benchmarks.real_emg import parser, people, print_table, read, score
from decoders import Decoder, Recording, train
from decoders.recording import EVERYDAY, runs_of

EVERYDAY_S = STANDARD_CALIBRATION.everyday_s
GAP_S, FIRST_S, SOFTER = 10.0, 3.0, 0.4


def with_and_without(folder: Path, seeds: int) -> np.ndarray:
    """The measures of a decoder without everyday activity in its calibration, and of one with it.

    That activity is the start of each of the test's stretches of it, as much as the default
    calibration has. Both decoders are scored on what follows, from `GAP_S` later.
    """
    calibration, test = read(folder, "calibration"), read(folder, "test")
    stretches = [start for start, _, motion in runs_of(test.cue) if motion == 0]
    length, later = round(EVERYDAY_S * test.rate_hz / len(stretches)), test.cue.astype(int)
    for start in stretches:
        skipped = later[start : start + length + round(GAP_S * test.rate_hz)]
        skipped[skipped == 0] = -1
    activity = np.concatenate([test.emg[start : start + length] for start in stretches])
    longer = replace(
        calibration,
        emg=np.concatenate([calibration.emg, activity]),
        cue=np.concatenate([calibration.cue, np.full(len(activity), EVERYDAY)]),
    )
    test, soft = replace(test, cue=later), softened(read(folder, "later"))
    found = [
        [measures(train(recording, seed=seed), test, soft) for seed in range(seeds)]
        for recording in (calibration, longer)
    ]
    return np.mean(found, axis=1)


def measures(decoder: Decoder, test: Recording, soft: Recording) -> list[float]:
    """Accuracy and false motion; false motion as an activity begins; accuracy on `soft`."""
    found, count = score(decoder, test), round(FIRST_S * test.rate_hz)
    activity = test.emg[test.cue == 0]
    # A new stream has seen no activity yet, as after a long quiet.
    beginnings = [activity[a : a + count] for a in range(0, len(activity) - count, 5 * count)]
    moved = [d.motion != "rest" for emg in beginnings for d in decoder.stream().push(emg)]
    return [found.accuracy, found.false, 100 * np.mean(moved), score(decoder, soft).accuracy]


def softened(recording: Recording) -> Recording:
    """The motions scaled to `SOFTER`, with rest added to keep the noise as it was."""
    emg, moving = recording.emg.astype(float), recording.cue > 0
    rest = np.resize(emg[recording.cue == 0], emg[moving].shape)
    emg[moving] = SOFTER * emg[moving] + (1 - SOFTER**2) ** 0.5 * (rest - rest.mean(axis=0))
    return replace(recording, emg=emg)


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
    options = parser(__doc__, seeds=True).parse_args()
    found = np.mean([with_and_without(f, options.seeds) for f in people(options, "daily")], axis=0)
    head = ["Accuracy %", "False motion %", f"In its first {FIRST_S:g} s", "Softened motions %"]
    names = ("No everyday activity", f"{EVERYDAY_S:g} s of it")
    print_table(
        ["Calibration", *head], *([n, *row.round(1)] for n, row in zip(names, found, strict=True))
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
