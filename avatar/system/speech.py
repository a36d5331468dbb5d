"""Speaking cues with the system's own voice, where it has one."""

import shutil
import subprocess
import sys
from contextlib import suppress

from avatar.system.language import language, translate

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
    """Says one thing at a time, and never waits. Without a system voice it is silent."""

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
