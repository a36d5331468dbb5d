"""Tasks on scripted decisions, 10 ms apart."""

from avatar.arm.motions import Repertoire, find_motions
from avatar.tasks.presets import load_protocol
from avatar.tasks.registry import TASKS
from decoders import Decision


def task_for(preset, motions, **settings):
    settings = {"repetitions": 1, "motions": motions, **settings}
    protocol = load_protocol(preset)
    protocol = protocol.changed(
        **({"shuffle": False} if protocol.has("shuffle") else {}) | settings
    )
    return TASKS[protocol.task](protocol, Repertoire(find_motions(motions), protocol.reach), 0)


def decide(task, motion, steps=1):
    for _ in range(steps):
        sample = round(task.time_s * 100) + 1
        task.step(sample / 100, Decision(sample, motion, 1.0, 1.0))


def until(task, motion, condition):
    for _ in range(10_000):
        if condition():
            return task.time_s
        decide(task, motion)
    raise AssertionError("the task never got there")


def until_cue(task, motion="rest"):
    return until(task, motion, lambda: task.view().phase == "move")


def until_outcome(task, motion):
    count = len(task.trials)
    until(task, motion, lambda: len(task.trials) > count)
    return task.trials[-1]
