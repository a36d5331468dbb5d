"""The kinds of decoder, and the functions that work with all of them.

To add a kind, derive from `Decoder` and `Stream`, write a module with the functions of
`KindModule`, and give it a line in `KINDS`. Importing this module loads no large library.
"""

import zipfile
import zlib
from dataclasses import replace
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, cast

from decoders.errors import InputError, suggest
from decoders.phrases import _
from decoders.recipes import RECIPES

if TYPE_CHECKING:
    from decoders.decoder import Decoder, FitCheck
    from decoders.recording import Array, Recording


class DecoderKind(NamedTuple):
    """The module of a kind of decoder, and its names with a line about each."""

    module: str
    names: dict[str, str]


KINDS = {
    "pattern": DecoderKind(
        "decoders.pattern.kind", {name: r.summary for name, r in RECIPES.items()}
    ),
    "direct": DecoderKind(
        "decoders.direct.kind", {"direct": _("One or two electrodes with thresholds")}
    ),
}
NAMES = {name: summary for kind in KINDS.values() for name, summary in kind.names.items()}


class KindModule(Protocol):
    """What the module of a kind defines. Each function gets only decoders of its own kind."""

    def check_name(self, name: str) -> object:
        """Raise an `InputError` for a wrong name or option."""

    def train(self, recording: "Recording", name: str, seed: int) -> "Decoder":
        """A new decoder from a calibration."""

    def restore(self, header: dict[str, Any], arrays: "dict[str, Array]") -> "Decoder":
        """The decoder that was saved as these. Any exception counts as a damaged file."""

    def refresh(self, decoder: Any, recording: "Recording") -> "Decoder":
        """An updated decoder. The recording's rate, channels and type of signal fit it."""

    def check_fit(self, decoder: Any, recording: "Recording") -> "FitCheck":
        """How well the decoder fits the recording, whose shape does."""


def kind_of(name: str) -> str:
    """The key in `KINDS` for a decoder's name. Combinations and plug-ins are `pattern`."""
    head = name.partition("?")[0].strip().lower()
    return next((key for key, kind in KINDS.items() if head in kind.names), "pattern")


def check_name(name: str, trusted: bool = True) -> None:
    """Raise an `InputError` for a wrong name or option, before any signal is recorded or read.

    A name that was read from a file is not `trusted`: check it so before training with it. If it
    names the user's own code, as `module:name`, that is imported only with their consent.
    """
    try:
        if not trusted and kind_of(name) == "pattern":
            from decoders.training.spec import parse

            parse(name, trusted=False)
        _module(kind_of(name)).check_name(name)
    except InputError as error:
        if error.problem.kind != "unknown decoder":
            raise
        from decoders.training.plugins import installed

        cure = suggest(name.partition("?")[0].strip(), [*NAMES, *installed().names])
        raise InputError(error.problem.cause, cure, kind=error.problem.kind) from None


def train(recording: "Recording", decoder: str = "auto", *, seed: int = 0) -> "Decoder":
    """Train a decoder on a calibration.

    Args:
        recording: EMG with cues for rest and at least one motion.
        decoder: A name such as `elm-td` or `direct`, or `features+classifier`. Options follow
            a `?`, as in `synergy+lda?vote=5`.
        seed: The same recording, name and seed give the same decoder.

    Raises:
        InputError: If the name is wrong, or nothing can be learned from the recording.

    Example:
        decoder = decoders.train(read_recording("calibration.npz"), "lda?vote=5")
    """
    check_name(decoder)
    return _having_heard(_module(kind_of(decoder)).train(recording, decoder, seed), recording)


def load(path: str | PathLike[str]) -> "Decoder":
    """Open a file that `Decoder.save` wrote, with this version or an earlier one.

    It runs no code but ours and what the user installed or named.

    Raises:
        InputError: If the file is missing, damaged, or not a decoder.
    """
    from decoders.archive import MAKE_ONE, read_archive

    if not Path(path).is_file():
        raise InputError(f"There is no decoder file at {path}.", MAKE_ONE)
    try:
        header, arrays = read_archive(Path(path))
        return _module(header.get("kind", "pattern")).restore(header, arrays)
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        ArithmeticError,
        AttributeError,
        EOFError,
        LookupError,
        MemoryError,
        RuntimeError,
        TypeError,
        ValueError,
    ) as error:
        raise InputError(f"{path} is not a decoder file, or it is damaged.", MAKE_ONE) from error


def refresh(decoder: "Decoder", recording: "Recording") -> "Decoder":
    """Bring a decoder up to date, as on another day.

    Args:
        decoder: The earlier decoder, which is left as it is.
        recording: One cued repetition of some or all motions, from the same device.

    Returns:
        A new decoder with the same name and options.
    """
    recording = recording.taken_as(decoder.envelope)
    _check_signal(decoder, recording)
    return _having_heard(_module(decoder.kind).refresh(decoder, recording), recording, decoder)


def check_fit(decoder: "Decoder", recording: "Recording") -> "FitCheck":
    """Find out whether a decoder still fits, or needs a `refresh`.

    Args:
        decoder: The earlier decoder.
        recording: A few seconds each of two or three cued motions, from the same device.
    """
    recording = recording.taken_as(decoder.envelope)
    _check_signal(decoder, recording)
    return _module(decoder.kind).check_fit(decoder, recording)


def _module(kind: str) -> KindModule:
    return cast(KindModule, import_module(KINDS[kind].module))


def _having_heard(new: "Decoder", recording: "Recording", *earlier: "Decoder") -> "Decoder":
    """The decoder, able to tell all the EMG that went into it."""
    import numpy as np

    from decoders.fingerprints import fingerprints_of

    every = [fingerprints_of(recording), *(decoder.fingerprints for decoder in earlier)]
    return replace(new, fingerprints=np.unique(np.concatenate(every)))


def _check_signal(decoder: "Decoder", recording: "Recording") -> None:
    decoder.check_input(recording.rate_hz, recording.emg.shape[1])
    if recording.envelope != decoder.envelope:
        raise InputError(
            _("The calibration is for an envelope, but the recording is raw EMG.")
            if decoder.envelope
            else _("The calibration is for raw EMG, but the recording is an envelope."),
            _("Calibrate and train a new one."),
        )
