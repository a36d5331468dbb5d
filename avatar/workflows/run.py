"""Running a prepared task to its end."""

import shutil
from collections.abc import Callable
from pathlib import Path

from avatar.engine.live import STOPPED, Engine
from decoders.errors import InputError

Runner = Callable[[Engine], None]  # shows a task in a window or a terminal, until it has ended


def discard_if_empty(engine: Engine) -> None:
    """Remove the folder of a task that was left before its first sample."""
    if engine.folder and not engine.core.sample:
        shutil.rmtree(engine.folder, ignore_errors=True)


def run_to_end(engine: Engine, run: Runner = Engine.run) -> Path:
    """Run a task and give its folder, or raise an error that says why it did not finish."""
    run(engine)
    assert engine.folder
    if engine.status != "finished":
        problem = engine.problem or STOPPED
        kept = f"What was done is kept in {engine.folder}."
        raise InputError(problem.cause, *problem.cures, kept, kind=problem.kind)
    return engine.folder
