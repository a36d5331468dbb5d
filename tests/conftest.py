import os
import random
import sys
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("SDL_VIDEODRIVER", "dummy")
os.environ.setdefault("SDL_AUDIODRIVER", "dummy")
os.environ["LANGUAGE"] = "en"
os.environ["MYOAVATAR_SEARCH"] = "serial"  # a test that searches further names the kinds itself
os.environ.pop("MYOAVATAR_LANGUAGE", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

pytest.register_assert_rewrite("decoders.conformance")
settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

DATA = Path(__file__).parents[2] / "shared" / "data"


def pytest_terminal_summary(terminalreporter):
    """Say in one line what was skipped, and why."""
    skipped = terminalreporter.stats.get("skipped", [])
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
    if reasons:
        told = "; ".join(f"{reason} ({count})" for reason, count in reasons.most_common())
        terminalreporter.write_line(f"Skipped: {told}.")


@pytest.hookimpl(tryfirst=True)
def pytest_fixture_setup():
    """Give each run the same session seeds, and so the same simulated subjects."""
    random.seed(0)


@pytest.fixture(autouse=True)
def own_data_folder(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("MYOAVATAR_DATA", str(tmp_path_factory.mktemp("data")))


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings."""
    if not DATA.is_dir():
        pytest.skip("the public recordings are not at ../shared/data")
    return DATA


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run the command in this process; gives its exit code, output and error output."""
    from avatar.cli.main import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["myoavatar", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return (stop.value.code or 0, *capsys.readouterr())

    return run
