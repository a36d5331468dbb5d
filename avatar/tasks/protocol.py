"""Protocols: the typed settings of a task, and the conditions of a study.

`TaskProtocol` has the settings that every task shares. Each task derives a struct from it with its
own settings and defaults, and names that as the type of its `protocol`.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeVar

import msgspec
from msgspec import Meta

from avatar.arm.prosthesis import Design, Function
from avatar.base.settings import fold
from decoders.errors import InputError, suggest, typed

Count = Annotated[int, Meta(ge=1, le=1000)]
Seconds = Annotated[float, Meta(ge=0, le=3600)]
Span = Annotated[float, Meta(ge=0.1, le=600)]
Degrees = Annotated[float, Meta(ge=0.5, le=80)]
Speed = Annotated[float, Meta(ge=5, le=500)]
Effort = Annotated[float, Meta(ge=0.1, le=3)]


class Calibration(msgspec.Struct, frozen=True):
    """How each motion is recorded in a calibration."""

    repetitions: Count = 10
    hold_s: Annotated[float, Meta(ge=1, le=60)] = 3.0
    rest_s: Annotated[float, Meta(ge=1, le=600)] = 2.0
    break_s: Annotated[float, Meta(ge=1, le=600)] = 10.0  # between motions
    efforts: Annotated[tuple[Effort, ...], Meta(min_length=1)] = (1.0,)  # repetitions take turns
    ramp: bool = False  # effort rises through each repetition
    follow: bool = False  # the avatar moves slowly out and back, and effort goes with it
    maximum: bool = False  # each motion starts with one maximum contraction
    positions: bool = False  # repetitions take three arm positions in turn
    everyday_s: Annotated[float, Meta(ge=0, le=600)] = 0.0  # of moving as usual, at the end


# What a new person starts with, and the preset `standard`: ramps, then ordinary movement.
STANDARD_CALIBRATION = Calibration(repetitions=3, break_s=5, ramp=True, everyday_s=24)


class Condition(msgspec.Struct, frozen=True):
    """What differs between the arms of a study.

    Attributes:
        decoder: A name to train, or one that is ready, as `--model` takes it.
        settings: Any of its tasks' settings. A file gives them beside `name`.
    """

    name: str
    decoder: str = "auto"
    settings: dict[str, Any] = {}


VERSION = 3
# Up to version 2 every protocol had these, with these defaults, whatever its task.
ONCE_SHARED: dict[str, object] = {
    **{"repetitions": 20, "practice_trials": 0, "shuffle": True, "travel_s": 1.5, "hold_s": 0.5},
    **{"tolerance_deg": 5, "limit_s": 0, "unattended_limit_s": 10, "quiet_s": (0.5, 1)},
    **{"relax_limit_s": 6, "proportional": False, "speed_deg_s": 100, "ramp_s": 0.5, "joints": 1},
    **{"distances_deg": (75,), "widths_deg": (16, 24), "duration_s": 0, "remember": False},
    **{"prosthesis": "", "controls": {}, "device": None},
}


class TaskProtocol(msgspec.Struct, frozen=True, kw_only=True):
    """The settings that every task has. docs/protocols.md describes each.

    Get one from `load_protocol` or `make_protocol`, which choose the task's own subclass.

    Example:
        protocol = load_protocol("tac").changed(repetitions=2, hold_s=1.0)
    """

    version: int = VERSION
    name: str = ""
    title: str = ""
    task: str  # a key of `TASKS`
    motions: tuple[str, ...] = ()  # none: all of the decoder's
    motion_set: str = ""  # where poses come from, and the motions to calibrate
    repetitions: Count = 20
    feedback: bool = True
    adapt: bool = False
    travel_s: Span = 1.5
    reach: Annotated[float, Meta(ge=0.2, le=1)] = 1.0
    limit_s: Seconds = 0.0  # 0 is none
    unattended_limit_s: Span = 10.0  # in place of none, where nobody could skip a trial
    calibration: Calibration = Calibration()
    # Studies
    conditions: tuple[Condition, ...] = ()
    schedule: Literal["blocks", "days"] = "blocks"
    counterbalance: bool = True
    allocation: Literal["within", "between"] = "within"  # each takes all conditions, or one
    days: Annotated[int, Meta(ge=1, le=100)] = 1  # on which each condition is taken
    retention: dict[str, Any] = {}  # a last sitting: `after_days`, and any settings of its own
    tasks: tuple[dict[str, Any], ...] = ()  # that follow this one in each sitting
    blinded: bool = False
    primary: str = ""  # the measure that was chosen beforehand to decide the study

    def __post_init__(self) -> None:
        if len({condition.name for condition in self.conditions}) < len(self.conditions):
            raise ValueError("two conditions have one name; give each its own")

    def __hash__(self) -> int:
        return hash((self.name, self.task, self.motions))  # a subclass may hold a dict

    def changed(self, **settings: Any) -> Self:
        """A copy with these settings, checked as those of a file are."""
        return checked(type(self), msgspec.to_builtins(self) | settings)

    def has(self, key: str) -> bool:
        """Whether the task has a setting of this name."""
        return key in self.__struct_fields__

    def value(self, key: str, otherwise: Any = None) -> Any:
        """A setting by name, for code that serves every task; `otherwise` if this one lacks it."""
        return getattr(self, key) if self.has(key) else otherwise

    def under(self, condition: Condition) -> Self:
        """The protocol as one condition of a study runs it."""
        return self.changed(**{k: v for k, v in condition.settings.items() if self.has(k)})


class TimedProtocol(TaskProtocol, frozen=True, kw_only=True):
    """Settings of a task that can end by the clock: a game, free practice or a timed test."""

    duration_s: Seconds = 0.0  # 0 is until the person stops


class ProsthesisProtocol(TimedProtocol, frozen=True, kw_only=True):
    """Settings of a task in which a prosthesis can be worn."""

    prosthesis: str = ""  # a preset or a file
    controls: dict[str, Function] = {}  # what motions do on it, where not as usual
    device: Design | None = None  # all of it, fitted to the decoder: filled in for a session


# The settings of a whole study, which no task or condition of it can have otherwise.
STUDY_KEYS = (
    *("name", "conditions", "schedule", "counterbalance", "allocation", "days", "retention"),
    *("tasks", "blinded", "primary", "calibration"),
)
P = TypeVar("P", bound=TaskProtocol)


def checked(kind: type[P], settings: Mapping[str, Any]) -> P:
    """The protocol with these settings.

    Raises:
        InputError: If the task has no such setting, or a value is of the wrong type or range.
    """
    for key in settings.keys() - {*kind.__struct_fields__}:
        if key in ("prosthesis", "controls"):
            raise no_prosthesis(settings["task"])
        cure = suggest(key, kind.__struct_fields__)
        raise InputError(f"The task '{settings['task']}' has no setting '{key}'.", cure)
    try:
        return msgspec.convert(nested(msgspec.to_builtins(settings, enc_hook=str)), kind)
    except msgspec.ValidationError as error:
        cause = str(error).replace("`", "").replace("$.", "")
        raise InputError("That setting won't do.", f"{cause}.") from error


def nested(table: dict[str, Any]) -> dict[str, Any]:
    """A protocol's table, with what stands beside a condition's name under its `settings`."""

    def of_condition(given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        own = {k: v for k, v in given.items() if fold(k) in Condition.__struct_fields__}
        others = {fold(k): v for k, v in given.items() if k not in own and v is not None}
        return own | {"settings": others} if others else own

    key = next((key for key in table if fold(key) == "conditions"), None)
    listed = key and isinstance(table[key], list | tuple)
    return table | {key: [*map(of_condition, table[key])]} if key and listed else table


def no_prosthesis(task: str) -> InputError:
    """The refusal of a prosthesis for a task that cannot wear one."""
    return InputError(
        f"The task '{task}' moves the arm in its own way, and takes no prosthesis.",
        typed(
            "Leave it out, or choose practice, blocks, eggs, clothespins or cafe with --protocol."
        ),
    )
