"""What the person has to do next with the device, and how many switches that takes."""

from dataclasses import dataclass

from avatar.arm.contact import TURN_TOLERANCE_DEG
from avatar.arm.prosthesis.controls import PAIRS
from avatar.tasks.table.wearer import WornProsthesis

ELBOW_TOLERANCE_DEG = 10.0


@dataclass(frozen=True)
class Need:
    """One thing that the person has to do with the device.

    `name` and `gap` are as in `Sight`. `mode` is the joint or grip that it is done in.
    """

    name: str = ""
    gap: float = 0.0
    mode: str = ""


NOTHING = Need()


def joint_needs(wearer: WornProsthesis, turn_deg: float, spare_deg: float = 0.0) -> list[Need]:
    """The person's joints that are too far from where they should be."""
    device = wearer.device
    gaps = {
        "wrist": (turn_deg - device.wrist_deg, TURN_TOLERANCE_DEG),
        "elbow": (wearer.elbow_needed_deg - device.elbow_deg, ELBOW_TOLERANCE_DEG),
    }
    return [
        Need(joint, gap, joint)
        for joint, (gap, tolerance) in gaps.items()
        if joint in wearer.skills and abs(gap) > tolerance + spare_deg
    ]


def first_of(needs: list[Need], wearer: WornProsthesis) -> Need:
    """The need to meet first. With switching, that is one that takes no switch, if there is any."""
    ready = [need for need in needs if not takes_switch(need, wearer)]
    return next(iter(ready or needs), NOTHING)


def takes_switch(need: Need, wearer: WornProsthesis) -> bool:
    """Whether the controls are on another joint or grip than the need's."""
    device = wearer.device
    if not (wearer.switches and need.name):
        return False
    own = PAIRS.get(need.mode, (need.mode,))
    if device.mode not in PAIRS and set(own) <= set(device.design.controls.values()):
        return False  # it has motions of its own
    return device.mode != need.mode if need.mode else device.mode in PAIRS


def fewest_switches(wearer: WornProsthesis, joints: list[Need], grip: str | None) -> int:
    """The switches that it takes to visit these joints, and then to be in the grip or any grip."""
    if not wearer.switches:
        return 0
    device, left = wearer.device, {need.mode for need in joints}
    modes = device.cycle(holding=device.force_n > 0 and device.opening_mm > 0)
    start = modes.index(device.mode)
    for count in range(2 * len(modes)):
        mode = modes[(start + count) % len(modes)]
        left.discard(mode)
        if not left and mode not in PAIRS and grip in (None, mode):
            return count
    return 0
