"""Eligibility: which tasks suit a person, and what stands in the way of one."""

from itertools import product
from pathlib import Path

import assets
from avatar.arm.motions import Repertoire, find_motions, parts_of, same_motion
from avatar.base.settings import presets
from avatar.clinic.people import Person, sessions_in
from avatar.sessions.info import SessionInfo
from avatar.tasks.presets import about, load_protocol, presets_of_kind
from avatar.tasks.protocol import TaskProtocol
from avatar.tasks.registry import TASKS
from avatar.workflows.direct_control import lacking, with_gesture
from avatar.workflows.prosthesis_setup import as_worn_by, lack_of
from avatar.workflows.visit import Visit
from decoders.errors import InputError, Problem
from decoders.phrases import _, named, ngettext


def obstacle(visit: Visit, protocol: TaskProtocol) -> Problem | None:
    """Why the person cannot do a task, or None if nothing is known to stop them.

    Until their decoder has been loaded, only their prosthesis and thresholds are judged.
    """
    try:
        return _obstacle(visit, protocol)
    except InputError as error:  # such as a motion that no set defines
        return error.problem


def _obstacle(visit: Visit, protocol: TaskProtocol) -> Problem | None:
    person, task = visit.person, about(protocol)
    worn = as_worn_by(person, protocol)
    if not visit.decoder:
        lacks_sites = person.kept and not visit.has_thresholds
        return (lacking(task, None) if lacks_sites else None) or lack_of(worn, None)
    decoder = with_gesture(visit.decoder, protocol)
    if problem := lacking(task, decoder.controls, protocol.value("joints", 1)):
        return problem
    if decoder.controls:
        # With one muscle the motions come in turn, so the one that a game calls cannot be chosen.
        if task.kind == "game" and task.uses_motions and len(decoder.controls.sites) == 1:
            return Problem(_("This needs two electrodes."))
    elif task.pairs and len(opposite_pairs(visit, protocol)) < task.pairs:
        return Problem(
            ngettext(
                "Needs {count} pair of opposite motions.",
                "Needs {count} pairs of opposite motions.",
                task.pairs,
            )
        )
    if task.uses_motions and not (decoder.controls and task.pairs):  # else a switch reaches them
        for name in (part for motion in protocol.motions for part in parts_of(motion)):
            if not any(same_motion(name, known) for known in decoder.motions):
                return Problem(
                    _("The calibration does not include '{motion}'.", motion=named(name))
                )
    return lack_of(worn, decoder)


def warning_for_therapist(visit: Visit, protocol: TaskProtocol) -> str:
    """What to say of a step that is being prescribed; empty if all is well.

    The prosthesis of someone who trains on another computer is not known here.
    """
    if problem := obstacle(visit, protocol):
        return problem.cause
    unknown = not (visit.person.kept or visit.person.prosthesis)
    if unknown and about(protocol).carries_things:
        problem = lack_of(protocol.changed(prosthesis="hand"), None)
    return _("Only for a prosthesis whose wrist turns.") if problem else ""


def opposite_pairs(visit: Visit, protocol: TaskProtocol) -> list[tuple[str, str]]:
    """The pairs of opposite motions among a protocol's, or else among those calibrated."""
    motion_set = protocol.motion_set or visit.person.motion_set
    found = find_motions(protocol.motions or visit.calibrated(), motion_set)
    return [(one.name, other.name) for one, other in Repertoire(found).pairs()]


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
    pairs = opposite_pairs(visit, protocol.changed(motions=(), motion_set=""))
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
    return load_protocol(played.task).changed(**settings)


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
