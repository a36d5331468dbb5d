"""The tests at the table on real EMG, for every myo person, through the `test` command.

Each decoder is trained on calibration.npz, and `recorded:` answers the screen from test.npz.
Every session is also replayed, and compared with what was stored.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from avatar.sessions import open_session
from avatar.workflows.replay import verify
from benchmarks.motion_test import trained
from benchmarks.real_emg import parser, print_table
from tests.tasks.at_table import CLOSE, OPEN, at_random, play, table_for

SWITCHING = "direct?switch=cocontraction"
RUNS = [(test, decoder) for test in ("blocks", "eggs") for decoder in ("auto", "direct")]
RUNS += [("clothespins", "auto"), ("clothespins", SWITCHING), ("cafe", "auto")]


def person_row(person: Path, test: str, decoder: str, scratch: Path) -> list[float]:
    model, out = scratch / "model", scratch / "session"
    trained(person, decoder).save(model)
    words = ["test", "--source", f"recorded:{person / 'test.npz'}", "--model", str(model)]
    words += ["--protocol", test, "--seed=0", "--headless", "--out", str(out), "--force"]
    subprocess.run([sys.executable, "-m", "avatar", *words], check=True, capture_output=True)
    session = open_session(out)
    rows = session.trials
    return [
        sum(row["outcome"] == "completed" for row in rows),
        sum(row["outcome"] != "completed" for row in rows),
        sum(row["drops"] for row in rows),
        np.median([row["peak_force_n"] for row in rows if row["peak_force_n"]] or [np.nan]),
        session.duration_s,
        verify(session),
    ]


def skill_rows() -> list[list[str]]:
    """Blocks a minute on scripted decisions: the pilot with more and more lag, and chance."""
    rows = [
        [f"The pilot, decisions {lag_s:g} s late", str(play(table_for("blocks"), lag_s).whole)]
        for lag_s in (0.24, 0.4, 0.6, 1.0)
    ]
    for words, longest_s in (
        ("each step", 0),
        ("in runs of up to 0.5 s", 0.5),
        ("in runs of up to 2 s", 2),
    ):
        moved = [
            at_random(table_for("blocks"), (CLOSE, OPEN), longest_s, seed).whole
            for seed in range(20)
        ]
        rows.append([f"Random, {words}", f"{np.mean(moved):.1f} (at most {max(moved)})"])
    return rows


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--only", help="only the runs whose test or decoder has this name")
    options = arguments.parse_args()
    people = sorted((options.data / "emg" / "myo").glob("s*"))[: options.subjects]
    lines = []
    with tempfile.TemporaryDirectory() as scratch:
        for test, decoder in (run for run in RUNS if options.only in (None, *run)):
            rows = np.array([person_row(one, test, decoder, Path(scratch)) for one in people])
            cells = [f"{np.median(c):.3g} ({c.min():.3g} to {c.max():.3g})" for c in rows.T[:-1]]
            lines.append([f"`{test}`", f"`{decoder}`", *cells, f"{rows[:, -1].sum():.0f}"])
    header = ["Arrived whole", "Did not", "Drops", "Peak force N", "Length s", "Replayed exactly"]
    print_table(["Test", "Decoder", *header], *lines)
    print_table(["Scripted decisions", "Blocks a minute"], *skill_rows())


if __name__ == "__main__":
    main()
