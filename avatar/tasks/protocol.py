"""Protocol files: every setting of a task, and the conditions of a study."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from avatar.arm.prosthesis import Design, Function
from decoders.errors import InputError

Count = Annotated[int, Meta(ge=1, le=1000)]
Seconds = Annotated[float, Meta(ge=0, le=3600)]
Span = Annotated[float, Meta(ge=0.1, le=600)]
Degrees = Annotated[float, Meta(ge=0.5, le=80)]
Effort = Annotated[float, Meta(ge=0.1, le=3)]


class Calibration(msgspec.Struct, frozen=True):
    """How each motion is recorded in a calibration."""

    repetitions: Count = 10
    hold_s: Annotated[float, Meta(ge=1, le=60)] = 3.0
    rest_s: Annotated[float, Meta(ge=1, le=600)] = 2.0
    break_s: Annotated[float, Meta(ge=1, le=600)] = 10.0  # between motions
    efforts: Annotated[tuple[Effort, ...], Meta(min_length=1)] = (1.0,)  # repetitions take turns
    ramp: bool = False  # effort rises through each repetition
    maximum: bool = False  # each motion starts with one maximum contraction
    positions: bool = False  # repetitions take three arm positions in turn
    everyday_s: Annotated[float, Meta(ge=0, le=600)] = 0.0  # of moving as usual, at the end


# What a new person starts with, and the preset `standard`: ramps, then ordinary movement.
STANDARD_CALIBRATION = Calibration(repetitions=3, break_s=5, ramp=True, everyday_s=24)


class Condition(msgspec.Struct, frozen=True):
    """What differs between the arms of a study. Settings left out are the protocol's."""

    name: str
    decoder: str = "auto"
    feedback: bool | None = None
    adapt: bool | None = None
    proportional: bool | None = None


class TaskProtocol(msgspec.Struct, frozen=True):
    """A task with all its settings. docs/protocols.md describes each."""

    version: int = 2
    name: str = ""
    title: str = ""
    task: str = "antuvan"  # a key of `TASKS`
    motions: tuple[str, ...] = ()  # none: all of the decoder's
    motion_set: str = ""  # where poses come from, and the motions to calibrate
    repetitions: Count = 20
    practice_trials: Annotated[int, Meta(ge=0, le=100)] = 0  # come first, and are not scored
    shuffle: bool = True
    feedback: bool = True
    adapt: bool = False
    # Trials
    travel_s: Span = 1.5
    hold_s: Span = 0.5
    tolerance_deg: Degrees = 5.0
    reach: Annotated[float, Meta(ge=0.2, le=1)] = 1.0
    limit_s: Seconds = 0.0  # 0 is none
    unattended_limit_s: Span = 10.0  # in place of none, where nobody could skip a trial
    quiet_s: tuple[Span, Span] = (0.5, 1.0)  # the rest needed before a cue is drawn from this
    relax_limit_s: Span = 6.0
    # Velocity control
    proportional: bool = False
    speed_deg_s: Annotated[float, Meta(ge=5, le=500)] = 100.0
    ramp_s: Seconds = 0.5
    distances_deg: Annotated[tuple[Degrees, ...], Meta(min_length=1)] = (75.0,)
    widths_deg: Annotated[tuple[Degrees, ...], Meta(min_length=1)] = (16.0, 24.0)
    joints: Annotated[int, Meta(ge=1, le=3)] = 1
    # A prosthesis
    prosthesis: str = ""  # a preset or a file
    controls: dict[str, Function] = {}  # what motions do on it, where not as usual
    device: Design | None = None  # all of it, fitted to the decoder: filled in for a session
    # Games and free practice
    duration_s: Seconds = 0.0  # 0 is until the person stops
    calibration: Calibration = Calibration()
    options: dict[str, bool | int | float | str] = {}  # those that only this task has
    # Studies
    conditions: tuple[Condition, ...] = ()
    schedule: Literal["blocks", "days"] = "blocks"
    counterbalance: bool = True
    blinded: bool = False
    primary: str = ""  # the measure that was chosen beforehand to decide the study

    def __post_init__(self) -> None:
        if self.quiet_s[0] > self.quiet_s[1]:
            raise ValueError("quiet_s must give the shorter time first")
        if len({condition.name for condition in self.conditions}) < len(self.conditions):
            raise ValueError("two conditions have one name; give each its own")

    def __hash__(self) -> int:
        return hash((self.name, self.task, self.motions))  # `options` cannot be hashed

    def changed(self, **settings: Any) -> "TaskProtocol":
        """A copy with these settings, checked as those of a file are."""
        try:
            return msgspec.convert(
                msgspec.to_builtins(self) | msgspec.to_builtins(settings, enc_hook=str),
                TaskProtocol,
            )
        except msgspec.ValidationError as error:
            cause = str(error).replace("`", "").replace("$.", "")
            raise InputError("That setting won't do.", f"{cause}.") from error

    def value(self, key: str) -> Any:
        """A setting or an option, by name."""
        return self.options[key] if key in self.options else getattr(self, key)

    def adjusted(self, values: Mapping[str, Any]) -> "TaskProtocol":
        """A copy with these values, each of which is a setting or one of the task's options."""
        own = {key: value for key, value in values.items() if key in self.__struct_fields__}
        options = {key: value for key, value in values.items() if key not in own}
        return self.changed(**own, options=self.options | options)

    def under(self, condition: Condition) -> "TaskProtocol":
        """The protocol as one condition of a study runs it."""
        own = {key: getattr(condition, key) for key in ("feedback", "adapt", "proportional")}
        return self.changed(**{key: value for key, value in own.items() if value is not None})
