import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit
from scipy.stats import linregress, t

from avatar.analysis.export import export_sessions
from avatar.analysis.learning import fit_learning, times_of
from avatar.analysis.measures import scored_trials
from avatar.analysis.study import learning_by_motion
from avatar.analysis.words import number
from avatar.sessions import open_session
from tests.analysis.made import cohort, report
from tests.engine import rig

X = np.arange(1.0, 21)


def curve(x, a, b, c):
    return a * np.exp(-b * x) + c


@pytest.mark.parametrize(
    ("a", "b", "c", "trend"),
    [
        (3.0, 0.25, 1.8, "improving"),
        (5.0, 1.1, 2.0, "improving"),
        (2.0, 0.02, 1.0, "improving"),
        (-1.5, 0.2, 4.0, "worsening"),
        (0.2, -0.12, 1.5, "worsening"),
    ],
)
def test_known_parameters_come_back(a, b, c, trend):
    fit = fit_learning(X, curve(X, a, b, c))
    assert fit.trend == trend
    assert (fit.a, fit.b, fit.c) == pytest.approx((a, b, c), rel=1e-4)


def test_with_noise_and_holes_it_is_the_least_squares_fit():
    x = np.delete(X, [2, 7, 8])
    y = curve(x, 3, 0.25, 1.8) + np.random.default_rng(0).normal(0, 0.15, len(x))
    fit = fit_learning(x, y)
    assert (fit.a, fit.b, fit.c) == pytest.approx(curve_fit(curve, x, y, (3, 0.2, 2))[0], rel=1e-4)


def test_intervals_hold_the_truth():
    rng, truth = np.random.default_rng(1), curve(X, 3, 0.25, 1.8)
    fits = [fit_learning(X, truth + rng.normal(0, 0.25, 20)) for _ in range(300)]
    fits = [fit for fit in fits if fit.trend == "improving"]
    change = truth[-1] - truth[0]
    assert len(fits) > 285
    assert 0.92 < np.mean([f.b_interval[0] < 0.25 < f.b_interval[1] for f in fits]) < 0.99
    assert (
        0.92 < np.mean([f.change_interval[0] < change < f.change_interval[1] for f in fits]) < 0.99
    )


@pytest.mark.parametrize("noise", ["normal", "lognormal", "poisson"])
def test_flat_series_seldom_show_a_trend(noise):
    series = 2 + 0.3 * getattr(np.random.default_rng(2), noise)(size=(1000, 20))
    fits = [fit_learning(X, y) for y in series]
    assert sum(fit.trend != "no clear trend" for fit in fits) <= 50
    assert np.isfinite([(f.a, f.b, f.c, *f.b_interval) for f in fits]).all()
    assert all(f.b_interval[0] <= f.b <= f.b_interval[1] for f in fits)
    assert np.mean([f.b_interval[0] < 0 < f.b_interval[1] for f in fits]) > 0.75


@pytest.mark.parametrize("times", [[], [3, 2, 1], [2] * 20, [9] + [2] * 19])
def test_few_equal_or_one_wild_time_show_no_trend(times):
    fit = fit_learning(X[: len(times)], times)
    assert (fit.trend, fit.b is None) == ("no clear trend", len(times) < 6)
    if len(times) > 6:
        np.testing.assert_allclose(fit.curve(X[3:]), 2, atol=0.05)
        assert fit.b_open == (len({*times}) == 1, True)


def test_with_no_clear_trend_the_fit_is_still_the_least_squares_one():
    y = curve(X, 0.5, 0.3, 2) + np.random.default_rng(4).normal(0, 0.2, 20)
    fit, line = fit_learning(X, y), linregress(X, np.log(y))
    assert fit.trend == "no clear trend"
    assert (fit.a, fit.b, fit.c) == pytest.approx(curve_fit(curve, X, y, (1, 0.3, 2))[0], rel=1e-2)
    half = t.ppf(0.975, 18) * line.stderr
    assert (fit.k, *fit.k_interval) == pytest.approx(line.slope + np.array([0, -half, half]))


def test_the_fit_finds_the_rate_at_which_the_simulated_subject_learns(tmp_path):
    source, motions = f"{rig.SOURCE}&learning=1.5", ["pronation", "supination"]
    rig.engine_for(tmp_path, source=source, motions=motions, repetitions=14).run()
    fits = learning_by_motion(scored_trials(open_session(tmp_path)), ()).values()
    assert [fit.trend for fit in fits] == ["improving"] * 2
    assert np.mean([fit.b for fit in fits]) == pytest.approx(1.5 * 0.2, rel=0.25)


def test_a_study_has_the_papers_table_and_no_blank_rate(tmp_path, undrawn):
    cohort(tmp_path / "in", people=2)
    export_sessions([tmp_path / "in"], tmp_path / "out", ["csv"])
    table = pd.read_csv(tmp_path / "out/learning.csv")
    assert len(table) == 2 * 2 * 3 and "no clear trend" in {*table.trend}
    assert table[["a", "b", "c", "b_low", "b_high", "k"]].notna().all(axis=None)
    text = report(tmp_path / "in").text
    for (subject, _), own in table.groupby(["subject", "condition"]):
        cells = (f"{number(row.b, 3)} .{{5,20}}{row.trend}" for row in own.itertuples())
        assert re.search(f"{subject} " + " ".join(cells), text)


def test_a_failed_trial_is_still_a_repetition():
    trials = [{"completion_time_s": time_s} for time_s in (3.0, None, 2.0)]
    assert times_of(trials) == ([1, 3], [3, 2])
