"""Any scikit-learn estimator as a part of a decoder, stored as it was fitted and without pickle."""

import inspect
import re
import warnings
from dataclasses import dataclass
from functools import cached_property
from pkgutil import resolve_name
from typing import Any

import numpy as np

from decoders.parts import Classifier, Part
from decoders.recording import Array


@dataclass(eq=False)
class SklearnPart(Part):
    """A scikit-learn estimator of any kind. `fit_rows` trains it, and `fitted` is the result.

    Its file holds the fitted estimator in skops' format. It also holds the training rows, from
    which the estimator is fitted again where that cannot be read back: in a file from before
    version 4, when it holds a lambda, or after a library has changed its classes. Either way,
    `decoders.pattern.plugins.check_unchanged` refuses one that no longer answers as it did.

    Attributes:
        estimator: As the user's code defines it. It is never changed.
    """

    estimator: Any = None

    def fit_rows(self, features: Array, labels: Array, seed: int) -> None:
        """Train on rows × features, with a class or a row of targets for each."""
        self.state = {"features": features, "labels": labels, "seed": np.array(seed)}
        self.fitted = self._fit()

    @cached_property
    def fitted(self) -> Any:
        """The fitted copy of `estimator`."""
        stored = self._read() if "fitted" in self.state else None
        return self._fit() if stored is None else stored

    def stored(self) -> dict[str, Array]:
        if "fitted" not in self.state:
            import skops.io

            try:
                data = skops.io.dumps(self.fitted)
            except Exception:  # whatever a third party's object raises, the rows remain
                return self.state
            self.state["fitted"] = np.frombuffer(data, np.uint8)
        return self.state

    @property
    def definition(self) -> str:
        return describe(self.estimator)

    def _fit(self) -> Any:
        from sklearn.base import clone

        estimator = clone(self.estimator)
        unseeded = [
            name
            for name, value in estimator.get_params().items()
            if name.endswith("random_state") and value is None
        ]
        estimator.set_params(**dict.fromkeys(unseeded, int(self.state["seed"])))
        return estimator.fit(self.state["features"], self.state["labels"])

    def _read(self) -> Any:
        """The stored estimator; None if it is unreadable, or needs what a file may not ask for.

        Beyond what skops trusts, a file may use what `estimator` itself is made of, and other
        classes of the same packages, such as the trees that a forest grows.
        """
        import skops.io
        from sklearn.exceptions import InconsistentVersionWarning

        data = self.state["fitted"].tobytes()
        try:
            own = skops.io.get_untrusted_types(data=skops.io.dumps(self.estimator))
            packages = {"sklearn", *(name.partition(".")[0] for name in own)} - {"builtins"}
            asked = skops.io.get_untrusted_types(data=data)
            trusted = [name for name in asked if name in own or _is_class_of(packages, name)]
            with warnings.catch_warnings(action="ignore", category=InconsistentVersionWarning):
                return skops.io.loads(data, trusted=trusted)
        except Exception:  # each class fails to be rebuilt in a way of its own
            return None


@dataclass(eq=False)
class SklearnClassifier(SklearnPart, Classifier):
    """A scikit-learn classifier. One without `predict_proba` is sure of every decision."""

    def fit(self, features: Array, labels: Array, repetitions: Array, seed: int) -> None:
        self.fit_rows(features, labels, seed)

    def probabilities(self, features: Array) -> Array:
        rows = features[:, None, :]  # one by one, so that chunking cannot change the rounding
        if hasattr(self.fitted, "predict_proba"):
            return np.concatenate([self.fitted.predict_proba(row) for row in rows])
        decided = [self.fitted.predict(row)[0] for row in rows]
        return np.eye(self.state["labels"].max() + 1)[decided]


def describe(value: Any) -> str:
    """An estimator as a call with its non-default parameters: `PCA(n_components=12)`.

    Unlike `repr`, it is never shortened, and is the same in every run and release of scikit-learn.
    """
    if inspect.isclass(value) or inspect.isroutine(value):
        return str(value.__name__)
    if hasattr(value, "get_params"):
        usual = inspect.signature(type(value)).parameters
        given = {key: describe(one) for key, one in sorted(value.get_params(deep=False).items())}
        changed = [
            f"{key}={text}"
            for key, text in given.items()
            if key not in usual or text != describe(usual[key].default)
        ]
        return f"{type(value).__name__}({', '.join(changed)})"
    if isinstance(value, np.ndarray | np.generic):
        return describe(value.tolist())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(describe, value))}]"
    if isinstance(value, dict | set):
        items = value.items() if isinstance(value, dict) else value
        return f"{{{', '.join(sorted(map(describe, items)))}}}"
    return re.sub(r" at 0x\w+", "", repr(value))


def _is_class_of(packages: set[str], name: str) -> bool:
    """Whether the dotted name is a class that one of these packages defines, and not imports."""
    module, _, attribute = name.rpartition(".")
    if module.partition(".")[0] not in packages or module.endswith("__main__"):
        return False
    found = resolve_name(f"{module}:{attribute}")
    return inspect.isclass(found) and found.__module__ == module
