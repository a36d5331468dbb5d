"""Making and opening protocols, and finding a task's description and all its measures."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, get_type_hints

import msgspec

from avatar.base.files import Table
from avatar.base.settings import find_preset, fold, known_choice, load_settings, presets
from avatar.tasks.cued import CuedProtocol
from avatar.tasks.info import ACCURACY, COMPLETION_RATE, Measure, TaskInfo
from avatar.tasks.protocol import (
    ONCE_SHARED,
    STUDY_KEYS,
    VERSION,
    Condition,
    ProsthesisProtocol,
    TaskProtocol,
    checked,
    nested,
    no_prosthesis,
)
from avatar.tasks.registry import TASKS
from decoders.address import Address
from decoders.errors import InputError, suggest
from decoders.phrases import _

USUAL_TASK = "antuvan"


def about(protocol: TaskProtocol) -> TaskInfo:
    """The description of a protocol's task."""
    return TASKS[protocol.task].about


def settings_type(task: str) -> type[TaskProtocol]:
    """The struct of a task's settings: the type that the task gives its `protocol`."""
    return _protocol_type(TASKS[task])


@cache
def _protocol_type(task: type) -> type[TaskProtocol]:
    kind: type[TaskProtocol] = get_type_hints(task)["protocol"]
    return kind


def make_protocol(task: str = USUAL_TASK, **settings: Any) -> TaskProtocol:
    """A task's own defaults with these changes, as in `make_protocol("tac", joints=2)`."""
    return checked(settings_type(task), {"task": task} | settings)


def load_protocol(name_or_file: str | Path) -> TaskProtocol:
    """Open a protocol by name, or from a file.

    A name is that of a file in the data folder, a plug-in or `assets`; or else a task's, which
    gives that task's defaults.
    """
    if (name := str(name_or_file).lower()) in TASKS and name not in presets("protocols"):
        return make_protocol(name, name=name, title=str(TASKS[name].about.title))
    path = find_preset("protocols", name_or_file, also=TASKS.names())
    protocol = load_settings(path, TaskProtocol, _for_its_task)
    _check_study(protocol)
    files = {key: path.parent / getattr(protocol, key, "") for key in ("motion_set", "prosthesis")}
    beside = {key: str(file) for key, file in files.items() if file.is_file()}
    conditions = [_beside(condition, path.parent) for condition in protocol.conditions]
    name = protocol.name or path.stem
    return protocol.changed(version=VERSION, name=name, conditions=conditions, **beside)


def _beside(condition: Condition, folder: Path) -> Condition:
    """The condition with the whole path of its decoder's file, if it names one."""
    address = Address.parse(condition.decoder)
    if not address.name.lower().endswith((".decoder", ".onnx")):
        return condition
    whole = Address(str(folder.absolute() / address.name), address.options)
    return msgspec.structs.replace(condition, decoder=str(whole))


def tasks_of(protocol: TaskProtocol) -> list[TaskProtocol]:
    """A protocol for each task of a study's sitting, in order."""
    shared = {key: protocol.value(key) for key in (*STUDY_KEYS, "title", "motions", "motion_set")}
    for table in protocol.tasks:
        if "task" not in table or table.keys() & {*STUDY_KEYS}:
            raise InputError("Each of [[tasks]] needs a task, and only its own settings.")
    return [protocol, *(make_protocol(**shared | table) for table in protocol.tasks)]


def _for_its_task(table: Table) -> tuple[type[TaskProtocol], Table]:
    """The struct that a protocol file is read as, and its table in today's format."""
    keys = {fold(key): key for key in table}
    task = known_choice(table.get(keys.get("task", ""), USUAL_TASK), TASKS.names(), "task")
    kind, table = settings_type(task), nested(table | {keys.get("task", "task"): task})
    if str(table.get(keys.get("version", ""))) == str(VERSION):
        return kind, table
    if table.get(keys.get("prosthesis", "")) and not issubclass(kind, ProsthesisProtocol):
        raise no_prosthesis(task)
    if table.get(keys.get("practice_trials", "")) and not issubclass(kind, CuedProtocol):
        raise InputError(f"The task '{task}' has no practice trials.", "Leave out practice_trials.")
    return kind, _flattened(table, kind)


def _flattened(table: Table, kind: type[TaskProtocol]) -> Table:
    """Versions 1 and 2 kept a task's own settings under `options`, and held other tasks' too."""
    unused = ONCE_SHARED.keys() - {*kind.__struct_fields__}
    flat: Table = {}
    for key, value in table.items():
        if fold(key) == "options" and isinstance(value, dict):
            flat |= value
        elif fold(key) not in unused:
            flat[key] = value
    return flat


def stored_protocol(table: Table) -> TaskProtocol:
    """The protocol of a stored session or study.

    It is a record, so it keeps the settings that its task no longer has, and opens even if that
    task's plug-in has gone.
    """
    task = table.get("task", USUAL_TASK)
    kind = settings_type(task) if task in TASKS else TaskProtocol
    if table.get("version", 1) < VERSION:
        table = _flattened(table, kind) | {"version": VERSION}
    if others := tuple(sorted(table.keys() - {*kind.__struct_fields__})):
        kind = _widened(kind, others)
    return msgspec.convert(nested(table | {"task": task}), kind)


@cache
def _widened(kind: type[TaskProtocol], keys: tuple[str, ...]) -> Any:
    def pickled(protocol: TaskProtocol) -> tuple[object, tuple[Mapping[str, Any]]]:
        return stored_protocol, (msgspec.to_builtins(protocol),)

    members = {"__reduce__": pickled}
    return msgspec.defstruct(kind.__name__, keys, bases=(kind,), namespace=members, kw_only=True)


def _check_study(protocol: TaskProtocol) -> None:
    """Refuse now whatever a later condition, task or day would refuse."""
    tasks, retention = tasks_of(protocol), dict(protocol.retention)
    after_days = retention.pop("after_days", None)
    if protocol.retention and not (isinstance(after_days, int) and after_days > 0):
        raise InputError("[retention] needs after_days.", "Give a whole number, such as 7.")
    known = {key for task in tasks for key in task.__struct_fields__} - {*STUDY_KEYS, "task"}
    for condition in (*protocol.conditions, Condition("retention", settings=retention)):
        for key in condition.settings.keys() - known - {"proportional"}:  # once every task's
            cause = f"'{key}', under '{condition.name}', is not a setting of its tasks."
            raise InputError(cause, suggest(key, known))
        for task in tasks:
            task.under(condition)
    names = [measure.name for task in tasks for measure in measures_of(about(task))]
    if protocol.primary and protocol.primary not in names:
        cure = suggest(protocol.primary, names) if names else "Leave out primary."
        raise InputError(f"The task '{protocol.task}' has no measure '{protocol.primary}'.", cure)


def presets_of_kind(*kinds: str) -> list[str]:
    """The names of the tasks of these kinds. `load_protocol` takes each."""
    return [name for kind in kinds for name, task in TASKS.items() if task.about.kind == kind]


TOTAL_TIME = Measure("total_time_s", _("Total time"), "s", False)
DELAY = Measure("decoder_delay_s", _("Delay"), "s", False)
FIRST_RIGHT = Measure("first_right", _("Right first time"), "%", True, 0)
FALSE_MOTION = Measure("false_motion", _("False motion at rest"), "%", False, 1)
CHANGES = Measure("changes_per_s", _("Changes of decision a second"), "", False, 1, ranks=False)
COMPLETED_ACCURACY = Measure(
    "accuracy_completed", _("Accuracy in completed trials"), "%", True, 1, ranks=False
)
MUSCLE_REACTION = Measure("muscle_reaction_s", _("Muscle reaction"), "s", False, ranks=False)
TIME_FROM_ONSET = Measure("time_from_onset_s", _("Time from first move"), "s", False, ranks=False)
THROUGHPUT_FROM_ONSET = Measure(
    "throughput_from_onset_bits_s", _("Throughput from first move"), "bit/s", True, ranks=False
)


def starts_from_rest(task: TaskInfo) -> bool:
    """Whether each trial is a cue, given at rest, that names the motions to make."""
    cued = task.one_motion or task.pairs > 0
    return cued and task.kind != "game" and {"cue_s", "onset_s", "completed_s"} <= {*task.columns}


def measures_of(task: TaskInfo) -> tuple[Measure, ...]:
    """The most important first.

    Total time and delay come early, since a decoder's lag is hidden from a clock that it starts.
    """
    if not (task.measures and starts_from_rest(task)):
        return task.measures
    selects, ranged = "selected_s" in task.columns, "id_bits" in task.columns
    own = [measure for measure in task.measures if measure.ranks]
    leading = [COMPLETION_RATE, *own, TOTAL_TIME, DELAY, FALSE_MOTION, *[FIRST_RIGHT] * selects]
    from_onset = [*[TIME_FROM_ONSET] * (task.pairs > 0), *[THROUGHPUT_FROM_ONSET] * ranged]
    papers = [*[COMPLETED_ACCURACY] * (ACCURACY in own), *task.measures]
    every = [*leading, *papers, *from_onset, CHANGES, MUSCLE_REACTION]
    return tuple({measure.key: measure for measure in every}.values())
