"""Putting a prosthesis on for a task, fitted to the decoder that will drive it."""

from typing import TYPE_CHECKING

from msgspec.structs import replace

from avatar.arm.motions import Repertoire
from avatar.arm.prosthesis import Design, fitted, load_prosthesis, own_motions, parse_controls
from avatar.clinic.people import Person
from avatar.tasks.presets import about
from avatar.tasks.protocol import ProsthesisProtocol, TaskProtocol
from avatar.tasks.registry import TASKS
from avatar.tasks.tabletop.carrier import arm_pairs
from decoders.errors import InputError, Problem, typed
from decoders.recording import SWITCH

if TYPE_CHECKING:
    from decoders import Decoder


def decisions_of(decoder: "Decoder") -> list[str]:
    """All that a decoder can decide."""
    return [*decoder.motions, *[SWITCH] * decoder.switches]


def design_for(protocol: TaskProtocol) -> Design | None:
    """The prosthesis that a protocol names or holds, or else its task's usual one, if any."""
    if not isinstance(protocol, ProsthesisProtocol):
        return None
    if protocol.device and not protocol.prosthesis:
        return protocol.device
    name = protocol.prosthesis or about(protocol).usual_prosthesis
    return load_prosthesis(name) if name else None


def device_settings(protocol: TaskProtocol, decoder: "Decoder | None") -> dict[str, object]:
    """The settings that hold a protocol's whole prosthesis, so a session needs no other file."""
    if not (design := design_for(protocol)):
        return {}
    motions = decisions_of(decoder) if decoder else own_motions(design)
    device = fitted(for_gesture(design, decoder), motions, protocol.value("controls"))
    return {"device": device, "prosthesis": protocol.value("prosthesis") or device.name}


def carry_for(protocol: TaskProtocol, device: Design, watched: bool, attended: bool) -> str:
    """What steers the hand at the table: the pointer of a person at the window, or the avatar."""
    chosen: str = protocol.value("carry")
    if chosen == "pointer" and not watched:
        cure = typed('Leave out --headless, or set carry = "avatar".')
        raise InputError("Without a window there is no pointer to steer the hand.", cure)
    if not chosen and attended:
        return "muscles" if arm_pairs(device) else "pointer"
    return chosen or "avatar"


def with_controls(protocol: TaskProtocol, text: str, decoder: "Decoder") -> TaskProtocol:
    """The protocol with a mapping that was typed, such as "wrist flexion=open"."""
    if not (design := design_for(protocol)):
        cure = typed("Choose one with --prosthesis, or leave out --controls.")
        raise InputError("There is no prosthesis for these controls.", cure)
    return protocol.changed(
        controls=protocol.value("controls") | parse_controls(text, design, decisions_of(decoder))
    )


def as_worn_by(person: Person, protocol: TaskProtocol) -> TaskProtocol:
    """The protocol with the person's own prosthesis and mapping, where its task takes one.

    A protocol of the user's own that names a prosthesis keeps it.
    """
    if not person.free_hand and protocol.value("carry") == "":
        protocol = protocol.changed(carry="avatar")
    if not (person.prosthesis and isinstance(protocol, ProsthesisProtocol)):
        return protocol
    if protocol.name != protocol.task and (protocol.prosthesis or protocol.device):
        return protocol
    return protocol.changed(prosthesis=person.prosthesis, controls=person.controls)


def lack_of(protocol: TaskProtocol, decoder: "Decoder | None") -> Problem | None:
    """Why a task with things to carry cannot be done with its prosthesis and this decoder."""
    if not about(protocol).carries_things:
        return None
    try:
        worn = protocol.changed(**device_settings(protocol, decoder))
        TASKS[protocol.task](worn, Repertoire(()), 0)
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
