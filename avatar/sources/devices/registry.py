"""The kinds of device, and the module that drives each. A driver is imported when first used."""

from importlib import import_module
from types import ModuleType

from avatar.sources.devices.device import Device
from avatar.sources.devices.options import COMMON_OPTIONS, DeviceOptions
from avatar.sources.devices.supervisor import Supervisor
from decoders.address import Address
from decoders.errors import InputError, suggest

# A kind's module has `OPTIONS` and `make_link(address)`, and `find(deadline)` if it can be found.
DEVICES = {
    "serial": "serial_board",
    "trigno": "trigno",
    "myo": "myo",
    "lsl": "lsl",
    "brainflow": "brainflow_board",
    "mindrove": "mindrove",
}


def driver(module: str) -> ModuleType:
    """Import a driver by its name in `DEVICES`."""
    return import_module(f"{__package__}.{module}")


def make_device(address: Address) -> Device:
    """Check the options and build the source. Nothing is touched until `open`."""
    if address.kind not in DEVICES:
        raise InputError(f"'{address.kind}' is no device.", suggest(address.kind, DEVICES))
    module = driver(DEVICES[address.kind])
    address.allow(*COMMON_OPTIONS, *module.OPTIONS)
    return Device(Supervisor(module.make_link(address), DeviceOptions.parse(address)))
