"""How long files between clinic and home take: python -m benchmarks.exchange

The history is 1,005 copies of one stored session, each with 4.8 MB of noise for its EMG, linked to
one file. The plan file is the worst that is legal: 200 plans of 100 steps, all due today.
"""

import os
import shutil
import tempfile
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import TypeVar
from unittest.mock import patch

import numpy as np
from msgspec.structs import replace

from avatar.clinic.people import Person, add_person
from avatar.clinic.plans import load_plans
from avatar.sessions.info import read_info, write_info
from avatar.workflows import exchange
from avatar.workflows.plans import Today
from avatar.workflows.visit import Visit

T = TypeVar("T")
SESSION = Path(__file__).parents[1] / "tests" / "formats" / "session-2"


def timed(what: str, work: Callable[[], T]) -> T:
    start_s, start_cpu_s = time.perf_counter(), time.process_time()
    result = work()
    took_s, cpu_s = time.perf_counter() - start_s, time.process_time() - start_cpu_s
    print(f"| {what} | {took_s:.1f} s | {cpu_s:.1f} s |", flush=True)
    return result


def add_sessions(person: Person, numbers: range, emg: Path) -> None:
    for number in numbers:
        folder = person.folder / "sessions" / f"{number:04}"
        shutil.copytree(SESSION, folder, ignore=shutil.ignore_patterns("emg.f32"))
        os.link(emg, folder / "emg.f32")
        started = datetime(2026, 1, 1).astimezone() + timedelta(hours=6 * number)
        write_info(folder, replace(read_info(folder), started=started.isoformat()))


def measure(root: Path) -> None:
    np.random.default_rng(0).normal(size=1_200_000).astype("<f4").tofile(emg := root / "emg")
    home, clinic = exchange.make_code(add_person("Home")), add_person("Clinic")
    add_sessions(home, range(1005), emg)
    first = timed("Send the newest 200 MB of 1,005 sessions", lambda: exchange.send_results(home))
    timed("Open that file", lambda: exchange.receive(clinic, first.path or root))
    with patch("avatar.clinic.results_file.USUAL_BYTES", 20_000_000):
        add_sessions(home, range(1005, 1009), emg)
        new = timed("Send four new sessions", lambda: exchange.send_results(home))
    timed("Open that file", lambda: exchange.receive(clinic, new.path or root))

    steps = ",".join(f'{{"break_s":{number}}}' for number in range(100))
    plan = f'"name":"P","days":[0,1,2,3,4,5,6],"steps":[{steps}]'
    plans = ",".join(f'{{"id":"{number}",{plan}}}' for number in range(200))
    text = f'{{"format":"myoavatar plans","name":"P","version":1,"plans":[{plans}]}}'
    (path := root / "largest.myoplan").write_text(text, encoding="utf-8")
    person = add_person("P")
    timed(
        "Open the largest plan file",
        lambda: exchange.examine(path) and exchange.receive(person, path),
    )
    timed("Then find what is due", lambda: Today(Visit(person)).due(load_plans(person)[0])[0].left)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MYOAVATAR_DATA"] = str(Path(folder) / "data")
        with patch.object(exchange, "_usual_folders", lambda: [Path(folder)]):
            measure(Path(folder))


if __name__ == "__main__":
    main()
