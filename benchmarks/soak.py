"""Half an hour in real time: Box and Blocks, real EMG over a pty, a robot, and a fault a minute."""

import argparse
import os
import tempfile
import threading
import time
from itertools import cycle
from pathlib import Path

import numpy as np

from avatar.recordings import read_recording
from benchmarks.bench_rig import LONGEST_S, Run, at_work, live_run

# What to do, and what to do two seconds later.
FAULTS = (
    (("board", "silent", True), ("board", "silent", False)),
    (("board", "inject", bytes(range(256))), None),
    (("board", "unplug"), ("board", "plug")),
    (("robot", "unplug"), ("robot", "start")),
    (("board", "skip", 300), None),
    ("freeze the window", None),
    (("board", "tear"), None),
    (("board", "burst_s", 0.5), ("board", "burst_s", 0.0)),
    (("robot", "drop_replies", 3), None),
)
FAULT_S = 6.0  # by then the source has come back


def memory_mb() -> float:
    pages = int(Path("/proc/self/statm").read_text(encoding="ascii").split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def stolen_s() -> float:
    """How long a virtual machine's host has kept it waiting, which shows up as latency."""
    ticks = int(Path("/proc/stat").read_text(encoding="ascii").split()[8])
    return ticks / os.sysconf("SC_CLK_TCK")


def direct(run: Run, count: int, every_s: float, log: list[tuple[float, ...]]) -> None:
    time.sleep(2)
    for _, (fault, mend) in zip(range(count), cycle(FAULTS)):
        run.engine.run_options.robot.arm()
        time.sleep(every_s - FAULT_S)
        log.append((*run.counts(), memory_mb(), stolen_s()))
        if isinstance(fault, str):
            run.freeze_s = 2.0
        else:
            run.pipe.send(fault)
        time.sleep(2)
        if mend:
            run.pipe.send(mend)
        time.sleep(FAULT_S - 2)
    run.engine.stop()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--every", type=float, default=60, help="seconds between faults")
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    options = parser.parse_args()
    if 60 * options.minutes > LONGEST_S - 2 * options.every:
        parser.error("A task lasts an hour at most: give fewer --minutes.")
    person = options.data / "emg" / "3dc" / "s01"
    calibration = read_recording(person / "calibration.npz", channels="1-8")
    signal = at_work(read_recording(person / "test.npz", channels="1-8"))
    count, log = max(2, round(60 * options.minutes / options.every)), []
    with (
        tempfile.TemporaryDirectory() as name,
        live_run(calibration, signal, Path(name), robot=True, task="blocks") as run,
    ):
        threading.Thread(target=direct, args=(run, count, options.every, log), daemon=True).start()
        run.show()
    at_s, cpu_s, frames, drawn, used_mb, waited_s = np.array(log).T
    stray = sum(
        lost for when_s, lost in run.gaps if not any(0 <= when_s - t < FAULT_S for t in at_s)
    )
    tenths = np.array_split(1000 * run.latency_s, 10)
    edges_s = np.linspace(at_s[0], at_s[-1], 11)
    stolen = np.diff(np.interp(edges_s, at_s, waited_s)) / np.diff(edges_s)
    rows = {
        "Run": f"{run.engine.core.sample / calibration.rate_hz / 60:.1f} min, {len(log)} faults",
        "Samples lost outside the faults": stray,
        "Median latency in each tenth, ms": ", ".join(f"{np.median(x):.2f}" for x in tenths),
        "99th percentile, ms": ", ".join(f"{np.percentile(x, 99):.1f}" for x in tenths),
        "Time taken by the host, % of a core": ", ".join(f"{100 * x:.0f}" for x in stolen),
        "Memory at the start, middle and end": ", ".join(
            f"{used_mb[i]:.0f}" for i in (0, len(log) // 2, -1)
        )
        + " MB",
        "Frames a second: drawn, and skipped as unchanged": ", ".join(
            f"{np.ptp(each) / np.ptp(at_s):.1f}" for each in (drawn, frames - drawn)
        ),
        "Steps that move the arm": f"{run.moving:.0%}",
        "Blocks moved": run.engine.core.task.whole,
        "Share of one core": f"{np.ptp(cpu_s) / np.ptp(at_s):.0%}",
        "Robot commands, and bad ones": f"{run.robot_commands}, {run.robot_mistakes}",
    }
    print("| Measure | Result |\n|---|---|")
    for label, value in rows.items():
        print(f"| {label} | {value} |")


if __name__ == "__main__":
    main()
