"""§2.1: Propositions 1 to 3, Remark 1 and Moreau's identity."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import isotonic_regression

from clkit import reference as ref

entries = st.integers(-3, 3).map(float) | st.floats(-10, 10).map(lambda v: round(v, 9))
vectors = st.lists(entries, min_size=1, max_size=12).map(np.array)
penalties = st.sampled_from([0.0, 0.1, 0.5, 1.0, 3.0])
scales = st.sampled_from([1e-100, 1e-8, 1.0, 1e8, 1e100])


@given(vectors, scales)
def test_proposition_1_the_pairwise_sum_is_an_ordered_sum(x, scale):
    assert_allclose(ref.ordered_sum(scale * x), ref.pairwise_sum(scale * x), rtol=1e-13)


def test_the_ordered_sum_is_not_lost_in_a_large_offset():
    assert ref.ordered_sum(np.full(9, 0.1)) == 0
    assert ref.ordered_sum(2.0**52 + np.array([1, 4, 2, 7])) == 20


def test_remark_1_an_unevenly_weighted_sum_has_no_ordered_form():
    # A function of x↓ alone would take one value on all permutations of x.
    values = {2 * abs(a - b) + abs(a - c) + abs(b - c) for a, b, c in permutations([0, 1, 3])}
    assert len(values) > 1
    assert {ref.ordered_sum(x) for x in permutations([0, 1, 3])} == {6}


@given(vectors, scales)
def test_pava_agrees_with_scipys_isotonic_regression(y, scale):
    x = ref.pava(scale * y)
    assert_allclose(x / scale, isotonic_regression(y, increasing=False).x, atol=1e-13)
    assert np.all(np.diff(x) <= 0)


@given(vectors, scales)
def test_pava_leaves_a_point_of_the_cone_exactly_where_it_is(y, scale):
    y = scale * np.repeat(np.sort(y)[::-1], 3)
    assert_array_equal(ref.pava(y), y)


@given(vectors)
def test_the_trace_replays_pava_merge_by_merge(y):
    trace, replay = [], y.copy()
    x = ref.pava(y, trace)
    for left, right, left_mean, right_mean, mean, values in trace:
        assert left.stop == right.start
        assert set(replay[left]) == {left_mean}
        assert set(replay[right]) == {right_mean}
        assert left_mean <= mean <= right_mean
        assert mean == pytest.approx(y[left.start : right.stop].mean(), abs=1e-13)
        replay[left.start : right.stop] = mean
        assert values == tuple(replay)
    assert_array_equal(replay, x)
    assert len(trace) == y.size - np.unique(x).size


def test_blocks_with_equal_means_are_one_block():
    assert ref.active_set([0, 0, 1, 0, 0, 1]) == (0, 1, 2, 3, 4)
    assert ref.active_set([1, 3, 2, 0]) == (0, 1)
    assert ref.active_set([np.nextafter(1, 2), 1]) == ()


def test_proposition_2_s_rho_of_a_sorted_vector_is_one_projection(kinks, clarabel):
    for y, _, rho in kinks[::6]:
        y = np.sort(y)[::-1]
        expected, _ = clarabel.solve(np.eye(y.size), y, 0, rho)
        assert_allclose(ref.pava(y - rho * ref.weights(y.size)), expected, atol=2e-5)


@given(vectors, penalties)
def test_s_rho_sorts_projects_and_sorts_back(y, rho):
    P = ref.sorting_permutation(y)
    assert_array_equal(P @ y, np.sort(y)[::-1])
    assert_array_equal(ref.s_rho(y, rho), P.T @ ref.pava(P @ y - rho * ref.weights(y.size)))


def test_proposition_3_thresholding_s_rho_solves_the_pairwise_problem(kinks, clarabel, rng):
    generic = [(3 * rng.normal(size=n), 0.7, 0.9 / n) for n in (1, 2, 5, 20)]
    for y, beta, rho in kinks[::5] + generic:
        identity = np.eye(y.size)
        x, (expected, value) = ref.prox(y, beta, rho), clarabel.solve(identity, y, beta, rho)
        # At a kink the oracle's x is only as good as the square root of its tolerance.
        assert_allclose(x, expected, atol=2e-5)
        assert ref.primal_objective(identity, y, x, beta, rho) == pytest.approx(value, abs=1e-9)


@given(vectors, penalties, penalties, st.sampled_from([2.0**-333, 2.0**333]))
def test_a_change_of_units_changes_nothing_else(y, beta, rho, scale):
    scaled = scale * y, scale * beta, scale * rho
    assert_array_equal(ref.prox(*scaled), scale * ref.prox(y, beta, rho))
    assert_array_equal(ref.jacobian(*scaled), ref.jacobian(y, beta, rho))


@given(vectors, penalties, st.sampled_from([0.0, 1e-30, 1e-16, 0.1, 1.0]))
def test_tied_entries_stay_exactly_tied(y, beta, rho):
    x = ref.prox(np.tile(y, 3), beta, rho).reshape(3, -1)
    assert np.all(x == x[0])


@given(vectors, penalties.filter(bool), penalties, st.sampled_from([0.2, 1.0, 7.0]))
def test_moreaus_identity_splits_a_point_into_a_primal_and_a_dual_part(y, beta, rho, t):
    x, u = ref.prox(y, t * beta, t * rho), ref.prox_conjugate(y / t, beta, rho)
    assert_allclose(x + t * u, y, atol=1e-12)
    # u ∈ ∂p(x), which is what makes the two parts the two proximal points.
    assert ref.dual_norm(u, beta, rho) <= 1 + 1e-12
    assert u @ x == pytest.approx(ref.penalty(x, beta, rho), abs=1e-10)
