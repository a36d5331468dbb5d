"""A small simulated subject and its decoder, shared by the tests of whole sessions."""

import shutil
import time
from functools import cache

import decoders
from avatar.engine.live import RunOptions
from avatar.sessions import open_session
from avatar.tasks.presets import load_protocol
from avatar.workflows.connection import Connection
from avatar.workflows.recording import scripted_calibration
from avatar.workflows.resume import rebuild
from avatar.workflows.session import SessionDetails, prepare

SOURCE = "sim:?rate=250&channels=6"
MOTIONS = ["wrist flexion", "wrist extension", "pronation", "supination"]
TABLES = ("trials.csv", "decisions.csv", "arm.csv")


@cache
def calibration():
    settings = {"repetitions": 3, "hold_s": 2, "rest_s": 1.5, "break_s": 1.5}
    protocol = load_protocol("quick").changed(motions=MOTIONS, calibration=settings)
    with Connection(SOURCE) as connection:
        return scripted_calibration(connection, protocol)


@cache
def decoder(name="auto"):
    return decoders.train(calibration(), name)


def engine_for(folder, preset="antuvan", source=SOURCE, run_options=None, **settings):
    protocol = load_protocol(preset).changed(**{"repetitions": 1, **settings})
    connection = Connection(source).open()
    return prepare(
        connection,
        protocol,
        decoder(),
        SessionDetails(out=folder, seed=1),
        run_options or RunOptions(),
    )


def at_times(engine, actions):
    """Call each action once the session's clock has passed its time."""
    waiting = sorted(actions.items())

    def check(_block):
        while waiting and engine.snapshot.time_s >= waiting[0][0]:
            waiting.pop(0)[1]()

    engine.on_block = check


def wait_for(condition, limit_s=60):
    deadline_s = time.monotonic() + limit_s
    while not condition():
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.01)


def rebuilt(folder, to):
    """A copy of a session whose tables were worked out again from its EMG."""
    shutil.copytree(folder, to, ignore=shutil.ignore_patterns(*TABLES, "shown.*"))
    rebuild(open_session(to))
    return to


def tables(folder):
    return [(folder / name).read_bytes() for name in TABLES]
