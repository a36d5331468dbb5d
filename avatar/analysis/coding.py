"""Sessions with their conditions hidden behind letters, for analysing a study blind."""

import hashlib
from collections.abc import Iterable, Sequence

import msgspec

from avatar.sessions import Session
from avatar.sessions.info import SessionInfo
from avatar.tasks.protocol import Condition, TaskProtocol
from decoders.errors import InputError, typed

WITHHELD = "withheld"  # stands for the decoder's name in a coded session
# What a condition may set in its protocol, and so could give it away.
HIDDEN = tuple(key for key in Condition.__struct_fields__ if key not in ("name", "decoder"))


def codes_of(conditions: Iterable[Condition]) -> dict[str, str]:
    """Each condition's code, in an order that follows neither the protocol's nor the alphabet.

    It depends on the conditions alone, so it stays the same while a study grows.
    """
    names = [condition.name for condition in conditions]
    mixed = sorted(names, key=lambda name: hashlib.sha256(repr((name, names)).encode()).digest())
    return {name: f"condition {_letters(index)}" for index, name in enumerate(mixed)}


def coded(sessions: Sequence[Session]) -> list[Session]:
    """The sessions of a study, without what names or describes a condition.

    Calibrations are left out: they belong to no condition.
    """
    kept = [session for session in sessions if session.info.protocol.conditions]
    designs = {tuple(c.name for c in session.info.protocol.conditions) for session in kept}
    if len(designs) != 1 or not all(session.info.condition in min(designs) for session in kept):
        raise InputError(
            "Only the sessions of one study with [[conditions]] can be coded.",
            typed("Give that study's folder, or leave out --coded."),
        )
    return [Session(session.folder, _masked(session.info)) for session in kept]


def is_coded(info: SessionInfo) -> bool:
    """Whether `coded` made this."""
    return info.decoder == WITHHELD


def _masked(info: SessionInfo) -> SessionInfo:
    codes, usual = codes_of(info.protocol.conditions), TaskProtocol()
    protocol = msgspec.structs.replace(
        info.protocol,
        name="study",
        title="",  # it often names the conditions
        device=None if "prosthesis" in hidden_in(info.protocol) else info.protocol.device,
        options={k: v for k, v in info.protocol.options.items() if k != "decoder_window_s"},
        conditions=tuple(Condition(code, WITHHELD) for code in codes.values()),
        **{key: getattr(usual, key) for key in hidden_in(info.protocol)},
    )
    return msgspec.structs.replace(
        info,
        protocol=protocol,
        condition=codes[info.condition],
        decoder=WITHHELD,
        offline_accuracy=None,
        note="",
        sent_note=None,
        message="",
    )


def hidden_in(protocol: TaskProtocol) -> list[str]:
    """The settings of a protocol that its conditions change."""
    own = (key for key in HIDDEN if key in TaskProtocol.__struct_fields__)
    return [key for key in own if any(getattr(c, key) is not None for c in protocol.conditions)]


def _letters(index: int) -> str:
    return chr(ord("A") + index % 26) * (1 + index // 26)
