"""Settings files, however they were saved."""

import unicodedata

import pytest

from avatar.tasks.presets import load_protocol
from decoders.errors import InputError

TEXT = 'title = "Préhension"\nrepetitions = 3\nhold_s = 0.75\n'


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(" ", "\xa0").encode(),
        unicodedata.normalize("NFD", TEXT).encode(),
        TEXT.replace("3", '"3"').replace("0.75", '"0.75"').encode(),
        TEXT.replace("repetitions = 3", "Repetitions = 3.0").encode(),
    ],
    ids=range(8),
)
def test_every_way_of_saving_reads_alike(tmp_path, data):
    (tmp_path / "p.toml").write_bytes(data)
    protocol = load_protocol(tmp_path / "p.toml")
    assert (protocol.title, protocol.repetitions, protocol.hold_s) == ("Préhension", 3, 0.75)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ('# кисть\ntitle = "Кисть"'.encode("cp1251"), "line 2: .*UTF-8"),
        (b"", "no settings"),
        (b"hold_s = 1\nHold_S = 2", "twice"),
        (b"a = " + b"[" * 5000, "not valid TOML"),
    ],
    ids=range(4),
)
def test_what_is_in_doubt_is_refused(tmp_path, data, message):
    (tmp_path / "p.toml").write_bytes(data)
    with pytest.raises(InputError, match=message):
        load_protocol(tmp_path / "p.toml")
