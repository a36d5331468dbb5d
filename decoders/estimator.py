"""Our classifiers as scikit-learn estimators."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from decoders.parts import Classifier, softmax
from decoders.pattern.readout import fit_readout
from decoders.pattern.spec import make_part
from decoders.recording import Array


class Estimator(ClassifierMixin, BaseEstimator):
    """`Estimator("elm", {"hidden": 500})` works in pipelines, searches and cross-validation."""

    def __init__(
        self, name: str = "lda", options: dict[str, Any] | None = None, random_state: int = 0
    ) -> None:
        self.name, self.options, self.random_state = name, options, random_state

    def fit(self, X: Any, y: Any, groups: Any = None) -> "Estimator":
        """`groups` gives each row's repetition; without it, each class is halved in order."""
        features, y = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(y)
        self.classes_, labels = np.unique(y, return_inverse=True)
        if groups is None:
            groups = np.zeros(len(labels), int)
            for label in range(len(self.classes_)):
                rows = np.flatnonzero(labels == label)
                groups[rows[len(rows) // 2 :]] = 1
        part = replace(make_part(self.name, Classifier), **(self.options or {}))
        self.readout_ = fit_readout(
            part, features, labels, np.asarray(groups), self.random_state or 0
        )
        return self

    def predict_proba(self, X: Any) -> Array:
        check_is_fitted(self)
        features = validate_data(self, X, dtype=np.float64, reset=False)
        return softmax(self.readout_.scores(self.readout_.standardise(features)))

    def predict(self, X: Any) -> Array:
        likeliest = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[likeliest])
