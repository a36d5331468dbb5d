"""Training time and memory, from 3 and from 30 minutes of 8 channels at 1 kHz."""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter

import numpy as np

from benchmarks.real_emg import parser, people, print_table, read
from decoders import train
from decoders.recipes import RECIPES


def peak_mb() -> float:
    try:
        import resource
    except ImportError:  # Windows
        return float("nan")
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def measure(folder: Path, name: str, minutes: int) -> tuple[float, float]:
    """Seconds to train, and the peak memory of the whole process."""
    real = read(folder, "calibration")
    rows = np.arange(int(60 * minutes * real.rate_hz)) % len(real.emg)
    recording = replace(real, emg=real.emg[rows], cue=real.cue[rows])
    began = perf_counter()
    train(recording, name)
    return perf_counter() - began, peak_mb()


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--decoder", action="append", help="default: auto, elm-td and lda")
    arguments.add_argument("--all", action="store_true", help="every recipe; takes minutes")
    options, rows = arguments.parse_args(), []
    folder = next(people(options, "intensity"))
    for name in RECIPES if options.all else options.decoder or ["auto", "elm-td", "lda"]:
        row = [f"`{name}`"]
        for minutes in (3, 30):
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                seconds, memory_mb = fresh.submit(measure, folder, name, minutes).result()
            row += [f"{seconds:.1f}", f"{memory_mb:.0f}"]
        rows.append(row)
    print_table(["Decoder", "3 min: s", "MB", "30 min: s", "MB"], *rows)


if __name__ == "__main__":
    main()
