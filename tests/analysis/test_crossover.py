from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols

from avatar.analysis.statistics import contrasts_of, fit_crossover, order_effects, two_sided_p


def study(rng, orders, condition=10.0, order=5.0):
    """A subject for each order, such as "ba". People differ by 20, and sessions by 3."""
    values, periods = ({name: {} for name in sorted(orders[0])} for _ in range(2))
    for number, names in enumerate(orders):
        own = rng.normal(0, 20)
        for place, name in enumerate(names):
            effect = condition * "abc".index(name) + order * place
            values[name][f"s{number}"] = own + effect + rng.normal(0, 3)
            periods[name][f"s{number}"] = place + 1
    return values, periods


@pytest.mark.parametrize(
    "orders",
    [
        ["ab"] * 4 + ["ba"] * 4,
        ["ab"] * 6 + ["ba"] * 2 + ["a"],
        [*permutations("abc"), "abc", "cb"],
    ],
)
def test_the_model_agrees_with_statsmodels(orders):
    values, periods = study(np.random.default_rng(1), orders)
    rows = [(c, s, periods[c][s], y) for c, own in values.items() for s, y in own.items()]
    known = ols("y ~ s + C(p) + c", pd.DataFrame(rows, columns=["c", "s", "p", "y"])).fit()
    condition, order = contrasts_of(values, periods)[0], order_effects(values, periods)[0]
    for found, term in ((condition, "c[T.b]"), (order, "C(p)[T.2]")):
        assert (found.model, found.df) == ("crossover", known.df_resid)
        assert (found.difference, found.p) == pytest.approx(
            (known.params[term], known.pvalues[term])
        )
        assert (found.low, found.high) == pytest.approx(tuple(known.conf_int().loc[term]))


def test_ranks_compare_the_steps_of_the_two_orders():
    values, periods = study(np.random.default_rng(2), ["ab"] * 5 + ["ba"] * 3, condition=2)
    steps = np.array([values["b"][s] - values["a"][s] for s in values["a"]])
    [found] = contrasts_of(values, periods)
    assert found.rank_p == pytest.approx(stats.mannwhitneyu(steps[:5], -steps[5:]).pvalue)


def found_in(runs, orders, **effects):
    """How often the condition and the order reach p < 0.05."""
    rng, hits = np.random.default_rng(0), []
    for _ in range(runs):
        model = fit_crossover(*study(rng, orders, **effects))
        tests = model.condition_effect("a", "b"), model.period_effect(1, 2)
        hits.append([two_sided_p(size / error, model.df) < 0.05 for size, error in tests])
    return np.mean(hits, axis=0)


def test_power_is_what_theory_gives():
    condition, order = found_in(600, ["ab", "ba"] * 4)
    # An effect of 5 with a standard error of 3·√(2/8), on 6 degrees of freedom.
    assert order == pytest.approx(stats.nct.sf(stats.t.ppf(0.975, 6), 6, 5 / 1.5), abs=0.05)
    assert condition > 0.99


def test_one_effect_is_not_taken_for_the_other_when_orders_are_unequal():
    orders = ["ab"] * 7 + ["ba"] * 2
    assert found_in(600, orders, condition=0)[0] == pytest.approx(0.05, abs=0.025)
    assert found_in(600, orders, order=0)[1] == pytest.approx(0.05, abs=0.025)


def test_with_one_order_the_test_is_the_paired_one():
    values, periods = study(np.random.default_rng(3), ["ab"] * 5)
    assert contrasts_of(values, periods) == contrasts_of(values)
    assert order_effects(values, periods) == []


def test_two_subjects_in_two_orders_give_a_difference_and_no_test():
    values = {"a": {"x": 1.0, "y": 12.0}, "b": {"x": 6.0, "y": 13.0}}
    [found] = contrasts_of(values, {"a": {"x": 1, "y": 2}, "b": {"x": 2, "y": 1}})
    assert (found.difference, found.p) == (pytest.approx(3), None)
