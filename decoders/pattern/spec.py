"""From a text such as `synergy+lda?vote=5` to the untrained parts of a decoder.

The tables here name every built-in feature set, classifier and gate. Each loads at first use.
"""

from copy import deepcopy
from dataclasses import dataclass, fields, replace
from typing import Any

from decoders.address import Address, read_number
from decoders.classifiers.sklearn_adapter import SklearnClassifier
from decoders.errors import InputError, suggest
from decoders.parts import Classifier, Features, Gate
from decoders.pattern.plugins import find
from decoders.recipes import DECODERS, RECIPES, Recipe, registry_of
from decoders.registry import Registry

FEATURES = {
    "td": "decoders.features.time_domain:MavVar",
    "hudgins": "decoders.features.time_domain:Hudgins",
    "covariance": "decoders.features.covariance:Covariance",
    "synergy": "decoders.features.synergy:Synergy",
    "hals": "decoders.features.synergy:Hals",
    "iav": "decoders.papers.khadivi:Iav",
    "hos": "decoders.papers.khadivi:Hos",
    "cumulant": "decoders.papers.orosco:Cumulant",
    "bispectrum": "decoders.papers.orosco:Bispectrum",
}


CLASSIFIERS = {
    "lda": "decoders.classifiers.linear:Lda",
    "elm": "decoders.classifiers.linear:Elm",
    "blend": "decoders.classifiers.network:Blend",
    "mlp": "decoders.classifiers.network:Mlp",
    "ann": "decoders.classifiers.network:Ann",
    "svm": "decoders.classifiers.svm:Svm",
    "sofm": "decoders.papers.masoumdoost:Sofm",
    "sofm-mlp": "decoders.papers.masoumdoost:MlpFusion",
    "sofm-bayes": "decoders.papers.masoumdoost:BayesFusion",
    "sofm-bfc": "decoders.papers.masoumdoost:FuzzyFusion",
}


GATES: dict[str, str] = {
    "threshold": "decoders.parts:Threshold",
    "cumulant": "decoders.papers.orosco:CumulantGate",
    "bispectrum": "decoders.papers.orosco:BispectrumGate",
}


_PARTS: dict[type, Registry[Any]] = {
    Features: registry_of("feature set", FEATURES),
    Classifier: registry_of("classifier", CLASSIFIERS),
    Gate: registry_of("gate", GATES),
}
_RANGES = {
    "window_s": (0.02, 1),
    "step_s": (0.001, 0.05),
    "reject": (0, 1),
    "steadiness": (0, 1),
    "unknown": (0, 1),
    "vote": (1, 100),
    "smooth": (0, 0.5),
    "shrinkage": (0, 1),
    "hidden": (0, 5000),
}


@dataclass(frozen=True)
class Settings:
    """The options that every decoder has."""

    gate: str = "none"
    reject: float = 0.0
    vote: int = 1
    smooth: float = 0.0
    hold: bool = False
    mains: str = "auto"
    augment: bool = False
    combine: bool = False
    steadiness: float = 0.5
    effort: str = "squared"


@dataclass(frozen=True, eq=False)
class DecoderSpec:
    """The parts and settings of a decoder, and the text that names them."""

    name: str
    features: Features
    classifier: Classifier
    gate: Gate | None
    settings: Settings

    @property
    def window_s(self) -> float:
        """The longest window that any part needs."""
        return max(self.features.window_s, self.gate.window_s if self.gate else 0)

    @property
    def needs_envelope(self) -> bool:
        """Whether any part reads `Windows.envelope`."""
        return self.features.needs_envelope or bool(self.gate and self.gate.needs_envelope)

    @property
    def parts(self) -> dict[str, Any]:
        """The parts that it has, by role."""
        named = {"features": self.features, "classifier": self.classifier, "gate": self.gate}
        return {role: part for role, part in named.items() if part is not None}

    @property
    def is_ours(self) -> bool:
        """Whether it is made without any plug-in or code of the user's."""
        name = Address.parse(self.name).name.lower()
        features, _, classifier = (word.strip() for word in name.partition("+"))
        ours = name in RECIPES or (features in FEATURES and classifier in CLASSIFIERS)
        return ours and self.settings.gate.lower() in ("none", *GATES)

    def for_one_use(self) -> "DecoderSpec":
        """A copy that shares no part with this one, unless all are ours, which never change."""
        return self if self.is_ours else deepcopy(self)

    def untrained(self) -> "DecoderSpec":
        """A copy whose parts have the same options, and have learned nothing."""
        return replace(self, **{role: replace(part) for role, part in self.parts.items()})


def parse(text: str, trusted: bool = True) -> DecoderSpec:
    """An option goes to the first part that has it, or to the one named: `gate.window_s=0.1`."""
    given = Address.parse(text)
    head, recipe = given.name, _recipe(given.name, trusted)
    options = {**Address.parse(f"?{recipe.options}").options, **given.options}
    known = [*options_of(Settings())]
    settings = _with_options(Settings(), "", options)
    if settings.mains not in ("auto", "off", "50", "60"):
        raise InputError(f"mains={settings.mains} won't do.", "Choose from: auto, 50, 60, off.")
    if settings.effort not in ("squared", "force"):
        raise InputError(f"effort={settings.effort} won't do.", "Choose from: squared, force.")
    parts = {
        "features": make_part(recipe.features, Features, trusted),
        "classifier": make_part(recipe.classifier, Classifier, trusted),
    }
    if settings.gate.lower() != "none":
        parts["gate"] = make_part(settings.gate, Gate, trusted)
    for role, part in parts.items():
        known += options_of(part)
        parts[role] = _with_options(part, role, options)
    for key in options:
        raise InputError(f"'{head}' has no option '{key}'.", suggest(key, dict.fromkeys(known)))
    if "steadiness" in given.options and not parts["classifier"].unknown_share():
        raise InputError(
            f"'{head}' does not look for unknown patterns, so it has no steadiness.",
            "Use auto, or the classifier blend with unknown=0.25.",
        )
    return DecoderSpec(
        text.strip(), parts["features"], parts["classifier"], parts.get("gate"), settings
    )


def options_of(part: Any) -> dict[str, Any]:
    """The fields of a part, or of the settings, that can be given as options."""
    values = {field.name: getattr(part, field.name) for field in fields(part) if field.init}
    return {name: v for name, v in values.items() if isinstance(v, bool | int | float | str)}


def make_part(given: Any, kind: type, trusted: bool = True) -> Any:
    """A new part from a name, a class, an instance or a scikit-learn classifier."""
    registry = _PARTS[kind]
    part = find(given.strip(), registry, trusted) if isinstance(given, str) else given
    if isinstance(part, type) and (issubclass(part, kind) or hasattr(part, "get_params")):
        part = part()
    if isinstance(part, kind):
        return replace(part)  # type: ignore[type-var]
    if kind is Classifier and hasattr(part, "get_params") and hasattr(part, "predict"):
        from sklearn.base import is_regressor

        if hasattr(part, "__sklearn_tags__") and is_regressor(part):
            named = given if isinstance(given, str) else "module:name"
            cure = f"For continuous control, train regression+{named}."
            raise InputError(f"{type(part).__name__} is a regressor, not a classifier.", cure)
        return SklearnClassifier(part)
    raise InputError(
        f"'{given}' is not a {registry.noun}.", f"Derive it from decoders.{kind.__name__}."
    )


def checked(name: str, value: float) -> float:
    """The value of a numeric option, or an `InputError` if it is out of range."""
    return read_number(name, str(value), *_RANGES[name])


def _recipe(head: str, trusted: bool) -> Recipe:
    if "+" in head:
        features, _, classifier = head.partition("+")
        return Recipe("", features, classifier)
    recipe = find(head, DECODERS, trusted)
    if not isinstance(recipe, Recipe):
        raise InputError(f"'{head}' is not a decoders.Recipe.", "Give one, or features+classifier.")
    return recipe


def _with_options(part: Any, role: str, options: dict[str, str]) -> Any:
    """The part with those options that it knows, which are taken out of `options`."""
    changes = {
        name: _value(name, options.pop(key), default)
        for name, default in options_of(part).items()
        for key in (name, f"{role}.{name}")
        if key in options
    }
    return replace(part, **changes)


def _value(name: str, text: str, default: Any) -> Any:
    if isinstance(default, str):
        return text
    given = Address("", {name: text})
    if isinstance(default, bool):
        return given.flag(name)
    low, high = _RANGES.get(name, (0, 1e6))
    if isinstance(default, int):
        return given.integer(name, default, low, high)
    return given.number(name, default, low, high)
