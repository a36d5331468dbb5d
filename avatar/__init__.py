"""A virtual arm driven live by EMG. `run` runs one session of a test or a game."""

import lazy_loader

__version__ = "0.2.0"

__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs={"cli.api": ["run"]})
