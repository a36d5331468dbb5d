"""myo:PORT, the Myo armband through its USB dongle; myo:ble, through the computer's Bluetooth."""

import re

from avatar.sources.devices import myo_ble
from avatar.sources.devices.link import Deadline, Found, Link
from avatar.sources.devices.myo_dongle import MyoDongle, dongle_ports
from decoders.address import Address
from decoders.errors import InputError
from decoders.phrases import _

OPTIONS = ("mac",)


def make_link(address: Address) -> Link:
    """Check the address and build its link, which touches nothing yet."""
    target, mac = address.target.strip(), address.options.get("mac", "").strip().upper()
    if target.lower() == "ble":
        return myo_ble.MyoBle(mac)  # macOS gives a UUID in place of the address
    if mac and not re.fullmatch(r"([0-9A-F]{2}[:-]){5}[0-9A-F]{2}", mac):
        raise InputError(
            _("'{text}' is no Bluetooth address.", text=mac),
            _("Give six pairs, as in C2:52:F5:37:29:5D."),
        )
    return MyoDongle(target, bytes.fromhex(re.sub("[:-]", "", mac))[::-1])


def find(deadline: Deadline) -> list[Found]:
    """The dongles that are plugged in."""
    return [
        Found(f"myo:{port}", _("Myo dongle"), _("Close Myo Connect first."))
        for port in dongle_ports()
    ]
