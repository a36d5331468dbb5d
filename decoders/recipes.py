"""Decoders by name."""

from dataclasses import dataclass
from typing import Any

from decoders.phrases import _


@dataclass(frozen=True)
class Recipe:
    """Features and a classifier, each a name from its table or an object, with default options."""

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
