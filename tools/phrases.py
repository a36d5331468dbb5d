"""Bring every catalogue in assets/languages up to date with the phrases of the code and presets.

python -m tools.phrases        new phrases get an empty translation, and unused ones go
python -m tools.phrases fr     also begin a catalogue for another language
"""

import ast
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po

import assets
from avatar.base.language import FOLDER

ROOT = Path(__file__).resolve().parents[1]
Template = str | tuple[str, str]  # one text, or its singular and plural
# The keys of the presets whose values the window shows.
SHOWN = {
    "poses.toml": ("hint",),
    "motions/*.toml": ("title",),
    "protocols/*.toml": ("title",),
    "prostheses/*.toml": ("title", "about"),
    "robots/*.toml": ("name",),
    "plans/*.toml": ("title", "about", "name", "goal"),
}
# Stored names that reach the window through `named`, and that no preset lists.
NAMES = ("rest", "switch", "Recovered", "s", "mm", "N", "bit/s")
HEADER = "# A machine translation. No native speaker or clinician has checked it."


def phrases() -> dict[Template, str]:
    """Every phrase, with the first file that has it."""
    found: dict[Template, str] = dict.fromkeys(NAMES, "tools/phrases.py")
    for path in sorted([*ROOT.glob("avatar/**/*.py"), *ROOT.glob("decoders/**/*.py")]):
        for template in _marked(path):
            found.setdefault(template, path.relative_to(ROOT).as_posix())
    for pattern, keys in SHOWN.items():
        for path in sorted(assets.FOLDER.glob(pattern)):
            table = tomllib.loads(path.read_text(encoding="utf-8"))
            for text in (*table.get("poses", ()), *_values(table, keys)):
                found.setdefault(text.replace("_", " "), path.relative_to(ROOT).as_posix())
    return found


def update(code: str) -> int:
    """Rewrite one catalogue, and give the number of phrases that it still lacks."""
    path, old = FOLDER / f"{code}.po", Catalog(code)
    if path.exists():
        with path.open("rb") as file:
            old = read_po(file, code)
    new = Catalog(code, header_comment=HEADER, project="myoavatar", version="1", fuzzy=False)
    new.creation_date = new.revision_date = old.creation_date
    new.msgid_bugs_address, new.last_translator, new.language_team = "none", "none", "none"
    for template, place in phrases().items():
        known = old.get(template) if template in old else None
        new.add(template, known.string if known else None, [(place, None)]).flags.clear()
    with path.open("wb") as file:
        write_po(file, new, width=100, include_lineno=False)
    return sum(not all(m.string if m.pluralizable else [m.string]) for m in new if m.id)


def _marked(path: Path) -> Iterator[Template]:
    calls = (n for n in ast.walk(ast.parse(path.read_bytes())) if isinstance(n, ast.Call))
    for call in sorted(calls, key=lambda node: (node.lineno, node.col_offset)):
        if count := {"_": 1, "ngettext": 2}.get(getattr(call.func, "id", "")):
            if not all(isinstance(each, ast.Constant) for each in call.args[:count]):
                raise SystemExit(f"{path}, line {call.lineno}: a template must be a literal.")
            one, *several = map(ast.literal_eval, call.args[:count])
            yield (one, *several) if several else one


def _values(value: Any, keys: tuple[str, ...]) -> Iterator[str]:
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(item, dict | list):
            yield from _values(item, keys)
        elif key in keys:
            yield item


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for code in sorted({*sys.argv[1:], *(path.stem for path in FOLDER.glob("*.po"))}):
        print(f"{code}: {update(code)} phrases to translate")
