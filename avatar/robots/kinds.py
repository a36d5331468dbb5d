"""The table of robots, and opening one by its address."""

from avatar.robots.drivers.ability import AbilityHand
from avatar.robots.drivers.base import Driver
from avatar.robots.drivers.dynamixel import Dynamixel
from avatar.robots.drivers.feetech import Feetech
from avatar.robots.drivers.firmata import Firmata
from avatar.robots.drivers.maestro import Maestro
from avatar.robots.drivers.ssc32 import Ssc32
from avatar.robots.drivers.udp import Udp
from avatar.robots.mirror import Mirror
from avatar.robots.profile import load_profile
from avatar.system.address import Address
from decoders.errors import InputError, suggest

ROBOTS: dict[str, type[Driver]] = {
    "so101": Feetech,
    "dynamixel": Dynamixel,
    "ability": AbilityHand,
    "maestro": Maestro,
    "ssc32": Ssc32,
    "firmata": Firmata,
    "udp": Udp,
}
_OTHER_NAMES = {"so100": "so101", "ssc32u": "ssc32"}


def open_robot(text: str) -> Mirror:
    """Connect to `kind:target?profile=FILE`. Nothing moves until `Mirror.arm`."""
    address = Address.parse(text)
    name = address.kind.replace("-", "")
    name = _OTHER_NAMES.get(name, name)
    if name not in ROBOTS:
        raise InputError(f"'{address.kind}' is not a kind of robot.", suggest(name, ROBOTS))
    kind = ROBOTS[name]
    address.allow("profile", *kind.options)
    profile = load_profile(address.options.get("profile", name))
    for servo in profile.servos:
        if servo.id not in kind.ids:
            raise InputError(
                f"The profile gives {servo.name} the id {servo.id}, but on the {kind.label} ids "
                f"run from {kind.ids[0]} to {kind.ids[-1]}.",
                "Correct the profile.",
            )
        if servo.reversed and not kind.reverses:
            raise InputError(
                f"The profile reverses {servo.name}, which the {kind.label} cannot do.",
                "Change its sign instead.",
            )
    return Mirror(text, kind(address, profile))
