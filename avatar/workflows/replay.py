"""Playing a stored session again from its EMG."""

from collections import deque
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

import decoders
from avatar.engine.core import Core, make_task
from avatar.engine.playback import play
from avatar.sessions.info import Status
from avatar.sessions.reader import Session
from avatar.sessions.tables import plain
from avatar.workflows.prepare import open_folder
from avatar.workflows.wearing import refitted
from decoders.errors import InputError, typed

if TYPE_CHECKING:
    from decoders import Decoder


def stored_decoder(session: Session) -> "Decoder | None":
    """The decoder that a session began with, if it had one."""
    return decoders.load(session.folder / "model.decoder") if session.info.decoder else None


def replay(
    session: Session, decoder: "Decoder | None" = None, out: Path | None = None, force: bool = False
) -> Core:
    """Run the whole session again, into `out` if given. Another decoder makes it open-loop."""
    core = replay_core(session, decoder)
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
            cut_short = bool(decoder) and not core.task.done and session.about.kind != "practice"
            core.writer.close("interrupted" if cut_short or status == "running" else status)
    return core


def same_trials(core: Core, session: Session) -> bool:
    """Whether the core has made every stored trial. After a crash it may have made one more."""
    made, columns = core.task.trials, core.task.about.columns
    return len(made) >= len(session.trials) and all(
        plain(again.get(column)) == plain(value)
        for row, again in zip(session.trials, made, strict=False)
        for column, value in row.items()
        if column in columns
    )


def replay_core(session: Session, other: "Decoder | None") -> Core:
    """A core at the start of a session, with its own decoder or another."""
    info = msgspec.structs.replace(session.info, replay_of=session.folder.resolve().name)
    if other:
        other.check_signal(info)
        info = msgspec.structs.replace(info, protocol=refitted(info.protocol, other))
        info = msgspec.structs.replace(
            info, decoder=other.name, offline_accuracy=other.offline_accuracy, open_loop=True
        )
    return Core(info, make_task(info), other or stored_decoder(session), None)
