"""Each Cython kernel equals its reference twin.

Half of the points lie on a coarse grid, where ties and |S_ρ| = β are common. Scales are powers of two
from about 1e-100 to 1e100, so that those coincidences stay exact.
"""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import isotonic_regression

import clkit
from clkit import reference
from clkit.design import as_design
from clkit.regularizer import Regularizer
from clkit_ext.pava import pava
from clkit_ext.sort import descending_order

scales = st.sampled_from([2.0**-333, 2.0**-30, 1.0, 2.0**30, 2.0**333])
grid = st.integers(-4, 4).map(float)
anywhere = st.floats(-10, 10).map(lambda value: round(value, 9))


@st.composite
def points(draw, entries=grid | anywhere, betas=(0, 0.5, 1, 2)):
    scale = draw(scales)
    y = np.array(draw(st.lists(entries, min_size=1, max_size=12)))
    beta, rho = draw(st.sampled_from(betas)), draw(st.sampled_from([0, 0.125, 0.25, 1]))
    return scale * y, scale * beta, scale * rho


def with_corners(test):
    """n = 1, n = 2, all entries equal, and |S_ρ| exactly β."""
    for y in ([3.0], [2.0, -2.0], [2.0] * 5, [1.5, 0.0, -1.5]):
        test = example((np.array(y), 1.0, 0.25))(test)
    return test


def rounding(y):
    return 1e-13 * np.abs(y).max()


@with_corners
@given(points())
def test_pava_equals_the_reference_and_scipy(point):
    y = point[0]
    assert_allclose(pava(y), reference.pava(y), rtol=0, atol=rounding(y))
    assert_allclose(pava(y), isotonic_regression(y, increasing=False).x, rtol=0, atol=rounding(y))


@with_corners
@given(points())
def test_penalty_equals_the_reference(point):
    assert clkit.penalty(*point) == pytest.approx(reference.penalty(*point), rel=1e-12, abs=0)


@with_corners
@given(points())
def test_prox_equals_the_reference(point):
    y, _, rho = point
    assert_allclose(clkit.prox(*point), reference.prox(*point), rtol=0, atol=rounding([*y, rho]))


@with_corners
@given(points(betas=(0.5, 1, 2)))
def test_dual_norm_equals_the_reference(point):
    u, beta, rho = point
    assert Regularizer(beta, rho, len(u)).dual_norm(u) == pytest.approx(
        reference.dual_norm(*point), rel=1e-12
    )


@with_corners
@given(points(grid))
def test_jacobian_equals_the_reference(point):
    M, expected = clkit.jacobian(*point), reference.jacobian(*point)
    v = np.sin(np.arange(1, len(expected) + 1))
    assert_allclose(M.toarray(), expected, atol=1e-12)
    assert_allclose(M @ v, expected @ v, atol=1e-12)
    assert_allclose(M.T @ v, expected @ v, atol=1e-12)


@pytest.mark.parametrize("store", [np.ascontiguousarray, np.asfortranarray, sp.csc_array, sp.csr_matrix])
@given(point=points(grid))
def test_z_gives_the_reference_newton_matrix(store, point):
    y, beta, rho = point
    rng = np.random.default_rng(0)
    A = rng.normal(size=(7, len(y))) * (rng.random((7, len(y))) < 0.4)
    _, blocks = Regularizer(beta, rho, len(y)).prox_blocks(y)
    Z = as_design(store(A), np.ones(7)).combine(blocks, 1 / np.sqrt(blocks.counts))
    assert_allclose(Z.outer_gram(), A @ reference.jacobian(*point) @ A.T, atol=1e-12)


SAMPLERS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "heavy tails": lambda rng, n: rng.standard_cauchy(n),
    "few values": lambda rng, n: rng.integers(-3, 4, n).astype(float),
    "one-sided": lambda rng, n: rng.exponential(size=n) + 1,
    "all scales": lambda rng, n: rng.choice([-1, 1], n) * 10 ** rng.uniform(-100, 1, n),
}


@pytest.mark.parametrize("kind", SAMPLERS)
@pytest.mark.parametrize("n", [25, 300, 70_000])
def test_the_sort_is_numpys_stable_sort(kind, n, rng):
    y = SAMPLERS[kind](rng, n)
    assert_array_equal(descending_order(y), np.argsort(-y, kind="stable"))


@pytest.mark.parametrize("kind", SAMPLERS)
@pytest.mark.parametrize("beta", [0.01, 0.5, 2])
@pytest.mark.parametrize("fusion", [0.01, 1, 3, 200])
def test_skipping_the_zeros_of_a_long_vector_changes_nothing(kind, beta, fusion, rng):
    for n in (128, 700, 5000):
        y, rho = SAMPLERS[kind](rng, n), beta * fusion / n
        order = np.argsort(-y, kind="stable")
        pooled = isotonic_regression(y[order] - rho * reference.weights(n), increasing=False).x
        expected = reference.soft_threshold(pooled, beta)
        assert_allclose(clkit.prox(y, beta, rho)[order], expected, rtol=0, atol=100 * rounding([*y, rho * n]))
        assert Regularizer(beta, rho, n).dual_norm(y) == pytest.approx(reference.dual_norm(y, beta, rho))


@given(points(betas=(0.5, 2)))
def test_a_variable_with_a_size_acts_like_that_many_copies(point):
    y, beta, rho = point
    sizes = np.resize([1, 3, 2], len(y))
    p, copies = Regularizer(beta, rho, len(y), sizes.astype(float)), np.repeat(y, sizes)
    assert p(y) == pytest.approx(reference.penalty(copies, beta, rho), rel=1e-12, abs=0)
    expected = reference.prox(copies, beta, rho)
    assert_allclose(np.repeat(p.prox(y), sizes), expected, rtol=0, atol=rounding([*y, rho]))
    assert p.dual_norm(sizes * y) == pytest.approx(reference.dual_norm(copies, beta, rho), rel=1e-12)
