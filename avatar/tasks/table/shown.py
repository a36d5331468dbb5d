"""A task's prosthesis, and the part of a scene that shows it."""

from typing import Any

from avatar.arm.prosthesis import Design, Prosthesis, fitted, load_prosthesis
from avatar.arm.prosthesis.design import GRIPS
from avatar.arm.repertoire import Repertoire
from avatar.arm.table_scene import TableScene
from avatar.tasks.protocol import TaskProtocol
from avatar.tasks.table.cues import mode_name


def device_of(protocol: TaskProtocol, repertoire: Repertoire) -> Design:
    """The device that is stored with a session; else the named one, fitted to the motions."""
    names = [motion.name for motion in repertoire.motions]
    return protocol.device or fitted(load_prosthesis(protocol.prosthesis or "hand"), names)


def scene_of(device: Prosthesis, setting: Any, time_s: float, **fields: Any) -> TableScene:
    """A scene with the prosthesis in it, and any other `fields` of a `TableScene`."""
    state = device.state()
    own: dict[str, Any] = {
        "grip": GRIPS[state.grip],
        "opening_mm": state.opening_mm,
        "force_n": state.force_n,
        "most_force_n": device.design.hand.force_n[1],
        "modes": tuple(mode_name(device.design, mode) for mode in state.modes),
        "mode": mode_name(device.design, state.mode) if state.modes else "",
        "switches": state.switches,
        "motor": state.motor,
        "straining": state.straining,
    }
    return TableScene(setting, time_s, **own | fields)
