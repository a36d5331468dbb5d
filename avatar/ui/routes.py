"""The functions by which screens open each other, as in `app.go(routes.show_plans)`.

routes.pyi lists them, so that mypy checks each name and its arguments, and no screen has to import
another. A screen's module loads when it is first opened, so that the first screen comes quickly.
"""

from collections.abc import Callable
from typing import Any

import lazy_loader

_load, __dir__, __all__ = lazy_loader.attach_stub("avatar.ui", __file__)


def __getattr__(name: str) -> Callable[..., None]:
    if name not in __all__:
        raise AttributeError(f"avatar/ui/routes.pyi lists no '{name}'.")

    def open_screen(*arguments: Any, **options: Any) -> None:
        _load(name)(*arguments, **options)

    return open_screen
