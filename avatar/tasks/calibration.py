"""Tasks that only record: calibration, in which the avatar shows each motion, and plain EMG."""

import math
from dataclasses import dataclass
from itertools import product

from avatar.arm.joints import REST_POSE
from avatar.arm.motions import Repertoire
from avatar.arm.prompt import Prompt
from avatar.arm.trajectory import Trajectory
from avatar.tasks.base import EPSILON_S, Task, View
from avatar.tasks.info import TaskInfo
from avatar.tasks.protocol import TaskProtocol
from decoders.decision import Decision
from decoders.phrases import _, join, named
from decoders.recording import REST


class RecordingProtocol(TaskProtocol, frozen=True, kw_only=True):
    """How long to record."""

    seconds: float = 60.0  # not `duration_s`, which stops at an hour


class RecordingTask(Task):
    """A task that only lets time pass, while the engine stores the samples."""

    protocol: RecordingProtocol

    about = TaskInfo(
        title=_("Recording"),
        summary=_("The muscle signal is recorded."),
        help=_("The muscle signal is recorded."),
        kind="recording",
        uses_motions=False,
    )

    def advance(self, decision: Decision) -> None:
        self.done = self.time_s >= self.protocol.seconds

    def interrupt(self) -> None:
        """There is no trial to end."""

    def view(self) -> View:
        return View("free", self.about.title)


MAXIMUM_EFFORT = 2.5  # a usual contraction is about 40% of the maximum
RAMP_EFFORTS = (0.4, 1.6)
DEMONSTRATION_S = 0.7  # the avatar's travel time: brisk, so that the person is too
CLOSING_REST_S = 3.0
CHANGE_S = 4.0  # the least time given to read of another position or activity, and to get there
POSITIONS = (_("elbow bent"), _("arm hanging down"), _("arm reaching up"))
ACTIVITIES = (
    _("Swing your arm, as when you walk"),
    _("Reach up, across and down"),
    _("Do small things, as when you type or write"),
)


@dataclass(frozen=True)
class CalibrationCue:
    """One cue of a calibration. With the motion rest, it asks for everyday activity."""

    motion: str
    number: int  # 0 is the maximum contraction
    effort: float
    rest_s: float  # before it
    hold_s: float
    words: str = ""  # the arm's position, or the activity


def _out_and_back(share: float) -> float:
    """How far out the avatar is, when this share of a repetition has passed."""
    return math.sin(math.pi * min(share, 1))


def _plan(protocol: TaskProtocol) -> list[CalibrationCue]:
    settings, plan = protocol.calibration, []
    numbers = range(0 if settings.maximum else 1, settings.repetitions + 1)
    for motion, n in product(protocol.motions, numbers):
        effort = settings.efforts[(n - 1) % len(settings.efforts)] if n else MAXIMUM_EFFORT
        rest_s, position = settings.break_s if n in (numbers[0], 1) else settings.rest_s, ""
        if settings.positions and n:
            # Shifted each round, so that an effort does not always meet the same position.
            rounds, place = divmod(n - 1, len(POSITIONS))
            rest_s, position = max(rest_s, CHANGE_S), POSITIONS[(place + rounds) % len(POSITIONS)]
        plan.append(CalibrationCue(motion, n, effort, rest_s, settings.hold_s, position))
    if hold_s := settings.everyday_s / len(ACTIVITIES):
        plan += [
            CalibrationCue(REST, n, 0, CHANGE_S, hold_s, a) for n, a in enumerate(ACTIVITIES, 1)
        ]
    return plan


class CalibrationTask(Task):
    """Cues each repetition in turn, with rests between them."""

    about = TaskInfo(
        title=_("Calibration"),
        summary=_("The trainer learns your muscles."),
        help=_(
            "Do as the avatar does, and hold it until the ring is full. Between motions, let "
            "your arm go loose. If one went wrong, press Redo (R) and it comes again."
        ),
        kind="calibration",
        pictures=(
            (REST, _("Sit as you will train, and relax")),
            ("", _("Move with the avatar, even if the hand is missing")),
            (REST, _("Let go fully in between")),
        ),
        columns=("trial", "motion", "repetition", "outcome", "cue_s", "ended_s", "effort"),
        one_motion=True,
    )

    def __init__(self, protocol: TaskProtocol, repertoire: Repertoire, seed: int) -> None:
        super().__init__(protocol, repertoire, seed)
        self.path = Trajectory(DEMONSTRATION_S)
        self.settings, self.plan = protocol.calibration, _plan(protocol)
        self.finished = 0
        self._cue_s: float | None = None
        self._elapsed_s = 0.0

    @classmethod
    def length_s(cls, protocol: TaskProtocol) -> float:
        return sum(each.rest_s + each.hold_s for each in _plan(protocol)) + CLOSING_REST_S

    def advance(self, decision: Decision) -> None:
        self._elapsed_s += self.step_s
        if self._left_s() <= EPSILON_S:
            if self._cue_s is not None:
                self._end("completed")
            elif self.finished == len(self.plan):
                self.done = True
            else:
                self._cue_s, self._elapsed_s = self.time_s, 0.0
                self.note("cue", self.plan[self.finished].motion)
        cue = None if self._cue_s is None else self.plan[self.finished]
        if cue and self.settings.follow:
            reach = _out_and_back(self._elapsed_s / cue.hold_s)
            self.pose = REST_POSE + reach * (self.repertoire.pose(cue.motion) - REST_POSE)
            self.path.stop_at(self.pose)
        else:
            self.head_for(cue.motion if cue else REST)

    def command(self, name: str) -> None:
        """The command "redo" drops the repetition under way, or else the one just made."""
        if name == "redo" and not self.done:
            if self._cue_s is None and self.finished:
                self.finished -= 1
            self.interrupt()
        super().command(name)

    def interrupt(self) -> None:
        if self._cue_s is not None:
            self._end("interrupted")
        self._elapsed_s = 0.0

    def view(self) -> View:
        finished, total, left_s = self.finished, len(self.plan), max(self._left_s(), 0.0)
        if finished == total:
            phase, cue = ("done", _("Finished")) if self.done else ("relax", _("Relax"))
            return View(phase, cue, finished=finished, total=total, prompt=Prompt(seen=None))
        repetition, moving = self.plan[finished], self._cue_s is not None
        hold = min(self._elapsed_s / repetition.hold_s, 1.0) if moving else 0.0
        if repetition.motion == REST:
            return View(
                "move" if moving else "prepare",
                _("Move as you usually do") if moving else _("Relax"),
                repetition.words if moving else _("Next: {step}", step=repetition.words),
                hold=hold,
                countdown_s=left_s,
                finished=finished,
                total=total,
                prompt=Prompt(seen=None, everyday=moving),
            )
        motion = self.repertoire[repetition.motion]
        effort, how = self._effort(repetition, hold)
        hint = named(motion.hint) or _("Do as the avatar does")
        first = hint if moving else _("Next: {step}", step=named(motion.name))
        return View(
            "move" if moving else "prepare",
            motion.name if moving else _("Relax"),
            join([first, how, repetition.words], ", "),
            ghost=None if moving else self.repertoire.pose(motion.name),
            hold=hold,
            countdown_s=left_s,
            effort=effort if how else None,
            finished=finished,
            total=total,
            prompt=Prompt(motion if moving else None, effort, seen=None),
        )

    def _effort(self, repetition: CalibrationCue, hold: float) -> tuple[float, str]:
        if self.settings.follow:
            return RAMP_EFFORTS[1] * _out_and_back(hold), _("slowly out and back")
        if repetition.effort >= MAXIMUM_EFFORT and not (repetition.number and self.settings.ramp):
            return repetition.effort, _("as hard as is comfortable")
        if self.settings.ramp:
            low, high = RAMP_EFFORTS
            return low + (high - low) * hold, _("gently at first, then harder")
        if len(self.settings.efforts) == 1:
            return repetition.effort, ""
        words = (_("gently"), _("with medium effort"), _("firmly"))
        return repetition.effort, words[(repetition.effort > 0.8) + (repetition.effort > 1.4)]

    def _left_s(self) -> float:
        if self._cue_s is not None:
            return self.plan[self.finished].hold_s - self._elapsed_s
        more = self.finished < len(self.plan)
        return (self.plan[self.finished].rest_s if more else CLOSING_REST_S) - self._elapsed_s

    def _end(self, outcome: str) -> None:
        repetition = self.plan[self.finished]
        self.record(
            outcome,
            motion=repetition.motion,
            repetition=repetition.number,
            cue_s=self._cue_s,
            ended_s=self.time_s,
            effort=repetition.effort,
        )
        self.finished += outcome == "completed"
        self._cue_s, self._elapsed_s = None, 0.0
