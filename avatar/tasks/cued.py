"""The rhythm that all tests share: relax, cue, trial."""

from abc import abstractmethod
from collections import Counter, deque
from dataclasses import replace
from itertools import cycle, islice
from typing import Annotated, Generic

import numpy as np
from msgspec import Meta

from avatar.arm.joints import REST_POSE, Pose
from avatar.arm.motions import Repertoire
from avatar.arm.prompt import Prompt
from avatar.tasks.base import EPSILON_S, Row, T, Task, View
from avatar.tasks.protocol import Degrees, Span, TaskProtocol
from decoders.decision import Decision
from decoders.phrases import _, join, named
from decoders.recording import REST

QUIET_SHARE = 0.8


class CuedProtocol(TaskProtocol, frozen=True, kw_only=True):
    """Settings of a task that cues one target after another, each from rest."""

    practice_trials: Annotated[int, Meta(ge=0, le=100)] = 0  # come first, and are not scored
    shuffle: bool = True
    hold_s: Span = 0.5
    tolerance_deg: Degrees = 5.0
    quiet_s: tuple[Span, Span] = (0.5, 1.0)  # the rest needed before a cue is drawn from this
    relax_limit_s: Span = 6.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.quiet_s[0] > self.quiet_s[1]:
            raise ValueError("quiet_s must give the shorter time first")


class CuedTask(Task, Generic[T]):
    """Works through a list of targets of type T. An interrupted one is cued again."""

    protocol: CuedProtocol

    def __init__(self, protocol: CuedProtocol, repertoire: Repertoire, seed: int) -> None:
        super().__init__(protocol, repertoire, seed)
        targets = self.targets()
        self.plan = self.in_random_order(targets) if protocol.shuffle else targets
        if protocol.practice_trials:  # each kind of target once, before any comes twice
            kinds = cycle(self.shuffled(self.one_of_each()))
            self.plan = [*islice(kinds, protocol.practice_trials), *self.plan]
        self.finished = 0
        self.decided = REST
        self.cue_s: float | None = None
        self.onset_s: float | None = None
        self.arrived_s: float | None = None
        self._repetitions: Counter[str] = Counter()
        self._relax()

    @abstractmethod
    def targets(self) -> list[T]:
        """Every trial's target, before any shuffling."""

    def one_of_each(self) -> list[T]:
        """One target of each kind, for the practice trials.

        Override it where `targets` does not list each kind's repetitions one after another.
        """
        return self.targets()[:: self.protocol.repetitions]

    @abstractmethod
    def label(self) -> str:
        """The present target in words: the `motion` column."""

    @abstractmethod
    def begin(self) -> None:
        """Start a trial of `target`, at its cue."""

    @abstractmethod
    def attempt(self, decision: Decision) -> bool:
        """One step of a trial; true once it is complete."""

    @abstractmethod
    def measures(self, completed: bool) -> Row:
        """The task's own cells of the trial that is ending."""

    @abstractmethod
    def trial_view(self) -> View:
        """What the window shows during a trial."""

    def in_random_order(self, targets: list[T]) -> list[T]:
        """The order of the trials, where the protocol asks to shuffle them."""
        return self.shuffled(targets)

    @property
    def practising(self) -> bool:
        """Whether this trial is one of the unscored ones at the start."""
        return self.finished < self.protocol.practice_trials

    @property
    def target(self) -> T:
        return self.plan[self.finished]

    @property
    def hold(self) -> float:
        """The share of the hold time that has passed on the target, 0 to 1."""
        if self.arrived_s is None:
            return 0.0
        return min(1.0, (self.time_s - self.arrived_s + EPSILON_S) / self.protocol.hold_s)

    def dwell(self, inside: bool) -> bool:
        """Count time `inside` the target, from zero after leaving it. True once `hold` is full."""
        if not inside:
            self.arrived_s = None
        elif self.arrived_s is None:
            self.arrived_s = self.time_s
        return self.hold >= 1

    def near(self, pose: Pose) -> bool:
        """Whether every joint is within the protocol's tolerance of `pose`."""
        return bool(np.abs(self.pose - pose).max() <= self.protocol.tolerance_deg + 1e-9)

    def between_trials(self, decision: Decision) -> None:
        """Move the arm one step while the person relaxes before the next cue."""
        self.head_for(decision.motion)

    def out_of_time(self, cue_s: float) -> bool:
        return 0 < self.protocol.limit_s <= self.time_s - cue_s + EPSILON_S

    def advance(self, decision: Decision) -> None:
        self.decided = decision.motion
        if self.cue_s is None:
            self._wait(decision)
            return
        if self.onset_s is None and decision.motion != REST:
            self.onset_s = self.time_s
        if self.attempt(decision):
            self._end("completed")
        elif self.out_of_time(self.cue_s):
            self._end("timeout")

    def command(self, name: str) -> None:
        if name == "skip" and self.cue_s is not None:
            self._end("skipped")
        super().command(name)

    def interrupt(self) -> None:
        if self.cue_s is None:
            self._relax()
        else:
            self._end("interrupted")

    def view(self) -> View:
        if self.cue_s is not None:
            view = self.trial_view()
            hint = join([_("Just for practice."), named(view.hint)]) if self.practising else ""
            return replace(view, hint=hint) if hint else view
        return View(
            "done" if self.done else "relax",
            _("Finished") if self.done else _("Relax"),
            "" if self.done else self.repertoire[REST].hint,
            finished=self.finished,
            total=len(self.plan),
            outcome=str(self.trials[-1]["outcome"]) if self.trials else "",
            prompt=Prompt(seen=self.seen),
        )

    @property
    def seen(self) -> str | None:
        """The decided motion as the person sees it; None without feedback."""
        return self.decided if self.protocol.feedback else None

    def _relax(self) -> None:
        low_s, high_s = self.protocol.quiet_s
        self._quiet_s = low_s + (high_s - low_s) * self.random.random()
        self._waited_s = 0.0
        self._moving_at_s: deque[float] = deque()
        self.cue_s = self.onset_s = self.arrived_s = self.asked = None

    def _wait(self, decision: Decision) -> None:
        self._waited_s += self.step_s
        if decision.motion != REST:
            self._moving_at_s.append(self.time_s)
        while self._moving_at_s and self._moving_at_s[0] <= self.time_s - self._quiet_s:
            self._moving_at_s.popleft()
        moving_s = len(self._moving_at_s) * self.step_s
        quiet = self._waited_s >= self._quiet_s and moving_s <= (1 - QUIET_SHARE) * self._quiet_s
        # Some people never give unbroken rest: take the arm home for them and flag the trial.
        forced = self._waited_s > max(self.protocol.relax_limit_s, self._quiet_s)
        if forced:
            self.head_for(REST)
        else:
            self.between_trials(decision)
        self.asked = REST
        if (quiet or forced) and self.at_rest():
            self._flag = "" if quiet else "no rest"
            self.cue_s = self.time_s
            self.note("cue", self.label())
            self.begin()

    def at_rest(self) -> bool:
        """Whether the arm is far enough back for the next cue."""
        return self.near(REST_POSE)

    def _end(self, outcome: str) -> None:
        label, completed = self.label(), outcome == "completed"
        self.record(
            outcome,
            motion=label,
            repetition=0 if self.practising else self._repetitions[label] + 1,
            cue_s=self.cue_s,
            onset_s=self.onset_s,
            arrived_s=self.arrived_s if completed else None,
            completed_s=self.time_s if completed else None,
            ended_s=self.time_s,
            flag="practice" if self.practising else self._flag,
            **self.measures(completed),
        )
        if outcome != "interrupted":
            self._repetitions[label] += not self.practising
            self.finished += 1
        self.done = self.finished == len(self.plan)
        self._relax()
