"""A real LSL outlet, confined to this machine."""

import os
import uuid
from pathlib import Path

import pytest

from avatar.conformance.devices import Player

CONFIG = Path(__file__).parents[3] / "shared" / "tools" / "lsl_api.cfg"


def confined_pylsl():
    """pylsl reads its settings once, and without them it would search the whole network."""
    if not CONFIG.is_file():
        pytest.skip("no machine-only LSL settings at ../shared/tools/lsl_api.cfg")
    assert "ResolveScope = machine" in CONFIG.read_text(encoding="utf-8")
    os.environ["LSLAPICFG"] = str(CONFIG)
    return pytest.importorskip("pylsl")


class LslOutlet(Player):
    def __init__(self, signal, rate_hz=500, *, kind="float32", channels=(), name="", **options):
        super().__init__(signal, rate_hz, **options)
        self.pylsl = confined_pylsl()
        self.id = uuid.uuid4().hex
        self.name = name or f"Ann's EMG {self.id}"
        self.declared_hz, self.kind, self.channels = rate_hz, kind, channels
        self.source = f"lsl:{self.name}"

    def attach(self):
        count = self.signal.shape[1]
        info = self.pylsl.StreamInfo(self.name, "EMG", count, self.declared_hz, self.kind, self.id)
        described = info.desc().append_child("channels")
        for label, kind in self.channels:
            channel = described.append_child("channel")
            channel.append_child_value("label", label).append_child_value("type", kind)
        self.outlet = self.pylsl.StreamOutlet(info)

    def detach(self):
        self.outlet = None

    def serve(self):
        return self.outlet.have_consumers()

    def send(self, index, rows):
        self.outlet.push_chunk(rows.tolist(), 1000 + (index + len(rows) - 1) / self.declared_hz)
