"""Cued attempts that are judged by the sites' levels, and shown as a trace."""

from abc import abstractmethod
from dataclasses import replace

from avatar.arm.prompt import Prompt
from avatar.arm.repertoire import Repertoire
from avatar.tasks.base import View
from avatar.tasks.cued import CuedTask
from avatar.tasks.protocol import TaskProtocol
from avatar.tasks.signals.sites import AttemptScene, Levels, levels_of, sites_of
from decoders.controls import Controls
from decoders.decision import Decision
from decoders.recording import REST, SWITCH

_MOST_STEPS = 400  # of a trace, since a trial may have no time limit


class Attempts(CuedTask[int]):
    """The base of the separation and switching exercises, which judge the sites' levels.

    A target is a site's index. The rest between attempts shows how the last one went.
    """

    def __init__(self, protocol: TaskProtocol, repertoire: Repertoire, seed: int) -> None:
        super().__init__(protocol, repertoire, seed)
        self.levels: Levels = ()
        self.trace: tuple[Levels, ...] = ()
        self.verdict, self.good = "", False
        self._asked: tuple[int | None, float | None] = (None, None)

    @abstractmethod
    def start(self) -> tuple[int | None, float | None]:
        """Begin an attempt; give the site and the level to mark, where there are such."""

    @property
    def sites(self) -> Controls:
        """The controls that are in use."""
        return sites_of(self.controls, self.about.sites)

    @property
    def live(self) -> bool:
        """Whether the person sees an attempt while making it."""
        return bool(self.protocol.feedback and self.options.live)

    def begin(self) -> None:
        self.trace, self.verdict, self.good = (), "", False
        self._asked = self.start()

    def advance(self, decision: Decision) -> None:
        self.levels = levels_of(decision, self.sites)
        if self.cue_s is not None:
            self.trace = (*self.trace[-_MOST_STEPS:], self.levels)
            self.between_trials(decision)
        super().advance(decision)

    def between_trials(self, decision: Decision) -> None:
        shown = self.live and decision.motion != SWITCH
        self.head_for(decision.motion if shown else REST)

    def at_rest(self) -> bool:
        return True  # the arm only keeps the levels company

    def view(self) -> View:
        view, trying = super().view(), self.cue_s is not None
        hidden = not self.protocol.feedback or (trying and not self.live)
        levels = self.levels or (0.0,) * len(self.sites.sites)
        scene = AttemptScene(
            self.sites,
            levels,
            self.trace,
            self.step_s,
            *self._asked,
            hidden,
            self.verdict,
            self.good,
        )
        return replace(view, scene=scene, prompt=view.prompt if trying else Prompt(seen=None))
