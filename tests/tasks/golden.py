"""Golden runs: each task on a stored script of decisions, beside the output that it must give.

    python -m tests.tasks.golden

writes the file of each task that is new or has a higher `revision`. It refuses a task whose output
has changed under the same revision. A file holds its own settings and poses, as a session does, so
a preset or a simulated subject may change freely. Words and pictures are not part of the output.
"""

import json
import math
import random
import sys
from collections import deque
from pathlib import Path

import msgspec

from avatar.arm.motions import find_motions
from avatar.arm.prosthesis import fitted, load_prosthesis
from avatar.engine.core import make_task
from avatar.sessions.info import SESSION, StoredMotion
from avatar.sources.simulation.steering import TablePilot
from avatar.tasks.presets import load_protocol
from avatar.tasks.registry import TASKS
from decoders import Decision
from decoders.decoder import Controls, Site

FOLDER = Path(__file__).with_name("goldens")
RATE_HZ, MOST_STEPS, POSE_EVERY = 25, 1250, 37
POSE_TOLERANCE_DEG = 0.05  # poses lie on a grid of 0.01°, and another processor may round apart
HAND = ("hand close", "hand open")
MOTIONS = (*HAND, "pronation", "supination")
ELBOW = ("elbow flexion", "elbow extension")
CONTROLS = Controls(HAND, (Site(0, 1, 0.1, 0.7), Site(1, 1, 0.1, 0.7)), "cocontraction")
COMMANDS = {610: "pause", 620: "resume", 830: "skip"}  # by step
AWAY, CLENCHED = range(200, 420), range(900, 990)  # steps in which the player gets it all wrong
SETTINGS = {  # beside the task's preset
    "recording": {"seconds": 2.0},
    "calibration": {"motions": HAND, "calibration": {"repetitions": 2, "break_s": 2}},
    "practice": {"duration_s": 12, "adapt": True},
    "switching": {"repetitions": 8},
    "clothespins": {"prosthesis": "hand-wrist"},
    "blocks": {"prosthesis": "elbow-hand", "motions": (*MOTIONS, *ELBOW)},
    "cafe": {"prosthesis": "hand-wrist", "level": 7.0},  # with pouring
    "catch": {"level": 6.0},
}


def path_of(name):
    return FOLDER / f"{name}.json"


def load(name):
    return json.loads(path_of(name).read_text("utf-8"))


def info_of(golden):
    return SESSION.parse(json.dumps(golden["session"]).encode(), "golden")


class Run:
    """A task that is fed a script. A line is a command, or [steps, motion, effort, *levels]."""

    def __init__(self, info, nudge=0.0):
        self.task, self.nudge = make_task(info), nudge
        self.task.controls = CONTROLS if self.task.about.sites else None
        self.steps, self.poses, self.views = 0, [], []

    def take(self, line):
        if isinstance(line, str):
            self.task.command(line)
            return
        count, motion, *numbers = line
        effort, *levels = (number * (1 + self.nudge) for number in numbers)
        for _ in range(count):
            self.steps += 1
            decision = Decision(self.steps, motion, 1.0, effort, levels=tuple(levels))
            self.task.step(self.steps / RATE_HZ, decision)
            if self.steps % POSE_EVERY == 0:
                self.poses.append([round(angle, 2) for angle in self.task.pose.tolist()])
                self.views.append(self.task.view())

    def output(self):
        task = self.task
        values = {"done": task.done, "trials": task.trials, "events": task.events}
        text = json.dumps(values | {"poses": self.poses}, default=float)
        return json.loads(text, parse_float=lambda number: round(float(number), 6))


def played(golden, nudge=0.0):
    run = Run(info_of(golden), nudge)
    for line in golden["script"]:
        run.take(line)
    return run


def differences(then, now, where="output"):
    """Where two outputs differ by more than rounding could explain."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key in then | now:
            yield from differences(then.get(key), now.get(key), f"{where}.{key}")
    elif isinstance(then, list) and isinstance(now, list):
        for index, pair in enumerate(zip(then, now, strict=False)):
            yield from differences(*pair, f"{where}[{index}]")
        if len(then) != len(now):
            yield f"{where} had {len(then)} entries, and has {len(now)}"
    elif isinstance(then, int | float) and isinstance(now, int | float):
        room = POSE_TOLERANCE_DEG if ".poses" in where else 1e-5
        if not math.isclose(then, now, rel_tol=1e-4, abs_tol=room):
            yield f"{where} was {then}, and is {now}"
    elif then != now:
        yield f"{where} was {then!r}, and is {now!r}"


def change_in(golden, nudge=0.0):
    """The first way in which today's task departs from a golden run; None if it does not."""
    return next(differences(golden["output"], played(golden, nudge).output()), None)


def record(name, seed):
    """A new golden run, by a player who follows the screen late, and lapses now and then."""
    info = _info(name, seed)
    run, chance, script = Run(info), random.Random(seed), []
    pilot, late, lapse = TablePilot(1 / RATE_HZ), deque([("rest", 0.0)] * 4), []
    switched = -RATE_HZ
    while not run.task.done and run.steps < MOST_STEPS:
        if command := COMMANDS.get(run.steps):
            script.append(command)
            run.take(command)
        prompt = run.task.view().prompt
        prompt = pilot.act(prompt.table) if prompt.table else prompt
        late.append(_wanted(prompt))
        motion, effort = late.popleft()
        if not lapse and chance.random() < 0.02:
            lapse = [chance.choice(("rest", "rest", *info.protocol.motions))] * chance.randint(2, 8)
        if lapse:
            motion, effort = lapse.pop(), 0.5
        if run.steps in AWAY or run.steps in CLENCHED:
            motion, effort = "rest" if run.steps in AWAY else HAND[0], 1.0
        effort = (round(effort * 50) / 50 + 0.003) * (motion != "rest")  # on no threshold
        levels = [effort if motion == own else round(effort / 7, 4) for own in HAND]
        if prompt.switch and run.steps not in AWAY and run.steps > switched + RATE_HZ:
            motion, switched, levels = "switch", run.steps, [0.613, 0.513]
        line = [1, motion, round(effort, 3), *(round(v, 4) for v in levels if run.task.controls)]
        run.take(line)
        if script and script[-1][1:] == line[1:]:
            script[-1][0] += 1
        else:
            script.append(line)
    return {"session": json.loads(SESSION.encode(info)), "script": script, "output": run.output()}


def update(name):
    """Write a task's golden file if it is due. Gives the reason for a refusal, or None."""
    revision = TASKS[name].about.revision
    if path_of(name).exists():
        then = (golden := load(name))["session"]["revision"]
        if revision < then:
            return f"{name}: its revision has gone down, from {then} to {revision}."
        if revision == then:
            change = change_in(golden)
            return change and f"{name}: {change}. Raise `revision` in its TaskInfo, or undo that."
    for seed in range(20):
        golden = record(name, seed)
        # A run that a last digit could tip would fail on another machine.
        if not (change_in(golden, 1e-9) or change_in(golden, -1e-9)):
            lines = (
                f'"{key}": {json.dumps(part, separators=",:")}' for key, part in golden.items()
            )
            path_of(name).write_text("{" + ",\n".join(lines) + "}\n", "utf-8")
            print(f"{name}: wrote revision {revision}")
            return None
    return f"{name}: no script gave an output that is safe from rounding."


def _info(name, seed):
    about = TASKS[name].about
    protocol = load_protocol(name)
    motions = HAND if about.sites else MOTIONS
    settings = {"motions": motions, "repetitions": 3, "limit_s": 5}
    protocol = protocol.changed(**settings | SETTINGS.get(name, {}))
    motions = protocol.motions
    if about.carries_things:
        design = load_prosthesis(protocol.prosthesis or about.usual_prosthesis)
        protocol = protocol.changed(device=fitted(design, motions), limit_s=12)
    stored = tuple(map(StoredMotion.of, find_motions(motions)))
    source = {"source": "script", "performer": "simulated", "simulated": True, "channels": ["-"]}
    values = {"software_version": "", "subject": "", "started": "2026-01-01", "rate_hz": RATE_HZ}
    values |= {"protocol": protocol, "revision": about.revision, "seed": seed, "motions": stored}
    return SESSION.parse(msgspec.json.encode(source | values), name)


def _wanted(prompt):
    """The motion and effort that answer a prompt."""
    for offset in prompt.offsets:
        if abs(offset.error_deg) > offset.tolerance_deg:
            motion = offset.positive if offset.error_deg > 0 else offset.negative
            return motion.name, 0.9 if abs(offset.error_deg) > 30 else 0.3
    effort = prompt.gauge.wanted if prompt.gauge else prompt.speed or prompt.effort
    return (prompt.motion.name, effort) if prompt.motion else ("rest", 0.0)


if __name__ == "__main__":
    refusals = [reason for name in TASKS if (reason := update(name))]
    sys.exit("\n".join(refusals) or None)
