"""Reports: one HTML file for a session, a subject or a study."""

from collections.abc import Callable, Sequence
from pathlib import Path

from avatar.analysis.blinding import is_coded
from avatar.analysis.pages.page import Page
from avatar.analysis.pages.session import session_page
from avatar.analysis.pages.study import study_page
from avatar.analysis.pages.subject import subject_page
from avatar.analysis.selection import gather, kind_of
from avatar.analysis.study import experiments_of
from avatar.analysis.words import listed
from avatar.sessions import Session
from decoders.errors import InputError, suggest, typed
from decoders.writing import write_whole

KINDS = ("session", "subject", "study")
Say = Callable[[str], None]


def write_report(
    folders: Sequence[str | Path],
    out: str | Path,
    kind: str | None = None,
    say: Say = lambda text: None,
    *,
    coded: bool = False,
    unblind: bool = False,
) -> Path:
    """Write a report as one HTML file, which needs no other file and no network.

    Args:
        folders: Session folders, or any folders above some.
        out: The file to write. One that is there is replaced.
        kind: "session", "subject" or "study". By default it follows from the sessions: several
            subjects or conditions make a study.
        say: Is given each warning, and a large study's progress.
        coded: Give a study's conditions as letters and its subjects as numbers, and withhold
            the conditions' settings. A blinded study is always coded, until it is unblinded.
        unblind: Give a blinded study's key, now and from now on. Its study.json keeps the date.

    Returns:
        The path of the file.

    Raises:
        InputError: If no session can be read, or the sessions do not fit `kind`. A damaged
            session among sound ones is only left out, and named in the report.

    Example:
        write_report(["my-study"], "study.html", coded=True)
    """
    found = gather(folders, coded, unblind)
    if is_coded(found.sessions[0].info) and kind not in (None, "study"):
        raise InputError(
            "Only a study's report can be coded.",
            typed("Leave out --kind. A blinded study is always coded, until you add --unblind."),
        )
    for text in found.warnings:
        say(text)
    page = page_of(found.sessions, kind, say)
    page.caveats += found.left_out
    write_whole(Path(out), page.html().encode(errors="replace"))
    return Path(out)


def page_of(
    sessions: Sequence[Session], kind: str | None = None, say: Say = lambda text: None
) -> Page:
    """The report of these sessions, not yet written."""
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
    if not (experiments := experiments_of(sessions, say)):
        raise InputError(
            "These are only calibrations, practice or replays, so a study has nothing to compare.",
            "Add test sessions, or report on one subject's folders.",
        )
    return study_page(experiments)
