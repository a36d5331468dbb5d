"""A study's comparisons, and which of them may be called a clear difference."""

from dataclasses import dataclass, replace

import numpy as np

from avatar.analysis import measures as m
from avatar.analysis.intervals import Estimate, mean_of
from avatar.analysis.learning import pooled_slope
from avatar.analysis.statistics.anova import holm
from avatar.analysis.statistics.contrasts import Contrast, contrasts_of, order_effects
from avatar.analysis.study import OFFLINE_ACCURACY, Experiment

ALPHA = 0.05


@dataclass(frozen=True)
class Comparison:
    """One measure under two conditions.

    `corrected_p` is Holm's: for the primary outcome over its own pairs of conditions, and for any
    other measure over all the other comparisons of the study.
    """

    measure: m.Metric
    contrast: Contrast
    primary: bool = False
    corrected_p: float | None = None

    @property
    def clear(self) -> bool:
        return self.corrected_p is not None and self.corrected_p < ALPHA


def findings_of(one: Experiment) -> list[Comparison]:
    """Every measure under every pair of conditions, the primary outcome first."""
    found = [
        Comparison(measure, contrast, measure is one.primary, contrast.holm_p)
        for measure in sorted(one.measures, key=lambda measure: measure is not one.primary)
        for contrast in contrasts_of(comparable_values(one, measure), one.periods)
    ]
    tested = {
        i: p for i, f in enumerate(found) if (p := f.contrast.p) is not None and not f.primary
    }
    for index, p in zip(tested, holm(list(tested.values())), strict=True):
        found[index] = replace(found[index], corrected_p=p)
    return found


def order_findings(one: Experiment) -> list[Comparison]:
    """The effect of each later block against the first, where the design can show it."""
    return [
        Comparison(measure, contrast)
        for measure in one.scoring.measures
        for contrast in order_effects(comparable_values(one, measure), one.periods)
    ]


def without_synergies(one: Experiment) -> dict[str, list[str]]:
    """In each condition, the subjects whose "synergies" were just their channels."""
    found = {
        condition: [
            subject
            for subject, own in subjects.items()
            if any(d.decoding and d.decoding.no_synergies for d in own)
        ]
        for condition, subjects in one.cells.items()
    }
    return {condition: subjects for condition, subjects in found.items() if subjects}


def comparable_values(one: Experiment, measure: m.Metric) -> dict[str, dict[str, float]]:
    """Each subject's means, but for those whose decoder was not what its condition claims.

    Offline accuracies over different numbers of motions cannot be compared at all.
    """
    if measure is OFFLINE_ACCURACY and not one.same_classes:
        return {condition: {} for condition in one.conditions}
    unfit = without_synergies(one)
    return {
        condition: {s: value for s, value in own.items() if s not in unfit.get(condition, ())}
        for condition, own in one.values(measure).items()
    }


def learning_slopes(one: Experiment) -> dict[str, Estimate]:
    """In each condition, the mean across subjects of each one's `pooled_slope`."""
    found = {}
    for condition, subjects in one.cells.items():
        slopes = ([pooled_slope(d.trials) for d in own] for own in subjects.values())
        known = ([slope.value for slope in own if slope] for own in slopes)
        if mean := mean_of([float(np.mean(own)) for own in known if own]):
            found[condition] = mean
    return found
