"""All that the window may know of a running task."""

from dataclasses import dataclass

from avatar.arm.joints import Pose
from avatar.tasks.base import View
from decoders.decision import Decision
from decoders.errors import Problem
from decoders.recording import Array


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A task at one moment. It never changes, so any thread may read it."""

    time_s: float
    pose: Pose
    view: View
    decision: Decision
    pattern: Array | None = None  # the newest amplitude of each channel
    activations: Array | None = None  # of the synergies, where the decoder has them
    learning: bool = False
    paused: bool = False
    problem: Problem | None = None  # why the EMG has stalled
    warnings: tuple[Problem, ...] = ()  # recent gaps, dead electrodes, a wrong rate
