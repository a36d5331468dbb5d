"""Optional libraries, imported when first used, with an error that says how to install one."""

import sys
from importlib import import_module
from types import ModuleType

from decoders.errors import InputError, typed
from decoders.phrases import _


def require(module: str, extra: str) -> ModuleType:
    """Import an optional library, or raise an error that says how to install its `extra`."""
    try:
        return import_module(module)
    except ImportError as error:
        library = module.split(".")[0]
        raise InputError(
            _("The library {name} is not installed.", name=library),
            typed(f"This needs {how_to_install(library, extra)}"),
            kind="extra",
        ) from error


def require_lsl() -> ModuleType:
    """Import pylsl, which also needs a native library."""
    try:
        return require("pylsl", "lsl")
    except (RuntimeError, OSError) as error:
        raise InputError(
            "pylsl cannot load its library.", "Install liblsl, and set PYLSL_LIB to its path."
        ) from error


def how_to_install(library: str, extra: str) -> str:
    """Return the words that tell a user how to install an optional library.

    They name this very Python, since the `pip` on the path may belong to another environment, and
    the library itself, since a user who installed from a URL has no folder to install from.
    """
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return f"{library}, from the extra [{extra}]. Install it: {python} -m pip install {library}"
