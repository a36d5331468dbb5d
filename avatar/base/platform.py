"""Operating-system support: console closing, timers and text-to-speech.

Real-time threads call `sharpen_timers`, and the window speaks cues with `Voice`.
"""

import atexit
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache

from avatar.base.language import language, translate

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


SWITCH_S = 0.0005  # Python's own 5 ms would let the window keep new samples waiting that long


@cache
def sharpen_timers() -> None:
    """Shorten Python's thread switch interval and, on Windows, the timer period.

    For threads that keep pace with a device or a robot. Lasts until the program ends.
    """
    sys.setswitchinterval(SWITCH_S)
    if sys.platform == "win32":
        import ctypes

        # Otherwise every timed wait on a lock or a queue is rounded up to a tick of 15.6 ms.
        ctypes.windll.winmm.timeBeginPeriod(1)


# Speaks each line of its input. It stays running, since PowerShell takes half a second to start.
_WINDOWS = (
    "Add-Type -AssemblyName System.Speech; $v = New-Object Speech.Synthesis.SpeechSynthesizer; "
    "try {{ $v.SelectVoiceByHints(0, 0, 0, [Globalization.CultureInfo]'{code}') }} catch {{}}; "
    "$in = New-Object IO.StreamReader([Console]::OpenStandardInput()); "
    "while (($line = $in.ReadLine()) -ne $null) "
    "{{ $v.SpeakAsyncCancelAll(); $v.SpeakAsync($line) }}"
)


def voice_command(code: str) -> list[str] | None:
    """A program that speaks its standard input, so that no text is ever read as a command."""
    commands = {
        "win32": [["powershell", "-NoProfile", "-Command", _WINDOWS.format(code=code)]],
        "darwin": [["say"]],
    }.get(sys.platform, [["espeak-ng", "-v", code, "--stdin"], ["spd-say", "-l", code, "-e"]])
    return next((command for command in commands if shutil.which(command[0])), None)


class Voice:
    """Non-blocking text-to-speech through the system's voice. Silent if there is none."""

    def __init__(self) -> None:
        self._speaker: subprocess.Popen[bytes] | None = None

    def say(self, words: str) -> None:
        """Speak a phrase in the language in use, cutting short whatever was being said."""
        stays = sys.platform == "win32"
        if not stays:
            self.close()
        with suppress(OSError):
            if not self._speaker and (command := voice_command(language())):
                self._speaker = subprocess.Popen(
                    command,
                    bufsize=0,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
            if self._speaker and (pipe := self._speaker.stdin):
                pipe.write(f"{' '.join(translate(words).split())}\n".encode(errors="replace"))
                if not stays:
                    pipe.close()

    def close(self) -> None:
        """Fall silent."""
        speaker, self._speaker = self._speaker, None
        if speaker:
            with suppress(OSError), speaker:
                speaker.kill()
