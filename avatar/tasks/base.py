"""What every task is: a state machine that takes a decision a step and moves the arm."""

import random
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeVar

from avatar.arm.joints import REST_POSE, Pose
from avatar.arm.kinematics import Point
from avatar.arm.motions import Repertoire
from avatar.arm.prompt import Prompt
from avatar.arm.trajectory import Trajectory
from avatar.tasks.info import TaskInfo
from avatar.tasks.protocol import TaskProtocol
from decoders.decision import Decision
from decoders.decoder import Controls

T = TypeVar("T")
Row = dict[str, str | int | float | None]
_IDLE = Prompt()
BETWEEN_TRIALS_S = 4.0  # roughly, to relax and to reach the next target
EPSILON_S = 1e-6  # times are sums of steps: 50 steps of 10 ms must count as 0.5 s


@dataclass(frozen=True, eq=False)
class View:
    """What the window shows of a task."""

    phase: str  # "prepare", "relax", "move", "free" or "done"
    cue: str = ""  # the large words
    hint: str = ""
    ghost: Pose | None = None
    hold: float = 0.0  # how full the ring is
    reached: bool = False
    countdown_s: float | None = None
    effort: float | None = None  # the effort asked for, where it matters
    finished: int = 0
    total: int = 0
    outcome: str = ""  # of the trial just ended
    prompt: Prompt = _IDLE
    scene: object = None  # a frozen value for the task's own drawing


class Task(ABC):
    """A calibration, test or game. It takes one decision a step, and moves the arm.

    A task describes itself in `about`. Its settings and their defaults are a struct derived from
    `TaskProtocol`, which it gives as the type of `protocol`. So that a session can be verified,
    it may read no clock but `time_s`, and no randomness but its own seeded `random`.
    """

    about: ClassVar[TaskInfo]
    protocol: TaskProtocol

    def __init__(self, protocol: TaskProtocol, repertoire: Repertoire, seed: int) -> None:
        self.protocol, self.repertoire = protocol, repertoire
        self.random = random.Random(seed)
        self.path = Trajectory(protocol.travel_s)
        self.pose: Pose = REST_POSE
        self.time_s = self.step_s = 0.0
        self.paused = self.done = False
        self.adapt = protocol.adapt
        self.asked: str | None = None  # what the person is trying now; the decoder learns from it
        self.controls: Controls | None = None  # of direct control; set before the first step
        self.trials: list[Row] = []
        self.events: list[tuple[float, str, str]] = []  # time, kind, text; the engine empties it

    @classmethod
    def length_s(cls, protocol: TaskProtocol) -> float:
        """About how long a protocol of this task takes, for planning."""
        trials = max(len(protocol.motions), 1) * protocol.repetitions
        trial_s = protocol.value("hold_s", 0) + BETWEEN_TRIALS_S
        return float(protocol.value("duration_s") or trials * trial_s)

    def step(self, time_s: float, decision: Decision) -> None:
        """Move the clock on, and take the decision unless paused."""
        self.step_s, self.time_s = time_s - self.time_s, time_s
        if not (self.paused or self.done):
            self.advance(decision)

    def command(self, name: str) -> None:
        """Tasks add their own ("skip", "redo"); one that a task does not know does nothing."""
        if name == "pause" and not (self.paused or self.done):
            self.paused, self.asked = True, None
            self.path.stop_at(self.pose)
            self.interrupt()
        elif name == "resume":
            self.paused = False
        elif name in ("learn", "freeze"):
            self.adapt = name == "learn"

    def point(self, aim: Point) -> None:  # noqa: B027
        """Take the point, in the body's frame, at which the person's pointer now aims."""

    @abstractmethod
    def advance(self, decision: Decision) -> None:
        """Take one decision: set `pose` and `asked`. `time_s` runs on in a pause; this does not."""

    @abstractmethod
    def interrupt(self) -> None:
        """The person cannot see or be heard: end the trial as interrupted, to be cued again."""

    @abstractmethod
    def view(self) -> View:
        """What the window shows now."""

    def head_for(self, motion: str) -> None:
        """Move the arm one step along a minimum-jerk path to a motion's pose."""
        self.pose = self.path.follow(self.repertoire.pose(motion), self.time_s)

    def note(self, kind: str, text: str) -> None:
        """Add a line to events.jsonl."""
        self.events.append((self.time_s, kind, str(text)))

    def record(self, outcome: str, **values: str | int | float | None) -> None:
        """Add a row to trials.csv."""
        self.trials.append({"trial": len(self.trials) + 1, "outcome": outcome, **values})
        self.note("outcome", outcome)

    def shuffled(self, items: Sequence[T]) -> list[T]:
        # Python keeps only `random()` the same from one version to the next.
        return sorted(items, key=lambda _: self.random.random())
