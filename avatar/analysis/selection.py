"""Selecting sessions: those in the folders that a user names, and those with the same settings."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import replace

from avatar.analysis.blinding import coded, is_coded, record_unblinding, still_blind
from avatar.analysis.caveats import origin_of, started_at
from avatar.analysis.stored import stored_emg
from avatar.analysis.words import counted
from avatar.sessions import Session, find_sessions, open_session
from avatar.sessions.info import SessionInfo
from avatar.sessions.study import is_put_aside
from avatar.tasks.presets import about
from avatar.tasks.protocol import STUDY_KEYS
from decoders.address import Address
from decoders.errors import InputError, typed
from decoders.phrases import join, named
from decoders.signal.envelope import is_envelope

STILL_BLIND = (
    "The study is blinded, so its conditions and subjects are coded. Once the analysis is settled, "
    "`myoavatar report` with --unblind gives the key."
)


@dataclass(frozen=True)
class Gathered:
    """The sessions that were found, and what was left out."""

    sessions: list[Session]  # oldest first
    left_out: list[str]  # a sentence for each reason, fit for a report
    private: list[str]  # for the terminal alone, as they may name a coded subject

    @property
    def warnings(self) -> list[str]:
        """For the terminal: each with its cures."""
        problems = [f"{s.folder}: {one}" for s in self.sessions for one in s.problems]
        return self.left_out + self.private + problems


def gather(
    folders: Sequence[str | Path], with_codes: bool = False, unblind: bool = False
) -> Gathered:
    """The sessions in or below the folders, each once.

    They are coded if asked, and always where a blinded study is among them, until `unblind`.
    A damaged session among sound ones is left out and named; alone, it is an error.
    """
    if with_codes and unblind:
        raise InputError("A study cannot be coded and unblinded at once.", typed("Choose one."))
    places: dict[Path, Path] = {}
    aside: set[Path] = set()
    for folder in map(Path, folders):
        if not folder.is_dir():
            cause = "is a file" if folder.exists() else "does not exist"
            raise InputError(
                f"{folder} {cause}.", "Give a session's folder, or a folder of sessions."
            )
        if not (found := find_sessions(folder)):
            raise InputError(f"{folder} holds no session (no session.json).", "Check the name.")
        aside |= {place for place in found if place != folder and is_put_aside(place)}
        places |= {place.resolve(): place for place in found if place not in aside}
    sessions, errors = [], []
    for place in places.values():
        try:
            session = open_session(place)
            probe = session.unread()
            _parts = probe.trials, probe.events, probe.samples, probe.about
            sessions.append(_with_known_signal(session))
        except InputError as error:
            errors.append(str(error))
    if not sessions:
        raise InputError(errors[0] if errors else "Give at least one session folder.")
    kept, left_out = sorted(without_copies(sessions), key=started_at), []
    damaged = [f"Left out: {error}" for error in errors]
    if copies := len(sessions) - len(kept):
        what = "copy of a session" if copies == 1 else "copies of sessions"
        left_out.append(f"Left out: {counted(copies, 'exact replay')} or {what} here.")
    if aside:
        left_out.append(f"Left out: {counted(len(aside), 'unfinished block')} put aside.")
    if unblind:
        record_unblinding(kept)
    blind = not unblind and still_blind(kept)
    if not (with_codes or blind):
        return Gathered(kept, damaged + left_out, [])
    kept, remarks = coded(kept)
    if errors:
        left_out.append(f"Left out: {counted(len(errors), 'damaged session')}.")
    return Gathered(kept, left_out + remarks, damaged + [STILL_BLIND] * blind)


def _with_known_signal(session: Session) -> Session:
    """Where raw or envelope was only guessed at the start, the whole EMG decides."""
    info = session.info
    shown = is_envelope(stored_emg(session), info.rate_hz) if info.envelope_guessed else None
    if shown in (None, info.envelope):
        return session
    return Session(session.folder, msgspec.structs.replace(info, envelope=shown))


def kind_of(sessions: Sequence[Session]) -> str:
    """The kind of report that suits the sessions: several subjects or conditions make a study."""
    if is_coded(sessions[0].info):
        return "study"  # the other reports describe the decoder
    if len(sessions) == 1:
        return "session"
    conditions = {session.info.condition for session in sessions} - {""}
    subjects = {session.info.subject for session in sessions}
    return "study" if len(subjects) > 1 or len(conditions) > 1 else "subject"


# These name a protocol or arrange its sessions; they don't make a trial easier or harder.
_NEUTRAL = (
    *("version", "name", "title", "motion_set", "repetitions", "practice_trials", "calibration"),
    *STUDY_KEYS,
    *("prosthesis", "controls", "device"),  # these are told as the device that they made
)
_LABELS: dict[str, Any] = {"version": 0, "name": "", "title": "", "about": ""}
# A decoder's options that are set to suit the day's signal, as a new calibration does.
_FITTED = ("sites", "motions", "gain", "on", "full", "balance", "steadiness")
# A checksum is not worth naming where the setting that it sums up differs too.
_DETAIL_OF = {"poses": "motions", "prosthesis_settings": "prosthesis"}
_UNITS = {"_deg_s": "°/s", "_deg": "°", "_s": " s", "_hz": " Hz"}


def setting_text(value: Any) -> str:
    """Any stored value as a reader wants it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return "; ".join(f"{key}: {setting_text(part)}" for key, part in value.items()) or "none"
    if isinstance(value, list | tuple):
        return ", ".join(map(setting_text, value)) or "none"
    if isinstance(value, float):
        return f"{value:.7g}"
    return "none" if value in (None, "") else str(value)


def setting_words(key: str, text: str) -> str:
    """A setting in words: "tolerance_deg" and "5" give "tolerance 5°"."""
    suffix = next((suffix for suffix in _UNITS if key.endswith(suffix)), "")
    name = named(key.removesuffix(suffix).replace("_", " "))
    return join([name, named(text) if text == "none" else join([text, _UNITS.get(suffix, "")], "")])


def settings_of(info: SessionInfo) -> dict[str, str]:
    """Everything that bears on a result."""
    protocol = msgspec.to_builtins(info.protocol) | {"motions": sorted(info.protocol.motions)}
    task, device = about(info.protocol), info.protocol.value("device")
    if any(measure.total for measure in task.measures):
        protocol["rounds"] = info.protocol.repetitions  # a sum grows with them
    neutral = (*_NEUTRAL, *task.remembered)
    cued = sorted((m for m in info.motions if m.name in protocol["motions"]), key=lambda m: m.name)
    settings = {key: value for key, value in protocol.items() if key not in neutral} | {
        "revision": info.revision,
        "poses": _checksum([motion.angles for motion in cued]),
        "prosthesis": (device.title or device.name) if device else "",
        "prosthesis_settings": _checksum(replace(device, **_LABELS)) if device else "",
        "decoder": _without_fitting(info.decoder),
        "origin": origin_of(info),
        "side": info.side,
        "rate_hz": info.rate_hz,
        "channels": len(info.channels),
        "envelope": info.envelope,
        "robot": bool(info.robot),
    }
    return {key: setting_text(value) for key, value in settings.items()}


def differing(infos: Iterable[SessionInfo]) -> list[str]:
    """The names of the settings that are not the same throughout."""
    tables = [settings_of(info) for info in infos]
    every = dict.fromkeys(key for table in tables for key in table)
    keys = [key for key in every if len({table.get(key) for table in tables}) > 1]
    return [key for key in keys if _DETAIL_OF.get(key) not in keys]


def without_copies(sessions: Sequence[Session]) -> list[Session]:
    """The sessions, without copied folders or exact replays of others among them."""
    kept: dict[tuple[Any, ...], Session] = {}
    for session in sorted(sessions, key=lambda session: bool(session.info.replay_of)):
        info = session.info
        sitting = (info.subject, info.started, info.seed, info.source, info.protocol, info.block)
        decoding = (info.condition, info.decoder, info.offline_accuracy, info.open_loop)
        kept.setdefault((*sitting, *decoding, session.samples), session)
    return sorted(kept.values(), key=sessions.index)


def _checksum(value: Any) -> str:
    return f"{zlib.crc32(msgspec.json.encode(value, order='sorted')):08x}"


def _without_fitting(decoder: str) -> str:
    address = Address.parse(decoder).changed(**dict.fromkeys(_FITTED))
    return str(Address(address.name, dict(sorted(address.options.items()))))
