import os
import tempfile
from pathlib import Path

import pytest

from avatar.clinic import encryption
from avatar.clinic.people import add_person, open_person
from avatar.workflows import exchange
from tests.analysis.made import OPEN, make

CODE = "48210000000000000150"


class Computer:
    """A data folder of its own, with one person. Any use of `person` goes to that computer."""

    def __init__(self, root, name, code=""):
        self.data = tempfile.mkdtemp(dir=root)
        os.environ["MYOAVATAR_DATA"] = self.data  # the fixture that set it puts it back
        person = add_person(name)
        self.folder = (exchange.use_code(person, code) if code else person).folder

    @property
    def person(self):
        os.environ["MYOAVATAR_DATA"] = self.data
        return open_person(self.folder)[0]

    def sit(self, day, **info):
        """Store a session on a day of March 2026."""
        started = f"2026-03-{day:02}T10:00:00+01:00"
        script = [(OPEN, "oo", "completed")] * info.pop("trials", 1)
        return make(self.folder / "sessions" / str(day), script, started=started, **info).folder

    def send_results(self, **options):
        return exchange.send_results(self.person, **options).path

    def send_plans(self):
        return exchange.send_plans(self.person)

    def open(self, path):
        return exchange.receive(self.person, path)

    def files(self):
        return {p: p.read_bytes() for p in Path(self.data).rglob("[!.]*") if p.is_file()}


@pytest.fixture(autouse=True)
def quick_and_apart(monkeypatch, tmp_path):
    """Cheap keys, no wait for the disk, and a Downloads folder of the test's own."""
    monkeypatch.setattr(encryption, "SCRYPT_COST", 16)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    monkeypatch.setattr(exchange, "_usual_folders", lambda: [tmp_path])


@pytest.fixture
def home(tmp_path):
    computer = Computer(tmp_path, "Ana at home", CODE)
    computer.sit(2), computer.sit(3)
    return computer


@pytest.fixture
def clinic(tmp_path):
    return Computer(tmp_path, "Ana", CODE)
