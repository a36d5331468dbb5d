import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import AnovaRM, anova_lm
from statsmodels.stats.multitest import multipletests

from avatar.analysis.statistics import contrasts_of, correlation, holm, repeated_measures, two_way


def unbalanced(conditions, seed=0):
    rng = np.random.default_rng(seed)
    return {
        (condition, motion): rng.normal(0.4 * i + 0.2 * i * j, 1, rng.integers(3, 25)).tolist()
        for i, condition in enumerate(conditions)
        for j, motion in enumerate("wxyz")
    }


def frame(cells):
    rows = [(c, m, y) for (c, m), values in cells.items() for y in values]
    return pd.DataFrame(rows, columns=["c", "m", "y"])


@pytest.mark.parametrize("conditions", ["ab", "abc"])
def test_anova_agrees_with_statsmodels(conditions):
    cells = unbalanced(conditions)
    found = two_way(cells)
    known = anova_lm(ols("y ~ C(c, Sum) * C(m, Sum)", frame(cells)).fit(), typ=3)
    error = known.iloc[-1]
    assert found.sums_of_squares == "III"
    for effect, (_, row) in zip(found.effects, known.iloc[1:4].iterrows(), strict=True):
        assert (effect.df, effect.error_df) == (row["df"], error["df"])
        assert (effect.f, effect.p) == pytest.approx((row["F"], row["PR(>F)"]))
        share = row["sum_sq"] / (row["sum_sq"] + error["sum_sq"])
        assert effect.partial_eta_squared == pytest.approx(share)


def test_an_empty_cell_gives_type_two():
    cells = unbalanced("ab") | {("b", "z"): []}
    found, data = two_way(cells), frame(cells)
    full, both, c, m = (ols(f"y ~ {f}", data).fit() for f in ("I(c + m)", "C(c) + C(m)", "c", "m"))
    squares = [m.ssr - both.ssr, (c.ssr - both.ssr) / 3, (both.ssr - full.ssr) / 2]
    assert found.sums_of_squares == "II"
    assert [effect.df for effect in found.effects] == [1, 3, 2]
    assert [e.f for e in found.effects] == pytest.approx(np.array(squares) / full.mse_resid)
    assert [test.motion for test in found.post_hoc] == ["w", "x", "y"]


def test_post_hoc_tests_are_contrasts_of_the_full_model():
    cells = unbalanced("ab")
    model = ols("y ~ 0 + cell", frame(cells).assign(cell=lambda d: d.c + d.m)).fit()
    found = two_way(cells).post_hoc
    for test in found:
        known = model.t_test(f"cell[b{test.motion}] - cell[a{test.motion}]")
        assert (test.difference, test.p) == pytest.approx((known.effect[0], float(known.pvalue)))
        assert (test.low, test.high) == pytest.approx(known.conf_int()[0])
    adjusted = multipletests([test.p for test in found], method="holm")[1]
    assert [test.holm_p for test in found] == pytest.approx(adjusted)
    assert holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_one_motion_is_a_one_way_anova():
    cells = {key: values for key, values in unbalanced("abc").items() if key[1] == "w"}
    [effect] = two_way(cells).effects
    assert (effect.f, effect.p) == pytest.approx(tuple(stats.f_oneway(*cells.values())))


@pytest.mark.parametrize(
    "cells",
    [
        {},
        {("a", "w"): [1, 2, 3]},
        {("a", "w"): [1], ("b", "w"): [2]},
        {("a", "w"): [0.1] * 3, ("b", "w"): [0.7] * 3},
    ],
)
def test_no_anova_without_anything_to_test(cells):
    assert two_way(cells) is None


def named(values, first=0):
    return {f"s{number}": value for number, value in enumerate(values, first)}


def test_paired_contrast_agrees_with_scipy():
    rng = np.random.default_rng(3)
    a, b = rng.normal(0, 1, 11), rng.normal(0.8, 1, 9)
    [found] = contrasts_of({"a": named(a), "b": named(b), "untaken": {}})
    known, steps = stats.ttest_rel(b, a[:9]), b - a[:9]
    assert (found.paired, found.subjects, found.left_out) == (True, 9, 2)
    assert (found.t, found.p, found.df) == pytest.approx((*known, known.df))
    assert (found.low, found.high) == pytest.approx(known.confidence_interval())
    assert found.rank_p == pytest.approx(stats.wilcoxon(steps).pvalue)
    assert found.effect_size == pytest.approx(steps.mean() / steps.std(ddof=1))
    ends = stats.nct.cdf(found.t, 8, 3 * np.array([found.effect_low, found.effect_high]))
    assert ends == pytest.approx([0.975, 0.025], abs=1e-4)


def test_ranks_with_ties_and_zeros_agree_with_scipy():
    steps = np.array([1, 1, 2, -1, 0, 3, 2.0])
    [found] = contrasts_of({"a": named(0 * steps), "b": named(steps)})
    known = stats.wilcoxon(steps, method=stats.PermutationMethod())
    assert found.rank_p == pytest.approx(known.pvalue)


def test_separate_groups_get_welch():
    rng = np.random.default_rng(4)
    a, b = rng.normal(0, 1, 6), rng.normal(1, 3, 10)
    [found] = contrasts_of({"a": named(a), "b": named(b, 100)})
    known = stats.ttest_ind(b, a, equal_var=False)
    assert not found.paired
    assert (found.t, found.p, found.df) == pytest.approx((*known, known.df))
    assert (found.low, found.high) == pytest.approx(known.confidence_interval())
    assert found.effect_size == pytest.approx(stats.ttest_ind(b, a)[0] * (1 / 6 + 1 / 10) ** 0.5)


@pytest.mark.parametrize(("a", "b"), [([1], [3]), ([1, 2], [3, 4])])
def test_one_subject_or_no_spread_gives_a_difference_and_no_test(a, b):
    [found] = contrasts_of({"a": named(a), "b": named(b)})
    assert (found.difference, found.p, found.effect_size) == (2, None, None)


def test_repeated_measures_agree_with_statsmodels():
    table = np.random.default_rng(5).normal([0, 0.5, 1], [1, 1, 3], (8, 3))
    values = {name: named(column) for name, column in zip("abc", table.T, strict=True)}
    rows = [(c, s, y) for c, own in values.items() for s, y in own.items()]
    known = AnovaRM(pd.DataFrame(rows, columns=["c", "s", "y"]), "y", "s", ["c"]).fit().anova_table
    values["a"]["dropped out"] = 9.0
    effect, epsilon = repeated_measures(values)
    assert (effect.f, effect.df, effect.error_df) == pytest.approx(tuple(known.iloc[0])[:3])
    centring = np.eye(3) - 1 / 3
    roots = np.linalg.eigvalsh(centring @ np.cov(table.T) @ centring)
    assert epsilon == pytest.approx(roots.sum() ** 2 / (2 * np.sum(roots**2)))
    assert effect.p == pytest.approx(stats.f.sf(effect.f, 2 * epsilon, 14 * epsilon))


def test_correlation_agrees_with_scipy():
    x, y = np.random.default_rng(6).normal(size=(2, 9))
    found, known = correlation(x, y), stats.pearsonr(x, y)
    assert (found.value, found.low, found.high) == pytest.approx(
        (known.statistic, *known.confidence_interval())
    )
    assert correlation([1, 1, 1, 1], y[:4]) is None
