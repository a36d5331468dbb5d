"""Muscles that turn intent into EMG: a simulation, or real repetitions from a recording."""

import copy

import numpy as np

from avatar.arm.joints import NAMES, REST_POSE
from avatar.arm.motions import Motion, same_motion
from avatar.sources.base import SourceInfo
from decoders.errors import InputError
from decoders.recording import EVERYDAY, REST, Array, Recording, numbered_channels, runs_of
from decoders.signal.filters import Enveloper

MUSCLES = 2 * len(NAMES)  # one for each direction of each joint
FULL_DRIVE_DEG = np.array([80, 70, 65, 80, 65, 35, 60, 60, 130, 130, 130, 130, 30])
STRONG_V = 4e-4
NOISE_V, MAINS_V = 1.2e-5, 8e-6
TABLE_S = 8.0
RISE_S = 0.07
SPREAD, STRAY, DRIFT = 0.2, 0.08, 0.15  # between trials, of other muscles, and within a trial
EVERYDAY_DRIVE = 0.08  # the mean for each muscle in everyday activity, where a motion has about 1
CO_CONTRACTION, CROSS_TALK = 0.08, 0.05  # with two sites: of the opposing muscle, and at its site


# Which muscles lie on the flexors' side. Spreading the fingers is the extensors' work.
_FLEXOR_SIDE = np.array([(name != "finger_spread") == up for up in (True, False) for name in NAMES])


class SimulatedMuscles:
    """A model of one person's muscles and electrodes.

    `person` fixes the anatomy. `learning` and `fatigue` are rates: 0 is none, 1 is marked.
    `coupling` is the share of each muscle's drive that its opponent gets too, as after a stroke.
    With `envelope`, the sensors rectify and smooth the EMG.
    """

    def __init__(
        self,
        rate_hz: float,
        channels: int,
        person: int,
        mains_hz: float = 50.0,
        learning: float = 0.0,
        fatigue: float = 0.0,
        envelope: bool = False,
        coupling: float = 0.0,
    ) -> None:
        self._coupling = coupling
        names = numbered_channels(channels)
        self.info = SourceInfo(rate_hz, names, envelope, simulated=True, live=False)
        self._sensor = Enveloper(rate_hz, channels) if envelope else None
        self._learning, self._fatigue, self._mains_hz = learning, fatigue, mains_hz
        rng = np.random.default_rng([person, channels])
        self._pickup = _pickup(channels, rng) if channels > 2 else _pair_pickup(channels, rng)
        # Each muscle's drive spills into a few others, as in a synergy.
        self._synergies = np.eye(MUSCLES) + 0.5 * rng.random((MUSCLES, MUSCLES)) ** 10
        self._stray = STRAY
        if channels <= 2:  # sites are chosen where the other side's muscles stay quiet
            self._synergies *= _FLEXOR_SIDE[:, None] == _FLEXOR_SIDE
            self._stray = STRAY / 3
        self._hum = MAINS_V * rng.uniform(0.3, 1.5, channels)
        peaks_hz = rng.uniform(70, 110, MUSCLES)
        self._fresh, self._tired = _firing(rate_hz, (peaks_hz, 0.6 * peaks_hz), rng)
        self._level = self._aim = self._drive = self._drift = np.zeros(MUSCLES)
        self._attempts = self._sample = 0
        self._tiredness = self._wait_s = 0.0

    def can(self, motion: Motion) -> bool:
        return True

    def attempt(self, motion: Motion | None, prompt_start: bool, rng: np.random.Generator) -> None:
        self._drive = self._drive_of(motion)
        self._attempts += motion is not None
        self._wait_s = 0.0 if prompt_start else rng.gamma(4, 0.05)
        self._next_aim = self._vary(1.0, rng)

    def attempt_both(self, one: Motion, other: Motion, rng: np.random.Generator) -> None:
        self._drive, self._wait_s = self._drive_of(one) + self._drive_of(other), 0.0
        self._attempts += 1
        self._next_aim = self._vary(1.0, rng)

    def move_about(self, rng: np.random.Generator) -> None:
        self._drive = EVERYDAY_DRIVE * rng.exponential(1, MUSCLES) * rng.uniform(0.2, 1.8)
        self._next_aim, self._wait_s = self._drive, 0.0

    def correct(self, rng: np.random.Generator) -> None:
        self._next_aim = self._vary(0.5, rng)

    def emit(self, count: int, effort: float, rng: np.random.Generator) -> Array:
        rate_hz = self.info.rate_hz
        span_s = count / rate_hz
        if self._wait_s <= 0:
            self._aim = self._next_aim
        self._wait_s -= span_s
        keep = np.exp(-span_s / 0.8)
        self._drift = keep * self._drift + (1 - keep**2) ** 0.5 * rng.standard_normal(MUSCLES)
        goal = effort * self._aim * np.exp(DRIFT * self._unskilled() * self._drift) + 0.01
        time_s = np.arange(1, count + 1)[:, None] / rate_hz
        level = goal + (self._level - goal) * np.exp(-time_s / RISE_S)
        self._level = level[-1]
        work = self._fatigue * min(float(self._level.max()), 1.5) / 120
        self._tiredness += span_s * (work * (1 - self._tiredness) - self._tiredness / 900)
        start, tired = rng.integers(len(self._fresh) - count), self._tiredness
        firing = self._fresh[start : start + count]
        if tired:  # a tired muscle's EMG is slower and larger
            firing = (1 - tired) * firing + 1.3 * tired * self._tired[start : start + count]
        hum = np.sin(2 * np.pi * self._mains_hz * (self._sample / rate_hz + time_s)) * self._hum
        self._sample += count
        noise = NOISE_V * rng.standard_normal(hum.shape)
        emg = (level * firing) @ self._pickup + hum + noise
        return np.asarray(self._sensor(emg.T).T if self._sensor else emg, np.float32)

    def _drive_of(self, motion: Motion | None) -> Array:
        change = (motion.pose - REST_POSE if motion else 0) / FULL_DRIVE_DEG
        drive = np.concatenate([np.maximum(change, 0), np.maximum(-change, 0)])
        if len(self.info.channels) <= 2:
            drive = drive / max(float(np.linalg.norm(drive)), 1e-9)
            drive = drive + CO_CONTRACTION * self._unskilled() * np.roll(drive, len(NAMES))
        drive = drive + self._coupling * self._unskilled() * np.roll(drive, len(NAMES))
        return np.asarray(drive / max(float(np.linalg.norm(drive)) ** 0.5, 1e-9) @ self._synergies)

    def _unskilled(self) -> float:
        if not self._learning:
            return 1.0
        return 0.4 + 1.6 * float(np.exp(-self._learning * self._attempts / 40))

    def _vary(self, share: float, rng: np.random.Generator) -> Array:
        share *= self._unskilled()
        gains = np.exp(share * SPREAD * (rng.standard_normal(MUSCLES) + rng.standard_normal()))
        stray = share * self._stray * rng.exponential(1, MUSCLES) * (self._drive.any() or 0.1)
        return np.asarray(self._drive * gains + stray)


def _pickup(channels: int, rng: np.random.Generator) -> Array:
    """Muscles × channels. Opposing muscles lie across the limb; electrodes hear neighbours."""
    half = (np.arange(len(NAMES)) * 0.191 + rng.normal(0, 0.02, len(NAMES))) % 1
    turns = np.concatenate([half, half + 0.5])[:, None] - np.arange(channels) / channels
    apart = np.abs((turns + 0.5) % 1 - 0.5)
    depth = rng.uniform(0.6, 1.0, (MUSCLES, 1)) * rng.uniform(0.7, 1.3, apart.shape)
    return np.asarray(STRONG_V * depth / (1 + (apart / 0.1) ** 2))


def _pair_pickup(channels: int, rng: np.random.Generator) -> Array:
    """One electrode over the flexors and, if there are two, one over the extensors."""
    sides = np.where(_FLEXOR_SIDE[:, None] == [True, False], 1, CROSS_TALK)
    depth = rng.uniform(0.5, 1.0, sides.shape)
    return np.asarray(STRONG_V * (sides * depth)[:, :channels])


def _firing(rate_hz: float, peaks_hz: tuple[Array, ...], rng: np.random.Generator) -> list[Array]:
    """Sparse spikes through a band-pass: heavy-tailed, like motor units summed at the skin."""
    shape = (round(TABLE_S * rate_hz), MUSCLES)
    spikes = (rng.random(shape) < 250 / rate_hz) * rng.laplace(size=shape)
    spectrum, hz = np.fft.rfft(spikes, axis=0), np.fft.rfftfreq(shape[0], 1 / rate_hz)[:, None]
    band = 1 / (1 + (hz / 450) ** 8) * hz**2 / (hz**2 + 20**2)
    tables = [
        np.fft.irfft(spectrum * band * 1j * hz / (1 + 1j * hz / peak_hz) ** 3, shape[0], axis=0)
        for peak_hz in peaks_hz
    ]
    return [(table / table.std(axis=0)).astype(np.float32) for table in tables]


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
