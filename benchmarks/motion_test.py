"""The online tests on real EMG, for every person, and what a decoder's lag does to their measures.

Each decoder is trained on calibration.npz, and `recorded:` answers the cues from test.npz. That
file has only a few takes of each motion, so more trials would add nothing.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np

import decoders
from avatar.analysis import measures as m
from avatar.analysis.derived_columns import count_takes
from avatar.engine.live import RunOptions
from avatar.recordings import read_recording
from avatar.sessions import open_session
from avatar.tasks.presets import load_protocol
from avatar.workflows.connection import Connection
from avatar.workflows.session import SessionDetails, prepare, run_to_end
from benchmarks.real_emg import print_table

REPETITIONS = 6  # of each motion, in a Motion Test
RUNS = [(name, d, "antuvan") for name in ("myo", "biopatrec", "3dc") for d in ("elm-td", "auto")]
RUNS += [("myo", decoder, "antuvan") for decoder in ("td+lda", "td+lda?vote=60")]
RUNS += [("myo", "auto", protocol) for protocol in ("kuiken", "tac", "fitts")]
MEASURES = {
    "total_time_s": "Total s",
    "decoder_delay_s": "Delay s",
    "first_right": "Right first time",
    "selection_time_s": "Selection s",
    "completion_time_s": "Completion s",
    "accuracy": "Online accuracy",
    "path_efficiency": "Path efficiency",
    "throughput_bits_s": "Throughput bit/s",
}


@cache
def trained(person: Path, name: str) -> decoders.Decoder:
    return decoders.train(read_recording(person / "calibration.npz"), name)


def person_row(person: Path, decoder: str, preset: str, scratch: Path) -> dict[str, float]:
    protocol = load_protocol(preset)
    if preset == "antuvan":
        protocol = protocol.changed(repetitions=REPETITIONS)
    details = SessionDetails(out=scratch / "session", force=True, seed=0)
    with Connection(f"recorded:{person / 'test.npz'}") as connection:
        engine = prepare(connection, protocol, trained(person, decoder), details, RunOptions())
        session = open_session(run_to_end(engine))
    trials = m.scored_trials(session)
    means = {one.key: one.value(trials) for one in m.scoring_of(session).measures}
    return {key: v for key, v in means.items() if v is not None} | {"takes": count_takes(trials)}


def command_s(person: Path, scratch: Path) -> float:
    """How long the whole command takes for about 100 trials."""
    model = trained(person, "auto")
    model.save(scratch / "model")
    test = ["test", "--source", f"recorded:{person / 'test.npz'}", "--model", scratch / "model"]
    test += ["--repetitions", -(-100 // (len(model.motions) - 1)), "--out", scratch / "timed"]
    start_s = time.perf_counter()
    words = [sys.executable, "-m", "avatar", *map(str, test), "--headless"]
    subprocess.run(words, check=True, capture_output=True)
    return time.perf_counter() - start_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--subjects", type=int, help="only the first N of each set")
    options = parser.parse_args()
    table = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, decoder, preset in RUNS:
            print(name, decoder, preset, file=sys.stderr, flush=True)
            people = sorted((options.data / "emg" / name).glob("s*"))[: options.subjects]
            rows = [person_row(person, decoder, preset, Path(scratch)) for person in people]
            completed, takes = ([row[key] for row in rows] for key in ("completed", "takes"))
            cells = [name, f"`{decoder}`", f"`{preset}`", f"{np.median(takes):.0f}"]
            cells += [f"{np.mean(completed):.0%} ({min(completed):.0%})"]
            values = ([row[key] for row in rows if key in row] for key in MEASURES)
            table.append(cells + [f"{np.mean(own):.2f}" if own else "" for own in values])
        header = ["Set", "Decoder", "Test", "Takes", "Completed (lowest person)"]
        print_table([*header, *MEASURES.values()], *table)
        print(f"\n100 trials, as a whole command: {command_s(people[0], Path(scratch)):.1f} s")


if __name__ == "__main__":
    main()
