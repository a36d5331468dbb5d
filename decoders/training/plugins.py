"""Finding what a name stands for, and the consent to import the user's own code."""

import os
import sys
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from decoders.errors import InputError
from decoders.registry import Registry

TRUST_VARIABLE = "MYOAVATAR_PLUGINS"
_named: set[str] = set()


def find(name: str, registry: Registry[Any], trusted: bool) -> Any:
    """What a name stands for: an entry of the registry, or the user's own `module:name`.

    Args:
        name: As it was typed or stored.
        registry: Where to look for a name without a colon.
        trusted: Whether the user gave the name, and not a file.
    """
    return _own(name, trusted) if ":" in name else registry[name]


def _own(name: str, trusted: bool) -> Any:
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
