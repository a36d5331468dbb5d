"""A person's plans as one file, to go from the therapist's computer to theirs."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from avatar.sessions.people import Person
from avatar.sessions.plans import Plan, change_plans, check_plan
from avatar.storage.versioned import JsonFormat
from decoders.errors import InputError
from decoders.phrases import _

SUFFIX = ".myoplan"
LARGEST_BYTES = 1_000_000


class PlanFile(msgspec.Struct, frozen=True):
    """The contents of a .myoplan file. `name` says whom the plans were made for."""

    format: Literal["myoavatar plans"]
    name: Annotated[str, Meta(max_length=200)]
    plans: Annotated[tuple[Plan, ...], Meta(max_length=200)]
    version: int = 1


PLAN_FILE = JsonFormat(PlanFile, 1)


def write_plan_file(path: Path, person: Person, plans: Sequence[Plan]) -> None:
    """Write plans to a file. It holds the person's name, and nothing else of theirs."""
    PLAN_FILE.write(path, PlanFile("myoavatar plans", person.name, tuple(plans)))


def read_plan_file(path: Path) -> PlanFile:
    """Read a file of plans, and refuse it unless every step of it can run."""
    if path.stat().st_size > LARGEST_BYTES:
        raise InputError(_("{file} is too large for a plan.", file=path.name), ask_again())
    try:
        found = PLAN_FILE.parse(path.read_bytes(), path.name)
    except InputError as error:
        if error.problem.kind != "damaged":
            raise
        cause = _("{file} is damaged, or is not a plan.", file=path.name)
        raise InputError(cause, ask_again(), kind="damaged") from error
    for plan in found.plans:
        check_plan(plan)
    return found


def merge_plans(person: Person, incoming: Sequence[Plan], prescribed: bool = True) -> int:
    """Add plans that are new, and update those that were edited later. Gives how many those are.

    A course counts as one. Only the therapist's `prescribed` plans can delete one, or bring a
    deleted one back.
    """
    taken = set()

    def counts(plan: Plan, mine: Plan) -> bool:
        if plan.deleted != mine.deleted:
            return prescribed
        return plan != mine and _edited(plan) >= _edited(mine)

    def merge(plans: list[Plan]) -> list[Plan]:
        by_id = {plan.id: plan for plan in plans}
        for plan in incoming:
            mine = by_id.get(plan.id)
            if not mine or counts(plan, mine):
                by_id[plan.id] = plan
                if not plan.deleted or (mine and not mine.deleted):
                    taken.add(plan.course)
        return list(by_id.values())

    change_plans(person, merge)
    return len(taken)


def ask_again() -> str:
    """The cure for a file that has not arrived whole."""
    return _("Ask for it to be sent again.")


def _edited(plan: Plan) -> float:
    try:
        return datetime.fromisoformat(plan.edited).timestamp()
    except (ValueError, OverflowError, OSError):
        return 0.0
