"""Finding what a name stands for, in our tables or in the user's own code."""

import os
import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.metadata import EntryPoints, entry_points
from pathlib import Path
from typing import Any

from decoders.errors import InputError, suggest

GROUP, TRUST_VARIABLE = "myoavatar.decoders", "MYOAVATAR_PLUGINS"
_named: set[str] = set()


def find(name: str, table: Mapping[str, Any], kind: str, trusted: bool) -> Any:
    """`trusted` says that the user gave the name, and not a file."""
    if name.lower() in table:
        found = table[name.lower()]
        if not isinstance(found, str):
            return found
        module, _, attribute = found.partition(":")
        return getattr(import_module(module), attribute)
    if ":" in name:
        return _own(name, trusted)
    points = installed()
    if name in points.names:
        return points[name].load()
    cure = suggest(name, [*table, *points.names])
    raise InputError(f"There is no {kind} '{name}'.", cure, kind=f"unknown {kind}")


def installed() -> EntryPoints:
    """The decoders and parts that other installed packages offer."""
    return entry_points(group=GROUP)


def _own(name: str, trusted: bool) -> Any:
    module, _, attribute = name.partition(":")
    allowed = [entry.strip() for entry in os.environ.get(TRUST_VARIABLE, "").split(",")]
    if not (trusted or name in _named or name in allowed):
        raise InputError(
            f"This decoder needs the code '{name}', and a file alone may not run code.",
            f"If you trust it, set {TRUST_VARIABLE}={name} and try again.",
        )
    here = str(Path.cwd())
    sys.path.append(here)  # an installed command does not look in the current folder
    try:
        found = getattr(import_module(module), attribute)
    except (ImportError, AttributeError, ValueError, TypeError, SyntaxError) as error:
        raise InputError(
            f"Can't import '{name}': {error}.", "Give module:name, installed or in this folder."
        ) from error
    finally:
        sys.path.pop(len(sys.path) - 1 - sys.path[::-1].index(here))
    _named.add(name)
    return found
