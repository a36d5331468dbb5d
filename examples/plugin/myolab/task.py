"""A game: fill a bar by keeping up the cued motion."""

from dataclasses import dataclass

from avatar.arm.prompt import Prompt
from avatar.tasks.base import Task, View
from avatar.tasks.info import REPETITIONS, Measure, TaskInfo
from avatar.tasks.protocol import TaskProtocol


class SqueezeProtocol(TaskProtocol, frozen=True, kw_only=True):
    fill_s: float = 2.0


@dataclass(frozen=True)
class Bar:
    """What the scene draws."""

    share: float


class Squeeze(Task):
    protocol: SqueezeProtocol
    about = TaskInfo(
        title="Squeeze",
        summary="Fill the bar.",
        help="Keep up the motion until the bar is full.",
        kind="game",
        settings=(REPETITIONS,),
        columns=("trial", "outcome", "motion", "cue_s", "ended_s", "filling_s"),
        measures=(Measure("filling_s", "Time to fill", "s", higher_is_better=False),),
    )

    def __init__(self, protocol, repertoire, seed):
        super().__init__(protocol, repertoire, seed)
        self.cues = self.shuffled(protocol.motions * protocol.repetitions)
        self.total, self.cue_s, self.held_s = len(self.cues), None, 0.0

    def advance(self, decision):
        if self.cue_s is None:
            self.cue_s, self.held_s, self.asked = self.time_s, 0.0, self.cues[0]
            self.note("cue", self.asked)
        self.head_for(decision.motion)
        self.held_s += self.step_s * (decision.motion == self.asked)
        full = self.held_s >= self.protocol.fill_s
        if full or 0 < self.protocol.limit_s < self.time_s - self.cue_s:
            self._end("completed" if full else "timeout")
            self.cues.pop(0)
            self.done = not self.cues

    def interrupt(self):
        if self.cue_s is not None:
            self._end("interrupted")

    def view(self):
        if self.done:
            return View("done", "Finished", scene=Bar(1.0))
        return View(
            "move",
            self.cues[0],
            finished=self.total - len(self.cues),
            total=self.total,
            prompt=Prompt(self.repertoire[self.cues[0]]),  # what a simulated subject reads
            scene=Bar(min(self.held_s / self.protocol.fill_s, 1.0)),
        )

    def _end(self, outcome):
        times = {"cue_s": self.cue_s, "ended_s": self.time_s, "filling_s": self.time_s - self.cue_s}
        self.record(outcome, motion=self.cues[0], **times)
        self.cue_s = None
