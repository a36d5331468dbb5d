"""Making short waits as short as they are asked to be."""

import sys
from functools import cache

SWITCH_S = 0.0005  # Python's own 5 ms would let the window keep new samples waiting that long


@cache
def sharpen_timers() -> None:
    """For threads that keep pace with a device or a robot. Lasts until the program ends."""
    sys.setswitchinterval(SWITCH_S)
    if sys.platform == "win32":
        import ctypes

        # Otherwise every timed wait on a lock or a queue is rounded up to a tick of 15.6 ms.
        ctypes.windll.winmm.timeBeginPeriod(1)
