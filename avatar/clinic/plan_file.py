"""The .myoplan file, which carries a person's plans from the therapist's computer to theirs.

The exchange workflow calls `write_plan_file` at the clinic, and `read_plan_file` and
`merge_prescription` at home. Each file has a stamp (about Unix time in ms), which decides between
two copies of a plan.
"""

import time
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec import Meta
from msgspec.structs import replace

from avatar.base.files import JsonFormat
from avatar.clinic.encryption import VERSION, ask_again, decrypted, encrypting, envelope_of
from avatar.clinic.people import Ids, Person
from avatar.clinic.plans import Plan, Stamp, change_plans, check_plans
from decoders.errors import InputError
from decoders.phrases import _

SUFFIX = ".myoplan"
LARGEST_BYTES, MOST_PLANS, MOST_MISSING = 1_000_000, 200, 5000


class PlanFile(msgspec.Struct, frozen=True):
    """The contents of a .myoplan file. `name` and `ids` say whom the plans were made for."""

    format: Literal["myoavatar plans"]
    name: Annotated[str, Meta(max_length=200)]
    plans: Annotated[tuple[Plan, ...], Meta(max_length=MOST_PLANS)]
    version: int = VERSION
    ids: Ids = ()  # none in version 1
    stamp: Stamp = 0  # 0 in version 1
    missing: tuple[str, ...] = ()  # the keys of sessions that the clinic knows of and lacks


PLAN_FILE = JsonFormat(PlanFile, VERSION)


def stamp_after(*earlier: int) -> int:
    """The stamp of a new file: later than any earlier one, even if the clock has been set back."""
    return max(time.time_ns() // 1_000_000, *(stamp + 1 for stamp in earlier))


def write_plan_file(
    path: Path, person: Person, plans: Sequence[Plan], missing: Sequence[str] = ()
) -> None:
    """Encrypt plans under the person's code, with the stamp `person.plans_sent`.

    Beyond the limit, the plans that were deleted longest ago are left out.
    """
    deleted = sorted((plan for plan in plans if plan.deleted), key=_edited)
    dropped = {plan.id for plan in deleted[: max(0, len(plans) - MOST_PLANS)]}
    kept = tuple(plan for plan in plans if plan.id not in dropped)
    whose = PlanFile("myoavatar plans", person.name, kept, VERSION, person.ids, person.plans_sent)
    data = msgspec.json.encode(replace(whose, missing=tuple(missing[-MOST_MISSING:])), enc_hook=str)
    if len(kept) > MOST_PLANS or len(data) > 0.99 * LARGEST_BYTES:
        raise InputError(_("There are too many plans for one file."), _("Delete the old ones."))
    with encrypting(path, "plans", person.code) as stream:
        stream.write(data)


def read_plan_file(path: Path, code: str = "") -> PlanFile:
    """Read a file of plans. `code` is needed unless it is of version 1."""
    if path.stat().st_size > LARGEST_BYTES:
        raise InputError(_("{file} is too large for a plan.", file=path.name), ask_again())
    data = b"".join(decrypted(path, code)) if envelope_of(path) else path.read_bytes()
    try:
        return PLAN_FILE.parse(data, path.name)
    except InputError as error:
        if error.problem.kind != "damaged":
            raise
        cause = _("{file} is damaged, or is not a plan.", file=path.name)
        raise InputError(cause, ask_again(), kind="damaged") from error


def merge_prescription(person: Person, file: PlanFile) -> int:
    """Take in a plan file, and give the number of plans or courses that are new or changed.

    A prescription replaces whatever the person has made of the plan, and gives way only to a
    later prescription. Nothing changes unless every step in the file can run.
    """
    check_plans(file.plans)
    sent_from_here = file.ids[:1] == (person.id,) and file.stamp <= person.plans_sent

    def replaces(plan: Plan, mine: Plan) -> bool:
        if plan.reported:
            return _is_later_report(plan, mine)
        if sent_from_here:
            return False
        if person.results_until and not mine.issued:  # this computer prescribes it
            latest = max(person.plans_sent, 0 if file.stamp else _edited(mine))
            return plan.id not in passed_on and plan.issued > latest
        return plan.issued >= mine.issued

    passed_on = {plan.id for plan in file.plans if plan.issued}  # by someone who had received it
    stamped = [
        plan if plan.reported else replace(plan, issued=file.stamp or _edited(plan))
        for plan in file.plans
    ]
    return _merge(person, stamped, replaces)


def merge_reported_plans(person: Person, plans: Sequence[Plan], stamp: int) -> int:
    """Take in the plans of a results file, and give the number that are new or changed.

    They never replace a plan that was made or edited here.
    """
    return _merge(person, [replace(plan, reported=stamp) for plan in plans], _is_later_report)


def _is_later_report(plan: Plan, mine: Plan) -> bool:
    return bool(mine.reported) and (plan.reported, plan.edited) > (mine.reported, mine.edited)


def _merge(person: Person, incoming: Sequence[Plan], replaces: Callable[[Plan, Plan], bool]) -> int:
    changed = set()

    def merge(plans: list[Plan]) -> list[Plan]:
        by_id = {plan.id: plan for plan in plans}
        for plan in incoming:
            mine = by_id.get(plan.id)
            if not mine or replaces(plan, mine):
                by_id[plan.id] = plan
                if plan.content != (mine.content if mine else None):
                    changed.add(plan.course)
        return list(by_id.values())

    change_plans(person, merge)
    return len(changed)


def _edited(plan: Plan) -> int:
    """When a plan was last edited, as a stamp."""
    try:
        return max(1, round(1000 * datetime.fromisoformat(plan.edited).timestamp()))
    except (ValueError, OverflowError, OSError):
        return 1
