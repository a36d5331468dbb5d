"""What Windows and macOS do differently, acted out on any system."""

import ctypes
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from avatar.base import files, platform
from avatar.base.settings import presets
from decoders import InputError, writing
from decoders.extras import require


@pytest.mark.parametrize(("refusals", "content"), [(2, b"new"), (99, b"old")])
def test_a_file_that_another_program_holds_is_waited_for(tmp_path, monkeypatch, refusals, content):
    path, replace, tries = tmp_path / "session.json", Path.replace, []
    path.write_bytes(b"old")

    def held(self, target):
        tries.append(target)
        if len(tries) <= refusals:
            raise PermissionError(13, "Access is denied")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(writing, "_RETRY_WAITS_S", (0, 0, 0))
    if content == b"new":
        writing.write_whole(path, b"new")
    else:
        with pytest.raises(PermissionError):
            writing.write_whole(path, b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [content]


def test_windows_is_asked_for_millisecond_timers(monkeypatch):
    asked = []
    windll = SimpleNamespace(winmm=SimpleNamespace(timeBeginPeriod=asked.append))
    with monkeypatch.context() as patch:
        patch.setattr(ctypes, "windll", windll, raising=False)
        patch.setattr(sys, "platform", "win32")
        platform.sharpen_timers.__wrapped__()
    assert asked == [1]


def test_the_finders_side_files_are_not_presets():
    folder = files.data_folder() / "motions"
    folder.mkdir()
    for name in ("mine.toml", "._mine.toml"):
        (folder / name).touch()
    assert [name for name in presets("motions") if "mine" in name] == ["mine"]


def test_a_missing_extra_names_the_python_that_lacks_it(monkeypatch):
    monkeypatch.setattr(sys, "executable", r"C:\My Lab\python.exe")
    with pytest.raises(InputError) as refusal:
        require("not_installed.part", "lsl")
    assert str(refusal.value).endswith(r'"C:\My Lab\python.exe" -m pip install not_installed')
