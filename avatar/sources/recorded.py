"""Muscles that answer each cue with a real repetition from a recording."""

import copy

import numpy as np

from avatar.arm.motions import Motion, same_motion
from avatar.sources.base import SourceInfo
from decoders.errors import InputError
from decoders.recording import EVERYDAY, REST, Array, Recording, runs_of

STEADY = (0.3, 0.9)  # people start late and let go early: this part of a cue is held steady
SHORTEST_S = 0.5


class RecordedMuscles:
    """Plays a repetition from its cue, true onset and all, then loops its steady part.

    The samples are never scaled, so effort cannot follow the screen. Only a co-contraction is
    made up, by adding two repetitions. Asked for everyday activity, it plays the recording's own,
    or rest if there is none.
    """

    def __init__(self, recording: Recording) -> None:
        if recording.cue is None:
            raise InputError(
                "This recording has no cues, so it cannot answer any.",
                "Play it with replay:FILE, or name its label column.",
            )
        self.info = SourceInfo.of(recording)
        self._takes: dict[str, list[Array]] = {}
        runs = runs_of(recording.cue)
        for index, name in enumerate(recording.motions):
            takes = [recording.emg[start:stop] for start, stop, cue in runs if cue == index]
            # Joining takes end to end leaves stubs of cues, which are not repetitions.
            usual = np.percentile([len(take) for take in takes], 75) if takes else 0
            least = max(SHORTEST_S * recording.rate_hz, usual / 2)
            if takes := [take for take in takes if len(take) >= least]:
                self._takes[name if index else REST] = takes
        if REST not in self._takes:
            raise InputError(
                "This recording has no rest to play between cues.", "Use one that has."
            )
        self._everyday = [recording.emg[a:b] for a, b, cue in runs if cue == EVERYDAY and b - a > 1]
        self._offset = np.median(self._takes[REST][0], axis=0)

    def can(self, motion: Motion) -> bool:
        return any(same_motion(motion.name, name) for name in self._takes)

    def attempt(self, motion: Motion | None, prompt_start: bool, rng: np.random.Generator) -> None:
        self._name = next(n for n in self._takes if same_motion(n, motion.name if motion else REST))
        self._added: RecordedMuscles | None = None
        takes = self._takes[self._name]
        self._take = takes[rng.integers(len(takes))]
        self._loop = [int(share * len(self._take)) for share in STEADY]
        if motion and not prompt_start:
            self._position = 0
        else:
            self._position = int(rng.integers(self._loop[0], sum(self._loop) // 2))

    def attempt_both(self, one: Motion, other: Motion, rng: np.random.Generator) -> None:
        added = copy.copy(self)
        added.attempt(other, True, rng)
        self.attempt(one, True, rng)
        self._added = added

    def move_about(self, rng: np.random.Generator) -> None:
        self.attempt(None, True, rng)
        if self._everyday:
            self._take = self._everyday[rng.integers(len(self._everyday))]
            self._loop, self._position = [0, len(self._take)], int(rng.integers(len(self._take)))

    def correct(self, rng: np.random.Generator) -> None:
        """A recording cannot see the arm: the repetition goes on as it was made."""

    def emit(self, count: int, effort: float, rng: np.random.Generator) -> Array:
        start, stop = self._loop
        rows = self._position + np.arange(count + 1)
        rows = np.where(rows < stop, rows, start + (rows - start) % (stop - start))
        self._position = int(rows[-1])
        samples = self._take[rows[:-1]]
        if self._added:
            return np.asarray(samples - self._offset + self._added.emit(count, effort, rng))
        return samples
