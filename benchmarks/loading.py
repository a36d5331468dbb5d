"""Time and memory to load 16 channels at 2 kHz from CSV, with a time and a label column."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

RATE_HZ, CHANNELS = 2000, 16

# In a process of its own, so that the peak is the reader's. It includes Python and NumPy.
LOAD = """
import sys, time
from avatar.recordings import read_recording
start = time.perf_counter()
emg = read_recording(sys.argv[1]).emg
seconds = time.perf_counter() - start
try:
    from resource import RUSAGE_SELF, getrusage
    peak = getrusage(RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
except ImportError:
    peak = "nan"
print(seconds, float(peak) / emg.nbytes, len(emg))
"""


def write(path: Path, minutes: float, european: bool = False, torn: bool = False) -> None:
    second = np.random.default_rng(0).normal(0, 0.05, (RATE_HZ, CHANNELS))
    rows = [",".join(f"{value:.6f}" for value in row) for row in second]
    marks = str.maketrans(",.", ";,") if european else {}
    with path.open("w", encoding="utf-8") as file:
        names = ",".join(f"emg{number}" for number in range(1, CHANNELS + 1))
        file.write(f"time_s,{names},label\n".translate(marks))
        for at_s in range(round(minutes * 60)):
            label = "hand close" if at_s % 6 < 3 else "rest"
            lines = [f"{at_s + n / RATE_HZ:.4f},{row},{label}\n" for n, row in enumerate(rows)]
            if torn:
                lines.insert(1000, "0.01,0.0\n")
            file.write("".join(lines).translate(marks))


def main() -> None:
    cases = [
        ("2.5 min", 2.5, {}),
        ("5 min", 5, {}),
        ("10 min", 10, {}),
        ("10 min, decimal commas", 10, {"european": True}),
        ("10 min, a torn row every second", 10, {"torn": True}),
    ]
    print("| File | MB | Load s | s a minute | Peak ÷ array |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "emg.csv"
        for name, minutes, form in cases:
            write(path, minutes, **form)
            printed = subprocess.check_output([sys.executable, "-c", LOAD, path], text=True)
            seconds, ratio, samples = map(float, printed.split())
            if samples != minutes * 60 * RATE_HZ:
                raise SystemExit(f"{name}: read {samples:.0f} samples")
            print(
                f"| {name} | {path.stat().st_size / 1e6:.0f} | {seconds:.1f} "
                f"| {seconds / minutes:.2f} | {ratio:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
