"""Putting a prosthesis on for a task, fitted to the decoder that will drive it."""

from typing import TYPE_CHECKING

from msgspec.structs import replace

from avatar.arm.motions import Repertoire
from avatar.arm.prosthesis import Design, fitted, load_prosthesis, own_motions, parse_controls
from avatar.clinic.people import Person
from avatar.tasks.presets import about
from avatar.tasks.protocol import TaskProtocol
from avatar.tasks.registry import TASKS
from decoders.errors import InputError, Problem, typed
from decoders.recording import SWITCH

if TYPE_CHECKING:
    from decoders import Decoder


def decisions_of(decoder: "Decoder") -> list[str]:
    """All that a decoder can decide."""
    return [*decoder.motions, *[SWITCH] * decoder.switches]


def design_for(protocol: TaskProtocol) -> Design | None:
    """The prosthesis that a protocol names or holds, or else its task's usual one, if any."""
    task = about(protocol)
    if task.collects_emg:
        return None
    if (protocol.prosthesis or protocol.device) and not task.takes_prosthesis:
        takers = ", ".join(name for name, one in TASKS.items() if one.about.takes_prosthesis)
        raise InputError(
            f"The task '{protocol.task}' moves the arm in its own way, and takes no prosthesis.",
            typed(f"Leave the prosthesis out, or choose one of these with --protocol: {takers}."),
        )
    if protocol.device and not protocol.prosthesis:
        return protocol.device
    name = protocol.prosthesis or task.usual_prosthesis
    return load_prosthesis(name) if name else None


def with_device(protocol: TaskProtocol, decoder: "Decoder | None") -> TaskProtocol:
    """The protocol with its whole prosthesis in it, so that a session needs no other file."""
    if not (design := design_for(protocol)):
        return protocol
    motions = decisions_of(decoder) if decoder else own_motions(design)
    device = fitted(for_gesture(design, decoder), motions, protocol.controls)
    return protocol.changed(device=device, prosthesis=protocol.prosthesis or device.name)


def with_controls(protocol: TaskProtocol, text: str, decoder: "Decoder") -> TaskProtocol:
    """The protocol with a mapping that was typed, such as "wrist flexion=open"."""
    if not (design := design_for(protocol)):
        cure = typed("Choose one with --prosthesis, or leave out --controls.")
        raise InputError("There is no prosthesis for these controls.", cure)
    return protocol.changed(
        controls=protocol.controls | parse_controls(text, design, decisions_of(decoder))
    )


def as_worn_by(person: Person, protocol: TaskProtocol) -> TaskProtocol:
    """The protocol with the person's own prosthesis and mapping, where its task takes one.

    A protocol of the user's own that names a prosthesis keeps it.
    """
    own = protocol.name != protocol.task and (protocol.prosthesis or protocol.device)
    if own or not (person.prosthesis and about(protocol).takes_prosthesis):
        return protocol
    return protocol.changed(prosthesis=person.prosthesis, controls=person.controls)


def lack_of(protocol: TaskProtocol, decoder: "Decoder | None") -> Problem | None:
    """Why a task with things to carry cannot be done with its prosthesis and this decoder."""
    if not about(protocol).carries_things:
        return None
    try:
        TASKS[protocol.task](with_device(protocol, decoder), Repertoire(()), 0)
    except InputError as error:
        return error.problem
    return None


def motions_to_calibrate(protocol: TaskProtocol) -> tuple[str, ...]:
    """The protocol's motions; where it names none, those of its prosthesis, if it has one."""
    design = None if protocol.motions or protocol.motion_set else design_for(protocol)
    return own_motions(design) if design else protocol.motions


def for_gesture(design: Design, decoder: "Decoder | None") -> Design:
    """The design, told whether the decoder switches by holding the hand open."""
    holds = bool(decoder and decoder.controls and decoder.controls.switch == "hold")
    return replace(design, switch_opens=holds)
