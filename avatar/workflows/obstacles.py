"""Finding out, before a task starts, whether a person can do it."""

from avatar.arm.motions import find_motions, parts_of, same_motion
from avatar.arm.repertoire import Repertoire
from avatar.tasks.presets import about
from avatar.tasks.protocol import TaskProtocol
from avatar.workflows.direct import lacking, with_gesture
from avatar.workflows.visit import Visit
from avatar.workflows.wearing import as_worn_by, lack_of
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
    if problem := lacking(task, decoder.controls, protocol.joints):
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
