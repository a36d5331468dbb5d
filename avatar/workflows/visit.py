"""A person's visit: their settings, device and decoder, and the tasks that they start."""

import atexit
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import replace as changed
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from msgspec.structs import replace

from avatar.arm.appearance import Look
from avatar.base.log import problem_of
from avatar.clinic.people import KeptDecoder, Person, keep_decoder, load_decoder, recorded
from avatar.engine.live import Engine, RunOptions
from avatar.sessions.info import read_info
from avatar.tasks.presets import about, load_protocol
from avatar.tasks.protocol import TaskProtocol
from avatar.workflows.connection import Connection
from avatar.workflows.direct_control import with_gesture
from avatar.workflows.prosthesis_setup import as_worn_by
from avatar.workflows.recording import scripted_calibration, start_calibration, time_lapse
from avatar.workflows.session import SessionDetails, prepare
from avatar.workflows.train import train
from decoders.decoder import mismatch
from decoders.errors import Cure, InputError, Problem
from decoders.kinds import has_thresholds
from decoders.phrases import _

if TYPE_CHECKING:
    from avatar.workflows.muscle_monitors import Tiredness
    from avatar.workflows.warm_up import WarmedUp
    from decoders import Decoder

LEARNED, WARMED = _("Learned in play"), _("Warmed up")


class Visit:
    """Holds what lasts from one task to the next. Slow methods may run on another thread."""

    def __init__(self, person: Person) -> None:
        self.person = person
        self.is_guest = False  # only trying a game: there is no Home, and nothing is kept
        self.connection: Connection | None = None
        self.tiredness: Tiredness | None = None
        self.before_learning = ""  # the decoder that the last task learned from, if it did
        self.unsaved: Problem | None = None  # why the last change of settings was not stored
        self._loaded: tuple[str, Decoder] | None = None

    @property
    def decoder(self) -> "Decoder | None":
        """The decoder in use, once it has been loaded."""
        loaded = self._loaded
        return loaded[1] if loaded and loaded[0] == self.person.decoder else None

    @property
    def has_thresholds(self) -> bool:
        """Whether the person's decoder has thresholds to adjust, even before it is loaded."""
        kept = self.person.kept
        return kept is not None and has_thresholds(kept.recipe)

    @property
    def trains_elsewhere(self) -> bool:
        """Whether this is the therapist's computer, and the person uses another."""
        return bool(self.person.results_until and not self.person.kept)

    @property
    def needs_warm_up(self) -> bool:
        """Whether the decoder has yet to be fitted to today's muscles and electrodes."""
        person = self.person
        return bool(person.kept) and not self.is_guest and person.warmed_up != date.today()

    def warm_up(self, sessions: Sequence[str]) -> "WarmedUp":
        """Judge the warm-up in these sessions. Once it is settled, use any renewed decoder."""
        from avatar.workflows.warm_up import warm_up

        person, kept = self.person, self.person.kept
        assert kept
        try:
            calibration = recorded(person, kept.calibrations) if kept.calibrations else None
        except (InputError, OSError):  # its sessions have been removed
            calibration = None
        found = warm_up(self.load(), [recorded(person, [name]) for name in sessions], calibration)
        if found.decoder:
            # What is trained again from these sessions must not meet a take that was left out.
            used = kept.refreshes if found.unclear else tuple(sessions)
            self.keep(found.decoder, replace(kept, how=WARMED, refreshes=used))
        if not found.again:
            self.remember(warmed_up=date.today())
        return found

    def remember(self, **values: Any) -> None:
        """Store settings. Where the disk refuses, they still hold until the app closes."""
        try:
            self.person, self.unsaved = self.person.changed(**values), None
        except OSError as error:
            self.person = replace(self.person, **values)
            cause = _("Nothing can be saved at present.")
            self.unsaved = Problem(cause, problem_of(error).plain, kind="disk")

    def disconnect(self) -> None:
        """Let go of the device."""
        if self.connection:
            self.connection.close()
        self.connection = self.tiredness = None

    def load(self) -> "Decoder":
        """The decoder in use. Slow the first time."""
        if not (kept := self.person.kept):
            cause = _("The trainer has to learn your muscles first.")
            raise InputError(cause, Cure(_("That takes a few minutes."), remedy="device"))
        decoder = self.decoder or load_decoder(self.person, kept)
        self._loaded = kept.file, decoder
        return decoder

    def as_steady(self, decoder: "Decoder") -> "Decoder":
        """The decoder with the person's steadiness, if it has such a setting."""
        wanted = self.person.steadiness
        return decoder if decoder.steadiness in (None, wanted) else decoder.with_steadiness(wanted)

    def keep(self, decoder: "Decoder", source: KeptDecoder, use: bool = True) -> None:
        """Add a decoder to the person's, and put it in use unless told not to."""
        self.person = keep_decoder(self.person, decoder, replace(source, how=str(source.how)), use)
        if use:
            self._loaded = self.person.decoder, decoder

    def go_back_to(self, file: str) -> None:
        """Put an earlier decoder in use."""
        self.remember(decoder=file)

    def check_device(self) -> None:
        """Refuse a device that is not of the kind that the decoder was made with."""
        assert self.connection
        self.connection.match(decoder := self.load())
        info = self.connection.info
        if mismatch(decoder, info) or info.simulated != decoder.simulated:
            cause = _("Your calibration was made with another device.")
            raise InputError(cause, Cure(_("Calibrate with this one."), remedy="device"))

    def calibrated(self) -> tuple[str, ...]:
        """The motions that were recorded; a decoder may infer more."""
        kept, decoder = self.person.kept, self.load()
        assert kept
        if decoder.controls:  # one site stands for both
            return decoder.controls.motions
        try:
            asked = read_info(
                self.person.folder / "sessions" / kept.calibrations[0]
            ).protocol.motions
        except (InputError, IndexError):  # the folder has been removed, but the decoder works
            asked = decoder.motions
        return tuple(name for name in decoder.motions[1:] if name in asked) or decoder.motions[1:]

    def details(self) -> SessionDetails:
        """Where this person's sessions go, and how their figure looks."""
        person = self.person
        return SessionDetails(person.name, side=person.side, home=person.folder, look=person.look)

    def start_task(self, protocol: TaskProtocol, run_options: RunOptions, **labels: Any) -> Engine:
        """An engine for a task with the person's decoder. `labels` go into its `SessionDetails`."""
        assert self.connection
        person = self.person
        protocol = protocol.changed(
            motions=protocol.motions or self.calibrated(),
            motion_set=protocol.motion_set or person.motion_set,
            adapt=person.learn if about(protocol).kind in ("practice", "game") else protocol.adapt,
        )
        protocol = as_worn_by(person, protocol)
        details = changed(self.details(), **labels)
        decoder = self.as_steady(with_gesture(self.load(), protocol))
        return prepare(self.connection, protocol, decoder, details, run_options)

    def start_calibration(
        self,
        protocol: TaskProtocol,
        motions: Sequence[str],
        run_options: RunOptions,
        begun: Path | None = None,
        like: "Decoder | None" = None,
    ) -> Engine:
        """An engine that records these motions, or goes on with the calibration in `begun`."""
        assert self.connection
        protocol = protocol.changed(motions=motions, motion_set=self.person.motion_set)
        details = changed(self.details(), out=begun)
        return start_calibration(
            self.connection, protocol, details, time_lapse(self.connection, run_options), like
        )

    def recorded_again(self, session: str, how: str) -> KeptDecoder:
        """What to train from when some motions have been recorded again."""
        kept = self.person.kept
        assert kept
        if kept.refreshes:  # the first calibration is of electrodes that have since moved
            return self.refreshed(session, how)
        return replace(kept, how=how, calibrations=(*kept.calibrations, session))

    def refreshed(self, session: str, how: str) -> KeptDecoder:
        """What to train from after a refresh."""
        kept = self.person.kept
        assert kept
        return replace(kept, how=how, refreshes=(*kept.refreshes, session))

    def keep_learning(self, engine: Engine) -> None:
        """Keep what the decoder learned in a task that has ended, as a new decoder."""
        stream, kept = engine.core.stream, self.person.kept
        if stream and kept and (decoder := stream.adapted()) is not engine.core.decoder:
            self.keep(decoder, replace(kept, how=LEARNED))
            self.before_learning = kept.file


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
