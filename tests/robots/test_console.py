"""Closing the console on Windows, acted out with a stand-in for kernel32."""

import atexit
import ctypes
import signal
import sys
import threading
import time
from types import SimpleNamespace

import pytest

from avatar.base.platform import interrupt_on_console_close


def test_closing_the_console_is_a_ctrl_c_and_waits_for_the_end(monkeypatch):
    handlers, at_exit, answers = [], [], []
    kernel32 = SimpleNamespace(SetConsoleCtrlHandler=lambda handler, _: handlers.append(handler))
    with monkeypatch.context() as patch:
        patch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel32), raising=False)
        patch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
        patch.setattr(atexit, "register", at_exit.append)
        patch.setattr(sys, "platform", "win32")
        interrupt_on_console_close.__wrapped__()
    assert handlers[0](0) == 0  # Ctrl-C itself is left to Python

    closing = threading.Timer(0.02, lambda: answers.append(handlers[0](2)))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            closing.start()
            for _ in range(500):
                time.sleep(0.01)
    finally:
        signal.signal(signal.SIGINT, before)
    closing.join(0.05)
    assert not answers  # Windows would end the process now
    at_exit[0]()
    closing.join()
    assert answers == [1]
