"""§2.2: the KKT system of Π_D, Propositions 4 to 6 and Lemma 1."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from clkit import reference as ref


def subsets(n):
    return [K for size in range(n) for K in combinations(range(n - 1), size)]


@pytest.mark.parametrize("scale", [1e-100, 1, 1e100])
def test_the_multiplier_solves_the_kkt_system(kinks, rng, scale):
    for y in [point.y for point in kinks] + list(rng.normal(size=(20, 9))):
        x, lam, B = ref.pava(scale * y), ref.multiplier(scale * y), ref.difference_matrix(y.size)
        assert_allclose((x + B.T @ lam) / scale, y, atol=1e-13)
        assert np.all(lam <= 0)
        assert np.all(B @ x >= 0)
        assert not np.any(lam * (B @ x))


def test_each_tie_with_a_zero_multiplier_doubles_the_family():
    assert ref.index_family([7]) == [()]
    assert ref.index_family([1, 2, 3]) == [(0, 1)]
    assert ref.index_family([0, 0, 1, 0, 0, 1]) == [(0, 1, 3, 4), (0, 1, 2, 3, 4)]
    assert ref.index_family([0.1] * 5) == subsets(5)


def test_proposition_4_the_projection_is_affine_from_a_point_to_its_neighbours(kinks, rng):
    for y, _, _ in kinks:
        family, Qs = ref.index_family(y), ref.hs_jacobian(y)
        assert any(np.allclose(ref.hs_jacobian_element(y), Q) for Q in Qs)
        for d in (rng.normal(size=y.size), rng.integers(-1, 2, y.size)):
            u = y + d / 1024
            assert set(ref.index_family(u)) <= set(family)
            for Q in ref.hs_jacobian(u):
                assert any(np.allclose(Q, other) for other in Qs)
                assert_allclose(ref.pava(u), ref.pava(y) + Q @ (u - y), atol=1e-13)


@pytest.mark.parametrize("n", range(1, 8))
def test_proposition_5_masking_rows_is_the_same_as_dropping_them(n):
    B = ref.difference_matrix(n)
    for K in subsets(n):
        Sigma = ref.sigma_matrix(K, n)
        masked = np.eye(n) - B.T @ np.linalg.pinv(Sigma @ B @ B.T @ Sigma) @ B
        assert_allclose(ref.null_space_projector(K, n), masked, atol=1e-13)


@pytest.mark.parametrize("j", [1, 2, 3, 10, 40])
def test_lemma_1_t_averages(j):
    assert_allclose(ref.t_matrix(j), np.full((j, j), 1 / j), atol=1e-13)


@pytest.mark.parametrize("n", range(1, 8))
def test_proposition_6_gamma_is_block_diagonal_and_splits_into_h_and_u(n):
    for K in subsets(n):
        Sigma = ref.sigma_matrix(K, n)
        Gamma, H = ref.gamma_matrix(Sigma), ref.h_matrix(Sigma)
        U, U_J = ref.u_matrix(Sigma), ref.u_j_matrix(Sigma)
        assert_allclose(Gamma, ref.null_space_projector(K, n), atol=1e-13)
        assert_allclose(Gamma, H + U @ U.T)
        assert_allclose(Gamma, H + U_J @ U_J.T)
        assert_allclose(U_J.T @ U_J, np.eye(U_J.shape[1]))
        assert U.shape == (n, 1 + np.count_nonzero(np.diff(Sigma.diagonal())))


@pytest.mark.parametrize("n", [1, 2, 5])
def test_gamma_is_the_whole_identity_when_no_constraint_is_active(n):
    (block,) = ref.gamma_blocks(ref.sigma_matrix([], n))
    assert_array_equal(block, np.eye(n))
