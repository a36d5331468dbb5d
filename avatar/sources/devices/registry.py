"""The kinds of device, and the module that drives each. A driver is imported when first used."""

from types import ModuleType

from avatar.sources.devices.device import Device
from avatar.sources.devices.options import COMMON_OPTIONS, DeviceOptions
from avatar.sources.devices.supervisor import Supervisor
from decoders.address import Address
from decoders.registry import Registry, has

# A driver's module has `OPTIONS` and `make_link(address)`, and `find(deadline)` if it can be found.
DEVICES: Registry[ModuleType] = Registry(
    "device",
    "myoavatar.devices",
    {
        "serial": "avatar.sources.devices.serial_board",
        "trigno": "avatar.sources.devices.trigno",
        "myo": "avatar.sources.devices.myo",
        "lsl": "avatar.sources.devices.lsl",
        "brainflow": "avatar.sources.devices.brainflow_board",
        "mindrove": "avatar.sources.devices.mindrove",
    },
    has("OPTIONS", "make_link"),
)


def make_device(address: Address) -> Device:
    """Check the options and build the source. Nothing is touched until `open`."""
    driver = DEVICES[address.kind]
    address.allow(*COMMON_OPTIONS, *driver.OPTIONS)
    return Device(Supervisor(driver.make_link(address), DeviceOptions.parse(address)))
