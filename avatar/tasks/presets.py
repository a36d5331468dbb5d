"""Opening a protocol, and finding its task's description and all its measures."""

from pathlib import Path

import msgspec

from avatar.base.settings import find_preset, load_settings, presets
from avatar.tasks.cued import CuedTask
from avatar.tasks.info import COMPLETION_RATE, Measure, TaskInfo
from avatar.tasks.protocol import TaskProtocol
from avatar.tasks.registry import TASKS
from decoders.errors import InputError, suggest
from decoders.phrases import _


def about(protocol: TaskProtocol) -> TaskInfo:
    """The description of a protocol's task."""
    return TASKS[protocol.task].about


def load_protocol(name_or_file: str | Path) -> TaskProtocol:
    """Open a shipped protocol, a plug-in's, one in the data folder, or a file."""
    if (name := str(name_or_file).lower()) in TASKS and name not in presets("protocols"):
        return with_all_options(TaskProtocol(name=name, task=name))  # a plug-in that brings none
    path = find_preset("protocols", name_or_file)
    protocol = load_settings(path, TaskProtocol, choices={"task": TASKS.names()})
    _check_scoring(protocol)
    beside = path.parent / protocol.motion_set
    device = path.parent / protocol.prosthesis
    return with_all_options(protocol).changed(
        prosthesis=str(device) if device.is_file() else protocol.prosthesis,
        name=protocol.name or path.stem,
        motion_set=str(beside) if beside.is_file() else protocol.motion_set,
    )


def with_all_options(protocol: TaskProtocol) -> TaskProtocol:
    """Check the task's own options and spell them all out, so later defaults change no replay."""
    kind = about(protocol).options
    for key in protocol.options:
        if key not in (known := kind.__struct_fields__):
            cure = suggest(key, known) if known else "It takes none."
            raise InputError(f"The task '{protocol.task}' has no option '{key}'.", cure)
    try:
        options = msgspec.convert(protocol.options, kind)
    except msgspec.ValidationError as error:
        cause = str(error).replace("`", "").replace("$.", "")
        raise InputError(f"An option of '{protocol.task}' won't do.", f"{cause}.") from error
    return protocol.changed(options=msgspec.to_builtins(options))


def _check_scoring(protocol: TaskProtocol) -> None:
    names = [measure.name for measure in measures_of(about(protocol))]
    if protocol.primary and protocol.primary not in names:
        cure = suggest(protocol.primary, names) if names else "Leave out primary."
        raise InputError(f"The task '{protocol.task}' has no measure '{protocol.primary}'.", cure)
    if protocol.practice_trials and not issubclass(TASKS[protocol.task], CuedTask):
        raise InputError(
            f"The task '{protocol.task}' has no practice trials.", "Leave out practice_trials."
        )


def presets_of_kind(*kinds: str) -> list[str]:
    """The names of the tasks of these kinds. Each has a preset of the same name."""
    return [name for kind in kinds for name, task in TASKS.items() if task.about.kind == kind]


TOTAL_TIME = Measure("total_time_s", _("Total time"), "s", False)
DELAY = Measure("decoder_delay_s", _("Delay"), "s", False)
FIRST_RIGHT = Measure("first_right", _("Right first time"), "%", True, 0)
MUSCLE_REACTION = Measure("muscle_reaction_s", _("Muscle reaction"), "s", False)
TIME_FROM_ONSET = Measure("time_from_onset_s", _("Time from first move"), "s", False)
THROUGHPUT_FROM_ONSET = Measure(
    "throughput_from_onset_bits_s", _("Throughput from first move"), "bit/s", True
)


def starts_from_rest(task: TaskInfo) -> bool:
    """Whether each trial is a cue, given at rest, that names the motions to make."""
    cued = task.one_motion or task.pairs > 0
    return cued and task.kind != "game" and {"cue_s", "onset_s", "completed_s"} <= {*task.columns}


def measures_of(task: TaskInfo) -> tuple[Measure, ...]:
    """The most important first.

    Total time and delay lead, since a decoder's lag is hidden from a clock that it starts itself.
    """
    if not (task.measures and starts_from_rest(task)):
        return task.measures
    selects, ranged = "selected_s" in task.columns, "id_bits" in task.columns
    leading = [COMPLETION_RATE, TOTAL_TIME, DELAY, *[FIRST_RIGHT] * selects]
    from_onset = [*[TIME_FROM_ONSET] * (task.pairs > 0), *[THROUGHPUT_FROM_ONSET] * ranged]
    every = [*leading, *task.measures, *from_onset, MUSCLE_REACTION]
    return tuple({measure.key: measure for measure in every}.values())
