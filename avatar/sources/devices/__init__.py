"""Live EMG acquisition: device drivers, and the pipeline that they share.

A driver is a `Link`, which only connects and polls. A `Supervisor` runs it on a thread, checks its
samples with `Intake` and reconnects it, and a `Device` presents the result as a `Source`. Other
packages call `make_device` and `find_devices`.
"""

from avatar.sources.devices.device import Device
from avatar.sources.devices.link import Found
from avatar.sources.devices.registry import DEVICES, find_devices, make_device

__all__ = ["DEVICES", "Device", "Found", "find_devices", "make_device"]
