"""EMG in, decisions out. The names in `__all__` are the public surface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from decoders.assessment.evaluation import Evaluation, evaluate
    from decoders.decision import Decision
    from decoders.decoder import Decoder, FitCheck, Stream
    from decoders.errors import InputError
    from decoders.kinds import check_fit, load, refresh, train
    from decoders.parts import Classifier, Features, Gate
    from decoders.recipes import Recipe
    from decoders.recording import Recording

# Loaded on first use: scipy and scikit-learn would add a second to every start.
_HOMES = {
    "Classifier": "parts",
    "Decision": "decision",
    "Decoder": "decoder",
    "Evaluation": "assessment.evaluation",
    "Features": "parts",
    "FitCheck": "decoder",
    "Gate": "parts",
    "InputError": "errors",
    "Recipe": "recipes",
    "Recording": "recording",
    "Stream": "decoder",
    "check_fit": "kinds",
    "evaluate": "assessment.evaluation",
    "load": "kinds",
    "refresh": "kinds",
    "train": "kinds",
}
__all__ = [
    "Classifier",
    "Decision",
    "Decoder",
    "Evaluation",
    "Features",
    "FitCheck",
    "Gate",
    "InputError",
    "Recipe",
    "Recording",
    "Stream",
    "check_fit",
    "evaluate",
    "load",
    "refresh",
    "train",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'decoders' has no attribute {name!r}")
    return getattr(import_module(f"decoders.{_HOMES[name]}"), name)
