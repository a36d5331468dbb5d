"""Who takes part in a study: one person, or a simulated or recorded cohort."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from avatar.arm.motions import same_motion
from avatar.recordings import read_recording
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


def other_motions(cohort: list[Participant], motions: tuple[str, ...]) -> list[str]:
    """A warning for each recorded person who lacks one of the motions, and so keeps their own."""
    said = []
    for who in cohort:
        recording = read_recording(who.calibration) if motions and who.calibration else None
        if recording and (lacking := _lacking(recording, motions)):
            said.append(
                f"{who.subject} has no recording of {', '.join(lacking)}, and is tested on their "
                f"own motions instead: {', '.join(recording.motions[1:])}."
            )
    return said


def narrowed(recording: Recording, motions: tuple[str, ...]) -> Recording:
    """The recording with cues for these motions alone, where it has them all."""
    if not motions or _lacking(recording, motions) or recording.cue is None:
        return recording
    kept = [
        index
        for index, name in enumerate(recording.motions)
        if index == 0 or any(same_motion(name, one) for one in motions)
    ]
    cue = np.minimum(recording.cue.astype(int), -1)
    for new, old in enumerate(kept):
        cue[recording.cue == old] = new
    return replace(recording, cue=cue, motions=tuple(recording.motions[index] for index in kept))


def _lacking(recording: Recording, motions: tuple[str, ...]) -> list[str]:
    return [one for one in motions if not any(same_motion(one, own) for own in recording.motions)]
