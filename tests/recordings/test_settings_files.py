"""TOML settings and stored JSON, however they were saved."""

import unicodedata

import pytest

from avatar.base.files import JsonFormat
from avatar.tasks.presets import load_protocol
from decoders.errors import InputError

TEXT = 'title = "Préhension"\nrepetitions = 3\nhold_s = 0.75\n'


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(" ", "\xa0").encode(),
        unicodedata.normalize("NFD", TEXT).encode(),
        TEXT.replace("3", '"3"').replace("0.75", '"0.75"').encode(),
        TEXT.replace("repetitions = 3", "Repetitions = 3.0").encode(),
    ],
    ids=range(6),
)
def test_every_way_of_saving_reads_alike(tmp_path, data):
    (tmp_path / "p.toml").write_bytes(data)
    protocol = load_protocol(tmp_path / "p.toml")
    assert (protocol.title, protocol.repetitions, protocol.hold_s) == ("Préhension", 3, 0.75)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (TEXT.encode("cp1252"), "p.toml.*Save it as UTF-8"),
        (TEXT.encode("utf-16"), "Save it as UTF-8"),
        (b"", "no settings"),
        (b"hold_s = 1\nHold_S = 2", "twice"),
        (b"a = " + b"[" * 5000, "not valid TOML"),
    ],
    ids=range(5),
)
def test_what_is_in_doubt_is_refused(tmp_path, data, message):
    (tmp_path / "p.toml").write_bytes(data)
    with pytest.raises(InputError, match=message):
        load_protocol(tmp_path / "p.toml")


def test_stored_json_is_utf_8_with_or_without_a_mark(tmp_path):
    stored, path = JsonFormat(dict, 1, keeps_copy=True), tmp_path / "person.json"
    stored.write(path, {"name": "Zoë"})
    text, person = path.read_text("utf-8"), {"name": "Zoë", "version": 1}
    path.write_text(text, "utf-8-sig")
    assert stored.read(path) == person
    path.write_text(text, "cp1252")
    with pytest.raises(InputError, match="Save it as UTF-8"):
        stored.read(path)
    value, problem = stored.recover(path, dict)
    assert value == person and "Save it as UTF-8" in str(problem)
