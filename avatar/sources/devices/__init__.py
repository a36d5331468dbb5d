"""Live EMG devices. Each driver is a `Link`; a `Device` makes a `Source` of any of them."""

from avatar.sources.devices.device import Device
from avatar.sources.devices.link import Found
from avatar.sources.devices.registry import DEVICES, find_devices, make_device

__all__ = ["DEVICES", "Device", "Found", "find_devices", "make_device"]
