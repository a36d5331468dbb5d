"""The table of robots, and opening one by its address."""

from itertools import count

from avatar.robots.drivers.base import Driver
from avatar.robots.mirror import Mirror
from avatar.robots.profile import Profile, load_profile
from avatar.storage.folders import data_folder
from avatar.storage.settings import presets
from decoders.address import Address
from decoders.errors import InputError, suggest
from decoders.registry import Registry, derives_from
from decoders.writing import write_whole

ROBOTS: Registry[type[Driver]] = Registry(
    "robot",
    "myoavatar.robots",
    {
        "so101": "avatar.robots.drivers.feetech:Feetech",
        "dynamixel": "avatar.robots.drivers.dynamixel:Dynamixel",
        "ability": "avatar.robots.drivers.ability:AbilityHand",
        "maestro": "avatar.robots.drivers.maestro:Maestro",
        "ssc32": "avatar.robots.drivers.ssc32:Ssc32",
        "firmata": "avatar.robots.drivers.firmata:Firmata",
        "udp": "avatar.robots.drivers.udp:Udp",
    },
    derives_from(Driver, "label", "ids"),
)
_OTHER_NAMES = {"so100": "so101", "ssc32u": "ssc32"}


def open_robot(text: str) -> Mirror:
    """Connect to `kind:target?profile=FILE`. Nothing moves until `Mirror.arm`."""
    address = Address.parse(text)
    name = address.kind if address.kind in ROBOTS else address.kind.replace("-", "")
    name = _OTHER_NAMES.get(name, name)
    if name not in ROBOTS:
        raise InputError(f"'{address.kind}' is not a kind of robot.", suggest(name, ROBOTS.names()))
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


def with_profile(text: str, profile: Profile) -> str:
    """Store a profile under a new name in the data folder. Gives the address that uses it."""
    address, folder = Address.parse(text), data_folder() / "robots"
    folder.mkdir(parents=True, exist_ok=True)
    known = presets("robots")
    name = next(one for n in count(1) if (one := f"my-{address.kind}-{n}") not in known)
    write_whole(folder / f"{name}.toml", profile.as_toml().encode())
    return str(address.changed(profile=name))
