"""Ending in good order when the console window is closed on Windows."""

import atexit
import signal
import sys
import threading
from functools import cache

_CLOSE, _LOG_OFF, _SHUT_DOWN = 2, 5, 6
GRACE_S = 4.5  # Windows ends the process after five seconds


@cache  # which also keeps the handler alive
def interrupt_on_console_close() -> object:
    """Make closing the console a Ctrl-C, so that a robot is stopped and a session kept whole.

    Windows ends the process as soon as the console's handler returns, which is before Python would
    run a signal handler. So this handler waits, on its own thread, until the program has ended.
    """
    if sys.platform == "win32":
        import ctypes

        ended = threading.Event()
        atexit.register(ended.set)

        def handle(event: int) -> bool:
            if event not in (_CLOSE, _LOG_OFF, _SHUT_DOWN):
                return False  # Ctrl-C and Ctrl-Break go on to Python's own handler
            signal.raise_signal(signal.SIGINT)
            ended.wait(GRACE_S)
            return True

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(handle)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        return handler
    return None
