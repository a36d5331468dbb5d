"""Scripted players, who answer a game's prompt late and sometimes wrongly."""

import random
from dataclasses import dataclass

from avatar.arm.motions import Repertoire, find_motions
from avatar.tasks.presets import load_protocol
from avatar.tasks.registry import TASKS
from decoders import Decision

RATE_HZ = 25
WRIST = ("wrist flexion", "wrist extension", "pronation", "hand close")


def game_for(name, motions=WRIST, seed=0, **settings):
    protocol = load_protocol(name).changed(motions=motions, **settings)
    return TASKS[name](protocol, Repertoire(find_motions(motions), protocol.reach), seed)


def decide(game, motion, effort=1.0):
    sample = round(game.time_s * RATE_HZ) + 1
    game.step(sample / RATE_HZ, Decision(sample, motion, 1.0, effort * (motion != "rest")))


@dataclass
class Player:
    delay_s: float = 0.3
    spread_s: float = 0.0
    stray: float = 0.0  # the share of decisions that are a random motion
    cannot: str = ""
    effort: float | None = None  # in place of the one asked for
    seed: int = 0

    def steps(self, game):
        chance = random.Random(self.seed)
        doing, wanted, effort, due_s = "rest", "rest", 1.0, 0.0
        while not game.done:
            prompt = game.view().prompt
            name = prompt.motion.name if prompt.motion else "rest"
            if name != wanted:
                wanted = name
                due_s = game.time_s + max(chance.gauss(self.delay_s, self.spread_s), 0)
            if game.time_s >= due_s:
                doing, effort = wanted, self.effort or prompt.effort
            motion = "rest" if doing == self.cannot else doing
            if chance.random() < self.stray:
                motion = chance.choice(("rest", *game.protocol.motions))
            decide(game, motion, effort)
            yield game

    def play(self, game):
        for _ in self.steps(game):
            pass
        return game
