"""Blocks, losses and offsets in paths and estimators."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from sklearn.model_selection import KFold, cross_val_score

import clkit
from clkit import ClusteredLasso, ClusteredLassoCV

BLOCKS = np.array([0, 1, 0, 2, 1, 0, 1, 1])


def target(loss, eta, rng):
    if loss == "logistic":
        return 1.0 * (rng.logistic(size=len(eta)) < eta)
    return rng.poisson(np.exp(eta)) if loss == "poisson" else eta + rng.normal(size=len(eta))


@pytest.mark.parametrize("loss", ["squared", "logistic", "poisson"])
@pytest.mark.parametrize("store", [np.asarray, sp.csr_array])
def test_each_point_of_a_path_is_what_solve_gives(loss, store, rng):
    X, offset, w = (rng.random((90, 8)) < 0.4) * 1.0, 0.3 * rng.normal(size=90), rng.integers(0, 3, 90)
    y, rest = target(loss, X @ rng.normal(size=8) / 2 + offset, rng), {"offset": offset, "sample_weight": w}
    points = clkit.path(
        store(X), y, [2, 1, 0], blocks=BLOCKS, l1=[1, 0, 0], loss=loss, fit_intercept=True, alphas=4, **rest
    )
    assert points.converged.all()
    assert_allclose(points.rhos, np.outer(points.betas[:, 0], [2 / 3, 1 / 4, 0]))
    A, blocks = np.c_[X, np.ones(90)], np.append(BLOCKS, 3)
    for k, (beta, rho) in enumerate(zip(points.betas, points.rhos, strict=True)):
        found = clkit.solve(A, y, [*beta, 0], [*rho, 0], blocks=blocks, loss=loss, tol=1e-10, **rest)
        assert points.objectives[k] == pytest.approx(found.objective, rel=1e-6)
        assert_allclose(X @ points.coefs[k] + points.intercepts[k], A @ found.x, atol=1e-2)
    assert clkit.penalty(points.coefs[0], points.betas[0], points.rhos[0], blocks=BLOCKS) < 1e-9
    assert clkit.penalty(points.coefs[1], points.betas[1], points.rhos[1], blocks=BLOCKS) > 1e-3


def test_standardising_a_logistic_path_removes_the_units(rng):
    X = rng.normal(size=(80, 3))
    y, options = target("logistic", X[:, 0], rng), {"fit_intercept": True, "standardize": True, "alphas": 3}
    plain, moved = (clkit.path(A, y, loss="logistic", **options) for A in (X, X * [1e3, 1, 1e-3] + 50))
    assert_allclose(moved.coefs * [1e3, 1, 1e-3], plain.coefs, atol=1e-5)


def test_one_block_changes_nothing_and_blocks_of_one_are_the_lasso(table):
    for blocks, fusion in ((np.zeros(8, int), 3), (np.arange(8), 0)):
        found = ClusteredLasso(0.1, 3, blocks=blocks).fit(*table)
        assert_allclose(found.coef_, ClusteredLasso(0.1, fusion).fit(*table).coef_, atol=1e-8)


def test_equal_values_in_two_blocks_are_two_clusters():
    model = ClusteredLasso(0.1, blocks=[0, 0, 1, 1], fit_intercept=False).fit(np.eye(4), np.full(4, 3))
    assert model.labels_.tolist() == [1, 1, 2, 2]


def test_a_constant_column_leaves_the_others_in_their_blocks(table):
    X, y = table
    wider = ClusteredLasso(0.1, 5, blocks=np.append(1, BLOCKS)).fit(np.c_[np.ones(80), X], y)
    assert_allclose(wider.coef_[1:], ClusteredLasso(0.1, 5, blocks=BLOCKS).fit(X, y).coef_, atol=1e-8)


@pytest.mark.filterwarnings("ignore:The held-out error was still falling")
def test_cross_validation_keeps_the_blocks_in_every_fold(table):
    options = {"blocks": BLOCKS, "l1": [1, 0, 0], "refit": True}
    model = ClusteredLassoCV(alphas=4, fusions=2, cv=KFold(3), **options).fit(*table)
    single = ClusteredLasso(model.alphas_[0, 1], 2, **options)
    scores = cross_val_score(single, *table, cv=KFold(3), scoring="neg_mean_squared_error")
    assert_allclose(model.mse_path_[0, 1], -scores)


@pytest.mark.parametrize("loss", ["logistic", "poisson"])
def test_the_columns_that_leave_no_optimum_are_named(loss, rng):
    X = pd.DataFrame({"same": 1, "dose": rng.normal(size=60), "ward": np.arange(60) < 7})
    y = np.where(X.ward, 0, np.arange(60) % 2)
    with pytest.raises(ValueError, match=r"no optimum: the unpenalised column .ward. can") as caught:
        clkit.path(X, y, 0, blocks=[0, 0, 0], l1=0, loss=loss, fit_intercept=True)
    assert caught.value.columns == (2,)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"blocks": [0, 1]}, "blocks has 2 entries"),
        ({"blocks": BLOCKS, "l1": [1, 1]}, "l1 has 2 entries"),
        ({"fusion": [1, 2]}, "unless `blocks`"),
        ({"offset": np.full(80, np.inf)}, "offset contains infinity"),
        ({"loss": "logistic"}, "between 0 and 1"),
        ({"loss": "huber"}, "loss must be one of"),
    ],
)
def test_bad_arguments_are_named(table, options, message):
    with pytest.raises(ValueError, match=message):
        clkit.path(*table, **options)
