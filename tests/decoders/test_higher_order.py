"""The fast forms against plain loops over the papers' formulas."""

import cmath
from itertools import product

import numpy as np
import pytest

from decoders.papers.khadivi import (
    bispectrum,
    bispectrum_level,
    cumulant_level,
    cumulant_slices,
    third_cumulant,
)


def skewed(*shape):
    return np.random.default_rng(1).exponential(size=shape)


def moment(x, *lags):
    """The mean of x(t) x(t + τ1) ... over every t at which all the samples exist."""
    times = [t for t in range(len(x)) if all(0 <= t + lag < len(x) for lag in lags)]
    return sum(x[t] * np.prod([x[t + lag] for lag in lags]) for t in times) / len(times)


def orosco_a3(x, m, n):
    return np.mean([moment(half - half.mean(), m, n) for half in np.split(x, 2)])


def parzen(lag, longest):
    u = abs(lag) / longest
    return 1 - 6 * u**2 + 6 * u**3 if u <= 0.5 else 2 * (1 - u) ** 3 if u <= 1 else 0


def orosco_a4(x):
    size = len(x) // 2
    longest = (size - 1) // 2
    result = np.zeros((size, size), complex)
    for m, n in product(range(-longest, longest + 1), repeat=2):
        weight = parzen(m, longest) * parzen(n, longest) * parzen(m - n, longest)
        term = weight * orosco_a3(x, m, n)
        for i, j in product(range(size), repeat=2):
            result[i, j] += term * cmath.exp(-2j * cmath.pi * (i * m + j * n) / size)
    return result


def level(matrix, diagonal):
    size = len(matrix)
    cells = [abs(matrix[i][j]) for i, j in product(range(size), repeat=2) if diagonal or i != j]
    return (sum(cells) / size**2) ** 0.25


def test_slices_follow_khadivi_equations_2_to_4():
    signal, lags = skewed(2, 40), [0, 1, 2, 5, 9]
    second, third, fourth = cumulant_slices(signal, lags)
    for channel, (k, a) in product(range(2), enumerate(lags)):
        x, b, c = signal[channel] - signal[channel].mean(), 0, 0
        gaussian = sum(moment(x, p) * moment(x, q) for p, q in [(a, b - c), (b, c - a), (c, a - b)])
        assert second[channel, k] == pytest.approx(moment(x, a))
        assert third[channel, k] == pytest.approx(moment(x, a, b))
        assert fourth[channel, k] == pytest.approx(moment(x, a, b, c) - gaussian)


def test_slices_find_the_known_cumulants_of_an_exponential():
    found = np.ravel(cumulant_slices(skewed(1_000_000), [0]))
    assert found == pytest.approx([1, 2, 6], rel=0.05)


@pytest.mark.parametrize("size", [24, 70])
def test_cumulant_matrix_and_features_follow_a3_and_5(size):
    signal = skewed(2, 2, size)
    lags = range(size // 2)
    expected = [[orosco_a3(signal[1, 0], m, n) for n in lags] for m in lags]
    assert third_cumulant(signal)[1, 0] == pytest.approx(np.array(expected))
    for diagonal, dtype in product([True, False], [np.float32, np.float64]):
        found = cumulant_level(signal.astype(dtype), diagonal)[1, 0]
        assert found == pytest.approx(level(expected, diagonal), rel=1e-5)


@pytest.mark.parametrize("size", [24, 26])
def test_bispectrum_and_features_follow_a4_and_4(size):
    signal = skewed(2, 2, size)
    expected = orosco_a4(signal[1, 0])
    assert bispectrum(signal)[1, 0] == pytest.approx(expected[:, : size // 4 + 1])
    for diagonal, dtype in product([True, False], [np.float32, np.float64]):
        found = bispectrum_level(signal.astype(dtype), diagonal)[1, 0]
        assert found == pytest.approx(level(expected, diagonal), rel=1e-5)
