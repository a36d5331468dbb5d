"""How long reports take, and how much memory: python -m benchmarks.reports

Each is timed as the whole command, imports included. The sessions are simulated: 100 trials of
7 channels at 1 kHz, decided every 10 ms. A study's folders are links to three such sessions, so
its files come from the disk cache.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import msgspec

import decoders
from avatar.engine.live import RunOptions
from avatar.sessions.info import read_info, write_info
from avatar.tasks.presets import load_protocol
from avatar.workflows.connection import Connection
from avatar.workflows.recording import scripted_calibration
from avatar.workflows.session import SessionDetails, prepare, run_to_end

# Linux keeps the parent's peak in getrusage across exec, so the child reads its own from /proc.
CHILD = """
import atexit, pathlib, re, time
def tell():
    status = pathlib.Path("/proc/self/status")
    peak = re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1] if status.exists() else 0
    print(time.process_time(), peak)
atexit.register(tell)
from avatar.cli.main import main
main()
"""


def simulate(folder: Path) -> list[Path]:
    protocol = load_protocol("antuvan").changed(
        motion_set="antuvan", calibration={"repetitions": 3}
    )
    with Connection("sim") as connection:
        decoder = decoders.train(scripted_calibration(connection, protocol), "elm-td?hidden=200")
        all_details = (SessionDetails(out=folder / str(seed), seed=seed) for seed in range(3))
        return [
            run_to_end(prepare(connection, protocol, decoder, f, RunOptions())) for f in all_details
        ]


def multiply(sources: list[Path], folder: Path, count: int, one_subject: bool) -> Path:
    for number in range(count):
        source, place = sources[number % len(sources)], folder / str(number)
        shutil.copytree(source, place, copy_function=os.link)
        started = (datetime(2026, 1, 5, 10) + timedelta(number)).astimezone().isoformat()
        study = {"subject": f"s{number // 2}", "condition": "ab"[number % 2]}
        labels = {} if one_subject else study | {"block": 1 + (number + number // 2) % 2}
        write_info(place, msgspec.structs.replace(read_info(source), started=started, **labels))
    return folder


def measure(folder: Path) -> str:
    out, began_s = folder / "report.html", time.perf_counter()
    command = [sys.executable, "-c", CHILD, "report", str(folder), "--out", str(out)]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    wall_s, (cpu_s, peak_kb) = time.perf_counter() - began_s, map(float, said.split()[-2:])
    memory = f"{peak_kb / 1000:.0f} MB" if peak_kb else "not measured"
    return f"{wall_s:.1f} s | {cpu_s:.1f} s | {memory} | {out.stat().st_size / 1e6:.1f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sessions", type=int, default=200)
    count = parser.parse_args().sessions
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        sources = simulate(home / "made")
        print("| Report (simulated sessions) | Time | CPU | Peak memory | File |")
        print("|---|---|---|---|---|")
        for label, folder in (
            ("One session", multiply(sources, home / "one", 1, True)),
            ("A subject, 30 sessions", multiply(sources, home / "weeks", 30, True)),
            (f"A study, {count} sessions", multiply(sources, home / "all", count, False)),
        ):
            print(f"| {label} | {measure(folder)} |", flush=True)


if __name__ == "__main__":
    main()
