"""Set up a private environment in .venv if need be, then run myoavatar or its tests in it.

python run.py            the app
python run.py demo       or any other command
python run.py --tests    the tests; further arguments go to pytest
python run.py --build    a folder in dist/ that runs by double-click, without Python
"""

import hashlib
import importlib.util
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up(extra: str) -> None:
    stamp = HOME / f"installed-{extra}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text(encoding="ascii") == wanted:
        return
    print("Installing into .venv; this happens once.", file=sys.stderr, flush=True)
    # Debian's Python comes without ensurepip; the system's own pip can fill the environment.
    own_pip = importlib.util.find_spec("ensurepip") is not None
    if not PYTHON.exists():
        venv.create(HOME, with_pip=own_pip)
    pip = [PYTHON, "-m", "pip"] if own_pip else [sys.executable, "-m", "pip", "--python", PYTHON]
    target = "." if extra == "core" else f".[{extra}]"
    command = [*pip, "install", "--quiet", "--disable-pip-version-check", "--editable", target]
    if not own_pip:
        command.append("pip")  # for whoever adds an extra later
    if subprocess.run([str(part) for part in command], cwd=ROOT).returncode:
        sys.exit("The installation failed. Check the network connection, and try again.")
    stamp.write_text(wanted, encoding="ascii")


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("myoavatar needs Python 3.11 or newer.")
    tests, build = (sys.argv[1:2] == [flag] for flag in ("--tests", "--build"))
    set_up("test" if tests else "build" if build else "core")
    if build:
        command = [str(PYTHON), "-m", "tools.package"]
    elif tests:
        command = [str(PYTHON), "-m", "pytest", "-n", "3", *sys.argv[2:]]
    else:
        command = [str(PYTHON), "-m", "avatar", *sys.argv[1:]]
    with subprocess.Popen(command, cwd=ROOT if tests or build else None) as child:
        signal.signal(signal.SIGTERM, lambda *_: child.terminate())
        while True:
            try:
                return child.wait()
            except KeyboardInterrupt:
                continue  # the child has had the Ctrl-C too, and is closing its session


if __name__ == "__main__":
    sys.exit(main())
