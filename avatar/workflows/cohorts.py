"""Who takes part in a study: one person, or a simulated or recorded cohort."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from avatar.arm.motions import same_motion
from decoders.errors import InputError
from decoders.recording import Recording


@dataclass(frozen=True)
class Participant:
    """A subject, and where their EMG comes from."""

    subject: str
    source: str
    calibration: Path | None = None  # recorded earlier, in place of calibrating


def simulated_cohort(count: int, seed: int) -> list[Participant]:
    """Simulated people, each with an anatomy of their own."""
    return [
        Participant(f"sim-{n:02}", f"sim:?person={n}&seed={seed + n}") for n in range(1, count + 1)
    ]


def recorded_cohort(folder: Path) -> list[Participant]:
    """A person for each folder that holds calibration.npz and test.npz."""
    people = [path.parent for path in sorted(folder.glob("*/calibration.npz"))]
    if not people or not all((person / "test.npz").is_file() for person in people):
        raise InputError(
            f"{folder} must hold a folder for each person, with calibration.npz and test.npz in it."
        )
    return [
        Participant(person.name, f"recorded:{person / 'test.npz'}", person / "calibration.npz")
        for person in people
    ]


def narrowed(recording: Recording, motions: tuple[str, ...]) -> Recording:
    """The recording with cues for these motions alone, where it has them all."""
    kept = [
        index
        for index, name in enumerate(recording.motions)
        if index == 0 or any(same_motion(name, one) for one in motions)
    ]
    if not motions or len(kept) <= len(motions) or recording.cue is None:
        return recording
    cue = np.minimum(recording.cue.astype(int), -1)
    for new, old in enumerate(kept):
        cue[recording.cue == old] = new
    return replace(recording, cue=cue, motions=tuple(recording.motions[index] for index in kept))
