"""Which games, exercises and tests suit a person, by what the tasks say of themselves."""

from itertools import product
from pathlib import Path

import assets
from avatar.arm.motions import parts_of
from avatar.sessions.info import SessionInfo
from avatar.sessions.people import Person, sessions_in
from avatar.storage.settings import presets
from avatar.tasks.presets import about, load_protocol, presets_of_kind
from avatar.tasks.protocol import TaskProtocol
from avatar.tasks.registry import TASKS
from avatar.workflows.obstacles import obstacle, opposite_pairs
from avatar.workflows.visit import Visit
from decoders.errors import InputError, Problem

TWO_JOINT_LIMIT_S = 30


def offered(visit: Visit) -> list[str]:
    """The games, and the exercises that need no plan, that the person can do.

    The one to lead with is first. For someone with a prosthesis it has things to pick up.
    """
    direct, worn = visit.has_thresholds, bool(visit.person.prosthesis)
    tasks = {name: TASKS[name].about for name in presets_of_kind("game", "exercise")}
    names = [
        name for name, task in tasks.items() if (direct if task.sites else task.kind == "game")
    ]
    names.sort(key=lambda name: (tasks[name].carries_things != worn, not tasks[name].sites))
    return [name for name in names if _can_play(visit, name)] or names[:1]


def _can_play(visit: Visit, name: str) -> bool:
    try:
        return not obstacle(visit, load_protocol(name))
    except InputError:  # the user's own copy of the preset is damaged: starting it says how
        return True


def tests_for(person: Person) -> tuple[dict[str, TaskProtocol], list[Problem]]:
    """Each test's preset and then the user's own protocols, by name; and any that are damaged."""
    own = [name for name, path in presets("protocols").items() if assets.FOLDER not in path.parents]
    shipped = [name for name in prescribable(person) if TASKS[name].about.kind == "test"]
    if person.prosthesis:
        shipped.sort(key=lambda name: not TASKS[name].about.carries_things)
    tests, problems = {}, []
    for name in dict.fromkeys([*shipped, *own]):
        try:
            protocol = load_protocol(name)
        except InputError as error:
            problems.append(error.problem)
            continue
        if about(protocol).kind == "test" and not protocol.conditions:
            tests[name] = protocol
    return tests, problems


def with_two_joints(visit: Visit, protocol: TaskProtocol) -> TaskProtocol | None:
    """The test with two joints moving at once, if it and the person's decoder allow that."""
    task, calibrated = about(protocol), visit.calibrated()
    pairs = opposite_pairs(visit, TaskProtocol())
    combined = {name for name in visit.load().motions if len(parts_of(name)) > 1}
    if len(pairs) < 2 or not combined:
        return None
    if task.many_joints:
        return protocol.changed(joints=2, limit_s=TWO_JOINT_LIMIT_S)
    if task.one_motion and combined.isdisjoint(calibrated):  # those calibrated are cued anyway
        both = [f"{one} + {other}" for one, other in product(*pairs[:2])]
        return protocol.changed(motions=(*calibrated, *both))
    return None


def same_again(played: TaskProtocol) -> TaskProtocol:
    """A game's preset with the settings that it was just played with, but no remembered level."""
    settings = {dial.key: played.value(dial.key) for dial in about(played).settings}
    return load_protocol(played.task).adjusted(settings)


def prescribable(person: Person) -> list[str]:
    """The tasks that a plan can hold. All are listed, since the person may be set up later."""
    names = presets_of_kind("exercise", "game", "test")
    return [name for name in names if person.researcher or not TASKS[name].about.for_research]


def is_first_go(home: Path, info: SessionInfo) -> bool:
    """Whether a session is the first in which the person takes on its task, this way."""
    if info.performer not in ("person", "keys"):
        return False
    now = info.protocol.task, info.performer
    return not any(
        (s.info.protocol.task, s.info.performer) == now and s.samples for s in sessions_in(home)
    )
