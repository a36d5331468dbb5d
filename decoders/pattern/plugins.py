"""Other people's code in a decoder: consent to import it, and the check that it is unchanged.

Code cannot be stored with a decoder, so its file holds a probe: what each part answered for some
of the calibration's windows. Any edit that would change decisions changes those answers too,
wherever it was made, while a new comment or a second recipe in the same module does not.
"""

import os
import sys
from collections.abc import Callable, Mapping
from copy import deepcopy
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from decoders.errors import InputError
from decoders.pattern.examples import Examples
from decoders.recording import Array
from decoders.registry import Registry
from decoders.signal.windows import Windows, width_of

TRUST_VARIABLE = "MYOAVATAR_PLUGINS"
PROBE_WINDOWS = 48
_TOLERANCE = 1e-4  # other processors and libraries round differently
_named: set[str] = set()


def find(name: str, registry: Registry[Any], trusted: bool) -> Any:
    """What a name stands for: an entry of the registry, or the user's own `module:name`.

    Args:
        name: As it was typed or stored.
        registry: Where to look for a name without a colon.
        trusted: Whether the user gave the name, and not a file.
    """
    return import_own(name, trusted) if ":" in name else registry[name]


def import_own(name: str, trusted: bool) -> Any:
    allowed = [entry.strip() for entry in os.environ.get(TRUST_VARIABLE, "").split(",")]
    if not (trusted or name in _named or name in allowed):
        raise InputError(
            f"This decoder needs the code '{name}', and a file alone may not run code.",
            f"If you trust it, set {TRUST_VARIABLE}={name} and try again.",
        )
    here = str(Path.cwd())
    sys.path.append(here)  # an installed command does not look in the current folder
    try:
        found = resolve_name(name)
    except (ImportError, AttributeError, ValueError, TypeError, SyntaxError) as error:
        raise InputError(
            f"Can't import '{name}': {error}.", "Give module:name, installed or in this folder."
        ) from error
    finally:
        sys.path.pop(len(sys.path) - 1 - sys.path[::-1].index(here))
    _named.add(name)
    return found


def probe(
    parts: Mapping[str, Any],
    memory: Examples,
    standardise: Callable[[Array], Array],
    features: Array | None = None,
) -> dict[str, Array]:
    """The parts' definitions, and their answers for windows spread over the stored signal.

    Args:
        parts: By role: "features", "classifier" and perhaps "gate".
        memory: The signal that the decoder keeps.
        standardise: Turns the features into the classifier's input.
        features: Those of a saved probe, to ask the classifier just what it was asked then.
    """
    signal = memory.signal.astype(np.float32).astype(np.float64)

    parts = deepcopy(parts)  # a part may change as it runs

    def windows(part: Any) -> Windows:
        width = width_of(part.window_s, memory.rate_hz)
        ends = np.linspace(width, signal.shape[1], PROBE_WINDOWS).astype(int)
        return Windows(signal, np.abs(signal), ends, width, memory.rate_hz, memory.is_envelope)

    found = {"definition": np.array(" ".join(filter(None, (p.definition for p in parts.values()))))}
    found["features"] = windows(parts["features"]).map(parts["features"].transform)
    asked = standardise(found["features"] if features is None else features)
    found["classifier"] = parts["classifier"].probabilities(asked)
    if gate := parts.get("gate"):
        found["gate"] = windows(gate).map(gate.active).astype(float)
    return found


def check_unchanged(name: str, saved: Mapping[str, Array], today: Mapping[str, Array]) -> None:
    """Refuse the decoder `name` unless today's `probe` is the one that was saved with it."""
    if (then := str(saved["definition"])) != (now := str(today["definition"])):
        raise changed_code(name, f"it was {then or 'our own'}, and is now {now or 'our own'}")
    for role in ("features", "gate", "classifier"):
        before, after = saved.get(role, np.zeros(0)), today.get(role, np.zeros(0))
        scale = np.abs(np.nan_to_num(before)).max(axis=0, initial=0) if role == "features" else 1
        margin = _TOLERANCE * scale + 1e-12
        if before.shape != after.shape or not np.allclose(after, before, 0, margin, equal_nan=True):
            raise changed_code(name, f"the same EMG gives another result in its {role}")


def changed_code(name: str, how: str) -> InputError:
    """The refusal of a file whose decoder is no longer what it was trained as."""
    return InputError(
        f"The code of the decoder '{name}' has changed since this file was saved: {how}.",
        "Put the earlier code back, or train a new decoder from the calibration.",
        kind="changed code",
    )
