"""A task of your own: how long can each motion be kept up without a lapse?"""

import pandas

import avatar
from avatar.arm.prompt import Prompt
from avatar.tasks.base import View
from avatar.tasks.cued import CuedProtocol, CuedTask
from avatar.tasks.info import Measure, TaskInfo


class EnduranceProtocol(CuedProtocol, frozen=True, kw_only=True):
    repetitions: int = 2
    longest_s: float = 4.0


class Endurance(CuedTask):
    protocol: EnduranceProtocol
    about = TaskInfo(
        title="Endurance",
        summary="Keep each motion up.",
        help="Make the motion that is named, and keep it up.",
        kind="test",
        columns=("trial", "motion", "repetition", "outcome", "cue_s", "ended_s", "kept_s"),
        measures=(Measure("kept_s", "Kept up for", "s", higher_is_better=True),),
    )

    def targets(self):
        return [name for name in self.protocol.motions for _ in range(self.protocol.repetitions)]

    def label(self):
        return self.target

    def begin(self):
        self.kept_s = 0.0

    def attempt(self, decision):
        self.head_for(decision.motion)
        right = decision.motion == self.target
        self.kept_s += self.step_s * right
        return self.kept_s >= self.protocol.longest_s or (self.kept_s > 0.5 and not right)

    def measures(self, completed):
        return {"kept_s": self.kept_s}

    def trial_view(self):
        share = self.kept_s / self.protocol.longest_s
        return View("move", self.target, hold=share, prompt=Prompt(self.repertoire[self.target]))


if __name__ == "__main__":
    session = avatar.run(Endurance, "sim", out="endurance", headless=True, motions="hand")
    print(pandas.DataFrame(session.trials)[["motion", "kept_s"]])
