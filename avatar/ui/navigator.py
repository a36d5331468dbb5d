"""How screens reach each other: by name, so that none has to import another."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from avatar.ui.frame.shell import Shell
from avatar.ui.toolkit.focus import Action


def route(name: str) -> Callable[..., None]:
    """The function behind a name.

    "plans" is `show` in screens/plans.py, and "calibrating.refresh" is `refresh` in
    screens/calibrating.py. Modules load at first use, so that the first screen comes quickly.
    """
    module, _dot, function = name.partition(".")
    found: Callable[..., None] = getattr(
        import_module(f"avatar.ui.screens.{module}"), function or "show"
    )
    return found


class Navigator(Shell):
    """A window whose screens go to each other by name."""

    def go(self, name: str, /, *arguments: Any, **options: Any) -> None:
        """Go to a screen now. Its function is given this window and the arguments."""
        route(name)(self, *arguments, **options)

    def to(self, name: str, /, *arguments: Any, **options: Any) -> Action:
        """An action for a button, which goes to a screen when it is pressed."""
        return partial(self.go, name, *arguments, **options)
