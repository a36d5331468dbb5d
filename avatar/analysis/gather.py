"""From the folders a user names to the sessions in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import msgspec

from avatar.analysis.coding import coded, is_coded, record_unblinding, still_blind
from avatar.analysis.comparable import without_copies
from avatar.analysis.origin import started_at
from avatar.analysis.samples import stored_emg
from avatar.analysis.words import counted
from avatar.sessions import Session, find_sessions, open_session
from avatar.sessions.study import is_put_aside
from decoders.errors import InputError, typed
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
