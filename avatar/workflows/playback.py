"""Watching a stored session: a snapshot of any moment, read from its record. No task is run."""

import bisect

import numpy as np

from avatar.arm.joints import NAMES, REST_POSE
from avatar.arm.repertoire import Repertoire
from avatar.engine.snapshot import Snapshot
from avatar.sessions import Session
from avatar.sessions.shown import SHOWN_FILE, Frames, view_of
from avatar.sessions.tables import decision_at
from avatar.tasks.base import View
from decoders.decision import Decision
from decoders.errors import InputError, Problem
from decoders.phrases import _
from decoders.recording import REST, Array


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
