"""Limits, the callback, the history and the checks on arguments."""

import dataclasses
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_array_equal

import clkit
from clkit import reference


@pytest.mark.parametrize("shape", [(40, 600), (300, 120)])
@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"max_iter": 0}, "max_iter"),
        ({"max_iter": 1}, "max_iter"),
        ({"max_time": 0}, "max_time"),
        ({"callback": lambda record: record.iteration >= 1}, "callback"),
    ],
)
def test_an_early_stop_gives_the_best_point_and_the_reason(shape, limit, status, make, method):
    A, b, beta, rho = make(*shape, alpha1=1e-4)
    result = clkit.solve(A, b, beta, rho, method=method, tol=0, **limit)
    assert (result.converged, result.status) == (False, status)
    value = reference.primal_objective(A, b, result.x, beta, rho)
    assert value == pytest.approx(min(record.objective for record in result.history))
    assert result.gap >= 1 - clkit.solve(A, b, beta, rho).objective / value - 1e-12


@pytest.mark.parametrize("shape", [(20, 8), (12, 15)])
def test_an_impossible_tolerance_stalls_at_a_good_point(shape, make, method):
    result = clkit.solve(*make(*shape, alpha1=0.1), method=method, tol=0)
    assert (result.converged, result.status) == (False, "stalled")
    assert result.gap < 1e-9


def test_the_callback_sees_the_history_and_can_change_nothing(make, method):
    records = []
    result = clkit.solve(*make(15, 30), method=method, callback=records.append)
    assert tuple(records) == result.history
    assert [record.time for record in records] == sorted(record.time for record in records)
    assert_array_equal(records[-1].x, result.x)
    assert not records[0].x.any()
    with pytest.raises(ValueError, match="read-only"):
        records[-1].x[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        records[-1].gap = 0


def test_ctrl_c_is_not_swallowed(make, method):
    def interrupt(record):
        if record.iteration:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        clkit.solve(*make(15, 30), method=method, callback=interrupt)


def test_read_only_inputs_are_accepted(make, method):
    A, b, beta, rho = make(15, 30)
    x0 = np.ones(30)
    for array in (A, b, x0):
        array.flags.writeable = False
    assert clkit.solve(A, b, beta, rho, method=method, x0=x0).converged


def test_a_sparse_matrix_with_duplicates_is_summed_in_a_copy():
    A = sp.csc_array(([1.0, 2.0, 1.0], [1, 1, 0], [0, 2, 3]), shape=(2, 2))
    assert_array_equal(clkit.solve(A, [2, 6], 0.5, 0).x, clkit.solve([[0, 1], [3, 0]], [2, 6], 0.5, 0).x)
    assert A.data.tolist() == [1, 2, 1]


@pytest.mark.parametrize("order", ["C", "F", "sparse"])
def test_a_is_neither_copied_nor_filled_in(order, make):
    A, b, beta, rho = make(200, 20_000, alpha1=0.5)
    size = A.nbytes
    A = sp.csc_array(A * (np.abs(A) > 1)) if order == "sparse" else np.asarray(A, order=order)
    tracemalloc.start()
    clkit.solve(A, b, beta, rho)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < size / 4


def test_the_papers_rule_can_pass_where_the_gap_does_not(make):
    A, b, beta, rho = make(15, 30)
    tiny = A, 1e-11 * b, 1e-11 * beta, 1e-11 * rho
    assert clkit.solve(*tiny, stop="paper").gap > 0.5
    assert clkit.solve(*tiny).gap <= 1e-6


GOOD = {"A": np.eye(2), "b": [1.0, 0.0], "beta": 0.1, "rho": 0.1}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A": [[1, 0], [0, np.nan]]}, r"A contains NaN, at A\[1, 1\]"),
        ({"A": [[np.inf, 0], [0, 1]]}, "A contains infinity"),
        ({"A": sp.csr_array([[1, 0], [0, np.inf]])}, r"A contains infinity, at A\[1, 1\]"),
        ({"A": 1j * np.eye(2)}, "A is complex"),
        ({"A": sp.eye_array(2, dtype=complex)}, "A is complex"),
        ({"A": [1, 2]}, "A must be two-dimensional"),
        ({"A": np.zeros((2, 0))}, "A is empty"),
        ({"A": [["a", "b"], ["c", "d"]]}, "A must hold real numbers"),
        ({"A": 1e200 * np.eye(2)}, "A is of the order"),
        ({"b": [1, np.nan]}, "b contains NaN"),
        ({"b": [1, 2, 3]}, "b has 3 entries, but there are 2 rows"),
        ({"b": [1j, 0]}, "b is complex"),
        ({"beta": -1}, "beta"),
        ({"rho": np.inf}, "rho"),
        ({"beta": 0, "rho": 0}, "least squares"),
        ({"x0": [1]}, "x0 has 1 entries"),
        ({"x0": [1e200, 0]}, "x0 is too large"),
        ({"tol": -1}, "tol"),
        ({"method": "newton"}, "method must be one of"),
        ({"stop": "soon"}, "stop must be one of"),
        ({"max_iter": 1.5}, "max_iter"),
        ({"max_time": -1}, "max_time"),
        ({"callback": 1}, "callback"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        clkit.solve(**GOOD | change)
