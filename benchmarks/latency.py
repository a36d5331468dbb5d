"""From a board's write to the arm's new state, with the window drawing and once blocked for 2 s.

The signal is simulated, since no public set has 64 channels; the decoder is `auto`.
"""

import argparse
import tempfile
import threading
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from avatar.tasks.presets import load_protocol
from avatar.workflows.calibrate import scripted_calibration
from avatar.workflows.connection import Connection
from benchmarks.bench_rig import Run, live_run


def direct(run: Run, seconds: float) -> None:
    time.sleep(seconds)
    run.freeze_s = 2.0
    time.sleep(4)
    run.engine.stop()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=15)
    seconds = parser.parse_args().seconds
    print("| Stream | Median ms | 99th percentile ms | Samples taken | Samples lost |")
    print("|---|---|---|---|---|\n| Target, 8 × 1 kHz | < 2 | < 10 | | 0 |")
    for channels, rate_hz in (8, 1000), (16, 2000), (64, 2000):
        with Connection(f"sim:?channels={channels}&rate={rate_hz}") as subject:
            made = scripted_calibration(
                subject, load_protocol("quick").changed(motion_set="antuvan")
            )
        made = replace(made, emg=(made.emg * 1e6).round().astype(np.int16))
        signal = made.emg[: round((seconds + 30) * rate_hz)]
        with (
            tempfile.TemporaryDirectory() as name,
            live_run(made, signal, Path(name), False) as run,
        ):
            threading.Thread(target=direct, args=(run, seconds), daemon=True).start()
            run.show()
        median, worst = np.percentile(1000 * run.latency_s, [50, 99])
        taken, lost = run.engine.core.sample, sum(count for _, count in run.gaps)
        stream = f"{channels} × {rate_hz // 1000} kHz"
        print(f"| {stream} | {median:.2f} | {worst:.1f} | {taken} | {lost} |", flush=True)


if __name__ == "__main__":
    main()
