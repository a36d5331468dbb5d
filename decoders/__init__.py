"""EMG in, decisions out. The public names are listed in `__init__.pyi`.

Each is imported at first use, since SciPy and scikit-learn would add a second to every start.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
