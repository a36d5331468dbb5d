"""Build dist/myoavatar with PyInstaller for this system, and run its demo as a check."""

import os
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pygame
import PyInstaller.__main__

from avatar.ui.frame.chrome import app_icon

ROOT = Path(__file__).resolve().parents[2]
DIST = ROOT / "dist"
# These are imported by name, or only looked into for their files, so PyInstaller cannot see them.
OWN = ("avatar", "decoders", "assets")
WHOLE = (
    "skops",
    "mujoco",
    "font_source_sans_pro",
    "noto_cjk_sans_jp_regular",
    "pylsl",
    "brainflow",
    "mindrove",
)
HIDDEN = ("bleak", "edfio", "matplotlib.backends.backend_svg", "matplotlib.backends.backend_agg")
LEFT_OUT = ("tkinter", "pytest", "hypothesis", "mypy", "statsmodels", "pandas", "IPython")


def build(scratch: Path) -> Path:
    """Run PyInstaller, and give the path of the program."""
    icon = scratch / "myoavatar.png"
    pygame.image.save(app_icon(512), icon)
    options = ["--name=myoavatar", "--windowed", "--noconfirm", "--log-level=WARN"]
    options += [f"--icon={icon}", f"--paths={ROOT}", "--python-option=X utf8"]
    options += [f"--distpath={DIST}", f"--workpath={scratch}", f"--specpath={scratch}"]
    options += [f"--collect-submodules={name}" for name in OWN]
    options += [f"--add-data={ROOT / 'assets'}:assets"]
    for stub in ("decoders/__init__.pyi", "avatar/ui/routes.pyi"):  # which lazy_loader reads
        options += [f"--add-data={ROOT / stub}:{Path(stub).parent}"]
    options += [f"--collect-all={name}" for name in WHOLE if find_spec(name)]
    options += [f"--hidden-import={name}" for name in HIDDEN]
    options += [f"--exclude-module={name}" for name in LEFT_OUT]
    PyInstaller.__main__.run([*options, str(Path(__file__).with_name("launch.py"))])
    shutil.copy(ROOT / "LICENSE", DIST / "myoavatar")
    if sys.platform == "linux":  # a Linux program carries no icon of its own
        shutil.copy(icon, DIST / "myoavatar")
    return DIST / "myoavatar" / ("myoavatar.exe" if os.name == "nt" else "myoavatar")


def check(program: Path, scratch: Path) -> None:
    """Run the demo with the built program, away from this checkout."""
    own = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}
    own |= {"MYOAVATAR_DATA": str(scratch / "data"), "SDL_VIDEODRIVER": "dummy"}
    subprocess.run([program, "demo", "--headless", "--out=demo"], cwd=scratch, env=own, check=True)
    if not (scratch / "demo" / "report.html").is_file():
        sys.exit("The built program wrote no report.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        program = build(Path(name))
        check(program, Path(name))
    print(f"Built {program}. Copy its whole folder; on macOS, dist/myoavatar.app.")
