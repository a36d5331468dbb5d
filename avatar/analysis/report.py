"""Reports: one HTML file for a session, a subject or a study."""

from collections.abc import Callable, Sequence
from pathlib import Path

from avatar.analysis.gather import gather, kind_of
from avatar.analysis.measures import scoring_of
from avatar.analysis.pages.page import Page
from avatar.analysis.pages.session import session_page
from avatar.analysis.pages.study import study_page
from avatar.analysis.pages.subject import subject_page
from avatar.analysis.study import experiments_of
from avatar.analysis.words import listed
from avatar.sessions import Session
from decoders.errors import InputError, suggest, typed
from decoders.writing import write_whole

KINDS = ("session", "subject", "study")
Say = Callable[[str], None]


def _silent(text: str) -> None:
    """For callers that want no progress."""


def write_report(
    folders: Sequence[str | Path],
    out: str | Path,
    kind: str | None = None,
    say: Say = _silent,
) -> Path:
    """Write the report of the sessions in or below `folders` to `out`, replacing any file there.

    `say` is given each warning, and a large study's progress.
    """
    found = gather(folders)
    for text in found.warnings:
        say(text)
    page = page_of(found.sessions, kind, say)
    page.caveats += found.left_out
    write_whole(Path(out), page.html().encode(errors="replace"))
    return Path(out)


def page_of(sessions: Sequence[Session], kind: str | None = None, say: Say = _silent) -> Page:
    kind = kind or kind_of(sessions)
    if kind not in KINDS:
        raise InputError(f"'{kind}' is not a kind of report.", suggest(kind, KINDS))
    if kind == "session":
        if len(sessions) > 1:
            raise InputError(
                f"A session report takes one session, not {len(sessions)}.", "Name one."
            )
        return session_page(sessions[0])
    if kind == "subject":
        if len(names := sorted({session.info.subject for session in sessions})) > 1:
            raise InputError(
                f"These sessions belong to {listed(names, 4)}.",
                typed("Give one subject's folders, or ask for --kind study."),
            )
        return subject_page(sessions)
    if not any(scoring_of(session).measures for session in sessions):
        raise InputError(
            "These are only calibrations or free practice, so a study has nothing to compare.",
            "Add test sessions, or report on one subject's folders.",
        )
    return study_page(experiments_of(sessions, say))
