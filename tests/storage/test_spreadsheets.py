"""A session's tables, after a spreadsheet has saved them again."""

import csv
import io
import json
import re
import shutil

import numpy as np
import pytest

from avatar.analysis.summary import summarize
from avatar.sessions import open_session
from tests.engine import rig


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    rig.engine_for(folder).run()
    return open_session(folder)


@pytest.fixture(params=["no checksum", "checksum"])
def folder(original, tmp_path, request):
    folder = shutil.copytree(original.folder, tmp_path / "copy")
    if request.param == "no checksum":
        info = json.loads((folder / "session.json").read_text())
        del info["trials_checksum"], info["columns"]
        (folder / "session.json").write_text(json.dumps(info))
    return folder


def quoted(text):
    out = io.StringIO()
    csv.writer(out, quoting=csv.QUOTE_ALL).writerows(csv.reader(text.splitlines()))
    return out.getvalue()


SAVED = {
    "last row of commas": lambda text: text + "," * text.split("\n")[0].count(",") + "\n",
    "mark and no line end": lambda text: "\ufeff" + text.rstrip("\n"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
    "tabs": lambda text: text.replace(",", "\t"),
    "no needless zeros": lambda text: re.sub(
        r"\.?0+(?=[,\n])", lambda m: m[0] * ("." not in m[0]), text
    ),
    "quoted": quoted,
    "a title and an empty column": lambda text: "sep=,\n" + text.replace("\n", ",\n"),
}


@pytest.mark.parametrize("how", SAVED)
def test_the_same_values_read_the_same(original, folder, how):
    for name in rig.TABLES:
        text = SAVED[how]((folder / name).read_text(encoding="utf-8"))
        (folder / name).write_text(text, encoding="utf-8", newline="")
    session = open_session(folder)
    assert session.trials == original.trials and session.problems == []
    assert summarize(session).headline[0].startswith("4 of 4")
    for key, column in (original.decisions | original.arm).items():
        assert np.array_equal((session.decisions | session.arm)[key], column)


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace("completed,", "timeout,", 1),
        lambda text: re.sub(r"(\.\d)\d+", r"\1", text),
        lambda text: "".join(text.splitlines(True)[:-1]),
    ],
)
def test_changed_values_are_named_and_can_be_rebuilt(original, folder, edit, cli):
    edited = edit((folder / "trials.csv").read_text())
    (folder / "trials.csv").write_text(edited)
    [problem] = open_session(folder).problems
    assert problem.kind == "edited" and "--rebuild" in str(problem) and "--" not in problem.plain
    assert any("trials.csv" in caveat for caveat in summarize(open_session(folder)).caveats)
    assert cli("replay", folder, "--rebuild")[0] == 0
    assert rig.tables(folder) == rig.tables(original.folder)
    assert not open_session(folder).problems
    assert (folder / "before-rebuild" / "trials.csv").read_text() == edited
