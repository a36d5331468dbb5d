import sys

import pytest
from serial.tools import list_ports

from tests.emulators.lsl import confined_pylsl


@pytest.fixture(autouse=True)
def no_real_devices(monkeypatch):
    """The machine's own ports and Bluetooth stay out of reach, and so does unconfined LSL."""
    monkeypatch.delenv("MYOAVATAR_SEARCH", raising=False)
    monkeypatch.setattr(list_ports, "comports", list)
    monkeypatch.setitem(sys.modules, "bleak", None)
    try:
        confined_pylsl()
    except pytest.skip.Exception:
        monkeypatch.setitem(sys.modules, "pylsl", None)
