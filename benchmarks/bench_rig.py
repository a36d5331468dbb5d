"""A task at the table in the window, fed over a pty from another process. Needs Linux or macOS."""

import multiprocessing
import os
import time
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import cycle
from multiprocessing.connection import Connection as Pipe
from pathlib import Path

import numpy as np

import decoders
from avatar.arm.appearance import Look
from avatar.base.log import start_log
from avatar.engine.live import Engine, RunOptions
from avatar.robots import open_robot
from avatar.sessions import open_session
from avatar.sources.base import Block
from avatar.tasks.presets import load_protocol
from avatar.workflows.connection import Connection
from avatar.workflows.session import SessionDetails, prepare
from decoders.recording import Array, Recording, runs_of

# What the muscles do for each thing, and for how many seconds. They do not see the screen.
ROUND = (("hand open", 1.2), ("rest", 0.5), ("hand close", 1.6), ("rest", 1.4))
LONGEST_S = 3600  # that a protocol may last


def bench(signal: Array, rate_hz: float, folder: Path, pipe: Pipe) -> None:
    """The other process: an EMG board and a robot, which take faults on order."""
    from tests.emulators.boards import FramedBoard
    from tests.emulators.servo_bus import FeetechBus

    firsts, sent_s = array("q"), array("d")

    class Board(FramedBoard):
        def send(self, index: int, rows: Array) -> None:
            super().send(index, rows)
            firsts.append(index)
            sent_s.append(self.sent_s)

    robot = FeetechBus(folder).start()
    with Board(signal, rate_hz) as board:
        pipe.send((board.source, robot.address))
        for who, name, *values in iter(pipe.recv, None):
            part = getattr(target := board if who == "board" else robot, name)
            if callable(part):
                part(*values)
            else:
                setattr(target, name, *values)
    robot.shut()
    pipe.send((firsts, sent_s, len(robot.commands), robot.mistakes))


@dataclass
class Run:
    """One measured session. After it, each stored sample is traced back to when it was sent."""

    engine: Engine
    pipe: Pipe
    freeze_s: float = 0.0  # set it to block the window once
    frames: int = 0  # turns of the window's loop
    drawn: int = 0  # those in which something had changed, so that a picture went to the display
    step_s: Array | None = None
    latency_s: Array | None = None
    gaps: list[tuple[float, int]] | None = None  # when, and how many samples
    moving: float = 0.0  # the share of steps in which the arm moved
    robot_commands: int = 0
    robot_mistakes: int = 0

    def counts(self) -> Array:
        """Seconds, CPU seconds of all threads, frames and frames drawn, each from any start."""
        return np.array([time.perf_counter(), time.process_time(), self.frames, self.drawn])

    def show(self) -> None:
        from avatar.ui.frame.shell import Shell
        from avatar.ui.window import show_task

        turn, shown = Shell.turn, self.engine.shown

        def counted_turn(shell: Shell) -> None:
            freeze_s, self.freeze_s = self.freeze_s, 0.0
            if freeze_s:
                time.sleep(freeze_s)
            self.frames += 1
            turn(shell)
            if shell.dialog:
                raise SystemExit(shell.dialog.text)

        def counted_shown() -> None:
            self.drawn += 1
            shown()

        self.engine.shown, Shell.turn = counted_shown, counted_turn
        try:
            show_task(self.engine)
        finally:
            Shell.turn = turn


def at_work(recording: Recording) -> Array:
    """EMG that moves one thing after another, cut from a recording. No part of it is used twice."""
    steady = {name: [] for name, _ in ROUND}
    for start, stop, cue in runs_of(recording.cue):
        if cue >= 0 and (name := recording.motions[cue]) in steady:
            steady[name].append(recording.emg[start + (stop - start) // 4 : stop])
    left, pieces = {name: np.concatenate(takes) for name, takes in steady.items()}, []
    for name, seconds in cycle(ROUND):
        count = round(seconds * recording.rate_hz)
        if len(left[name]) < count:
            break
        pieces.append(left[name][:count])
        left[name] = left[name][count:]
    return np.concatenate(pieces[: len(pieces) - len(pieces) % len(ROUND)])


@contextmanager
def live_run(
    calibration: Recording,
    signal: Array,
    folder: Path,
    robot: bool,
    task: str,
    recipe: str = "auto",
) -> Iterator[Run]:
    if not os.environ.get("DISPLAY"):
        os.environ.setdefault("SDL_VIDEODRIVER", "dummy")
    os.environ.setdefault("SDL_AUDIODRIVER", "dummy")
    start_log()
    decoder = decoders.train(replace(calibration, simulated=False), recipe)
    context = multiprocessing.get_context("spawn")
    pipe, far = context.Pipe()
    process = context.Process(
        target=bench, args=(signal, calibration.rate_hz, folder, far), daemon=True
    )
    process.start()
    source, robot_address = pipe.recv()
    run_options = RunOptions(watched=True, robot=open_robot(robot_address) if robot else None)
    protocol = load_protocol(task).changed(duration_s=LONGEST_S, prosthesis="hand")
    details = SessionDetails(out=folder / "session", seed=0)
    if task == "cafe":  # the most there is to draw: a prosthesis, long orders and every ornament
        protocol = protocol.changed(**{"level": 15, "stars": 9999})
        details = replace(details, look=Look(limb="below elbow"))
    samples, done_s, poses = array("q"), array("d"), array("q")
    with Connection(source) as connection:
        engine = prepare(connection, protocol, decoder, details, run_options)

        def note(_block: Block) -> None:
            if engine.snapshot.decision.sample > (samples[-1] if samples else 0):
                done_s.append(time.perf_counter())
                samples.append(engine.snapshot.decision.sample)
                poses.append(hash(engine.snapshot.pose.tobytes()))

        engine.on_block = note
        run = Run(engine, pipe)
        yield run
    if run_options.robot:
        run_options.robot.close(park=False)
    pipe.send(None)
    firsts, sent_s, run.robot_commands, mistakes = pipe.recv()
    process.join()
    played = _positions(open_session(folder / "session").emg, signal)
    sent_at_s = np.array(sent_s)[np.searchsorted(firsts, played, side="right") - 1]
    run.step_s, run.robot_mistakes = np.array(done_s), len(mistakes)
    run.latency_s = run.step_s - sent_at_s[np.array(samples) - 1]
    run.moving = float(np.mean(np.diff(poses) != 0))
    jumps = np.diff(played)
    run.gaps = [(sent_at_s[i + 1], int(jumps[i]) - 1) for i in np.flatnonzero(jumps != 1)]


def _positions(stored: Array, signal: Array) -> Array:
    """How many samples the board had played before each stored one, found by content."""
    rows = signal.astype(np.float32)
    place = {row.tobytes(): index for index, row in enumerate(rows)}
    positions, position = np.empty(len(stored), int), -1
    for number, row in enumerate(stored):
        position += 1
        if row.tobytes() != rows[position % len(rows)].tobytes():
            position += (place[row.tobytes()] - position) % len(rows)
        positions[number] = position
    return positions
