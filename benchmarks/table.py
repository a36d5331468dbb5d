"""The tasks at the table on real EMG, for every myo person, and what scores without skill.

Each decoder is trained on calibration.npz, and `recorded:` answers the screen from test.npz. The
hand is carried by the avatar, or steered by a scripted mouse.
"""

from collections import deque
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from avatar.engine.live import RunOptions
from avatar.tasks.base import Task
from avatar.tasks.presets import load_protocol
from avatar.workflows.connection import Connection
from avatar.workflows.session import prepare
from benchmarks.motion_test import trained
from benchmarks.real_emg import parser, print_table
from tests.tasks.at_table import Mouse, in_rhythm, table_for

SWITCHING = "direct?switch=cocontraction"
RUNS = [(test, decoder, 0.0) for test in ("blocks", "eggs") for decoder in ("auto", "direct")]
RUNS += [("blocks", "auto", 0.3), ("clothespins", "auto", 0.0), ("clothespins", SWITCHING, 0.0)]
RUNS += [("cafe", "auto", 0.0)]
CARRIES = ("avatar", "pointer")
PERIODS_S = (1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6)


def played(person: Path, test: str, decoder: str, carry: str, lag_s: float) -> Task:
    """A task that this person's recorded muscles have played, with their EMG arriving late."""
    protocol = load_protocol(test).changed(carry=carry)
    with Connection(f"recorded:{person / 'test.npz'}") as connection:
        options = RunOptions(watched=True)
        core = prepare(connection, protocol, trained(person, decoder), None, options).core
    core.task.random.seed(0)
    subject, mouse = connection.source, Mouse(3)
    subject.begin(test, "0")
    subject.wear(core.decoder)
    late: deque[np.ndarray] = deque()
    while not core.task.done:
        subject.see(core.task.view().prompt)
        core.task.point(mouse.aim(core.task))
        late.append(subject.read().samples)
        if sum(map(len, late)) > lag_s * core.info.rate_hz + 1:
            core.feed(late.popleft())
    return core.task


def scores(*run: object) -> tuple[int, int, float]:
    task = played(*run)
    return task.whole, len(task.trials) - task.whole, task.clock_s


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--only", help="only the runs whose test or decoder has this name")
    options = arguments.parse_args()
    people = sorted((options.data / "emg" / "myo").glob("s*"))[: options.subjects]
    lines = []
    for test, decoder, lag_s in (run for run in RUNS if options.only in (None, *run)):
        for carry in CARRIES:
            runs = (delayed(scores)(person, test, decoder, carry, lag_s) for person in people)
            rows = np.array(Parallel(-1)(runs))
            cells = [f"{np.median(c):.3g} ({c.min():.3g} to {c.max():.3g})" for c in rows.T]
            lines.append(
                [f"`{test}`", f"`{decoder}`" + ", 0.3 s late" * bool(lag_s), carry, *cells]
            )
    print_table(["Task", "Decoder", "Steered by", "Arrived whole", "Did not", "Length s"], *lines)
    lines = []
    for carry in CARRIES:
        means = {
            period_s: np.mean(
                [
                    in_rhythm(table_for("blocks", carry=carry, seed=n), period_s).whole
                    for n in range(6)
                ]
            )
            for period_s in PERIODS_S
        }
        best_s = max(means, key=lambda period_s: means[period_s])
        lines.append([carry, f"{best_s:g}", f"{means[best_s]:.1f}"])
    print_table(["A blind rhythm, steered by", "Best period s", "Blocks a minute"], *lines)


if __name__ == "__main__":
    main()
