"""Every method finds the optimum that outside solvers find, and its certificate is honest."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import Lasso

import clkit
from clkit import reference

SHAPES = {"wide": (12, 25), "tall": (60, 9), "one column": (5, 1), "one row": (1, 4)}
PENALTIES = {"both": (1, 1), "no fusion": (1, 0), "no l1": (0, 1), "tiny l1": (1e-9, 1), "strong": (0.2, 8)}


@pytest.fixture(scope="module", params=[(s, p) for s in SHAPES for p in PENALTIES], ids=", ".join)
def solved(request, make, clarabel):
    A, b, beta, rho = make(*SHAPES[request.param[0]])
    l1, fusion = PENALTIES[request.param[1]]
    if len(b) == 1 and l1 < 1e-6:  # the optimum would be zero, where no relative gap exists
        l1 = 0.01
    problem = A, b, l1 * beta, fusion * rho
    return problem, clarabel.solve(*problem)[1]


def test_the_objective_is_clarabels(solved, method):
    problem, optimum = solved
    result = clkit.solve(*problem, method=method, tol=1e-7)
    assert result.converged
    assert result.gap <= 1e-7
    assert result.objective == pytest.approx(reference.primal_objective(*problem[:2], result.x, *problem[2:]))
    assert result.objective == pytest.approx(optimum, rel=1.01e-7)


def test_no_record_claims_less_than_its_true_error(solved, method):
    problem, optimum = solved
    records = []
    clkit.solve(*problem, method=method, max_iter=60, callback=records.append)
    for record in records:
        value = reference.primal_objective(*problem[:2], record.x, *problem[2:])
        assert record.objective == pytest.approx(value, rel=1e-9)
        assert record.gap >= (value - optimum) / value - 1e-9


@pytest.mark.parametrize("shape", [(30, 80), (80, 12)])
def test_without_fusion_it_is_scikit_learns_lasso(shape, make, method):
    A, b, beta, _ = make(*shape, alpha1=0.05)
    lasso = Lasso(beta / len(b), fit_intercept=False, tol=1e-13, max_iter=10**5).fit(A, b)
    assert_allclose(clkit.solve(A, b, beta, 0, method=method, tol=1e-11).x, lasso.coef_, atol=1e-5)


@pytest.mark.parametrize(("a", "c"), [(1e8, 1), (1e-8, 1), (1, 1e8), (1, 1e-8), (1e-8, 1e8)])
@pytest.mark.parametrize("shape", [(15, 30), (60, 9)])
def test_rescaled_data_give_the_rescaled_answer(a, c, shape, make, method):
    A, b, beta, rho = make(*shape, alpha1=0.05)
    expected = clkit.solve(A, b, beta, rho, tol=1e-12)
    result = clkit.solve(a * A, c * b, a * c * beta, a * c * rho, method=method, tol=1e-9)
    assert result.converged
    assert_allclose(result.x * a / c, expected.x, atol=1e-5)
    assert_array_equal(result.labels, expected.labels)


@pytest.mark.parametrize("store", [np.asfortranarray, sp.csc_array, sp.csr_matrix, sp.coo_array])
@pytest.mark.parametrize("shape", [(20, 50), (400, 10)])
def test_storage_does_not_matter(store, shape, make, method):
    A, b, beta, rho = make(*shape)
    A[np.abs(A) < 1] = 0
    result = clkit.solve(store(A), b, beta, rho, method=method)
    assert result.converged
    assert result.objective == pytest.approx(clkit.solve(A, b, beta, rho).objective, rel=1e-6)


def test_the_residuals_are_the_papers(make, method):
    A, b, beta, rho = make(15, 30)
    result = clkit.solve(A, b, beta, rho, method=method, max_iter=3)
    assert result.eta_kkt == pytest.approx(reference.eta_kkt(A, b, result.x, beta, rho), abs=1e-12)
    result = clkit.solve(A, b, beta, rho, method=method, stop="paper", tol=1e-5)
    assert result.converged
    assert max(result.eta_kkt, result.eta_gap, result.eta_d) <= 1e-5


def test_a_warm_start_at_the_optimum_takes_no_step(make, method):
    problem = make(15, 30)
    result = clkit.solve(*problem, method=method, x0=clkit.solve(*problem, tol=1e-12).x)
    assert (result.converged, result.n_iter) == (True, 0)


def test_a_bad_start_does_no_harm(make, method, rng):
    problem = make(15, 30)
    result = clkit.solve(*problem, method=method, x0=50 * rng.normal(size=30))
    assert result.converged
    assert result.objective == pytest.approx(clkit.solve(*problem).objective, rel=1e-6)


def test_a_zero_column_can_be_pulled_off_zero(method):
    result = clkit.solve(np.diag([1.0, 1, 0]), [5, 5, 0], 0.1, 1, method=method, tol=1e-13)
    assert_allclose(result.x, [4.85] * 3, atol=1e-6)


@pytest.mark.parametrize(("A", "b"), [(np.zeros((3, 2)), [1, 2, 3]), (np.eye(3), [0, 0, 0])])
@pytest.mark.parametrize("beta", [0, 1])
def test_with_nothing_to_fit_the_answer_is_zero(A, b, beta, method):
    result = clkit.solve(A, b, beta, 1, method=method)
    assert result.converged
    assert not result.x.any()


@pytest.mark.parametrize("name", ["ssnal", "p-ssnal"])
def test_conjugate_gradients_reach_the_same_point(name, make, monkeypatch):
    problem = make(30, 40)
    monkeypatch.setattr("clkit.solvers.linalg.DIRECT_LIMIT", 0)
    result = clkit.solve(*problem, method=name)
    assert result.converged
    assert result.objective == pytest.approx(clkit.solve(*problem).objective, rel=1e-6)


def test_the_newton_system_has_the_smaller_of_the_orders_m_and_t(make):
    history = clkit.solve(*make(10, 200, alpha1=0.001), method="ssnal").history
    sizes = {record.system_size for record in history} - {None}
    assert max(sizes) == 10
    assert min(sizes) < 10
