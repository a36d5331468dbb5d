"""Accuracy, delay and false motion on real EMG: train on one file, score on other repetitions."""

import numpy as np

from benchmarks.real_emg import mean, parser, people, print_table, read, score
from decoders import train

LABORATORY = ("myo", "biopatrec", "3dc", "intensity")
SETS = (*LABORATORY, "daily", "envelope", "twosite", "posture", "shoulder", "stroke")


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--decoder", action="append", help="default: auto")
    arguments.add_argument("--set", action="append", choices=SETS, help="default: all")
    arguments.add_argument("--laboratory", action="store_true", help="only the first four sets")
    arguments.add_argument("--seed", type=int, default=0, help="of training")
    options, rows = arguments.parse_args(), []
    for name in options.decoder or ["auto"]:
        for kind in options.set or (LABORATORY if options.laboratory else SETS):
            scores = [
                score(
                    train(read(folder, "calibration"), name, seed=options.seed),
                    read(folder, "test"),
                )
                for folder in people(options, kind)
            ]
            found, each = mean(scores), [s.accuracy for s in scores]
            measures = [f"{found.accuracy:.1f}", f"{found.delay_ms:.0f}", f"{found.false:.1f}"]
            rows.append(
                [f"`{name}`", kind, *measures, f"{np.median(each):.1f}", f"{min(each):.1f}"]
            )
    head = ["Decoder", "Set", "Accuracy %", "Delay ms", "False motion %"]
    print_table([*head, "Median person %", "Worst person %"], *rows)


if __name__ == "__main__":
    main()
