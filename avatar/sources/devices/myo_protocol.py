"""What the Myo armband speaks, whichever radio carries it."""

from collections import Counter

import numpy as np

from avatar.sources.devices.link import Chunk, StreamInfo
from decoders.errors import Problem
from decoders.phrases import _
from decoders.recording import numbered_channels

STREAM = StreamInfo(200.0, numbered_channels(8), envelope=False, fixed_rate=True)
NOTIFICATION_BYTES = 16  # two samples of eight int8
NEVER_SLEEP = b"\x09\x01\x01"
MAY_SLEEP = b"\x09\x01\x00"
START_EMG = b"\x01\x03\x02\x00\x00"  # with the armband's mains filter; no IMU, no poses
STOP_EMG = b"\x01\x03\x00\x00\x00"
LABEL = _("the Myo")
WAKE = _("Move the armband to wake it, charge it, unplug its cable, and close Myo Connect.")
NO_ANSWER = Problem(_("No Myo armband answers."), WAKE, kind="not found")
ASLEEP = Problem(_("The Myo went to sleep or out of range."), WAKE, kind="link lost")


def uuid(short: str) -> str:
    return f"d506{short}-a904-deb9-4748-2c7f4a124842"


SERVICE, COMMAND = uuid("0001"), uuid("0401")
EMG = tuple(uuid(f"0{number}05") for number in range(1, 5))


class Rotation:
    """A count of lost notifications: they come from four characteristics in turn.

    The armband's header file does not promise that order, so it is relied on only while it is the
    commonest, as it stays however many notifications are lost at random.
    """

    def __init__(self) -> None:
        self._next: int | None = None
        self._skips: Counter[int] = Counter()

    def admit(self, turn: int, value: bytes) -> list[Chunk]:
        if len(value) != NOTIFICATION_BYTES:
            return []  # the next turn counts it as lost
        skipped = 0 if self._next is None else (turn - self._next) % len(EMG)
        self._next = turn + 1
        self._skips[skipped] += 1
        if self._skips[0] < max(2 * len(EMG), *self._skips.values()):
            skipped = 0
        return [Chunk(np.frombuffer(value, np.int8).reshape(2, 8).astype(np.float32), 2 * skipped)]
