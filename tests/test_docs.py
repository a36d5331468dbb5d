"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import sys
from pathlib import Path

import pytest
import typer

from avatar.arm.motions import load_motion_set
from avatar.arm.prosthesis import load_prosthesis
from avatar.cli.main import app
from avatar.robots.profile import load_profile
from avatar.tasks.presets import load_protocol

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LOADERS = {"motions": load_motion_set, "protocols": load_protocol, "robots": load_profile}
LOADERS["prosthesis"] = load_prosthesis
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def commands(block):
    lines = re.findall(r"^(?:myoavatar|python run\.py) (?!--tests)(.+)$", block, re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


@each_page
def test_the_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    text, names = page.read_text(encoding="utf-8"), {}
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        for name, *words in filter(None, commands(block)):
            # `devices` would search the network, and the README's demo has its own test.
            if language == "sh" and name not in ("devices", "demo"):
                code, _, err = cli(name, *words)
                assert code == 0, err
            else:
                typer.main.get_command(app).commands[name].make_context(name, words)
        if module := re.match(r"# (\w+\.py)\n", block):
            (tmp_path / module[1]).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(block, names)
        elif language == "toml":
            (tmp_path / "example.toml").write_text(block, encoding="utf-8")
            assert LOADERS[page.stem](tmp_path / "example.toml")


@each_page
def test_the_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = target.partition("#")
        file = page.parent / name if name else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", file.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
