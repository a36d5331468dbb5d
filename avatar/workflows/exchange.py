"""Sending plans and results between two computers, as files that the user carries or mails."""

import os
import string
import sys
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from msgspec.structs import replace
from platformdirs import user_desktop_path, user_documents_path, user_downloads_path

from avatar.base.files import free_name
from avatar.clinic import encryption, plan_file, results_file
from avatar.clinic.people import Person, find_people, open_person
from avatar.clinic.plans import load_plans
from avatar.sessions.info import as_known
from avatar.workflows.plans import store_waiting_ratings
from decoders.errors import InputError
from decoders.phrases import _, join, named, ngettext

SUFFIXES = (plan_file.SUFFIX, results_file.SUFFIX)
MAIL_BYTES = 18_000_000  # as an attachment, about the 25 MB that most mail services take


@dataclass(frozen=True)
class Sent:
    """The outcome of sending results.

    Attributes:
        path: The new file. If nothing was `new`, the last one, or None where that is gone.
        words: What the file holds, and what it does not.
        left: How many sessions did not fit, and have never been sent.
    """

    path: Path | None
    new: bool
    words: str
    left: int


@dataclass(frozen=True)
class Arrival:
    """A file that can be read, and who it belongs to.

    Attributes:
        code: The code that opens it; empty for a file of version 1.
        name: What the other computer calls the person.
        owner: The person here, if there is no doubt. Otherwise the user has to be asked.
        likely: Those whom an id, the code or a plan's id points to.
        others: Everyone else, with anyone of the same name first.
    """

    code: str
    name: str
    owner: Person | None
    likely: list[Person]
    others: list[Person]


def make_code(person: Person) -> Person:
    """Give a person a new code. Files under their earlier ones still open here."""
    taken = [code for each in find_people()[0] for code in each.codes]
    return use_code(person, encryption.new_code(taken))


def use_code(person: Person, typed: str) -> Person:
    """Encrypt a person's files under this code from now on. Raises InputError for a slip."""
    code = encryption.checked_code(typed)
    return person.updated(lambda p: replace(p, codes=(*(c for c in p.codes if c != code), code)))


def send_plans(person: Person) -> Path:
    """Write the person's plans to a new file where the user will find it. The first makes a code.

    From then on they train elsewhere: no day counts as missed here until their results say so.
    """
    plans = load_plans(person, with_deleted=True)[0]

    def stamped(stored: Person) -> Person:
        stamp = plan_file.stamp_after(stored.plans_sent, *(plan.issued for plan in plans))
        return replace(stored, plans_sent=stamp, results_until=stored.results_until or date.today())

    person = person.updated(stamped)
    person = person if person.code else make_code(person)
    missing = results_file.missing_sessions(person.folder)
    path = _new_file(person, "plans", plan_file.SUFFIX)
    plan_file.write_plan_file(path, person, plans, [each.key for each in missing])
    return path


def send_results(person: Person, whole: bool = False, again: bool = False) -> Sent:
    """Write the sessions that have not been sent to a new file where the user will find it.

    Args:
        whole: Fill the file up to the format's limit, and not only to the usual size.
        again: Take also the sessions that were sent before.
    """
    person = open_person(person.folder)[0]
    if not person.code:
        raise InputError(_("Your files need a code."), _("Ask your therapist."), kind="code")
    store_waiting_ratings(person)
    if again:
        results_file.mark_unsent(person, results_file.ledger_of(person.folder).sent)
    path = _new_file(person, "results", results_file.SUFFIX)
    room_bytes = results_file.LARGEST_BYTES if whole else results_file.USUAL_BYTES
    packed = results_file.write_results_file(path, person, room_bytes)
    last = Path(results_file.ledger_of(person.folder).last_file)
    shown = path if packed.days else last if last.is_file() else None
    return Sent(shown, bool(packed.days), _sent_words(packed, shown), packed.left)


def _sent_words(packed: results_file.Packed, path: Path | None) -> str:
    left = ngettext(
        "{count} earlier session has not been sent yet.",
        "{count} earlier sessions have not been sent yet.",
        packed.left,
    )
    unsendable = ngettext(
        "{count} session is damaged or too large, and cannot be sent.",
        "{count} sessions are damaged or too large, and cannot be sent.",
        packed.unsendable,
    )
    lacks = [left if packed.left else "", unsendable if packed.unsendable else ""]
    if not (packed.days and path):
        return join([_("Nothing has changed since your last file."), *lacks])
    size_bytes = path.stat().st_size
    holds = ngettext(
        "It holds your name and {count} session ({days}), with ratings, notes and muscle signals.",
        "It holds your name and {count} sessions ({days}), with ratings, notes and muscle signals.",
        len(packed.days),
        days=results_file.span_words(packed.days),
    )
    large = _("At {size} MB it is too large for email: use a USB stick.", size=size_bytes // 10**6)
    give = _("Give this file to your therapist. Only your code opens it.")
    return join([give, holds, large if size_bytes > MAIL_BYTES else "", *lacks])


def code_for(path: Path, typed: str = "") -> str:
    """The code that opens a file: the `typed` one, or else one that is known here.

    Empty for a file of version 1. Raises InputError, of kind "code" if one has to be typed.
    """
    if not path.is_file():
        raise InputError(_("There is no file {file}.", file=str(path)), _("Check the name."))
    if not (envelope := encryption.envelope_of(path)):
        return ""
    known = (code for person in find_people()[0] for code in person.codes)
    for code in [encryption.checked_code(typed)] if typed else known:
        if encryption.opens(path, code):
            return code
    if encryption.digits_in(typed).startswith(envelope.tag):
        raise InputError(
            _("This code does not open the file."), encryption.ask_again(), kind="code"
        )
    cause = _("This file needs the code that begins with {digits}.", digits=envelope.tag)
    raise InputError(cause, kind="code")


def examine(path: Path, typed: str = "") -> Arrival:
    """Find out whose a file is, changing nothing. `typed` and errors are as for `code_for`.

    A name alone never decides. An id does; without a known one, the code or the plans' ids must
    point to one person, who has the file's name too.
    """
    code, people = code_for(path, typed), find_people()[0]
    read = results_file.read_results_header if holds_results(path) else plan_file.read_plan_file
    file = read(path, code)
    by_id = [person for person in people if {*person.ids} & {*file.ids}]
    plan_ids = set() if by_id else {plan.id for plan in file.plans}
    likely = [p for p in people if p in by_id or code in p.codes or _has_any(p, plan_ids)]
    name = as_known(file.name, (person.name for person in people))
    sure = len(likely) == 1 and (by_id or likely[0].name == name)
    others = sorted((p for p in people if p not in likely), key=lambda p: p.name != name)
    return Arrival(code, name, likely[0] if sure else None, likely, others)


def _has_any(person: Person, plan_ids: set[str]) -> bool:
    with suppress(InputError, OSError):  # another person's trouble does not keep the file shut
        return bool(plan_ids and plan_ids & {p.id for p in load_plans(person, True)[0]})
    return False


def receive(person: Person, path: Path, typed: str = "") -> str:
    """Take a file of plans or results into a person's record, and say what was new.

    The person keeps the file's ids and code, so that the next one needs no question.
    """
    code, person = code_for(path, typed), open_person(person.folder)[0]
    file: plan_file.PlanFile | results_file.ResultsHeader
    if holds_results(path):
        file = results_file.read_results_header(path, code)
        merged = results_file.merge_results(person, path, code)
        missing = results_file.missing_sessions(person.folder)
        news = _merged_words(merged)
        remarks = [results_file.gap_words(missing), *_plan_remarks(person, file)]
    else:
        file = plan_file.read_plan_file(path, code)
        news, remarks = _plan_words(plan_file.merge_prescription(person, file)), []
        results_file.mark_unsent(person, file.missing)

    def linked(stored: Person) -> Person:
        ids = tuple(dict.fromkeys([*stored.ids, *file.ids]))
        codes = tuple(filter(None, dict.fromkeys([*stored.codes, code])))
        return replace(stored, other_ids=ids[1:], codes=codes)

    person.updated(linked)
    return join([news or _("You already have everything in this file."), *remarks], "\n")


def _merged_words(merged: results_file.Merged) -> str:
    added = ngettext(
        "{count} session was added.",
        "{count} sessions were added, counting any calibrations.",
        merged.added,
    )
    updated = ngettext(
        "{count} session has a new rating, note or ending.",
        "{count} sessions have a new rating, note or ending.",
        merged.updated,
    )
    said = [added if merged.added else "", updated if merged.updated else ""]
    return join(said) or _plan_words(merged.plans)


def _plan_words(count: int) -> str:
    said = ngettext("{count} plan is new or changed.", "{count} plans are new or changed.", count)
    return said if count else ""


def _plan_remarks(person: Person, file: results_file.ResultsHeader) -> list[str]:
    """Tell the therapist where the plans in the latest results are not those that she sent."""
    if not person.plans_sent or file.stamp != results_file.ledger_of(person.folder).history_stamp:
        return []
    if max((plan.issued for plan in file.plans), default=0) < person.plans_sent:
        return [_("They had not yet opened your latest plans.")]
    mine = {plan.id: plan for plan in load_plans(person)[0]}
    said: list[str] = [
        _("Their copy of '{plan}' differs from yours. Yours is kept.", plan=named(plan.name[:60]))
        for plan in file.plans
        if mine.get(plan.id, plan).content != plan.content
    ]
    return said[:3]


def files_to_receive() -> list[Path]:
    """Plans and results in the usual folders and on plugged-in drives, the newest first."""
    found: dict[Path, float] = {}
    for folder in (*_usual_folders(), *_drives()):
        with suppress(OSError):
            found |= {
                p: p.stat().st_mtime for p in folder.iterdir() if p.suffix.lower() in SUFFIXES
            }
    return sorted(found, key=found.__getitem__, reverse=True)


def name_on(path: Path, people: list[Person]) -> str:
    """The name of the one person whose code a file seems to need, for a list; else empty."""
    with suppress(InputError, OSError):
        if envelope := encryption.envelope_of(path):
            names = [p.name for p in people if any(c.startswith(envelope.tag) for c in p.codes)]
            return names[0] if len(names) == 1 else ""
    return ""


def holds_results(path: Path) -> bool:
    """Whether a file is one of results, and not of plans."""
    if envelope := encryption.envelope_of(path):
        return envelope.kind == "results"
    with path.open("rb") as file:
        return file.read(2) == b"PK" or path.suffix.lower() == results_file.SUFFIX


def _usual_folders() -> list[Path]:
    return [user_downloads_path(), user_desktop_path(), user_documents_path(), Path.home()]


def _drives() -> list[Path]:
    if sys.platform == "win32":
        return [Path(f"{letter}:/") for letter in string.ascii_uppercase[3:]]
    patterns = ("Volumes/*", "media/*", "media/*/*", "run/media/*/*")
    return [drive for pattern in patterns for drive in Path("/").glob(pattern)]


def _new_file(person: Person, kind: str, suffix: str) -> Path:
    """A free place for a file. Its name shows the code's tag, and not the person's name."""
    usable = (f for f in _usual_folders() if f.is_dir() and os.access(f, os.W_OK))
    stem = f"{kind}-{person.code[: encryption.GROUP]}-{date.today()}"
    return free_name(next(usable, person.folder) / stem, suffix)
