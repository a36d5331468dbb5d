"""A recipe: our own features, and a classifier from scikit-learn."""

from dataclasses import dataclass

import numpy as np
from sklearn.linear_model import LogisticRegression

from decoders import Features, Recipe


@dataclass(eq=False)
class LogRms(Features):
    floor: float = 1e-6

    def transform(self, windows):
        return np.log((windows.signal**2).mean(axis=2) + self.floor) / 2


recipe = Recipe("Log RMS, logistic regression", LogRms(), LogisticRegression(), "step_s=0.05")
