"""The kinds of decoder, and the functions that work with all of them.

To add a kind, derive from `Decoder` and `Stream`, write a module with the functions of
`KindModule`, and give it a line in `KINDS` and `NAMES`, or an entry point. Importing this module
loads no large library.
"""

import zipfile
import zlib
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from decoders.address import Address
from decoders.errors import InputError, suggest
from decoders.phrases import _
from decoders.recipes import DECODERS, RECIPES, Recipe
from decoders.registry import Registry, has

if TYPE_CHECKING:
    from decoders.decoder import Decoder, FitCheck
    from decoders.parts import Features
    from decoders.recording import Array, Recording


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


KINDS: Registry[KindModule] = Registry(
    "kind of decoder",
    "myoavatar.decoder_kinds",
    {kind: f"decoders.{kind}.kind" for kind in ("pattern", "direct", "regression")}
    | {"external": "decoders.external.decoder"},
    has("check_name", "train", "restore", "refresh", "check_fit"),
)
# Our own decoders, with a line about each.
NAMES = {name: recipe.summary for name, recipe in RECIPES.items()} | {
    "direct": _("One or two electrodes with thresholds"),
    "regression": _("Several joints at once, each at its own speed"),
}


def summaries() -> dict[str, str]:
    """Every decoder that can be trained by its name alone, with a line about it: ours first."""
    recipes = {n: one.summary for n, one in DECODERS.plugins().items() if isinstance(one, Recipe)}
    kinds = {n: (one.__doc__ or "").partition("\n")[0] for n, one in KINDS.plugins().items()}
    return NAMES | {name: line for name, line in (recipes | kinds).items() if name not in NAMES}


def kind_of(name: str) -> str:
    """The key in `KINDS` for a decoder's name. Recipes and their combinations are `pattern`."""
    head = Address.parse(name).name.lower().partition("+")[0].strip()
    return head if head not in RECIPES and head in KINDS else "pattern"


def has_thresholds(name: str) -> bool:
    """Whether a decoder of this name has thresholds to adjust. It is known without loading one."""
    return kind_of(name) == "direct"


def features_of(name: str) -> "Features | None":
    """The untrained features of a decoder of this name; None if it is not made with any."""
    from decoders.pattern.spec import parse

    return parse(name).features if kind_of(name) == "pattern" else None


def check_name(name: str, trusted: bool = True) -> None:
    """Raise an `InputError` for a wrong name or option, before any signal is recorded or read.

    A name that was read from a file is not `trusted`: check it so before training with it. If it
    names the user's own code, as `module:name`, that is imported only with their consent.
    """
    try:
        kind: Any = KINDS[kind_of(name)]
        may_import = kind_of(name) in ("pattern", "regression")
        kind.check_name(name, trusted) if may_import else kind.check_name(name)
    except InputError as error:
        if error.problem.kind != "unknown decoder":
            raise
        names = dict.fromkeys([*NAMES, *DECODERS.names(), *KINDS.offered()])
        cure = suggest(Address.parse(name).name, names)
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
    return _with_fingerprints(KINDS[kind_of(decoder)].train(recording, decoder, seed), recording)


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
        return KINDS[header.get("kind", "pattern")].restore(header, arrays)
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


def open_decoder(given: Any, trusted: bool = True) -> "Decoder":
    """A decoder that is ready to run, from whatever `--model` takes.

    Args:
        given: A decoder or its file; `udp:HOST:PORT?motions=…` or `lsl:NAME?motions=…`;
            `FILE.onnx`; an object with `motions` and `decide(samples)`, or its `module:name`.
        trusted: False for a name that was read from a file.
    """
    from decoders.decoder import Decoder
    from decoders.external.decoder import open_external

    if isinstance(given, Decoder):
        return given
    given = str(given) if isinstance(given, PathLike) else given
    is_ours = isinstance(given, str) and Path(given).is_file() and Path(given).suffix != ".onnx"
    return (not is_ours and open_external(given, trusted)) or load(given)


def refresh(decoder: "Decoder", recording: "Recording") -> "Decoder":
    """Bring a decoder up to date, as on another day.

    Args:
        decoder: The earlier decoder, which is left as it is.
        recording: One cued repetition of some or all motions, from the same device.

    Returns:
        A new decoder with the same name and options.
    """
    recording = recording.taken_as(decoder.envelope)
    decoder.check_signal(recording)
    return _with_fingerprints(KINDS[decoder.kind].refresh(decoder, recording), recording, decoder)


def check_fit(decoder: "Decoder", recording: "Recording") -> "FitCheck":
    """Find out whether a decoder still fits, or needs a `refresh`.

    Args:
        decoder: The earlier decoder.
        recording: A few seconds each of two or three cued motions, from the same device.
    """
    recording = recording.taken_as(decoder.envelope)
    decoder.check_signal(recording)
    return KINDS[decoder.kind].check_fit(decoder, recording)


def _with_fingerprints(new: "Decoder", recording: "Recording", *earlier: "Decoder") -> "Decoder":
    """The decoder with hashes of all its training EMG, by which a test on that EMG is noticed."""
    import numpy as np

    from decoders.decoder import fingerprints_of

    every = [fingerprints_of(recording), *(decoder.fingerprints for decoder in earlier)]
    return replace(new, fingerprints=np.unique(np.concatenate(every)))
