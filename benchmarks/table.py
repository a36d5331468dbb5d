"""The tests at the table on real EMG, for every myo person, through the commands themselves.

Each decoder is trained on calibration.npz, and `recorded:` answers the screen from test.npz.
Every session is also replayed, and compared with what was stored.
"""

import tempfile
from pathlib import Path

import numpy as np

from avatar.sessions import open_session
from avatar.workflows.replay import replay, same_trials
from benchmarks.motion_test import command
from benchmarks.real_emg import parser, print_table

SWITCHING = "direct?switch=cocontraction"
RUNS = [(test, decoder) for test in ("blocks", "eggs") for decoder in ("auto", "direct")]
RUNS += [("clothespins", "auto"), ("clothespins", SWITCHING), ("cafe", "auto"), ("cafe", "direct")]


def person_row(person: Path, test: str, decoder: str, scratch: Path) -> list[float]:
    model, out = scratch / f"{person.name}-{decoder.replace('?', '-')}", scratch / "session"
    if not model.exists():
        command("train", person / "calibration.npz", "--decoder", decoder, "--out", model)
    source = f"recorded:{person / 'test.npz'}"
    command(
        *("test", "--source", source, "--model", model, "--protocol", test),
        *("--seed=0", "--headless", "--out", out),
    )
    session = open_session(out)
    rows = session.trials
    return [
        sum(row["outcome"] == "completed" for row in rows),
        sum(row["outcome"] != "completed" for row in rows),
        sum(row["drops"] for row in rows),
        np.median([row["peak_force_n"] for row in rows if row["peak_force_n"]] or [np.nan]),
        session.duration_s,
        same_trials(replay(session), session),
    ]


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


if __name__ == "__main__":
    main()
