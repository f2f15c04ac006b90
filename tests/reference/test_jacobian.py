"""§2.2, §2.3 and §3.3: Proposition 7, Theorem 1, Remark 2, the computable M and its sparsity."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from clkit import reference as ref


def among(matrix, matrices):
    return any(np.allclose(matrix, other) for other in matrices)


def neighbours(y, rng):
    """One generic neighbour, and one on a grid, which may well be a kink itself."""
    return y + rng.normal(size=y.size) / 1024, y + rng.integers(-1, 2, y.size) / 1024


def test_proposition_7_s_rho_is_affine_from_a_point_to_its_neighbours(kinks, rng):
    for y, _, rho in kinks:
        P, shift, Qs = ref.sorting_permutation(y), rho * ref.weights(y.size), ref.s_rho_jacobian_set(y, rho)
        for u in neighbours(y, rng):
            assert set(ref.index_family(P @ u - shift)) <= set(ref.index_family(P @ y - shift))
            for Q_hat in ref.hs_jacobian(P @ u - shift):
                assert_allclose(
                    ref.pava(P @ u - shift), ref.pava(P @ y - shift) + Q_hat @ P @ (u - y), atol=1e-13
                )
            for Q in ref.s_rho_jacobian_set(u, rho):
                assert among(Q, Qs)
                assert_allclose(ref.s_rho(u, rho), ref.s_rho(y, rho) + Q @ (u - y), atol=1e-13)


def test_theorem_1_m_and_its_complement_are_positive_semidefinite(kinks):
    sets = [ref.jacobian_set(*point) for point in kinks]
    assert min(map(len, sets)) == 1
    assert max(map(len, sets)) >= 4
    for M in (M for elements in sets for M in elements):
        assert_allclose(M, M.T, atol=1e-13)
        assert np.linalg.eigvalsh(M).min() >= -1e-13
        assert np.linalg.eigvalsh(np.eye(len(M)) - M).min() >= -1e-13


def test_theorem_1_the_set_is_upper_semicontinuous_and_the_local_identity_holds(kinks, rng):
    for y, beta, rho in kinks:
        at_y = ref.jacobian_set(y, beta, rho)
        for u in neighbours(y, rng):
            for M in ref.jacobian_set(u, beta, rho):
                assert among(M, at_y)
                assert_allclose(ref.prox(u, beta, rho) - ref.prox(y, beta, rho), M @ (u - y), atol=1e-13)


def test_remark_2_the_prox_is_directionally_differentiable_with_no_remainder(kinks, rng):
    for y, beta, rho in kinks:
        d = rng.normal(size=y.size)
        derivative = ref.jacobian(y + 1e-4 * d, beta, rho) @ d
        for t in (1e-3, 1e-5):
            assert_allclose(
                (ref.prox(y + t * d, beta, rho) - ref.prox(y, beta, rho)) / t, derivative, atol=1e-9
            )


def test_the_set_holds_each_symmetric_product_once():
    # S_ρ(y) = (β, β) with a zero multiplier: four Θ's with Q = I, and the average with Θ = I.
    elements = ref.jacobian_set([2, 0], beta=1, rho=1)
    expected = [np.diag(q) for q in ([0, 0], [0, 1], [1, 0], [1, 1])] + [np.full((2, 2), 0.5)]
    assert len(elements) == len(expected)
    assert all(among(M, elements) for M in expected)


def test_the_computable_element_belongs_to_the_set(kinks):
    for point in kinks:
        assert among(ref.jacobian(*point), ref.jacobian_set(*point))


def test_the_computable_element_averages_over_each_nonzero_cluster(kinks):
    for y, beta, rho in (point for point in kinks if point.rho > 0):
        x = ref.prox(y, beta, rho)
        together = x[:, None] == x
        assert_array_equal(ref.jacobian(y, beta, rho), (x != 0) * together / together.sum(axis=0))


def test_without_fusion_chance_ties_are_not_a_block():
    y = [3, 3, 1, -3, 3]
    assert_array_equal(ref.jacobian(y, 1, 0), np.diag([1, 1, 0, 1, 1]))
    assert_array_equal(ref.s_rho_jacobian_set(y, 0), [np.eye(5)])
    assert ref.gamma_set(y, 1, 0).tolist() == [0, 1, 3, 4]


@pytest.mark.parametrize("m", [1, 4])
def test_amat_splits_into_one_column_for_each_cluster(kinks, rng, m):
    for y, beta, rho in kinks:
        A, M = rng.normal(size=(m, y.size)), ref.jacobian(y, beta, rho)
        single, fused = ref.ama_split(A, y, beta, rho)
        assert_allclose(single @ single.T + fused @ fused.T, A @ M @ A.T, atol=1e-13)
        assert single.shape[1] + fused.shape[1] == round(M.trace())
        assert_array_equal(ref.alpha_set(y, beta, rho), np.flatnonzero(ref.prox(y, beta, rho)))
        assert_array_equal(ref.gamma_set(y, beta, rho), np.flatnonzero(M.diagonal() == 1))
