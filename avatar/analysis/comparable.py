"""Which sessions were made under the same settings, and how the others differ."""

import zlib
from collections.abc import Iterable, Sequence
from typing import Any

import msgspec
from msgspec.structs import replace

from avatar.analysis.origin import origin_of
from avatar.sessions import Session
from avatar.sessions.info import SessionInfo
from avatar.tasks.presets import about
from decoders.address import Address
from decoders.phrases import join, named

# These name a protocol or arrange its sessions; they don't make a trial easier or harder.
_NEUTRAL = (
    *("version", "name", "title", "motion_set", "repetitions", "practice_trials", "calibration"),
    *("conditions", "schedule", "counterbalance", "blinded", "primary"),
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
    task, device = about(info.protocol), info.protocol.device
    protocol |= {k: v for k, v in protocol.pop("options").items() if k not in task.remembered}
    if any(measure.total for measure in task.measures):
        protocol["rounds"] = info.protocol.repetitions  # a sum grows with them
    cued = sorted((m for m in info.motions if m.name in protocol["motions"]), key=lambda m: m.name)
    settings = {key: value for key, value in protocol.items() if key not in _NEUTRAL} | {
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
