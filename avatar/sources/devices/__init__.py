"""Live EMG devices. Each driver is a `Link`; one supervisor makes a `Source` of any of them."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from avatar.system.address import Address
from decoders.errors import InputError, suggest

if TYPE_CHECKING:
    from avatar.sources.base import Source

# A kind's module has `make_link(address)`, `OPTIONS` and `find(deadline)`.
DEVICES = {
    "serial": "serial_board",
    "trigno": "trigno",
    "myo": "myo",
    "lsl": "lsl",
    "brainflow": "brainflow_board",
}


@dataclass(frozen=True)
class Found:
    source: str  # the SOURCE text
    label: str
    note: str = ""


def make_device(address: Address) -> "Source":
    """Check the options and build the source. Nothing is touched until `open`."""
    from avatar.sources.devices.options import COMMON_OPTIONS, Options
    from avatar.sources.devices.supervisor import Supervisor

    if address.kind not in DEVICES:
        raise InputError(f"'{address.kind}' is no device.", suggest(address.kind, DEVICES))
    driver = import_module(f"{__name__}.{DEVICES[address.kind]}")
    address.allow(*COMMON_OPTIONS, *driver.OPTIONS)
    return Supervisor(driver.make_link(address), Options.parse(address))


def find_devices() -> list[Found]:
    """What is plugged in or on the air, within about three seconds. No serial port is opened."""
    from avatar.sources.devices.search import search

    return search()[0]
