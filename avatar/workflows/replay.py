"""What `replay` does without a window: copy a record, verify it, or try another decoder on it."""

import shutil
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec
import numpy as np
from threadpoolctl import threadpool_limits

import decoders
from avatar.arm.motions import same_motion
from avatar.arm.repertoire import Repertoire
from avatar.arm.trajectory import Trajectory
from avatar.engine.core import SWAP, Core, make_task
from avatar.engine.playback import play
from avatar.sessions.info import Status, write_info
from avatar.sessions.reader import Session, open_session
from avatar.sessions.tables import plain
from avatar.sessions.writer import RECORD_FILES, SessionWriter, claim_folder
from avatar.storage.locks import locked
from avatar.workflows.playback import CueTimeline
from decoders.decision import DecisionClock
from decoders.errors import InputError, typed
from decoders.phrases import _
from decoders.recording import Array

if TYPE_CHECKING:
    from decoders import Decoder

_OF_THE_SIGNAL = ("cue", "pause", "stall", "gap", "warning", "key", "command")  # kinds of event


@dataclass(frozen=True)
class CueScores:
    """How often decisions named the motion that a session was asking for.

    Attributes:
        shares: For rest and each cued motion, the share of its decisions that were right.
    """

    shares: dict[str, float]

    @property
    def accuracy(self) -> float:
        """The mean share: every motion, and rest, counts the same."""
        return float(np.mean(list(self.shares.values())))


def stored_decoder(session: Session) -> "Decoder | None":
    """The decoder that a session began with, if it had one."""
    return decoders.load(session.folder / "model.decoder") if session.info.decoder else None


def copy_session(session: Session, out: Path, force: bool = False) -> None:
    """Write a session's record into another folder, marked as a replay of it."""
    _claim(session, out, force)
    with locked(out, wait_s=0):
        for pattern in RECORD_FILES:
            for path in session.folder.glob(pattern):
                shutil.copyfile(path, out / path.name)
        status = "interrupted" if session.info.status == "running" else session.info.status
        name = session.folder.resolve().name
        write_info(out, msgspec.structs.replace(session.info, replay_of=name, status=status))


def check_revision(session: Session) -> None:
    """Refuse to work a session out again unless its task still has the rules that it ran under.

    Raises:
        InputError: Of kind "revision".
    """
    info = session.info
    if info.revision is None:
        raise InputError(
            f"No task ran in this session: it is another decoder's replay of {info.replay_of}.",
            "Use that session.",
            kind="revision",
        )
    if not session.same_rules:
        raise InputError(
            _(
                "This session ran under revision {then} of its task's rules, and this myoavatar "
                "has revision {now}, so it cannot be verified, resumed or rebuilt.",
                then=info.revision,
                now=session.about.revision,
            ),
            _("Nothing was changed. It still plays, reports and exports."),
            typed(f"It was made with myoavatar {info.software_version}."),
            kind="revision",
        )


def rerun(session: Session, writer: SessionWriter | None = None) -> Core:
    """Work a session out again from its EMG and commands, through its decoder and today's task.

    Returns:
        The core as it stands at the end of the EMG, with every event that it made.

    Raises:
        InputError: The task has another revision, or the decoder cannot be opened.
    """
    check_revision(session)
    info = writer.info if writer else session.info
    core = Core(info, make_task(info), stored_decoder(session), writer)
    deque(play(core, session, 1.0), maxlen=0)
    return core


def verify(session: Session) -> bool:
    """Whether a session's stored trials follow from its EMG. Raises as `rerun` does."""
    return same_trials(rerun(session), session)


def same_trials(core: Core, session: Session) -> bool:
    """Whether the core has made just the stored trials. After a crash it may have made more."""
    made, stored, columns = core.task.trials, session.trials, core.task.about.columns
    if len(made) < len(stored) or (session.closed and len(made) > len(stored)):
        return False
    return all(
        plain(again.get(column)) == plain(value)
        for row, again in zip(stored, made, strict=False)
        for column, value in row.items()
        if column in columns
    )


def replay_through(session: Session, decoder: "Decoder", out: Path, force: bool = False) -> Session:
    """Store what another decoder decides on a session's EMG, under the cues that were given.

    The person did not see these decisions, so no task runs and the new session has no trials.
    Its arm heads for the pose of each decided motion. The decoder does not learn.
    """
    info, emg = session.info, session.emg
    decoder.check_signal(info)
    cues, path = CueTimeline(session), Trajectory(info.protocol.travel_s)
    repertoire = Repertoire((m.motion() for m in info.motions), info.protocol.reach)
    stream, clock = decoder.stream(), DecisionClock(decoder.step, info.rate_hz)
    replayed = msgspec.structs.replace(
        info,
        revision=None,
        status="running",
        decoder=decoder.name,
        offline_accuracy=decoder.offline_accuracy,
        robot="",
        replay_of=session.folder.resolve().name,
        open_loop=True,
    )
    _claim(session, out, force)
    writer = SessionWriter(out, replayed, ("trial", "outcome"))
    status: Status = "failed"
    try:
        decoder.save(out / "model.decoder")
        for event in session.events:
            if event.kind in _OF_THE_SIGNAL and not event.text.startswith(SWAP):
                writer.event(event)
        second = round(info.rate_hz)
        with threadpool_limits(1):  # as in the live loop
            for start in range(0, len(emg), second):
                writer.samples(piece := emg[start : start + second])
                for decision in clock.advance(len(piece), stream.push(piece)):
                    time_s = decision.sample / info.rate_hz
                    pose = path.follow(repertoire.pose(decision.motion), time_s)
                    writer.step(time_s, decision, pose)
                    if writer.frame_due(time_s):
                        writer.show(time_s, cues.view(time_s, decision.motion, outcomes=False))
                writer.flush()
        status = "finished"
    finally:
        writer.close(status)
    return open_session(out)


def score_against_cues(session: Session, *decided: dict[str, Array]) -> list[CueScores]:
    """Score tables of decisions against the cues that a session stored.

    As in `evaluate`, a cue counts while the EMG shows the person following it, less a short
    grace. So the stretches depend on no decoder, and are the same for each table.

    Args:
        session: One whose trials each ask for a single motion.
        decided: Each with the columns `time_s` and `motion`, as `Session.decisions` has.

    Returns:
        The scores of each table; none where the session has no such trial.
    """
    from decoders.assessment.evaluation import GRACE_S
    from decoders.training.examples import fit_conditioning, prepare

    recording, rate_hz = session.recording(), session.info.rate_hz
    if recording.cue is None or not (recording.cue > 0).any():
        return []
    examples = prepare(recording, fit_conditioning(recording, "auto"))
    scores = []
    for table in decided:
        right: dict[str, list[bool]] = {motion: [] for motion in examples.motions}
        for start, stop, label in examples.spans.tolist():
            motion = examples.motions[label]
            first = min(start + GRACE_S * rate_hz, (start + stop) / 2)
            rows = slice(*np.searchsorted(table["time_s"], (first / rate_hz, stop / rate_hz)))
            right[motion] += [same_motion(name, motion) for name in table["motion"][rows].tolist()]
        scores.append(CueScores({m: float(np.mean(hits)) for m, hits in right.items() if hits}))
    return scores


def agreement(one: dict[str, Array], other: dict[str, Array]) -> float | None:
    """The share of one table's decisions that name the motion then in force in the other."""
    rows = np.searchsorted(other["time_s"], one["time_s"] + 1e-9, side="right") - 1
    if not (both := rows >= 0).any():
        return None
    pairs = zip(one["motion"][both].tolist(), other["motion"][rows[both]].tolist(), strict=True)
    return float(np.mean([a == b or same_motion(a, b) for a, b in pairs]))


def _claim(session: Session, out: Path, force: bool) -> None:
    if out.resolve() == session.folder.resolve():
        raise InputError(
            "A replay cannot replace its own session.", typed("Give --out a new folder.")
        )
    claim_folder(out, force)
