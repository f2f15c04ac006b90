"""§5: the paper's measures."""

import numpy as np
import pytest

from clkit import reference as ref


def test_eta_kkt_is_fooled_by_small_units_and_the_gap_is_not(rng):
    A, b, x = rng.normal(size=(9, 4)), 1e-11 * rng.normal(size=9), np.zeros(4)
    beta = 1e-3 * np.abs(A.T @ b).max()
    assert ref.eta_kkt(A, b, x, beta, beta / 4) < 1e-9
    assert ref.certified_gap(A, b, x, beta, beta / 4) > 0.99


def test_the_residuals_survive_entries_whose_squares_overflow():
    assert ref.eta_kkt([[1e100]], [3e100], [0], 1e200, 0) == pytest.approx(2 / 3)
    assert ref.eta_d([[1e100]], [-2e100], [1e200]) == pytest.approx(1)


@pytest.mark.parametrize("scale", [1e-100, 1, 1e100])
@pytest.mark.parametrize(
    ("x", "expected"), [([0], 0), ([-2], 1), ([1, -1, 1], 3), ([1, 0.9e-5], 1), ([1.1e-5, 1], 2)]
)
def test_nnz_counts_the_entries_that_carry_the_l1_norm(x, expected, scale):
    assert ref.nnz(scale * np.array(x)) == expected


@pytest.mark.parametrize(
    ("x", "expected"),
    [
        ([0], 1),
        ([3], 1),
        ([5, 6], 1),
        ([4.99, 6], 2),
        ([1, -1], 2),
        ([9e-5, -9e-5, 0], 1),
        ([1e-4, 9e-5], 2),
        (1.1 ** np.arange(10), 5),
        ([1e308, 1e100], 2),
    ],
)
def test_gnnz_keeps_every_pair_of_a_group_within_the_ratio(x, expected):
    assert ref.gnnz(x) == ref.gnnz(-np.array(x)) == expected


def test_the_counts_handle_a_million_entries():
    x = np.tile([0.0, 1, 1.1, -3], 250_000)
    x[1:40:4] = 0
    assert ref.gnnz(x) == 3
    assert ref.nnz(x) == 749_990 - 12  # the 1e-5 of ‖x‖₁ that is left out pays for 12 ones
