"""Rules that keep tasks, screens and messages pluggable."""

import ast
import re
from pathlib import Path

from avatar.tasks.registry import TASKS

ROOT = Path(__file__).parents[1]
OPTION = re.compile(r"(?<![\w-])--[a-z]|`myoavatar|\b[a-z_]+=")


def nodes(*folders):
    for path in sorted(path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        name = path.relative_to(ROOT).as_posix()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            yield name, node


def called(node):
    function = node.func if isinstance(node, ast.Call) else None
    return getattr(function, "id", None) or getattr(function, "attr", None)


def texts(node):
    """The literal text of an expression, less what is in typed cures."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif called(node) != "typed":
        for child in ast.iter_child_nodes(node):
            yield from texts(child)


def test_no_code_asks_which_task_it_is():
    asking = [
        f"{path}:{node.lineno}"
        for path, node in nodes("avatar")
        if isinstance(node, ast.Compare)
        and re.search(r"\btask$", ast.unparse(node.left))
        and {*texts(node)} & {*TASKS}
    ]
    assert asking == []


def test_no_code_asks_which_kind_of_decoder_it_has():
    own = {"kind", "plan", "conditioning", "readout"}
    asking = [
        f"{path}:{node.lineno}"
        for path, node in nodes("avatar")
        if re.search(
            r"decoders.kinds .*kind_of",
            ast.unparse(node) if isinstance(node, ast.ImportFrom) else "",
        )
        or (
            called(node) == "isinstance" and re.search("Decoder|Stream$", ast.unparse(node.args[1]))
        )
        or (getattr(node, "attr", "") in own and ast.unparse(node.value).endswith("decoder"))
    ]
    assert asking == []


def test_options_are_named_only_in_cures_for_the_terminal():
    naming = [
        f"{path}:{node.lineno}: {text}"
        for path, node in nodes("avatar", "decoders")
        if not path.startswith("avatar/cli") and called(node) in ("InputError", "Problem", "_")
        for text in texts(node)
        if re.search(r"(?<![\w-])--[a-z]|`myoavatar", text)
        or (called(node) == "_" and OPTION.search(text))
    ]
    assert naming == []
