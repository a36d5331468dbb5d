"""Exercise plans (plans.json): their steps, their schedule, and which steps were done.

A `Plan` is a list of `Step`s, each a task with its settings, due on certain weekdays. The screens
read and store plans with `load_plans` and `change_plans`. Progress is not stored here:
`steps_by_day` works it out from the person's sessions.
"""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, timedelta
from functools import cache
from typing import Annotated, Any
from uuid import NAMESPACE_OID, uuid5

import msgspec
from msgspec import Meta
from msgspec.structs import replace

from avatar.base.files import JsonFormat, Table, locked
from avatar.clinic.people import Person
from avatar.sessions.info import SessionInfo
from avatar.tasks.presets import load_protocol
from avatar.tasks.protocol import Seconds, TaskProtocol
from avatar.tasks.registry import TASKS
from decoders.errors import InputError, Problem
from decoders.phrases import _

VERSION = 3
MOST_STEPS = 100
Weekday = Annotated[int, Meta(ge=0, le=6)]  # 0 is Monday
Stamp = Annotated[int, Meta(ge=0, le=2**53)]  # orders a computer's files: about Unix time in ms
Presets = Callable[[str], TaskProtocol]


class Step(msgspec.Struct, frozen=True):
    """One task of a plan. `kind` is the task's name, and `settings` replace its preset's."""

    kind: str = "exercise"
    motions: tuple[str, ...] = ()  # none: all that the person has calibrated
    settings: dict[str, bool | int | float | str] = {}
    break_s: Seconds = 30.0  # after it

    def protocol(self, presets: Presets = load_protocol) -> TaskProtocol:
        """The protocol that runs this step. For many steps, give `presets` a cache."""
        protocol = presets(self.kind).changed(**self.settings)
        if protocol.limit_s and "hold_s" in self.settings:
            protocol = protocol.changed(limit_s=protocol.limit_s + protocol.value("hold_s"))
        return protocol.changed(motions=self.motions or protocol.motions)

    @property
    def length_s(self) -> float:
        """About how long it takes, without its break."""
        protocol = self.protocol()
        return TASKS[protocol.task].length_s(protocol)


class Plan(msgspec.Struct, frozen=True):
    """What a therapist prescribes. `id` stays the same through edits, and on another computer."""

    name: str
    steps: Annotated[tuple[Step, ...], Meta(max_length=MOST_STEPS)] = ()
    note: str = ""  # the therapist's; shown before the start, and stored with each session
    id: str = ""
    goal: str = ""
    days: tuple[Weekday, ...] = ()  # none: whenever the person likes
    first_day: date | None = None
    last_day: date | None = None
    lock: str = ""  # while set, the plan can be started but not changed: see `lock_for`
    edited: str = ""  # when
    deleted: bool = False  # kept out of sight, for its past days and to tell the other computer
    issued: Stamp = 0  # of the plan file that brought it, if one did
    reported: Stamp = 0  # of the results file that brought it, until it is edited here

    @property
    def content(self) -> "Plan | None":
        """What the person sees of it, to compare two copies. None if it is deleted."""
        return None if self.deleted else replace(self, edited="", issued=0, reported=0)

    @property
    def course(self) -> str:
        """What the plans of one course share: their ids are this, a full stop and a number."""
        return self.id.partition(".")[0]

    @property
    def length_s(self) -> float:
        """About how long it takes, with its breaks."""
        presets = cache(load_protocol)
        protocols = (step.protocol(presets) for step in self.steps)
        tasks_s = sum(TASKS[protocol.task].length_s(protocol) for protocol in protocols)
        return tasks_s + sum(step.break_s for step in self.steps[:-1])

    def due_on(self, day: date) -> bool:
        """Whether it is prescribed for a day."""
        in_course = (self.first_day or day) <= day <= (self.last_day or day)
        return bool(self.steps) and in_course and day.weekday() in self.days


def lock_for(plan: Plan, code: str) -> str:
    """Return the hash of a plan's lock code. It guards against slips, not attackers."""
    return hashlib.sha256(f"{plan.id} {code}".encode(errors="replace")).hexdigest()[:16]


def check_plans(plans: Iterable[Plan]) -> None:
    """Raise InputError if a step of any plan could not run."""
    presets = cache(load_protocol)
    for plan, step in ((each, step) for each in plans for step in each.steps):
        if step.kind not in TASKS or not TASKS[step.kind].about.scored:
            cause = _(
                "The plan '{plan}' has a kind of step that is not known.", plan=plan.name[:60]
            )
            raise InputError(cause, _("Update to open it."), kind="newer")
        unknown = set(step.settings) - {dial.key for dial in TASKS[step.kind].about.settings}
        try:
            if unknown:
                raise InputError("unknown settings")
            step.protocol(presets)
        except InputError as error:
            cause = _("The plan '{plan}' has settings that won't do.", plan=plan.name[:60])
            raise InputError(cause, _("Update, or ask for it to be made again.")) from error


class _File(msgspec.Struct, frozen=True):
    version: int = VERSION
    plans: tuple[Plan, ...] = ()


def _upgrade(table: Table) -> Table:
    """Version 1 had three kinds of step, each with the fields of all, and no ids."""
    if table["version"] > 1:
        return table

    def step(old: dict[str, Any]) -> dict[str, Any]:
        exercise = old.get("kind", "exercise") == "exercise"
        used = {"repetitions": 5, "hold_s": 2.0} if exercise else {"duration_s": 120.0}
        defaults = used | {"reach": 1.0}
        return old | {"settings": {key: old.get(key, value) for key, value in defaults.items()}}

    plans = [
        plan
        | {
            "id": uuid5(NAMESPACE_OID, f"{number} {plan}").hex,
            "steps": [*map(step, plan.get("steps", ()))],
        }
        for number, plan in enumerate(table.get("plans", ()), 1)
    ]
    return {"plans": plans}


PLANS = JsonFormat(_File, VERSION, _upgrade, keeps_copy=True)


def load_plans(person: Person, with_deleted: bool = False) -> tuple[list[Plan], Problem | None]:
    """A person's plans, and what had to be done if their file was damaged."""
    file, problem = PLANS.recover(person.folder / "plans.json", _File)
    return [plan for plan in file.plans if with_deleted or not plan.deleted], problem


def change_plans(person: Person, change: Callable[[list[Plan]], list[Plan]]) -> list[Plan]:
    """Apply a change to the plans as stored now, so that another window's changes stay."""
    with locked(person.folder):
        plans = change(load_plans(person, with_deleted=True)[0])
        PLANS.write(person.folder / "plans.json", _File(plans=tuple(plans)))
    return [plan for plan in plans if not plan.deleted]


def save_plan(person: Person, *plans: Plan) -> list[Plan]:
    """Store each plan in place of the one with its id, or else after the others."""
    return change_plans(person, lambda old: [*{plan.id: plan for plan in (*old, *plans)}.values()])


SITTING_GAP_S = 2 * 3600  # the most from the start of one step to the start of the next


def day_of(info: SessionInfo) -> date:
    """The day on which a session began, by the person's own clock."""
    return datetime.fromisoformat(info.started).date()


def steps_by_day(plan: Plan, infos: Iterable[SessionInfo]) -> defaultdict[date, set[int]]:
    """The numbers, from 1, of a plan's steps that were finished on each day.

    A sitting that runs past midnight counts whole on the day that it began; or on the next, if
    only that one is prescribed.
    """
    done: defaultdict[date, set[int]] = defaultdict(set)
    for sitting in _sittings(plan, infos):
        done[_day_for(plan, day_of(sitting[0]), day_of(sitting[-1]))] |= _finished(sitting)
    return done


def day_under_way(plan: Plan, infos: Iterable[SessionInfo], now: datetime) -> date:
    """The day on which a step begun now would count: today, unless it goes on with a sitting."""
    for sitting in reversed(_sittings(plan, infos)):
        if 0 <= now.timestamp() - _start_s(sitting[-1]) <= SITTING_GAP_S:
            return _day_for(plan, day_of(sitting[0]), now.date())
    return now.date()


def _sittings(plan: Plan, infos: Iterable[SessionInfo]) -> list[list[SessionInfo]]:
    """A plan's sessions, in runs. A long gap begins a new run, and so does a step done again."""
    own = [info for info in infos if info.plan == plan.id and not info.replay_of]
    sittings: list[list[SessionInfo]] = []
    for info in sorted(own, key=_start_s):
        if not 0 < info.plan_step <= len(plan.steps):
            continue
        last = sittings[-1] if sittings else []
        soon = last and _start_s(info) - _start_s(last[-1]) <= SITTING_GAP_S
        if soon and info.plan_step not in _finished(last):
            last.append(info)
        else:
            sittings.append([info])
    return sittings


def _day_for(plan: Plan, began: date, ended: date) -> date:
    return ended if plan.due_on(ended) and not plan.due_on(began) else began


def _finished(sitting: list[SessionInfo]) -> set[int]:
    return {info.plan_step for info in sitting if info.status == "finished"}


def _start_s(info: SessionInfo) -> float:
    return datetime.fromisoformat(info.started).timestamp()


def prescribed_days(plans: Sequence[Plan], first: date, last: date) -> set[date]:
    """The days from `first` to `last` for which any plan is prescribed."""
    days = (first + timedelta(count) for count in range((last - first).days + 1))
    return {day for day in days if any(plan.due_on(day) for plan in plans)}
