"""Blinding: a study's sessions with letters for its conditions and numbers for its subjects."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from msgspec.structs import replace

from avatar.analysis.stored import events_of
from avatar.sessions import Session
from avatar.sessions.info import Event, SessionInfo
from avatar.sessions.study import Register, draw_key, read_register, study_folder_of, unblind
from avatar.tasks.presets import make_protocol
from avatar.tasks.protocol import Condition
from decoders.errors import InputError, typed

WITHHELD = "withheld"  # stands for the decoder's name in a coded session
# What a condition may set in its protocol, and so could give it away.
# Columns of trials that only one kind of decoder fills.
TELLING_COLUMNS = ("switches", "needless_switches")
_HARMLESS_TEXT = ("cue", "outcome", "gap", "warning")  # that of other events may name a file


class CodedSession(Session):
    """A session whose `info` is masked, and whose events tell nothing of its decoder."""

    @cached_property
    def events(self) -> list[Event]:
        """Without a decoder's warnings, which come before the first sample, or its learning."""
        return [
            event if event.kind in _HARMLESS_TEXT else replace(event, text=event.code)
            for event in events_of(Session(self.folder, self.info))
            if (event.kind, event.sample) != ("warning", 0)
            and (event.kind, event.code) != ("command", "learn")
        ]

    def unread(self) -> "CodedSession":
        """A copy that has read nothing yet, and is as coded."""
        return CodedSession(self.folder, self.info)


def codes_of(key: Sequence[str]) -> dict[str, str]:
    """Each condition's code, from the names in the order of their letters."""
    return {name: f"condition {_letters(index)}" for index, name in enumerate(key)}


def register_of(session: Session) -> Register | None:
    """The register of the study that a session lies in; None if it has been taken out of it."""
    register = read_register(study_folder_of(session.folder))
    return register if register and {*register.key} == _design(session) else None


def still_blind(sessions: Sequence[Session]) -> bool:
    """Whether any of them belongs to a blinded study that has not been unblinded."""
    blinded = (s for s in _one_of_each_study(sessions).values() if s.info.protocol.blinded)
    return not all(register and register.unblinded for register in map(register_of, blinded))


def record_unblinding(sessions: Sequence[Session]) -> None:
    """Note today's date in the register of each blinded study that these sessions lie in."""
    for folder, session in _one_of_each_study(sessions).items():
        if session.info.protocol.blinded and register_of(session):
            unblind(folder)


def coded(sessions: Sequence[Session]) -> tuple[list[Session], list[str]]:
    """The sessions of one study, without what names a subject or describes a condition.

    Returns:
        Those sessions with their calibrations, and a sentence for each thing to know of them.
    """
    taken = [session for session in sessions if _design(session)]
    designs = {_design(session) for session in taken}
    if len(designs) != 1 or not all(s.info.condition in _design(s) for s in taken):
        raise InputError(
            "Only the sessions of one study with [[conditions]] can be coded.",
            typed("Give that study's folder alone."),
            typed("A blinded study is always coded, until you add --unblind."),
        )
    studies, said = _one_of_each_study(taken), []
    registers = [register for one in studies.values() if (register := register_of(one))]
    if not registers:
        said.append("These sessions lie apart from their study.json, so their letters are new.")
    elif len({register.key for register in registers}) > 1:
        said.append("These studies have letters of their own. Those of the oldest are used.")
    codes = codes_of(registers[0].key if registers else draw_key(taken[0].info.protocol))
    kept = [
        session
        for session in sessions
        if _design(session)
        or (session.about.collects_emg and study_folder_of(session.folder) in studies)
    ]
    if others := len(sessions) - len(kept):
        said.append(f"Sessions that are not the study's are left out: {others}.")
    enrolled = (name for register in registers for name in register.subjects)
    names = dict.fromkeys((*enrolled, *(session.info.subject for session in kept)))
    subjects = {name: f"subject-{number}" for number, name in enumerate(names, 1)}
    return [CodedSession(s.folder, _masked(s.info, codes, subjects)) for s in kept], said


def is_coded(info: SessionInfo) -> bool:
    """Whether `coded` made this."""
    return info.decoder == WITHHELD


def _design(session: Session) -> frozenset[str]:
    return frozenset(condition.name for condition in session.info.protocol.conditions)


def _one_of_each_study(sessions: Sequence[Session]) -> dict[Path, Session]:
    """For each study's folder, a session with conditions; a blinded one if there is any."""
    found: dict[Path, Session] = {}
    for session in filter(_design, sessions):
        folder = study_folder_of(session.folder)
        if folder not in found or session.info.protocol.blinded:
            found[folder] = session
    return found


def hidden_in(info: SessionInfo) -> set[str]:
    """The settings that coded output withholds: those that conditions change, or often do."""
    varied = (key for condition in info.protocol.conditions for key in condition.settings)
    return {"feedback", "adapt", "proportional", *varied}


def _masked(info: SessionInfo, codes: dict[str, str], subjects: dict[str, str]) -> SessionInfo:
    own = info.protocol
    # The device and the window come from the decoder.
    varied = dict.fromkeys(sorted(key for one in own.conditions for key in one.settings), WITHHELD)
    telling = {"device", "decoder_window_s", *varied}
    defaults = make_protocol(own.task)
    usual = {key: defaults.value(key) for key in telling - {"motions"} if own.has(key)}
    protocol = replace(
        own,
        name="study",
        title="",  # it often names the conditions
        conditions=tuple(
            Condition(code, WITHHELD, varied) for code in codes.values() if own.conditions
        ),
        **usual,
    )
    return replace(
        info,
        protocol=protocol,
        subject=subjects[info.subject],
        condition=codes.get(info.condition, ""),
        decoder=WITHHELD,
        offline_accuracy=None,
        note="",
        sent_note=None,
        message="",
        # A path or an address may hold a subject's name.
        source=info.source.partition(":")[0].partition("?")[0],
        robot=info.robot.partition(":")[0],
        replay_of=info.replay_of and WITHHELD,
    )


def _letters(index: int) -> str:
    return chr(ord("A") + index % 26) * (1 + index // 26)
