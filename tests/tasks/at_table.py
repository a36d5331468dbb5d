"""Table tasks on scripted decisions, 40 ms apart: the pilot with a perfect decoder, and worse."""

import random
from collections import deque

from avatar.arm.motions import Repertoire, find_motions
from avatar.arm.prosthesis import fitted, load_prosthesis
from avatar.sources.simulation.steering import TablePilot
from avatar.tasks.presets import load_protocol
from avatar.tasks.registry import TASKS
from decoders import Decision

STEP_S = 0.04
CLOSE, OPEN = "hand close", "hand open"
DIRECT = (CLOSE, OPEN, "switch")
PATTERN = (CLOSE, OPEN, "pronation", "supination", "pinch grip", "side grip")


def table_for(name, motions=PATTERN, prosthesis="", seed=0, **settings):
    protocol = load_protocol(name).changed(**settings)
    device = fitted(load_prosthesis(prosthesis or TASKS[name].about.usual_prosthesis), motions)
    repertoire = Repertoire(find_motions(m for m in motions if m != "switch"))
    return TASKS[protocol.task](protocol.changed(device=device), repertoire, seed)


def decide(task, motion, effort=1.0):
    sample = round(task.time_s / STEP_S) + 1
    task.step(sample * STEP_S, Decision(sample, motion, 1.0, effort))


def until(task, motion, condition, effort=1.0):
    for _ in range(2000):
        if condition():
            return
        decide(task, motion, effort)
    raise AssertionError(f"never got there: {task.handling.stage}")


def play(task, lag_s=0.24, habit=lambda motion, effort, task: (motion, effort)):
    """`habit` may change each decision that the pilot wants."""
    pilot, late = TablePilot(STEP_S), deque([("rest", 0)] * round(lag_s / STEP_S))
    switched_s = -9
    while not task.done:
        prompt = pilot.act(task.view().prompt.table)
        motion = prompt.motion.name if prompt.motion else "rest"
        if prompt.switch and task.time_s > switched_s + 0.8:
            motion, switched_s = "switch", task.time_s
        late.append(habit(motion, prompt.speed or 1.0, task))
        decide(task, *late.popleft())
    return task


def at_random(task, motions, longest_s, seed):
    chance = random.Random(seed)
    while not task.done:
        motion, effort = chance.choice(("rest", *motions)), chance.random()
        for _ in range(1 + int(chance.random() * longest_s / STEP_S)):
            decide(task, motion, effort)
    return task


def outcomes(task):
    return [row["outcome"] for row in task.trials]
