"""A stored session again: replayed from its EMG, or resumed where it stopped."""

import bisect
import math
import threading
import time
from collections import deque
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

import decoders
from avatar.engine.core import Core, make_task
from avatar.engine.live import Engine, Setting
from avatar.engine.playback import play
from avatar.engine.snapshot import Snapshot
from avatar.sessions.info import SessionInfo, Status
from avatar.sessions.reader import Session
from avatar.sessions.writer import FLUSH_S, SessionWriter
from avatar.storage.cells import cell
from avatar.workflows.connection import Connection
from avatar.workflows.prepare import check_fit, engine_for, open_folder
from decoders.errors import InputError, typed
from decoders.recording import RATE_TOLERANCE

if TYPE_CHECKING:
    from decoders import Decoder

FRAME_S = 1 / 30


def stored_decoder(session: Session) -> "Decoder | None":
    return decoders.load(session.folder / "model.decoder") if session.info.decoder else None


def replay(
    session: Session, decoder: "Decoder | None" = None, out: Path | None = None, force: bool = False
) -> Core:
    """Run the whole session again, into `out` if given. Another decoder makes it open-loop."""
    core = _core(session, decoder)
    if out:
        if out.resolve() == session.folder.resolve():
            raise InputError(
                "A replay cannot replace its own session.", typed("Give --out a new folder.")
            )
        open_folder(core, out, force)
        for path in [] if decoder else session.folder.glob("model-*.decoder"):
            (out / path.name).write_bytes(path.read_bytes())
    status: Status = "failed"
    try:
        deque(play(core, session, 1.0, swaps=decoder is None), maxlen=0)
        status = "finished" if core.task.done else session.info.status
    finally:
        if core.writer:
            cut_short = (
                bool(decoder) and not core.task.done and core.info.protocol.task != "practice"
            )
            core.writer.close("interrupted" if cut_short or status == "running" else status)
    return core


def same_trials(core: Core, session: Session) -> bool:
    """Whether the core has made every stored trial. After a crash it may have made one more."""
    made = core.task.trials
    return len(made) >= len(session.trials) and all(
        cell(again.get(column) or None) == cell(value or None)
        for row, again in zip(session.trials, made, strict=False)
        for column, value in row.items()
    )


def resume(session: Session, connection: Connection, setting: Setting) -> Engine:
    """An engine that goes on at the next trial, in the same folder."""
    if session.info.status == "finished" or session.info.replay_of:
        raise InputError(f"{session.folder} is finished, or is a replay.", "Start a new session.")
    check_fit(connection, stored_decoder(session), setting)
    info, source = session.info, connection.info
    now = (connection.performer, source.simulated, source.envelope, len(source.channels))
    then = (info.performer, info.simulated, info.envelope, len(info.channels))
    if now != then or not math.isclose(source.rate_hz, info.rate_hz, rel_tol=RATE_TOLERANCE):
        raise InputError("This is not the session's kind of source.", f"Use {info.source}")
    if not (setting.watched or info.protocol.limit_s):
        raise InputError(
            "This session's trials have no time limit, and only the window can skip one.",
            "Resume it in the window.",
        )
    if _being_written(session):
        raise InputError(
            f"{session.folder} is still running in another program.", "End that first."
        )
    # Playing the stored EMG brings back the task, the decoder and all that it had learned.
    if not same_trials(replay(session), session):
        raise InputError(
            f"The trials in {session.folder} do not follow from its EMG, so it cannot be resumed.",
            "They are kept; start a new session.",
        )
    info = msgspec.structs.replace(info, status="running", message="", file_bytes={})
    core = Core(info, make_task(info), stored_decoder(session), None)
    writer = core.writer = SessionWriter(session.folder, info, core.task.about.columns)
    writer.catching_up = True
    deque(play(core, session, 1.0), maxlen=0)
    writer.catching_up = False
    core.events.clear()
    core.note("pause", f"Resumed after an interruption, from {connection.text}")
    core.command("pause")
    return engine_for(core, connection, setting)


class Film:
    """Every frame of a replay, worked out in the background, so that a window can seek freely."""

    def __init__(self, session: Session, decoder: "Decoder | None" = None) -> None:
        self.session, self.open_loop = session, decoder is not None
        self._core = _core(session, decoder)
        self.info: SessionInfo = self._core.info
        self._frames = [self._core.snapshot()]
        self.error = ""
        self.closed = False
        self._thread = threading.Thread(target=self._develop, name="film", daemon=True)
        self._thread.start()

    @property
    def ready_s(self) -> float:
        return self._frames[-1].time_s

    def at(self, time_s: float) -> Snapshot:
        index = bisect.bisect_right(self._frames, time_s, key=lambda frame: frame.time_s)
        return self._frames[max(index - 1, 0)]

    def close(self) -> None:
        self.closed = True
        self._thread.join()

    def _develop(self) -> None:
        try:
            for _ in play(self._core, self.session, FRAME_S, swaps=not self.open_loop):
                if self.closed:
                    return
                self._frames.append(self._core.snapshot())
        except InputError as error:
            self.error = str(error)


def _being_written(session: Session) -> bool:
    """A killed session says "running" too, but its EMG has stopped growing."""
    if session.info.status != "running":
        return False
    before = session.samples
    time.sleep(2 * FLUSH_S)
    return session.samples != before


def _core(session: Session, other: "Decoder | None") -> Core:
    info = msgspec.structs.replace(session.info, replay_of=session.folder.resolve().name)
    if other:
        other.check_input(info.rate_hz, len(info.channels))
        info = msgspec.structs.replace(
            info, decoder=other.name, offline_accuracy=other.offline_accuracy, open_loop=True
        )
    return Core(info, make_task(info), other or stored_decoder(session), None)
