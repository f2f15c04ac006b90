"""The kernels that group a factor's levels equal their readable twins."""

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import gammaln

from clkit import _kernels
from clkit.models.grouping.merging import ANY_PAIR, NEIGHBOURS, TO_ZERO
from clkit.models.grouping.terms import NOMINAL, NUMBER, ORDINAL
from clkit.reference import levels

both_kinds = pytest.mark.parametrize("ordinal", [False, True])


def factors(count=25):
    """Best effects about a weighted mean of zero, and weights."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        z, w = 2 * rng.normal(size=(size := rng.integers(2, 8))), rng.uniform(0.2, 3, size)
        yield z - np.average(z, weights=w), w


def one_factor(z, w, ordinal=False):
    """The quadratic of a table with one row for each level, and the vector that the kernels move."""
    size, x = len(z), np.zeros(len(z) + 1)
    starts, kinds = np.array([0, 1, size + 1]), np.array([NUMBER, ORDINAL if ordinal else NOMINAL])
    numbers, codes = np.ones((1, size)), np.arange(size, dtype=np.int32)[None]
    return _kernels.RowQuadratic(starts, kinds, np.append(w.sum(), w), x, numbers, codes, w, w * z), x


@both_kinds
def test_the_twin_of_fusing_finds_the_optimum(ordinal, clarabel):
    for z, w in factors(4):
        x = cp.Variable(len(z))
        penalty = 0.4 * cp.norm1(x[1:] - x[:-1]) if ordinal else clarabel.penalty(x, 0, 0.4)
        clarabel.optimise(cp.Minimize(w @ (x - z) ** 2 / 2 + penalty))
        assert_allclose(levels.fuse_levels(z, w, 0.4, ordinal), x.value, atol=1e-6)


@both_kinds
@pytest.mark.parametrize("rho", [0.1, 1.0])
def test_descent_fuses_as_its_twin_does(ordinal, rho):
    for z, w in factors():
        quadratic, x = one_factor(z, w, ordinal)
        _kernels.descend(quadratic, np.array([0, rho]), 1e-20, 5)
        expected = levels.fuse_levels(z, w, rho, ordinal)
        assert_allclose(x[0] + x[1:], expected, atol=1e-12)
        assert len(set(x[1:])) == len(set(expected))


@both_kinds
def test_a_factors_strength_is_the_least_penalty_that_fuses_it_whole(ordinal):
    for z, w in factors():
        rho = _kernels.strengths(one_factor(z, w, ordinal)[0])[1]
        assert np.ptp(levels.fuse_levels(z, w, 1.001 * rho, ordinal)) == 0
        assert np.ptp(levels.fuse_levels(z, w, 0.999 * rho, ordinal)) > 0


@both_kinds
@pytest.mark.parametrize("price", [0.3, 5.0])
def test_dynamic_programming_finds_the_best_cut(ordinal, price):
    for z, w in factors():
        quadratic, x = one_factor(z, w, ordinal)
        _kernels.recut(quadratic, np.array([0, price]), 2 * gammaln(np.maximum(np.arange(9), 1)), 0.0, 1)
        assert_allclose(x[0] + x[1:], levels.best_cut(z, w, price, ordinal), atol=1e-12)


def test_a_sweep_of_the_sampler_has_its_twins_odds_and_means():
    variances = np.array([0, 0.3, 2, 20])
    for z, w in factors():
        odds, means = np.ones((2, 4)), np.zeros(len(z) + 1)
        _kernels.shrink(one_factor(z, w)[0], variances, odds, 1.5, np.zeros(2), np.zeros(len(z) + 1), means)
        expected = levels.shrink_levels(z, w, variances, 1.5)
        assert_allclose(odds[1], expected[0], atol=1e-12)
        assert_allclose(means[1:], expected[1], atol=1e-7)


def test_joins_come_in_the_twins_order(rng):
    for z, _ in factors():
        root = rng.normal(size=(len(z), len(z) + 3))
        V, starts = root @ root.T, np.array([0, len(z)])
        costs, history = _kernels.agglomerate(V.copy(), z.copy(), starts, np.array([ANY_PAIR]))
        statistics, values = zip(*levels.merge_clusters(V, z), strict=True)
        assert_allclose(costs, statistics, rtol=1e-8)
        assert_allclose(history[1:], values, atol=1e-9)


@pytest.mark.parametrize(
    ("rule", "first"),
    [(ANY_PAIR, [1.5, 9, 1.5, -0.5]), (NEIGHBOURS, [1, 9, 0.75, 0.75]), (ANY_PAIR | TO_ZERO, [1, 9, 2, 0])],
)
def test_a_block_joins_only_what_its_rule_allows(rule, first):
    _, history = _kernels.agglomerate(
        np.eye(4), np.array([1, 9, 2, -0.5]), np.array([0, 4]), np.array([rule])
    )
    assert_allclose(history[1], first)
