"""Table tasks on scripted decisions, 40 ms apart: the pilot with a perfect decoder, and worse."""

from collections import deque
from math import dist

from avatar.arm.motions import Repertoire, find_motions
from avatar.arm.prosthesis import fitted, load_prosthesis
from avatar.sources.simulation.steering import TablePilot
from avatar.tasks.presets import load_protocol
from avatar.tasks.registry import TASKS
from avatar.tasks.tabletop.world import PARTITION_X, on_table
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
    raise AssertionError(f"never got there: {task.need}")


class Mouse:
    """A scripted other hand. It sees late, goes to the errand, and goes down once all is ready."""

    def __init__(self, late_steps=5):
        self.sights = deque(maxlen=late_steps)
        self.down, self.down_s, self.act = False, 0.0, None

    def aim(self, task):
        errand, physics = task.errand, task.table.physics
        if errand and errand.act == "take" and task.setting == "box":  # it picks one with room
            things = [t for t in task.table.things.values() if t.at[0] < PARTITION_X and not t.harm]
            roomiest = sorted(things, key=lambda thing: -task.room_m(thing, things))
            errand = task.taking(roomiest[:1], 0)
        if not errand:
            return task.aim
        near = dist(physics.hand, errand.clear) < 0.015
        ready = near and task.need.name in ("", "narrow", "let go")
        loose = task.load and not task.firm(task.load.number) and not task.handling.grasped_s
        free = physics.opening_mm > task.table.kinds[errand.number].width_mm + 4
        self.sights.append((errand, ready, loose, free, task.load is None))
        errand, ready, loose, free, empty = self.sights[0]
        if self.down:
            lingers = loose or (self.act == "put" and empty and not free)
            same = errand.act == self.act
            if (not same and not lingers) or task.clock_s > self.down_s + 3:
                self.down = False
            return self.place if self.down else self.clear
        if dist(physics.hand, task.aim) > 0.03 and task.aim == getattr(self, "clear", None):
            return task.aim  # up first, and only then across
        if ready and errand.act != "hold" and errand.place != errand.clear:
            self.down, self.down_s, self.act = True, task.clock_s, errand.act
            self.place, self.clear = errand.place, task.layout.within(errand.clear)
        return errand.clear


def play(task, lag_s=0.24, habit=lambda motion, effort, task: (motion, effort), watch=None):
    """`habit` may change each decision that the pilot wants."""
    pilot, late = TablePilot(STEP_S), deque([("rest", 0)] * round(lag_s / STEP_S))
    switched_s, mouse = -9, Mouse()
    while not task.done:
        task.point(mouse.aim(task))
        prompt = pilot.act(task.view().prompt.table)
        motion = prompt.motion.name if prompt.motion else "rest"
        if prompt.switch and task.time_s > switched_s + 0.8:
            motion, switched_s = "switch", task.time_s
        late.append(habit(motion, prompt.speed or 1.0, task))
        decide(task, *late.popleft())
        if watch:
            watch(task)
    return task


def in_rhythm(task, period_s, effort=1.0):
    """Open and close in turn without looking. A pointer swings between two places in time."""
    while not task.done:
        phase = task.clock_s / period_s % 1
        low = 0.28 < phase < 0.68
        task.point(on_table(-0.46 if 0.15 < phase < 0.78 else -0.25, 0.42, 0 if low else 1))
        decide(task, OPEN if phase < 0.5 else CLOSE, effort)
    return task


def outcomes(task):
    return [row["outcome"] for row in task.trials]
