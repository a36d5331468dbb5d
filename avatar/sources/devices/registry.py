"""The registry of EMG device drivers, and device discovery.

`DEVICES` maps an address's kind to a driver module, which is imported at first use.
`avatar.sources.catalogue` calls `make_device` to build a source, and `find_devices` runs the
drivers' searches in parallel.
"""

import os
import threading
from collections.abc import Iterable
from types import ModuleType

from avatar.sources.devices.device import Device
from avatar.sources.devices.link import DEVICE_OPTIONS, Deadline, DeviceOptions, Found
from avatar.sources.devices.supervisor import Supervisor
from decoders.address import Address
from decoders.errors import InputError, suggest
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
        "brainflow": "avatar.sources.devices.brainflow",
        "mindrove": "avatar.sources.devices.mindrove",
    },
    has("OPTIONS", "make_link"),
)


def make_device(address: Address) -> Device:
    """Build the source for a device's address. No hardware is touched until `open`.

    Args:
        address: A parsed address such as `serial:COM3?baud=115200`, whose kind is in `DEVICES`.

    Raises:
        InputError: If an option is unknown or has a wrong value.
    """
    driver = DEVICES[address.kind]
    address.allow(*DEVICE_OPTIONS, *driver.OPTIONS)
    return Device(Supervisor(driver.make_link(address), DeviceOptions.parse(address)))


LISTEN_S = 2.0
SPARE_S = 1.5  # for importing libraries and starting the radio
VARIABLE = "MYOAVATAR_SEARCH"
# Bluetooth is a kind of its own, so that a Myo's dongle can be found with the radio left alone.
# A MindRove cannot be found without connecting to it.
SEARCHES: Registry[ModuleType] = Registry(
    DEVICES.noun,
    DEVICES.group,
    {kind: driver for kind, driver in DEVICES.builtin.items() if kind != "mindrove"}
    | {"ble": "avatar.sources.devices.myo:BLUETOOTH"},
)


def find_devices(kinds: str | Iterable[str] | None = None) -> list[Found]:
    """List what is plugged in or on the air, within 3.5 s. No serial port is opened.

    Args:
        kinds: Where to look, as names from `SEARCHES` or as one string with commas; "none" and
            "all" are understood too. By default, what `MYOAVATAR_SEARCH` says, or else everywhere.
    """
    return search(kinds)[0]


def search(kinds: str | Iterable[str] | None = None) -> tuple[list[Found], list[str]]:
    """Like `find_devices`, but also gives a line for each kind whose search failed."""
    chosen = chosen_kinds(kinds)
    results: dict[str, list[Found] | str] = dict.fromkeys(chosen, "It did not answer in time.")

    def look(kind: str) -> None:
        try:
            find = getattr(SEARCHES[kind], "find", None)
            results[kind] = find(Deadline(LISTEN_S)) if find else []
        except Exception as error:  # one broken library must not hide the other devices
            results[kind] = str(error).partition("\n")[0] or type(error).__name__

    # Daemons, so that a stuck library cannot keep the program from ending.
    threads = [threading.Thread(target=look, args=[kind], daemon=True) for kind in chosen]
    deadline = Deadline(LISTEN_S + SPARE_S)
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(deadline.left_s)
    found, failed = [], []
    for kind, result in list(results.items()):
        if isinstance(result, str):
            failed.append(f"{kind}: {result}")
        else:
            found += result
    return found, failed


def chosen_kinds(kinds: str | Iterable[str] | None = None) -> list[str]:
    """The kinds to search. A misspelt one is refused: it must not widen the search."""
    where = ""
    if kinds is None:
        kinds, where = os.environ.get(VARIABLE, "").strip() or "all", f" in {VARIABLE}"
    words = kinds.replace(",", " ").lower().split() if isinstance(kinds, str) else list(kinds)
    valid = [*SEARCHES.names(), "all", "none"]
    for word in words:
        if word not in valid:
            raise InputError(f"'{word}'{where} is no kind of device.", suggest(word, valid))
    return [kind for kind in SEARCHES.names() if kind in words or "all" in words]
