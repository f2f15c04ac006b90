"""The twins for blocks and losses obey the definitions that they stand for."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from clkit import reference as ref

TARGETS = {"squared": [-2, 0, 3], "logistic": [0, 0.25, 1], "poisson": [0, 1, 4]}
BETA, RHO, BLOCKS = [0, 0, 0.5, 1], [0, 1, 0.2, 0], [2, 1, 0, 1, 2, 3, 1, 2]


@pytest.fixture(params=TARGETS)
def rows(request):
    """b, the loss and the weights."""
    return np.resize(TARGETS[request.param], 12), request.param, np.resize([1, 2.5, 0, 1], 12)


def test_the_gradient_and_the_curvature_are_the_derivatives(rows, rng):
    eta, steps = rng.normal(size=12), 1e-6 * np.eye(12)
    slopes = [ref.loss_value(eta + h, *rows) - ref.loss_value(eta - h, *rows) for h in steps]
    bends = ref.loss_gradient(eta + 1e-6, *rows) - ref.loss_gradient(eta - 1e-6, *rows)
    assert_allclose(np.divide(slopes, 2e-6), ref.loss_gradient(eta, *rows), atol=1e-7)
    assert_allclose(bends / 2e-6, ref.loss_curvature(eta, *rows), atol=1e-7)


def test_the_conjugate_is_the_supremum_and_the_gradient_attains_it(rows, rng):
    eta = rng.normal(size=12)
    xi = ref.loss_gradient(eta, *rows)
    conjugate = ref.loss_conjugate(xi, *rows)
    assert conjugate == pytest.approx(xi @ eta - ref.loss_value(eta, *rows))
    for other in eta + rng.normal(size=(10, 12)):
        assert xi @ other - ref.loss_value(other, *rows) < conjugate


def test_the_block_prox_leaves_a_subgradient(rng):
    for y in 2 * rng.normal(size=(20, 8)):
        x = ref.block_prox(y, BETA, RHO, BLOCKS)
        assert (y - x) @ x == pytest.approx(ref.block_penalty(x, BETA, RHO, BLOCKS))
        assert ref.block_dual_norm(y - x, BETA, RHO, BLOCKS) <= 1 + 1e-12
        assert_allclose((y - x) @ ref.free_directions(8, BETA, RHO, BLOCKS), 0, atol=1e-12)


def test_the_dual_point_of_any_x_bounds_every_objective(rows, rng):
    (b, loss, w), A, offset = rows, rng.normal(size=(12, 8)), rng.normal(size=12) / 3
    rest = BETA, RHO, BLOCKS, loss, offset, w
    points = rng.normal(size=(5, 8)) / 3
    least = min(ref.general_objective(A, b, x, *rest) for x in points)
    for x in points:
        xi = ref.general_dual_point(A, b, x, *rest)
        assert_allclose(ref.block_prox(A.T @ xi, BETA, RHO, BLOCKS), 0, atol=1e-10)  # it is feasible
        assert -np.inf < ref.general_dual_objective(b, xi, loss, offset, w) < least


def test_with_one_block_and_squares_the_general_gap_is_the_papers(problem, rng):
    A, b, beta, rho = problem
    x = rng.normal(size=A.shape[1])
    general = ref.general_certified_gap(A, b, x, beta, rho, np.zeros(x.size))
    assert general == pytest.approx(ref.certified_gap(A, b, x, beta, rho))


def test_separated_classes_have_no_dual_point():
    with pytest.raises(ValueError, match="no optimum"):
        ref.general_dual_point([[-1], [1]], [0, 1], [0], 0, 0, [0], "logistic")
