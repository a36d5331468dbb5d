"""What tasks need of direct control, and what it lets them ask for."""

from typing import TYPE_CHECKING

from avatar.arm.motions import find_motions, load_motion_set, same_motion
from avatar.arm.repertoire import Repertoire
from avatar.tasks.about import About
from avatar.tasks.presets import about
from avatar.tasks.protocol import TaskProtocol
from decoders.controls import Controls
from decoders.errors import InputError, Problem, typed
from decoders.phrases import _

if TYPE_CHECKING:
    from decoders import Decoder

# The joints that a switch goes on to, where a test needs more than the muscles' own.
SPARE_PAIRS = (
    ("pronation", "supination"),
    ("hand close", "hand open"),
    ("wrist flexion", "wrist extension"),
)


def lacking(task: About, controls: Controls | None, joints: int = 1) -> Problem | None:
    """Why a task cannot be done with these controls, or by a decoder that has none."""
    if not controls:
        cure = typed("Train a decoder with --decoder direct.", "fitting")
        return Problem(_("This needs direct control."), cure) if task.sites else None
    if task.sites > len(controls.sites):
        return Problem(_("This needs two electrodes."))
    axes = _axes(task, joints)
    if (task.switches or axes > 1) and controls.switch == "none":
        cure = typed('Train one with --decoder "direct?switch=cocontraction".', "fitting")
        return Problem(_("This needs a way to switch."), cure)
    if axes and len(controls.sites) == 1 and controls.one_site == "closes":
        return Problem(_("A hand that closes by itself cannot stay on a target."))
    if axes > 1 and controls.switch == "hold":
        return Problem(
            _("Holding open would undo each move before it switches."),
            typed("Use switch=cocontraction or switch=double.", "fitting"),
        )
    return None


def with_gesture(decoder: "Decoder", protocol: TaskProtocol) -> "Decoder":
    """The decoder, with the usual gesture for this one task if it needs one and has none."""
    task = about(protocol)
    needed = task.switches or _axes(task, protocol.joints) > 1
    return decoder.with_switching() if needed else decoder


def steerable(protocol: TaskProtocol, decoder: "Decoder | None") -> tuple[TaskProtocol, list[str]]:
    """The protocol as this decoder takes it, and the motions that only a switch can reach.

    With direct control, the same two muscles steer every pair of opposite motions in turn.
    """
    task, controls = about(protocol), decoder.controls if decoder else None
    if problem := lacking(task, controls, protocol.joints):
        raise InputError(problem)
    if controls and task.sites:
        return protocol.changed(motions=controls.motions), []
    if not (controls and task.pairs and controls.switch in ("cocontraction", "double")):
        return protocol, []
    names = list(protocol.motions)
    if protocol.motion_set and not names:
        names = [motion.name for motion in load_motion_set(protocol.motion_set).motions]
    names = names or list(controls.motions)
    for pair in SPARE_PAIRS:
        found = len(Repertoire(find_motions(names, protocol.motion_set)).pairs())
        if found < _axes(task, protocol.joints) and not any(
            same_motion(one, name) for one in pair for name in names
        ):
            names += pair
    own = controls.motions
    others = [name for name in names if not any(same_motion(name, one) for one in own)]
    return protocol.changed(motions=names), others


def _axes(task: About, joints: int) -> int:
    return max(task.pairs, joints if task.many_joints else 0)
