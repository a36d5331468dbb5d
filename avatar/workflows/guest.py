"""A visit for someone who only wants to try it. Nothing of it is kept."""

import atexit
import shutil
import tempfile

from avatar.arm.look import Look
from avatar.sessions.people import KeptDecoder, Person
from avatar.tasks.presets import load_protocol
from avatar.workflows.calibrate import scripted_calibration
from avatar.workflows.connection import Connection
from avatar.workflows.train import train
from avatar.workflows.visit import Visit

KEYS = "keys:?channels=2"


def guest_visit() -> Visit:
    """A person in a temporary folder, whose keys work a prosthetic hand by simulated muscles."""
    folder = tempfile.mkdtemp(prefix="myoavatar-guest-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    look = Look(limb="below elbow")
    guest = Person(name="Guest", place=folder, source=KEYS, prosthesis="hand", look=look)
    visit = Visit(guest.changed())
    visit.is_guest = True
    visit.connection = Connection(KEYS).open()
    recording = scripted_calibration(visit.connection, load_protocol("direct"))
    visit.keep(train(recording, "direct").decoder, KeptDecoder(recipe="direct"))
    return visit
