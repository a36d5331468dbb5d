"""How long each screen takes to draw at 1280 × 720, and how soon the first window appears.

Run as `python -m benchmarks.screens`. It needs no display, so the copy to one is not counted.
"""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np

from avatar.ui.tour import Tour, open_tour

FRAMES = 40
_FIRST_WINDOW = """
import os
from avatar.cli.main import main
from avatar.ui.screens.people import PeopleScreen
PeopleScreen.shown = lambda self: (print("shown", flush=True), os._exit(0))
main()
"""


def first_window_s() -> float:
    """From starting Python to the first frame of `myoavatar`."""
    with tempfile.TemporaryDirectory() as scratch:
        settings = os.environ | {"SDL_VIDEODRIVER": "dummy", "MYOAVATAR_DATA": scratch}
        start_s = time.perf_counter()
        command = [sys.executable, "-c", _FIRST_WINDOW]
        run = subprocess.run(command, env=settings, capture_output=True, check=True)
        assert b"shown" in run.stdout
        return time.perf_counter() - start_s


def frames_of(tour: Tour) -> tuple[float, float, float | None]:
    """The 95th percentile in ms, by the clock and by the CPU, and the share of a core."""
    app, spans = tour.app, []
    live = app.screen.animated
    start_s, start_cpu_s = time.perf_counter(), time.process_time()
    for _ in range(FRAMES):
        before = np.array([time.perf_counter(), time.thread_time()])
        if live:
            app.turn()
        else:
            app.draw()
            app.window.flip()
        spans.append((time.perf_counter(), time.thread_time()) - before)
        time.sleep(max(0, app.screen.frame_s - spans[-1][0]) * live)
    share = (time.process_time() - start_cpu_s) / (time.perf_counter() - start_s)
    wall_ms, cpu_ms = 1000 * np.percentile(spans, 95, axis=0)
    return wall_ms, cpu_ms, share if live else None


def main() -> None:
    window_s = float(np.median([first_window_s() for _ in range(5)]))
    print(f"First window: {window_s:.2f} s (median of 5)\n")
    print("| Screen | 95th percentile | Of that, CPU | Share of a core, with decoding |")
    print("|---|--:|--:|--:|")
    with open_tour((1280, 720)) as tour:
        for name in tour.stops():
            wall_ms, cpu_ms, share = frames_of(tour)
            load = "sleeps" if share is None else f"{share:.0%}"
            print(f"| {name} | {wall_ms:.1f} ms | {cpu_ms:.1f} ms | {load} |")


if __name__ == "__main__":
    main()
