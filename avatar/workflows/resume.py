"""Going on with a stored session, and making its tables again."""

import shutil

import msgspec

from avatar.base.files import FolderLock, free_name
from avatar.engine.core import Core
from avatar.engine.live import Engine, RunOptions
from avatar.sessions import Session, open_session
from avatar.sessions.tables import DERIVED_FILES, checksum
from avatar.sessions.writer import SessionWriter
from avatar.workflows.connection import Connection
from avatar.workflows.replay import check_revision, rerun, same_trials
from avatar.workflows.session import check_fit, engine_for, listening
from decoders.decoder import mismatch
from decoders.errors import InputError, typed
from decoders.phrases import _


def can_resume(session: Session) -> bool:
    """Whether a session ended before its task did, under today's rules. A replay cannot go on."""
    return session.info.status != "finished" and not session.info.replay_of and session.same_rules


def resume(session: Session, connection: Connection, run_options: RunOptions) -> Engine:
    """An engine that goes on at the next trial, in the same folder, which it keeps locked."""
    lock = FolderLock(session.folder)
    try:
        session = open_session(session.folder)  # another program may have finished it meanwhile
        if session.info.status == "finished" or session.info.replay_of:
            raise InputError(
                _("This session is finished, or is a replay."), _("Start a new session.")
            )
        core = _played(session, lock, status="running", message="")
        connection.match(session.info)
        check_fit(connection, core.decoder, run_options)
        _check_source(session, connection, run_options)
        if not same_trials(core, session):
            raise InputError(
                _("The stored trials do not follow from the EMG, so it cannot be resumed."),
                _("They are kept. Start a new session."),
                typed(
                    f'If trials.csv was edited, run: myoavatar replay "{session.folder}" --rebuild'
                ),
            )
        assert core.writer
        with listening(core, connection):
            core.writer.take_over()
    except BaseException:
        lock.release()
        raise
    core.events.clear()
    core.note("pause", f"Resumed after an interruption, from {connection.text}", code="resumed")
    core.command("pause")
    return engine_for(core, connection, run_options)


def rebuild(session: Session) -> None:
    """Make a session's tables again from its EMG. Those that it had are put aside, not removed.

    Raises:
        InputError: The task has another revision, or the trials do not come out as the session's
            events and checksum say that they did. Nothing is changed.
    """
    lock = FolderLock(session.folder)
    try:
        session = open_session(session.folder)
        check_revision(session)
        if session.cut_short("emg.f32") or session.cut_short("events.jsonl"):
            raise InputError(
                _("The stored EMG or events are not whole, so the tables cannot be rebuilt."),
                _("Restore the session from a copy."),
            )
        core = _played(session, lock)
        if not _as_it_happened(core, session):
            raise InputError(
                _("The trials do not come out as they did in the session, so it was not rebuilt."),
                _("Restore the session from a copy."),
            )
        writer = core.writer
        assert writer
        aside = free_name(session.folder / "before-rebuild")
        aside.mkdir()
        for name in DERIVED_FILES:
            if (session.folder / name).exists():
                shutil.copy(session.folder / name, aside)
        writer.take_over()
        status = session.info.status
        writer.close("interrupted" if status == "running" else status, session.info.message)
    finally:
        lock.release()


def _as_it_happened(core: Core, session: Session) -> bool:
    """Whether the core's trials agree with the two witnesses that an edit of a table leaves."""
    info = session.info
    then, now = (
        [(event.sample, event.text) for event in events if event.kind == "outcome"]
        for events in (session.events, core.events)
    )
    if not session.closed:  # a crash may have lost the last events, and left no checksum
        return then == now[: len(then)]
    return then == now and info.trials_checksum in ("", checksum(core.task.trials, info.columns))


def _played(session: Session, lock: FolderLock, **changes: str) -> Core:
    """Playing the stored EMG brings back the task, the decoder and all that it had learned."""
    info = msgspec.structs.replace(session.info, **changes)
    return rerun(session, SessionWriter(session.folder, info, session.about.columns, lock))


def _check_source(session: Session, connection: Connection, run_options: RunOptions) -> None:
    info, source = session.info, connection.info
    same_performer = (connection.performer, source.simulated) == (info.performer, info.simulated)
    if mismatch(info, source) or source.sensors != info.sensors or not same_performer:
        raise InputError(
            _("This is not the session's kind of source."),
            _("Use the device that it began with."),
            typed(f"That was --source {info.source}"),
        )
    if not (run_options.watched or info.protocol.limit_s or session.about.collects_emg):
        raise InputError(
            "This session's trials have no time limit, and only the window can skip one.",
            "Resume it in the window.",
        )
