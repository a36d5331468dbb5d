"""Stored sessions: watching, copying or verifying one, or trying another decoder on it."""

import bisect
import shutil
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec
import numpy as np
from threadpoolctl import threadpool_limits

import decoders
from avatar.arm.joints import NAMES, REST_POSE
from avatar.arm.motions import Repertoire, same_motion
from avatar.arm.trajectory import Trajectory
from avatar.base.files import locked
from avatar.engine.core import SWAP, Core, Snapshot, make_task, play
from avatar.sessions.info import Status, write_info
from avatar.sessions.reader import Session, open_session
from avatar.sessions.shown import Frames, view_of
from avatar.sessions.tables import SHOWN_FILE, decision_at, plain
from avatar.sessions.writer import RECORD_FILES, SessionWriter, claim_folder
from avatar.tasks.base import View
from decoders.decision import Decision, DecisionClock
from decoders.errors import InputError, Problem, typed
from decoders.phrases import _
from decoders.recording import REST, Array

if TYPE_CHECKING:
    from decoders import Decoder


class Playback:
    """A player for one session. It reads everything at once, and needs no EMG or decoder.

    A session without stored frames, as those of versions 1 and 2 are, plays from its poses,
    cues and trials.

    Attributes:
        info: The contents of session.json.
        length_s: The time of the last step.
        free: Whether its task gave no cues.
        problem: Why the stored frames could not be used, if there are some.
    """

    def __init__(self, session: Session) -> None:
        self.info, arm = session.info, session.arm
        self._times_s, self._decisions = arm["time_s"], session.decisions
        rest = zip(NAMES, REST_POSE, strict=True)
        joints = [arm.get(name, np.full(len(self._times_s), angle)) for name, angle in rest]
        self._poses = np.column_stack(joints)
        self.length_s = float(self._times_s.max(initial=0))
        self.free = _is_free(session)
        self.problem: Problem | None = None
        self._frames = self._stored_frames(session)
        self._cues = None if self._frames else CueTimeline(session)

    @property
    def has_scenes(self) -> bool:
        """Whether what the task showed is stored, so that its own scene can be drawn."""
        return bool(self._frames) and self.info.revision is not None

    def at(self, time_s: float, scene_type: type | None = None) -> Snapshot:
        """The session as it stood at the last step at or before a time.

        Args:
            time_s: From the start of the session.
            scene_type: The class to read the view's scene as; without one it has none.

        Raises:
            msgspec.ValidationError: The stored scene does not fit `scene_type`.
        """
        step, row = _row_at(self._times_s, time_s), _row_at(self._decisions["time_s"], time_s)
        pose = self._poses[step] if step >= 0 else REST_POSE
        decision = Decision(0, REST, 0.0)
        if row >= 0:
            decision = decision_at(self._decisions, row, self.info.rate_hz)
        if self._cues:
            return Snapshot(time_s, pose, self._cues.view(time_s, decision.motion), decision)
        assert self._frames
        frame = self._frames.at(time_s)
        activations = frame.get("activations")
        return Snapshot(
            time_s,
            pose,
            view_of(frame, scene_type),
            decision,
            activations=None if activations is None else np.array(activations, float),
            learning=bool(frame.get("learning")),
            paused=bool(frame.get("paused")),
        )

    def _stored_frames(self, session: Session) -> Frames | None:
        path = session.folder / SHOWN_FILE
        if not path.is_file():
            return None
        if session.cut_short(SHOWN_FILE):
            self.problem = next(one for one in session.problems if SHOWN_FILE in one.cause)
            return None
        try:
            return Frames(path)
        except InputError as error:
            self.problem = error.problem
            return None


class CueTimeline:
    """What a session asked for at each moment, from its cue events and its trials."""

    def __init__(self, session: Session) -> None:
        info = session.info
        self._repertoire = Repertoire((m.motion() for m in info.motions), info.protocol.reach)
        self._free = _is_free(session)
        self._ends_s = [event.time_s for event in session.events if event.kind == "outcome"]
        self._outcomes = [str(trial["outcome"] or "") for trial in session.trials]
        cues = [event for event in session.events if event.kind == "cue"]
        self._starts_s = [event.time_s for event in cues]
        self._texts = [event.text for event in cues]

    def view(self, time_s: float, decided: str, outcomes: bool = True) -> View:
        """The cue in force; between trials, "Relax" and with `outcomes` how the last one ended.

        Where nothing was cued, as in free practice, it names the `decided` motion.
        """
        if self._free:
            return View("free", decided)
        cue = bisect.bisect_right(self._starts_s, time_s + 1e-9) - 1
        ended, total = bisect.bisect_right(self._ends_s, time_s + 1e-9), len(self._outcomes)
        if cue < 0 or (ended and self._ends_s[ended - 1] > self._starts_s[cue]):
            outcome = self._outcomes[ended - 1] if outcomes and 0 < ended <= total else ""
            return View("relax", _("Relax"), finished=ended, total=total, outcome=outcome)
        text = self._texts[cue]
        pose = self._repertoire.pose(text)
        ghost = None if np.array_equal(pose, REST_POSE) else pose  # a thing's name has no pose
        hint = self._repertoire[text].hint if ghost is not None else ""
        return View("move", text, hint, ghost, finished=ended, total=total)


def _is_free(session: Session) -> bool:
    return session.about.kind in ("practice", "recording")


def _row_at(times_s: Array, time_s: float) -> int:
    """The last row at or before a time; -1 if there is none."""
    return int(np.searchsorted(times_s, time_s + 1e-9, side="right")) - 1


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
    from decoders.evaluation import GRACE_S
    from decoders.pattern.examples import fit_conditioning, prepare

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
