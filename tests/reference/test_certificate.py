"""Beyond the paper: the two-sided form, the dual norm, the certified gap, restriction and polish."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from clkit import reference as ref


def test_the_two_sided_form_is_the_penalty(kinks):
    for x, beta, rho in kinks:
        assert ref.two_sided_penalty(x, beta, rho) == beta * np.abs(x).sum() + rho * ref.pairwise_sum(x)


def test_the_two_sided_weights_may_be_negative_but_their_partial_sums_are_not():
    n, beta, rho = 7, 0.5, 2.0
    lam, k = beta + rho * ref.weights(n), np.arange(1, n + 1)
    assert lam.min() < 0
    assert_allclose(np.cumsum(lam), k * beta + rho * k * (n - k))


@pytest.mark.parametrize(("beta", "rho"), [(1, 0.3), (0.01, 2), (1, 0), (0, 1)])
@pytest.mark.parametrize("n", [2, 3, 9])
def test_the_dual_norm_solves_its_linear_program(clarabel, rng, n, beta, rho):
    for u in rng.normal(size=(3, n)):
        u = u if beta else u - u.mean()
        expected = clarabel.dual_norm(u, beta, rho)
        for scale in (1e-100, 1, 1e100):
            assert ref.dual_norm(scale * u, beta, rho) / scale == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("u", "beta", "rho", "expected"),
    [
        ([-3], 2, 5, 1.5),
        ([3], 0, 5, np.inf),
        ([0], 0, 5, 0),
        ([1e-100, 0], 0, 1, np.inf),
        ([1, -1 + 1e-12], 0, 1, np.inf),
        ([0.1, 0.2, -0.3], 0, 1, 0.15),
        ([1, -1], 0, 0, np.inf),
        ([0, 0], 0, 0, 0),
    ],
)
def test_the_dual_norm_is_infinite_along_what_costs_nothing(u, beta, rho, expected):
    assert ref.dual_norm(u, beta, rho) == pytest.approx(expected)


def test_zero_is_optimal_exactly_up_to_a_dual_norm_of_one(rng, clarabel):
    A, b = rng.normal(size=(6, 9)), rng.normal(size=6)
    edge = ref.dual_norm(A.T @ b, 1, 0.2)
    for factor, is_zero in [(1.01, True), (0.99, False)]:
        beta, rho = factor * edge, factor * edge * 0.2
        assert (np.abs(clarabel.solve(A, b, beta, rho)[0]).max() < 1e-6) == is_zero
        assert (ref.certified_gap(A, b, np.zeros(9), beta, rho) < 1e-14) == is_zero


def test_the_certified_gap_is_never_below_the_true_error(problem, clarabel, rng):
    A, b, beta, rho = problem
    best, value = clarabel.solve(*problem)
    near = [best + size * rng.normal(size=best.size) for size in np.logspace(-6, 2, 17)]
    for x in [*near, best + 1, *(iterate.x for iterate in ref.ssnal(*problem).history)]:
        pobj = ref.primal_objective(A, b, x, beta, rho)
        assert ref.certified_gap(A, b, x, beta, rho) >= (pobj - value) / pobj - 1e-10
    assert ref.certified_gap(A, b, best, beta, rho) < 1e-6


def test_the_dual_point_is_feasible(problem, rng):
    A, b, beta, rho = problem
    u = A.T @ ref.dual_point(A, b, rng.normal(size=A.shape[1]), beta, rho)
    assert_allclose(ref.prox(u, beta, rho), 0, atol=1e-13)


def test_without_l1_the_gap_closes_when_the_rows_of_a_sum_to_zero(rng, clarabel):
    A, b = rng.normal(size=(12, 5)), rng.normal(size=12)
    A -= A.mean(axis=1, keepdims=True)
    result = ref.ssnal(A, b, 0, 0.2)
    assert result.converged
    assert ref.primal_objective(A, b, result.x, 0, 0.2) == pytest.approx(clarabel.solve(A, b, 0, 0.2)[1])


@pytest.mark.parametrize(("s", "t"), [(1e100, 1), (1e-100, 1), (1e100, 1e100), (1, 1e-100)])
def test_the_certified_gap_has_no_units(problem, rng, s, t):
    A, b, beta, rho = problem
    x = rng.normal(size=A.shape[1])
    scaled = ref.certified_gap(s * A, t * b, x * t / s, beta * s * t, rho * s * t)
    assert scaled == pytest.approx(ref.certified_gap(A, b, x, beta, rho), rel=1e-12)


def test_holding_entries_at_zero_leaves_a_clustered_lasso_with_a_larger_beta(kinks):
    for x, beta, rho in kinks:
        padded = np.insert(x, [0, x.size // 2, x.size], 0)
        assert ref.penalty(padded, beta, rho) == ref.penalty(x, beta + 3 * rho, rho)


def test_a_working_set_that_holds_the_support_gives_the_full_solution(rng):
    A = rng.normal(size=(10, 16))
    b, beta, rho = A[:, :3] @ [3, 3, -2], 2.0, 0.1
    full = ref.ssnal(A, b, beta, rho).x
    W = np.union1d(np.flatnonzero(full), [14, 15])
    assert W.size < 16
    x = np.zeros(16)
    x[W] = ref.ssnal(A[:, W], b, beta + rho * (16 - W.size), rho).x
    assert ref.certified_gap(A, b, x, beta, rho) < 1e-7


def test_once_the_clusters_are_right_one_small_system_gives_the_optimum(problem):
    A, b, beta, rho = problem
    rough = ref.ssnal(*problem, tol=1e-4).x
    C = (rough[:, None] == np.unique(rough[rough != 0])).astype(float)
    slope = beta * np.sign(rough) + rho * np.sign(rough[:, None] - rough).sum(axis=1)
    Z = A @ C
    polished = C @ np.linalg.solve(Z.T @ Z, Z.T @ b - C.T @ slope)
    assert ref.certified_gap(A, b, polished, beta, rho) < 1e-12
