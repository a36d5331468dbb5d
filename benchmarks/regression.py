"""Continuous control against a measured target: train on one file, and decode other repetitions."""

from itertools import product

import numpy as np

from benchmarks.real_emg import parser, people, print_table, read
from decoders import Decoder, Recording, train

PARTS = (("push", "test"), ("wrist", "test"), ("wrist", "mixed"))
NAMES = ("regression", "regression+synergy", "regression+sklearn.linear_model:Ridge")


def score(decoder: Decoder, test: Recording) -> tuple[float, float]:
    """R², and the mean size of the output at rest, in per cent of the target's largest."""
    decisions = decoder.decode(test)
    rows, outputs = [one.sample - 1 for one in decisions], np.array([d.levels for d in decisions])
    truth, resting = test.target[rows], test.cue[rows] == 0
    r_squared = 1 - np.mean((outputs - truth) ** 2, axis=0) / truth.var(axis=0)
    return r_squared.mean(), 100 * np.mean(np.abs(outputs[resting]) / np.abs(truth).max(axis=0))


def main() -> None:
    options, rows = parser(__doc__, seeds=True).parse_args(), []
    for name, (kind, part) in product(NAMES, PARTS):
        found = [
            score(train(read(folder, "calibration"), name, seed=seed), read(folder, part))
            for folder in people(options, kind)
            if (folder / f"{part}.npz").exists()
            for seed in range(options.seeds)
        ]
        r_squared, drift = np.mean(found, axis=0)
        rows.append([f"`{name}`", f"{kind}, {part}", f"{r_squared:.3f}", f"{drift:.1f}"])
    print_table(["Decoder", "Set", "R²", "Drift at rest %"], *rows)


if __name__ == "__main__":
    main()
