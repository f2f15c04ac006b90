"""Blocks and the three losses: the optimum of outside solvers, an honest gap, and clear refusals."""

from itertools import combinations

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.linear_model import LogisticRegression

import clkit
from clkit import reference as ref
from clkit.solvers.free.existence import NoOptimumError

LOSSES = "squared", "logistic", "poisson"
ANY_LOSS = "auto", "ssnal", "apg"


def draw(rng, eta, loss):
    if loss == "squared":
        return eta + rng.normal(size=len(eta))
    return 1.0 * (rng.poisson(np.exp(eta)) if loss == "poisson" else rng.logistic(size=len(eta)) < eta)


def table(seed, loss, m=80, wide=6, strength=1.0):
    """An intercept, two factors that only fuse, a block of the paper's kind and a lasso column, shuffled."""
    rng = np.random.default_rng(seed)
    factors = [np.eye(k)[rng.integers(k, size=m)] for k in (5, 3)]
    parts = [np.ones((m, 1)), *factors, rng.normal(size=(m, wide)) / wide**0.5, 20 * rng.normal(size=(m, 1))]
    A, blocks = np.hstack(parts), np.repeat(np.arange(5), [part.shape[1] for part in parts])
    offset, order = 0.3 * rng.normal(size=m), rng.permutation(len(blocks))
    b = draw(rng, A[:, :-1] @ rng.choice([-0.5, 0, 0.5], len(blocks) - 1) + offset, loss)
    beta, rho = strength * np.array([[0, 0, 0, 0.5, 20], [0, 0.3, 0.5, 0.5 / wide, 0]])
    w = rng.choice([0, 1, 1, 2.5], m)
    return A[:, order], b, beta, rho, blocks[order], loss, offset, w


def solve(problem, **options):
    A, b, beta, rho, blocks, loss, offset, w = problem
    return clkit.solve(A, b, beta, rho, blocks=blocks, loss=loss, offset=offset, sample_weight=w, **options)


def twin(function, problem, x):
    return function(*problem[:2], x, *problem[2:])


@pytest.fixture(scope="module", params=LOSSES)
def solved(request):
    """A problem, and the least objective of its explicit pairwise form."""
    A, b, beta, rho, blocks, loss, offset, w = problem = table(0, request.param)
    x, used = cp.Variable(len(blocks)), w > 0
    eta = A[used] @ x + offset[used]
    g = {"squared": cp.square(eta) / 2, "logistic": cp.logistic(eta), "poisson": cp.exp(eta)}[loss]
    i, j = np.array([pair for pair in combinations(range(len(blocks)), 2) if np.ptp(blocks[[*pair]]) == 0]).T
    penalty = beta[blocks] @ cp.abs(x) + rho[blocks[i]] @ cp.abs(x[i] - x[j])
    cp.Problem(cp.Minimize(w[used] @ (g - cp.multiply(b[used], eta)) + penalty)).solve(cp.CLARABEL)
    return problem, twin(ref.general_objective, problem, x.value)


def test_each_method_finds_clarabels_optimum_or_refuses_by_name(solved, method):
    problem, optimum = solved
    if problem[5] != "squared" and method not in ANY_LOSS:
        with pytest.raises(ValueError, match=f"method {method} needs the squared loss"):
            solve(problem, method=method)
        return
    records = []
    result = solve(problem, method=method, callback=lambda record: records.append((record, record.x.copy())))
    assert result.converged
    assert result.objective == pytest.approx(optimum, rel=1e-6)
    for record, x in records[:25]:
        value = twin(ref.general_objective, problem, x)
        assert record.objective == pytest.approx(value, rel=1e-9)
        assert record.gap >= (value - optimum) / value - 1e-9


@settings(max_examples=40)
@given(
    seed=st.integers(0, 999),
    loss=st.sampled_from(LOSSES),
    wide=st.sampled_from([2, 30, 600]),
    strength=st.sampled_from([0.1, 1, 30]),
    store=st.sampled_from([np.asarray, sp.csc_array]),
    steps=st.integers(0, 3),
)
def test_the_twin_certifies_the_answer_and_a_short_run_owns_its_error(
    seed, loss, wide, strength, store, steps
):
    problem = table(seed, loss, wide=wide, strength=strength)
    stored = store(problem[0]), *problem[1:]
    best, short = solve(stored), solve(stored, max_iter=steps)
    assert best.converged
    assert twin(ref.general_certified_gap, problem, best.x) <= 1.01e-6
    assert short.gap >= (short.objective - best.objective) / short.objective - 1e-12


@pytest.mark.parametrize("loss", LOSSES)
def test_the_gap_is_the_twins(loss, rng):
    problem = table(1, loss)
    best = solve(problem, tol=1e-12).x
    for distance in (1e-3, 1e-5):
        x = best + distance * rng.normal(size=best.size)
        expected = twin(ref.general_certified_gap, problem, x)
        # They differ by the square of the last Newton step, relatively.
        assert solve(problem, x0=x, max_iter=0).gap == pytest.approx(expected, rel=distance)


@pytest.mark.parametrize("loss", LOSSES)
def test_ties_and_zeros_are_those_of_the_prox(loss):
    A, b, beta, rho, blocks, _, offset, w = problem = table(2, loss, wide=30, strength=2)
    x = solve(problem).x
    step = ref.block_prox(x - A.T @ ref.loss_gradient(A @ x + offset, b, loss, w), beta, rho, blocks)
    same = blocks[:, None] == blocks
    assert ((x[:, None] == x) == (step[:, None] == step))[same].all()
    assert ((x == 0) == (step == 0))[beta[blocks] > 0].all()
    assert len(np.unique(x[x != 0])) < np.count_nonzero(x) < len(x)


@pytest.mark.parametrize("loss", LOSSES)
def test_a_weight_is_a_repeated_row(loss):
    A, b, *penalty, offset, w = table(3, loss)
    rows = np.repeat(np.arange(len(b)), w.astype(int))
    repeated = solve((A[rows], b[rows], *penalty, offset[rows], None))
    assert solve((A, b, *penalty, offset, np.floor(w))).objective == pytest.approx(repeated.objective)


@pytest.mark.parametrize("loss", LOSSES)
def test_with_no_penalty_it_is_statsmodels_glm(loss, rng):
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    A, offset, w = np.c_[np.ones(90), rng.normal(size=(90, 3))], rng.normal(size=90) / 3, 1 + rng.random(90)
    b = draw(rng, A @ [0.2, 0.5, -0.5, 0] + offset, loss)
    family = {"squared": families.Gaussian, "logistic": families.Binomial, "poisson": families.Poisson}[loss]
    expected = GLM(b, A, family(), offset=offset, var_weights=w).fit()
    result = clkit.solve(A, b, 0, 0, loss=loss, offset=offset, sample_weight=w)
    assert result.converged
    assert_allclose(result.x, expected.params, atol=1e-7)
    assert result.objective == pytest.approx(expected.deviance / 2)


def test_without_fusion_it_is_scikit_learns_logistic_lasso(rng):
    A = rng.normal(size=(60, 20))
    b = draw(rng, A[:, :3].sum(axis=1), "logistic")
    options = {"solver": "liblinear", "fit_intercept": False, "tol": 1e-10, "random_state": 0}
    options |= (
        {"penalty": "l1"} if LogisticRegression().get_params().get("penalty") == "l2" else {"l1_ratio": 1}
    )
    expected = LogisticRegression(C=1 / 3, **options).fit(A, b).coef_[0]
    assert_allclose(clkit.solve(A, b, 3, 0, loss="logistic", tol=1e-10).x, expected, atol=1e-6)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("wide", [6, 600])
def test_each_point_of_a_path_is_certified(loss, wide):
    A, b, beta, rho, blocks, _, offset, w = table(4, loss, wide=wide)
    fusion = rho * np.bincount(blocks)
    options = {"blocks": blocks, "l1": beta, "loss": loss, "offset": offset, "sample_weight": w}
    points = clkit.path(A, b, fusion, alphas=np.geomspace(0.3, 0.01, 8), **options)
    assert points.converged.all()
    for x, betas, rhos in zip(points.coefs, points.betas, points.rhos, strict=True):
        assert ref.general_certified_gap(A, b, x, betas, rhos, blocks, loss, offset, w) <= 1.01e-6


@pytest.mark.parametrize("name", ANY_LOSS)
@pytest.mark.parametrize("loss", LOSSES[1:])
@pytest.mark.parametrize("far", [-700, 700])
def test_linear_predictors_of_700_overflow_nothing(name, loss, far):
    A, b, beta, rho, blocks, _, offset, w = problem = table(5, loss)
    expected = solve(problem).objective
    shifted = solve((A, b, beta, rho, blocks, loss, offset + far, w), method=name)
    started = solve(problem, method=name, x0=np.where(blocks == 0, far, 0))
    for result in (shifted, started):
        assert result.converged
        assert result.objective == pytest.approx(expected, rel=2e-6)


@pytest.mark.parametrize("name", ANY_LOSS)
@pytest.mark.parametrize(
    ("loss", "b", "columns", "cause"),
    [
        ("logistic", [0, 0, 0, 1, 1, 1], (0, 1), "separate the classes"),
        ("logistic", [0, 1, 0, 1, 1, 1], (2,), "separate the classes"),
        ("poisson", [3, 1, 2, 4, 0, 0], (2,), "counts are all zero"),
    ],
)
def test_where_there_is_no_optimum_the_columns_are_named(name, loss, b, columns, cause):
    A = np.c_[np.ones(6), np.arange(1.0, 7), [0, 0, 0, 0, 1, 1]]
    blocks = [0, 0, int(2 not in columns)]
    with pytest.raises(NoOptimumError, match=cause) as caught:
        clkit.solve(A, b, [0, 1][: max(blocks) + 1], 0, blocks=blocks, loss=loss, method=name)
    assert caught.value.columns == columns
    assert clkit.solve(A, b, [0, 0.1], 0, blocks=[0, 1, 1], loss=loss, method=name).converged


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"b": [0, 1, 2], "loss": "logistic"}, r"b\[2\] is 2"),
        ({"b": [1, 1, 1], "loss": "logistic"}, "b holds one class only"),
        ({"loss": "logistic", "sample_weight": [0, 1, 1]}, "b holds one class only"),
        ({"b": [0, -1, 2], "loss": "poisson"}, r"b\[1\] is -1"),
        ({"loss": "gamma"}, "loss must be one of"),
        ({"offset": [0, np.inf, 0]}, "offset contains infinity"),
        ({"offset": [0, 0]}, "offset has 2 entries"),
        ({"sample_weight": [1, -1, 1]}, "sample_weight must be zero or positive"),
        ({"sample_weight": [0, 0, 0]}, "sample_weight is zero"),
        ({"blocks": [0, 1]}, "blocks has 2 entries"),
        ({"blocks": [0, 0.5, 1]}, "blocks must hold whole numbers"),
        ({"blocks": [0, -1, 1]}, "blocks must be zero or positive"),
        ({"blocks": [0, 1, 1], "beta": [1, 1, 1]}, "beta has 3 entries"),
        ({"blocks": [0, 1, 1], "rho": [1]}, "rho has 1 entries"),
        ({"rho": [1, 1]}, "unless `blocks` is given"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        clkit.solve(**{"A": np.eye(3), "b": [0, 1, 1], "beta": 1, "rho": 1} | change)
