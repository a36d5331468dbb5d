"""The interface of every decoder: a trained `Decoder`, and the `Stream` that runs it.

Also what any decoder can be asked: its direct-control `Controls`, its `Methods` for a paper,
whether a signal fits it, and whether it was trained on some EMG, which it knows by hashes.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from decoders.archive import write_archive
from decoders.decision import Decision
from decoders.errors import Cure, InputError, Problem, typed
from decoders.phrases import _, ngettext
from decoders.recording import RATE_TOLERANCE, Array, Recording

Gesture = Literal["none", "cocontraction", "double", "hold"]
OneSite = Literal["alternate", "closes"]
CLOSING, OPENING = 0, 1  # the order of `Controls.motions`, of two sites, and of their levels


@dataclass(frozen=True)
class Site:
    """One electrode. Its level is 0 at rest and `gain` at the calibration's maximum.

    Attributes:
        channel: Its index among the signal's channels, from 0.
        gain: What the level is multiplied by.
        on: The level at which the site starts to drive.
        full: The level that gives full speed.
    """

    channel: int
    gain: float
    on: float
    full: float


@dataclass(frozen=True)
class Controls:
    """The rules of a direct decoder, as far as tasks, screens and subjects need them.

    Attributes:
        motions: The names of the decisions that close and that open.
        sites: The closing site and the opening site, or one site for both.
        switch: The gesture that gives the decision `switch`.
        one_site: With one site, whether contractions `alternate` between closing and opening,
            or each opens and the hand then `closes` by itself.
        hold_s: How long the gesture `hold` takes.
    """

    motions: tuple[str, str]
    sites: tuple[Site, ...]
    switch: Gesture = "none"
    one_site: OneSite = "alternate"
    hold_s: float = 1.5


ROWS = 32  # samples in a stretch
EVERY_S, MOST = 0.2, 4000
_FEWEST_MATCHES, _PIECE = 3, 1 << 16
_MIXER = 0x9E3779B97F4A7C15  # odd, with no pattern in its bits


def fingerprints_of(recording: Recording) -> Array:
    """Hashes of stretches spread over the cued motions. The EMG cannot be had back from them."""
    if recording.cue is None:
        return np.zeros(0, np.uint64)
    starts = np.flatnonzero(np.asarray(recording.cue)[: len(recording.emg) - ROWS] > 0)
    starts = starts[:: max(1, round(EVERY_S * recording.rate_hz), len(starts) // MOST)]
    rows = _row_hashes(recording.emg[(starts[:, None] + np.arange(ROWS)).ravel()]).reshape(-1, ROWS)
    # A stretch that is flat or clipped could come again by chance.
    varied = np.count_nonzero(np.diff(np.sort(rows), axis=1), axis=1) >= ROWS // 3
    return np.unique(rows[varied] @ _weights(ROWS))


def recognises(fingerprints: Array, emg: Array) -> bool:
    """Whether samples × channels hold some of the very stretches that gave these hashes."""
    found: set[int] = set()
    for start in range(0, len(emg) - ROWS + 1 if len(fingerprints) else 0, _PIECE):
        rows = _row_hashes(emg[start : start + _PIECE + ROWS - 1])
        hashes = np.lib.stride_tricks.sliding_window_view(rows, ROWS) @ _weights(ROWS)
        found.update(hashes[np.isin(hashes, fingerprints)].tolist())
        if len(found) >= _FEWEST_MATCHES:
            return True
    return False


def _row_hashes(samples: Array) -> Array:
    """One for each sample, from its bits as a session stores them."""
    with np.errstate(over="ignore"):  # a wild sample becomes infinite, as it does in a session
        bits = np.ascontiguousarray(samples, np.float32).view(np.uint32).astype(np.uint64)
    mixed = bits @ _weights(samples.shape[1])
    return np.asarray(mixed ^ (mixed >> np.uint64(29)))


def _weights(count: int) -> Array:
    return np.array([pow(_MIXER, power + 1, 1 << 64) for power in range(count)], np.uint64)


class Signal(Protocol):
    """The format of a signal. A recording, a source, a session and a decoder each have one."""

    @property
    def rate_hz(self) -> float: ...
    @property
    def channels(self) -> tuple[str, ...]: ...
    @property
    def envelope(self) -> bool: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class Methods:
    """What a paper's methods say of a decoder. Nothing is said of what is None or empty.

    Attributes:
        rate_hz: The sample rate that it was made for.
        step_s: The time between decisions.
        classes: How many it tells apart, rest included.
        text: Whole sentences on how it decides.
        window_s: The analysis window; 0 where only the envelope's newest sample counts.
        filters: The second-order sections that the signal passes first; no rows if none does.
        envelope_hz: The corner of the envelope's low-pass, where features use an envelope.
        synergies: How many muscle synergies the features have.
        no_synergies: Whether there are as many of those as channels, so each is just a channel.
        controls: The sites, thresholds and switching gesture.
        learns: Whether it adapts, where a task lets it.
    """

    rate_hz: float
    step_s: float
    classes: int
    text: str = ""
    window_s: float | None = None
    filters: Array | None = None
    envelope_hz: float = 0.0
    synergies: int = 0
    no_synergies: bool = False
    controls: Controls | None = None
    learns: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Decoder:
    """A trained decoder. It is immutable; call `stream()` to decode samples.

    Get one from `train`, `load` or `refresh`. A kind of decoder derives from this class, and
    defines `name`, `step`, `window_s`, `stream` and `stored`. The application never asks for the
    kind, only for capabilities, all absent by default: `controls`, `switches`, `learns`,
    `outputs`, `steadiness` and `patterns`.

    Attributes:
        motions: The motions that it can decide, starting with rest. A continuous controller
            lists both directions of each joint.
        rate_hz: The sample rate that it was trained at.
        channels: The names of the channels that it takes, in order.
        envelope: Whether those come from envelope sensors, and not raw EMG.
        simulated: Whether any of its training signal was simulated.
        offline_accuracy: Balanced accuracy on held-out repetitions, from 0 to 1. None after a
            single repetition or a refresh.
        patterns: The mean amplitude in calibration, motions × channels, in the device's units.
            Empty if it had no calibration.
        seed: The seed that it was trained with.

    Example:
        decoder = decoders.train(recording, "auto")
        decoder.save("mine.decoder")
        motions = [decision.motion for decision in decoder.decode(another_recording)]
    """

    kind: ClassVar[str]  # its key in `decoders.kinds.KINDS`
    repeatable: ClassVar[bool] = True  # whether its file and the EMG give its decisions again

    motions: tuple[str, ...]
    rate_hz: float
    channels: tuple[str, ...]
    envelope: bool = False
    simulated: bool = False
    offline_accuracy: float | None = None
    patterns: Array = field(default_factory=lambda: np.zeros((0, 0)), repr=False)
    seed: int = field(default=0, repr=False)
    # Of its training signal. Decoders of format 1 have none.
    fingerprints: Array = field(default_factory=lambda: np.zeros(0, np.uint64), repr=False)

    @property
    def name(self) -> str:
        """The text that it was trained with, options included, such as `lda?vote=5`."""
        raise NotImplementedError

    @property
    def step(self) -> int:
        """Samples between decisions."""
        raise NotImplementedError

    @property
    def window_s(self) -> float:
        """About how much of the newest signal a decision rests on."""
        raise NotImplementedError

    @property
    def notes(self) -> tuple[str, ...]:
        """What training chose by itself, as sentences for the user."""
        return ()

    @property
    def warnings(self) -> tuple[Problem, ...]:
        """What was amiss in the calibration, though a decoder could be made from it."""
        return ()

    @property
    def methods(self) -> Methods:
        """The facts about it that a report gives."""
        return Methods(
            rate_hz=self.rate_hz,
            step_s=self.step / self.rate_hz,
            classes=len(self.motions),
            controls=self.controls,
            learns=self.learns,
        )

    @property
    def real_time(self) -> bool:
        """Whether it keeps its own pace, so that no source may run faster than the clock."""
        return False

    def for_signal(self, signal: Signal) -> "Decoder":
        """A copy made for this signal, if it is of a kind that takes any."""
        return self

    @property
    def learns(self) -> bool:
        """Whether its streams adapt to the examples that `Stream.learn` is given."""
        return False

    @property
    def controls(self) -> Controls | None:
        """Its sites and their thresholds, if it has any. `Decision.levels` then has each site's."""
        return None

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of its continuous outputs, if it has any. `Decision.levels` then has each."""
        return ()

    @property
    def switches(self) -> bool:
        """Whether it can also decide `switch`, which is not among its `motions`."""
        return self.controls is not None and self.controls.switch != "none"

    def with_switching(self) -> "Decoder":
        """A copy with the usual switching gesture, if it lacks one and can have one."""
        return self

    @property
    def steadiness(self) -> float | None:
        """From 0, eager, to 1, steady: how readily an unknown pattern is taken for rest.

        None for a decoder that does not look for unknown patterns.
        """
        return None

    def with_steadiness(self, steadiness: float) -> "Decoder":
        """A copy with another `steadiness`, made at once: nothing is trained again."""
        raise InputError(
            _("The steadiness of this decoder can't be changed."), _("Calibrate again.")
        )

    def stream(self) -> "Stream":
        """A new run of this decoder, which starts at sample 0 and shares nothing with others."""
        raise NotImplementedError

    def decode(self, recording: Recording) -> list[Decision]:
        """The decisions that a live stream of the recording's samples would give.

        Raises:
            InputError: If the recording has another rate or number of channels.
        """
        decoder = self.for_signal(recording)
        decoder.check_signal(recording, either_type=True)
        return decoder.stream().push(recording.emg)

    def was_trained_on(self, emg: Array) -> bool:
        """Whether samples × channels hold EMG that it learned from, and so cannot test it."""
        return recognises(self.fingerprints, emg)

    def check_signal(self, signal: Signal, either_type: bool = False) -> None:
        """Raise an `InputError` if there is a `mismatch` with the signal that it was made for."""
        if problem := mismatch(self, signal, either_type):
            raise InputError(problem)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a file that `load` opens. A crash leaves the earlier file or the new one whole."""
        own, arrays = self.stored()
        header = {
            "kind": self.kind,
            "name": self.name,
            "motions": self.motions,
            "rate_hz": self.rate_hz,
            "channels": self.channels,
            "envelope": self.envelope,
            "simulated": self.simulated,
            "offline_accuracy": self.offline_accuracy,
            "seed": int(self.seed),
        }
        common = {"patterns": self.patterns, "fingerprints": self.fingerprints}
        write_archive(Path(path), header | own, common | arrays)

    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        """What this kind adds to the file: values for its JSON header, and arrays by name."""
        raise NotImplementedError


class Stream:
    """One run of a decoder: samples go in, and a decision comes out every `Decoder.step`.

    A stream holds all that changes from step to step, such as filters, votes and timers. Its
    decisions are the same to the last bit however the samples are cut into chunks. One that
    relays another program may give them late or never: a `DecisionClock` fills the gaps.

    Attributes:
        dead_channels: The indices of the channels that seem to have failed.
        skipped: How many of another program's messages were junk; `skipped_why` is of the last.

    Example:
        stream = decoder.stream()
        for chunk in chunks:  # each is samples × channels
            for decision in stream.push(chunk):
                print(decision.sample / decoder.rate_hz, decision.motion, decision.effort)
    """

    def __init__(self, decoder: Decoder) -> None:
        self._source, self._channel_count = decoder, len(decoder.channels)
        self.dead_channels: tuple[int, ...] = ()
        self.skipped, self.skipped_why = 0, ""

    def open(self, live: bool, sample: int = 0) -> None:
        """Begin to listen or to host, at this sample. `live` says that the samples cannot wait."""

    def close(self) -> None:
        """Let go of whatever `open` took."""

    @property
    def pattern(self) -> Array | None:
        """The newest amplitude of each channel, in the units of `Decoder.patterns`, if any."""
        return None

    @property
    def activations(self) -> Array | None:
        """The newest synergy activations; None unless the decoder's features have them."""
        return None

    def push(self, samples: ArrayLike) -> list[Decision]:
        """Decode more samples.

        Args:
            samples: Samples × channels, any number of them, in the calibration's units.
                NaN marks a missing sample.

        Returns:
            The decisions that these samples complete, oldest first. There may be none.
        """
        block = np.array(samples, np.float64)
        if not block.size:
            return []
        if block.ndim != 2 or block.shape[1] != self._channel_count:
            raise InputError(
                f"This decoder takes samples × {self._channel_count} channels, not {block.shape}."
            )
        return self._take(block)

    def learn(self, examples: Iterable[tuple[int, str]]) -> None:
        """Adapt to recent decisions. A decoder that does not learn ignores this.

        Args:
            examples: Pairs of a decision's `sample` and the motion that was asked for then. Each
                decision counts once, however often it is given. Doubtful ones are ignored.
        """

    def forget(self) -> None:
        """Undo all that this stream has learned."""

    def adapted(self) -> Decoder:
        """A decoder that keeps what this stream has learned."""
        return self._source

    def _take(self, block: Array) -> list[Decision]:
        """Each kind's work. `block` is its own copy: samples × channels, float64, not empty."""
        raise NotImplementedError


@dataclass(frozen=True)
class FitCheck:
    """How well an earlier decoder fits today's signal, as `check_fit` found it.

    Attributes:
        accuracy: The mean, over the motions that were cued, of the share decoded right.
        needs_refresh: Whether that is too low, overall or for one motion.
        turned_deg: How far an armband has turned: positive where activity moved to higher
            channels, None where it is unknown.
        advice: What to do, in a sentence or two.
        shares: The share decoded right of rest and of each cued motion.
    """

    accuracy: float
    needs_refresh: bool
    turned_deg: float | None
    advice: str
    shares: Mapping[str, float] = field(default_factory=dict)


def mismatch(wanted: Signal, found: Signal, either_type: bool = False) -> Problem | None:
    """Why one signal cannot stand in for another, or None if it can.

    Args:
        wanted: The signal that a decoder was calibrated on, or that a session began with.
        found: The signal at hand. It needs the same number of channels, a rate within 2%, and
            the same type: raw EMG or an envelope.
        either_type: Pass over the type, as for a bare array, which may not say what it is.
    """
    off = abs(found.rate_hz / wanted.rate_hz - 1)
    if len(found.channels) != len(wanted.channels) or not off <= RATE_TOLERANCE:
        return Problem(
            _(
                "The calibration is for {wanted}, but the signal has {found}.",
                wanted=_shape(wanted),
                found=_shape(found),
            ),
            _("Use the device it was made with, or calibrate and train with this one."),
        )
    if found.envelope == wanted.envelope or either_type:
        return None
    return Problem(
        _("The calibration is for an envelope, but the signal is raw EMG.")
        if wanted.envelope
        else _("The calibration is for raw EMG, but the signal is an envelope."),
        typed("Check a source's envelope= option, or read a file with --envelope or --raw."),
        Cure(_("If the sensors have changed, calibrate again."), remedy="device"),
    )


def _shape(signal: Signal) -> str:
    return ngettext(
        "{count} channel at {rate:g} Hz",
        "{count} channels at {rate:g} Hz",
        len(signal.channels),
        rate=signal.rate_hz,
    )
