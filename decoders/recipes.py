"""Recipes for pattern recognition by name: ours, and those of installed plug-ins."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from decoders.phrases import _
from decoders.registry import Registry


@dataclass(frozen=True)
class Recipe:
    """A named way to make a pattern recognition decoder.

    Attributes:
        summary: One line for menus.
        features: A `Features`, or the name of one.
        classifier: A `Classifier`, the name of one, or a scikit-learn classifier.
        options: Its defaults, as they would follow a `?`.
    """

    summary: str
    features: Any
    classifier: Any
    options: str = ""


_AUTO = "smooth=0.003&hold=yes&augment=yes&unknown=0.25&effort=force"
RECIPES = {
    "auto": Recipe(
        _("The most accurate at low delay; the default"),
        "covariance",
        "blend",
        _AUTO,
    ),
    "simultaneous": Recipe(
        _("auto, and two joints at once, inferred from single motions"),
        "covariance",
        "blend",
        f"{_AUTO}&combine=yes",
    ),
    "lda": Recipe(_("Hudgins' features and LDA, the field's yardstick"), "hudgins", "lda"),
    "elm-td": Recipe(_("Antuvan: MAV and variance, extreme learning machine"), "td", "elm"),
    "elm-synergy": Recipe(
        _("Antuvan: muscle synergies, extreme learning machine"), "synergy", "elm"
    ),
    "hos": Recipe(_("Khadivi: cumulants of orders 2 to 4, perceptron"), "hos", "mlp"),
    "iav": Recipe(_("Khadivi's baseline: mean absolute value, perceptron"), "iav", "mlp"),
    "hos-paper": Recipe(_("hos, scaled as in the paper"), "hos", "mlp", "scaling=peak"),
    "iav-paper": Recipe(
        _("iav, scaled and sized as in the paper"), "iav", "mlp", "scaling=peak&hidden=4"
    ),
    "cumulant": Recipe(_("Orosco: third-order cumulant, LDA"), "cumulant", "lda"),
    "bispectrum": Recipe(_("Orosco: bispectrum, LDA"), "bispectrum", "lda"),
    "sofm": Recipe(_("Masoumdoost: synergies, one Kohonen map"), "hals", "sofm"),
    "sofm-mlp": Recipe(_("Masoumdoost: a map a motion, fused by a perceptron"), "hals", "sofm-mlp"),
    "sofm-bayes": Recipe(_("Masoumdoost: a map a motion, fused by Bayes"), "hals", "sofm-bayes"),
    "sofm-bfc": Recipe(_("Masoumdoost: a map a motion, fuzzy clustering"), "hals", "sofm-bfc"),
}


def _check(plugin: Any) -> None:
    from decoders.parts import Part

    kind = plugin if isinstance(plugin, type) else type(plugin)
    if not (isinstance(plugin, Recipe) or issubclass(kind, Part) or hasattr(kind, "get_params")):
        raise TypeError("it is not a Recipe, a part of one, or a scikit-learn estimator")


def registry_of(noun: str, builtin: Mapping[str, Any]) -> Registry[Any]:
    """The registry of recipes, or of one kind of part. Plug-ins offer them all in one group."""
    return Registry(noun, "myoavatar.decoders", builtin, _check)


DECODERS = registry_of("decoder", RECIPES)
