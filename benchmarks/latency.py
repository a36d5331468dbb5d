"""From a board's write to the arm's new state, and the window's frames, at the table.

The signal is simulated, since no public set has 64 channels. At the end the window is blocked for
2 s, in which no sample may be lost. Without a display, the copy to one is not counted.
"""

import argparse
import math
import tempfile
import threading
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pygame

from avatar.tasks.presets import load_protocol
from avatar.workflows.connection import Connection
from avatar.workflows.recording import scripted_calibration
from benchmarks.bench_rig import Run, at_work, live_run
from decoders.recording import Array

CASES = (
    (8, 1000, "blocks", "auto"),
    (8, 1000, "cafe", "auto"),
    (16, 2000, "blocks", "auto"),
    (64, 2000, "blocks", "auto"),
)
COLUMNS = (
    *("Stream", "Task", "Decoder"),
    *("Median ms", "99th percentile ms", "Samples taken", "Samples lost"),
    *("Frames a second", "Drawn", "Skipped as unchanged", "Share of a core"),
    *("Steps that move the arm",),
)
LEAD_IN_S = 4.0  # the task's countdown, in which the arm is still


def stir(seconds: float) -> None:
    """Circle the mouse over the things 125 times a second, and go down or up every 1.3 s."""
    for tick in range(round(125 * seconds)):
        at = (round(780 + 110 * math.cos(tick / 40)), round(420 + 70 * math.sin(tick / 40)))
        pygame.event.post(pygame.Event(pygame.MOUSEMOTION, pos=at))
        for kind in (pygame.KEYDOWN, pygame.KEYUP) * (tick % 160 == 80):
            pygame.event.post(pygame.Event(kind, key=pygame.K_SPACE, mod=0))
        time.sleep(1 / 125)


def direct(run: Run, seconds: float, counts: list[Array]) -> None:
    for wait_s in (LEAD_IN_S, seconds):
        (stir if counts else time.sleep)(wait_s)
        counts.append(run.counts())
    run.freeze_s = 2.0
    time.sleep(4)
    run.engine.stop()


def measure(channels: int, rate_hz: int, task: str, recipe: str, seconds: float) -> list[object]:
    """A row of the table."""
    with Connection(f"sim:?channels={channels}&rate={rate_hz}") as subject:
        made = scripted_calibration(
            subject, load_protocol("quick").changed(motion_set="prosthesis")
        )
    made = replace(made, emg=(made.emg * 1e6).round().astype(np.int16))
    counts: list[Array] = []
    with (
        tempfile.TemporaryDirectory() as name,
        live_run(made, at_work(made), Path(name), False, task, recipe) as run,
    ):
        threading.Thread(target=direct, args=(run, seconds, counts), daemon=True).start()
        run.show()
    median, worst = np.percentile(1000 * run.latency_s, [50, 99])
    took_s, *spent = counts[1] - counts[0]
    share, frames, drawn = np.array(spent) / took_s
    return [
        *(f"{channels} × {rate_hz // 1000} kHz", f"`{task}`", f"`{recipe}`"),
        *(
            f"{median:.2f}",
            f"{worst:.1f}",
            run.engine.core.sample,
            sum(count for _, count in run.gaps),
        ),
        *(f"{frames:.1f}", f"{drawn:.1f}", f"{frames - drawn:.1f}", f"{share:.0%}"),
        f"{run.moving:.0%}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--rows", type=int, default=len(CASES), help="only the first so many")
    options = parser.parse_args()
    print("|", " | ".join(COLUMNS), "|\n" + "|---" * len(COLUMNS) + "|")
    for case in CASES[: options.rows]:
        print("|", " | ".join(map(str, measure(*case, options.seconds))), "|", flush=True)


if __name__ == "__main__":
    main()
