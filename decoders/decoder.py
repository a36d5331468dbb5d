"""What every kind of decoder offers: a trained `Decoder`, and the `Stream` that runs it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from decoders.archive import write_archive
from decoders.controls import Controls
from decoders.decision import Decision
from decoders.errors import InputError, Problem
from decoders.fingerprints import recognises
from decoders.phrases import _, ngettext
from decoders.recording import RATE_TOLERANCE, Array, Recording


@dataclass(frozen=True, eq=False, kw_only=True)
class Decoder:
    """A trained decoder. It is immutable; call `stream()` to decode samples.

    Get one from `train`, `load` or `refresh`. Each kind of decoder, such as pattern recognition
    or direct control, derives from this class and has a line in `decoders.kinds`.

    Attributes:
        motions: The motions that it can decide, starting with rest.
        rate_hz: The sample rate that it was trained at.
        channels: The names of the channels that it takes, in order.
        envelope: Whether those come from envelope sensors, and not raw EMG.
        simulated: Whether any of its training signal was simulated.
        offline_accuracy: Balanced accuracy on held-out repetitions, from 0 to 1. None after a
            single repetition or a refresh.
        patterns: The mean amplitude in calibration, motions × channels, in the device's units.
        seed: The seed that it was trained with.

    Example:
        decoder = decoders.train(recording, "auto")
        decoder.save("mine.decoder")
        motions = [decision.motion for decision in decoder.decode(another_recording)]
    """

    kind: ClassVar[str]  # its key in `decoders.kinds.KINDS`

    motions: tuple[str, ...]
    rate_hz: float
    channels: tuple[str, ...]
    envelope: bool
    simulated: bool
    offline_accuracy: float | None
    patterns: Array = field(repr=False)
    seed: int = field(default=0, repr=False)
    # Of its training signal. Decoders of format 1 have none.
    fingerprints: Array = field(default_factory=lambda: np.zeros(0, np.uint64), repr=False)
    # Pattern recognition's own, and None in other kinds.
    plan: Any = field(default=None, repr=False)
    limits: Any = field(default=None, repr=False)
    memory: Any = field(default=None, repr=False)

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
    def controls(self) -> Controls | None:
        """The sites, thresholds and switching gesture of direct control; None in other kinds."""
        return None

    @property
    def switches(self) -> bool:
        """Whether it can also decide `switch`, which is not among its `motions`."""
        return self.controls is not None and self.controls.switch != "none"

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
        self.check_input(recording.rate_hz, recording.emg.shape[1])
        return self.stream().push(recording.emg)

    def was_trained_on(self, emg: Array) -> bool:
        """Whether samples × channels hold EMG that it learned from, and so cannot test it."""
        return recognises(self.fingerprints, emg)

    def check_input(self, rate_hz: float, channel_count: int) -> None:
        """Raise an `InputError` unless the decoder was made for a signal of this shape."""
        off = abs(rate_hz / self.rate_hz - 1)
        if channel_count != len(self.channels) or not off <= RATE_TOLERANCE:
            raise InputError(
                _(
                    "The calibration is for {wanted}, but the signal has {found}.",
                    wanted=_shape(len(self.channels), self.rate_hz),
                    found=_shape(channel_count, rate_hz),
                ),
                _("Use the device it was made with, or calibrate and train with this one."),
            )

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
    decisions are the same to the last bit however the samples are cut into chunks.

    Attributes:
        dead_channels: The indices of the channels that seem to have failed.

    Example:
        stream = decoder.stream()
        for chunk in chunks:  # each is samples × channels
            for decision in stream.push(chunk):
                print(decision.sample / decoder.rate_hz, decision.motion, decision.effort)
    """

    def __init__(self, decoder: Decoder) -> None:
        self._source, self._channel_count = decoder, len(decoder.channels)
        self.dead_channels: tuple[int, ...] = ()

    @property
    def pattern(self) -> Array:
        """The newest amplitude of each channel, in the units of `Decoder.patterns`."""
        raise NotImplementedError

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
    """

    accuracy: float
    needs_refresh: bool
    turned_deg: float | None
    advice: str


def _shape(channel_count: int, rate_hz: float) -> str:
    return ngettext(
        "{count} channel at {rate:g} Hz",
        "{count} channels at {rate:g} Hz",
        channel_count,
        rate=rate_hz,
    )
