"""Accuracy, delay and false motion on real EMG: train on one file, score on other repetitions.

With --choose, it checks `auto`'s settings instead: for each set in turn, they are chosen on all
the other sets, and scored on the one left out.
"""

import argparse
import math
from itertools import product
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks import real_emg
from benchmarks.real_emg import Score, mean, parser, people, print_table, read, score
from benchmarks.steadiness import KNOWN, cut_to_known
from decoders import train
from decoders.pattern import augmentation, novelty

LABORATORY = ("myo", "biopatrec", "3dc", "intensity")
SETS = (*LABORATORY, "gentle", "daily", "envelope", "twosite", "posture", "shoulder", "stroke")
STRAY = "myo, four motions"
# The candidates: the weakest training window as a multiple of rest, the limit, and its slack.
CLEARANCES, LIMITS, SLACKS = (1.5, 2.0), (-1.6, -1.2, -0.8, -0.4), (0.0, 1.0, 2.0, 3.0)
MOST_UNASKED = {"daily": 12.0, STRAY: 35.0}  # per cent, which no candidate may pass

Setting = tuple[float, float, float]


def accuracy_row(options: argparse.Namespace, name: str, kind: str) -> list[str]:
    """One decoder on one set, as means over people and seeds."""
    scores = []  # people × seeds
    for folder in people(options, kind):
        calibration, test = read(folder, "calibration"), read(folder, "test")
        scores.append([score(train(calibration, name, seed=n), test) for n in range(options.seeds)])
    found = mean([each for row in scores for each in row])
    accuracies = np.array([[each.accuracy for each in row] for row in scores])
    by_seed, by_person = accuracies.mean(axis=0), accuracies.mean(axis=1)
    return [
        *(f"`{name}`", kind, f"{found.accuracy:.1f}", f"{by_seed.min():.1f}–{by_seed.max():.1f}"),
        *(f"{found.delay_ms:.0f}", f"{found.false:.1f}", f"{by_person.min():.1f}"),
    ]


def candidates(folder: Path, kind: str, seed: int) -> dict[Setting, Score]:
    """One person's score with each setting. The veto alone is run again for a limit or a slack."""
    calibration, test, found = read(folder, "calibration"), read(folder, "test"), {}
    only = KNOWN if kind == STRAY else ()
    for clearance in CLEARANCES:
        with patch.object(augmentation, "CLEAR_OF_REST", clearance):
            decoder = train(cut_to_known(calibration) if only else calibration, seed=seed)
        steps = []

        def accept(_veto: object, *step: object, steps: list = steps) -> float:
            steps.append(step)
            return -math.inf

        with patch.object(novelty.NoveltyVeto, "excess", accept):
            asked, decided, age_s = real_emg.answers(decoder, test)
        count, patterns = len(decoder.motions), decoder.patterns / decoder.conditioning.unit
        for limit, slack in product(LIMITS, SLACKS):
            with patch.object(novelty, "LIMIT", limit):
                limits = novelty.limits_of(count, decoder.held_out_novelty, count)
            step_s = decoder.step / decoder.rate_hz
            veto = novelty.NoveltyVeto(limits, patterns, 0.5, step_s, decoder.novelty_margin, slack)
            kept = np.where([veto.excess(*step) < 0 for step in steps], decided, "rest")
            found[clearance, limit, slack] = real_emg.score_answers(asked, kept, age_s, only)
    return found


def best(scores: dict[str, dict[Setting, Score]]) -> Setting:
    """The setting with the best mean accuracy over these sets, of those that stay still enough."""

    def merit(setting: Setting) -> tuple[float, float]:
        found = {kind: each[setting] for kind, each in scores.items()}
        over = sum(max(unasked(k, s) - MOST_UNASKED.get(k, 100), 0) for k, s in found.items())
        return -over, float(np.mean([each.accuracy for each in found.values()]))

    return max(product(CLEARANCES, LIMITS, SLACKS), key=merit)


def unasked(kind: str, found: Score) -> float:
    return found.stray if kind == STRAY else found.false


def choose(options: argparse.Namespace) -> None:
    """Print each set's score with the setting that the others choose, and with `auto`'s own."""
    scores = {}
    for kind in options.set or (*SETS, STRAY):
        folders = people(options, kind.partition(",")[0])
        each = [candidates(f, kind, seed) for f in folders for seed in range(options.seeds)]
        scores[kind] = {setting: mean([one[setting] for one in each]) for setting in each[0]}
    own, rows = (augmentation.CLEAR_OF_REST, novelty.LIMIT, novelty.SLACK), []
    for kind, found in scores.items():
        # Sets that share their people are left out together.
        kin = next((p for p in (("gentle", "intensity"), ("myo", STRAY)) if kind in p), (kind,))
        chosen = best({other: each for other, each in scores.items() if other not in kin})
        cells = [f"{found[s].accuracy:.1f} ({unasked(kind, found[s]):.1f})" for s in (chosen, own)]
        rows.append([kind, ", ".join(f"{value:g}" for value in chosen), *cells])
    print_table(["Left out", "The others choose", "With that", "With `auto`'s own"], *rows)
    print(f"\nAll sets together choose {best(scores)}, and `auto` has {own}.")


def main() -> None:
    arguments = parser(__doc__, seeds=True)
    arguments.add_argument("--decoder", action="append", help="default: auto")
    arguments.add_argument("--set", action="append", choices=SETS, help="default: all")
    arguments.add_argument("--laboratory", action="store_true", help="only the first four sets")
    arguments.add_argument("--choose", action="store_true", help="leave one set out at a time")
    options = arguments.parse_args()
    if options.choose:
        choose(options)
        return
    kinds = options.set or (LABORATORY if options.laboratory else SETS)
    head = ["Decoder", "Set", "Accuracy %", "Over seeds", "Delay ms", "False motion %"]
    print_table(
        [*head, "Worst person %"],
        *(accuracy_row(options, *each) for each in product(options.decoder or ["auto"], kinds)),
    )


if __name__ == "__main__":
    main()
