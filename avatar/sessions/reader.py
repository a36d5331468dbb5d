"""Reading a session folder as arrays and tables, and what was asked for at each sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import msgspec
import numpy as np

from avatar.base.files import damaged
from avatar.sessions import tables
from avatar.sessions.info import Event, SessionInfo, read_info
from avatar.sessions.tables import Trial
from avatar.tasks.info import TaskInfo
from avatar.tasks.presets import about
from decoders.decision import Decision
from decoders.errors import InputError, Problem, typed
from decoders.phrases import _
from decoders.recording import EVERYDAY, REST, Array, Recording
from decoders.signal.envelope import is_envelope

STILL_AFTER_S = 3.0  # how long people take to come to rest from everyday activity


def cues_of(
    trials: Sequence[Trial],
    events: Sequence[Event],
    motions: Sequence[str],
    samples: int,
    rate_hz: float,
) -> Array:
    """An index into `motions` for each sample: 0 is rest, and -1 is not to be learned from.

    A calibration's trials of rest ask for everyday activity, and get `EVERYDAY`.
    """
    cue = np.zeros(samples, np.int16)
    paused_at = None
    for event in events:
        if event.kind == "command" and event.text == "pause":
            paused_at = event.sample if paused_at is None else paused_at
        elif event.kind == "command" and event.text == "resume" and paused_at is not None:
            cue[paused_at : event.sample], paused_at = -1, None
    cue[samples if paused_at is None else paused_at :] = -1
    seen = set()
    for row in reversed(trials):
        key = row["motion"], row["repetition"]
        good = row["outcome"] in ("completed", "timeout") and key not in seen and key[1] > 0
        start, stop = round(row["cue_s"] * rate_hz), round(row["ended_s"] * rate_hz)
        # People let go late: the second after a dropped trial is not rest either.
        cue[start : stop if good else stop + round(rate_hz)] = motions.index(key[0]) if good else -1
        if good and key[0] == REST:
            after = cue[stop : stop + round(STILL_AFTER_S * rate_hz)]
            cue[start:stop], after[after == 0] = EVERYDAY, -1
        seen.add(key)
    cued_at = [event.sample for event in events if event.kind == "cue"]
    if len(cued_at) > len(trials):
        cue[cued_at[-1] :] = -1
    return cue


@dataclass(frozen=True, eq=False)
class Session:
    """One stored calibration, test, game or practice. `open_session` gives one.

    Each part is read when it is first asked for. Half a last line, left by a crash, is passed
    over, and a table that a spreadsheet has saved again reads like the original.

    Attributes:
        folder: Where it is stored.
        info: The contents of session.json: subject, protocol, source, status and so on.
    """

    folder: Path
    info: SessionInfo

    @property
    def about(self) -> TaskInfo:
        """The description of its task."""
        return about(self.info.protocol)

    @property
    def same_rules(self) -> bool:
        """Whether its task still has the revision it ran under, so it can be worked out again."""
        return self.info.revision == self.about.revision

    @property
    def closed(self) -> bool:
        """Whether its files were finished in good order, and not left by a crash."""
        return bool(self.info.file_bytes) and self.info.status != "failed"

    @cached_property
    def trials(self) -> list[tables.Trial]:
        """The rows of trials.csv, each a dict by column name. An empty cell is None."""
        return tables.read_trials(self._path("trials.csv"), self.closed)

    @cached_property
    def decisions(self) -> dict[str, Array]:
        """The columns of decisions.csv. Version 2 ends at effort, and version 1 at confidence."""
        return self._columns("decisions.csv", "motion", "confidence")

    def decision(self, row: int) -> Decision:
        """One row of `decisions` as a whole `Decision`, which also gives each joint's speed."""
        return tables.decision_at(self.decisions, row, self.info.rate_hz)

    @cached_property
    def arm(self) -> dict[str, Array]:
        """The column time_s, and a column for each joint in degrees."""
        return self._columns("arm.csv")

    @cached_property
    def robot(self) -> dict[str, Array]:
        """The columns time_s, servo, commanded_deg and measured_deg; empty without a robot."""
        if not (self.folder / "robot.csv").exists():
            return {}
        return self._columns("robot.csv", "servo", "commanded_deg", "measured_deg")

    @cached_property
    def events(self) -> list[Event]:
        """The lines of events.jsonl: cues, outcomes, commands, gaps and warnings."""
        lines = tables.read_lines(path := self._path("events.jsonl"), closed=False)
        try:
            return [msgspec.json.decode(line, type=Event) for line in lines]
        except msgspec.DecodeError as error:
            raise damaged(str(path), str(error)) from error

    @cached_property
    def emg(self) -> Array:
        """Samples × channels, float32, in the device's units."""
        count = self.samples * len(self.info.channels)
        values = np.fromfile(self._path("emg.f32"), "<f4", count)
        return values.reshape(-1, len(self.info.channels))

    @cached_property
    def auxiliary(self) -> Array:
        """Samples × `info.sensors`, float32: accelerometers, forces and angles beside the EMG."""
        found = np.full((self.samples, len(self.info.sensors)), np.nan, np.float32)
        if found.size:
            values = np.fromfile(self._path("auxiliary.f32"), "<f4", found.size)
            found.reshape(-1)[: len(values)] = values
        return found

    @property
    def samples(self) -> int:
        """How many samples were stored."""
        return self._path("emg.f32").stat().st_size // (4 * len(self.info.channels))

    @property
    def duration_s(self) -> float:
        """The length of the stored EMG."""
        return self.samples / self.info.rate_hz

    @cached_property
    def problems(self) -> list[Problem]:
        """What has happened to its files since it ended. Those of kind "edited" can be rebuilt."""
        found = [
            self._damage(name, _("{file} has been cut short since the session ended.", file=name))
            for name in filter(self.cut_short, self.info.file_bytes)
        ]
        if not found and self.closed and self._trials_changed():
            cause = _("Values in trials.csv have been changed since the session ended.")
            found.append(self._damage("trials.csv", cause))
        return found

    def recording(self) -> Recording:
        """The EMG with its cues, as `decoders.train` takes it.

        Trials that were interrupted, skipped or redone, pauses, and maximum contractions get the
        cue -1. So does everything in tasks that don't ask for one motion throughout a trial.
        A plain recording has no cues.
        """
        info = self.info
        if not info.has_emg:
            raise InputError(f"{self.folder} holds no EMG: another program had the device.")
        cue: Array | None = np.full(len(self.emg), -1, np.int16)
        motions = (REST, *info.protocol.motions)
        if self.about.kind == "recording":
            cue, motions = None, ()
        elif self.about.one_motion and info.revision is not None:
            cue = cues_of(self.trials, self.events, motions, len(self.emg), info.rate_hz)
        shown = is_envelope(self.emg, info.rate_hz) if info.envelope_guessed else None
        return Recording(
            self.emg,
            info.rate_hz,
            cue,
            motions,
            info.channels,
            info.envelope if shown is None else shown,
            info.simulated,
            envelope_guessed=info.envelope_guessed,
            auxiliary=self.auxiliary if info.sensors else None,
            sensors=info.sensors,
        )

    def cut_short(self, name: str) -> bool:
        """Whether one of its files has lost its end since the session ended."""
        path = self.folder / name
        if not path.is_file() or path.stat().st_size >= self.info.file_bytes.get(name, 0):
            return False
        # A spreadsheet writes the same values in fewer bytes.
        if name == "trials.csv":
            return len(self.trials) < sum(event.kind == "outcome" for event in self.events)
        if name in tables.TABLES:
            times_s = (self.arm if name == "arm.csv" else self.decisions)["time_s"]
            return not len(times_s) or bool(times_s[-1] < self.duration_s - 1)
        return True

    def unread(self) -> "Session":
        """A copy that has read nothing yet, so that what it reads is freed with it."""
        return Session(self.folder, self.info)

    def _columns(self, name: str, *needed: str) -> dict[str, Array]:
        columns = tables.read_columns(path := self._path(name), self.closed)
        if lacking := [key for key in needed if key not in columns]:
            raise damaged(str(path), f"it has no column {lacking[0]}")
        return columns

    def _damage(self, name: str, cause: str) -> Problem:
        if name in tables.DERIVED_FILES and self.same_rules:
            command = typed(f'Run: myoavatar replay "{self.folder}" --rebuild')
            return Problem(
                cause, _("Replaying the session can rebuild it."), command, kind="edited"
            )
        return Problem(cause, _("Restore it from a copy."), kind="damaged")

    def _trials_changed(self) -> bool:
        if self.info.trials_checksum:
            return self.info.trials_checksum != tables.checksum(self.trials, self.info.columns)
        # Version 1 has no checksum, but its events tell how and when each trial ended.
        ends = [event for event in self.events if event.kind == "outcome"]
        told = [(event.text, tables.plain(event.time_s)) for event in ends]
        return told != [(row["outcome"], tables.plain(row.get("ended_s"))) for row in self.trials]

    def _path(self, name: str) -> Path:
        if not (path := self.folder / name).is_file():
            cause = _("{file} is missing.", file=str(path))
            raise InputError(cause, _("Copy the whole session folder."))
        return path


def open_session(folder: str | Path) -> Session:
    """Open a stored session, also one that is still running or was cut off.

    Args:
        folder: A folder that holds session.json.

    Raises:
        InputError: It is no session, is damaged, or was made by a newer release.

    Example:
        session = open_session("run")
        times_s = [trial["completion_time_s"] for trial in session.trials]
    """
    return Session(Path(folder), read_info(Path(folder)))


def find_sessions(folder: str | Path) -> list[Path]:
    """Find session folders: `folder` itself if it is one, else all below it, sorted by path.

    Example:
        sessions = [open_session(path) for path in find_sessions("study")]
    """
    if (Path(folder) / "session.json").is_file():
        return [Path(folder)]
    return sorted(path.parent for path in Path(folder).rglob("session.json"))
