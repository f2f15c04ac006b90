"""Inputs that have broken other lasso solvers."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import KFold

import clkit
from clkit import ClusteredLasso, ClusteredLassoCV, reference


def fitted(X, y, weights=None, alpha=0.1, **parameters):
    return ClusteredLasso(alpha, **parameters).fit(X, y, weights)


def assert_same(one, other, atol=1e-8):
    assert_allclose(one.coef_, other.coef_, atol=atol)
    assert one.intercept_ == pytest.approx(other.intercept_, abs=100 * atol)


def test_data_scaled_by_1e_minus_8(table):
    X, y = table
    assert_allclose(fitted(1e-8 * X, 1e-8 * y, alpha=1e-17).coef_, fitted(X, y).coef_, atol=1e-9)


def test_float32_with_a_tight_tolerance(table):
    X, y = (array.astype(np.float32) for array in table)
    model = fitted(X, y, tol=1e-12)
    assert model.dual_gap_ <= 1e-12
    assert_same(model, fitted(X.astype(float), y.astype(float)))


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint8, np.int64])
@pytest.mark.parametrize("store", [np.asarray, sp.csr_array])
def test_integers_and_booleans(dtype, store, rng):
    X = rng.integers(0, 3, (60, 5)).clip(1 if dtype is np.int8 else 0) * 60
    X, y = X.astype(dtype), X[:, 0].astype(dtype)
    assert_same(fitted(store(X), y, alpha=0.01), fitted(X.astype(float), y.astype(float), alpha=0.01))


def test_one_feature():
    model = fitted([[-1], [1]], [1, 7], alpha=1)
    assert model.coef_.shape == (1,)
    assert (model.coef_[0], model.intercept_) == pytest.approx((2, 4))


def test_one_sample():
    model = fitted([[1, 2]], [3])
    assert (model.coef_.tolist(), model.intercept_) == ([0, 0], 3)
    assert_allclose(fitted([[1, 2]], [3], alpha=2, fusion=0, fit_intercept=False).coef_, [0, 1])


def test_identity_gives_the_prox(rng):
    y = 3 * rng.normal(size=10)
    assert_allclose(fitted(np.eye(10), y, fit_intercept=False).coef_, reference.prox(y, 1, 0.1), atol=1e-9)


def test_duplicated_columns_share_their_effect(table):
    X, y = table
    # Each pair of columns becomes four pairs, of half the values, in twice as many columns.
    assert_allclose(fitted(np.repeat(X, 2, axis=1), y).coef_, np.repeat(fitted(X, y).coef_, 2) / 2, atol=1e-8)


@pytest.mark.parametrize("model", [ClusteredLasso(), ClusteredLassoCV(alphas=4)])
def test_a_constant_y(table, model):
    model.fit(table[0], np.full(80, 0.1))
    assert (model.coef_.any(), model.intercept_, model.dual_gap_) == (False, 0.1, 0)


@pytest.mark.parametrize("store", [np.asarray, sp.csc_array])
def test_a_constant_column_is_set_aside(table, store):
    X, y = table
    model = fitted(store(np.column_stack((X, np.full(80, 0.1), np.zeros(80)))), y, fusion=5)
    assert model.constant_features_.tolist() == [8, 9]
    assert_allclose(model.coef_, [*fitted(X, y, fusion=5).coef_, 0, 0], atol=1e-8)


@pytest.mark.parametrize("which", ["column", "y"])
@pytest.mark.parametrize("standardize", [False, True])
def test_constant_inside_one_fold_only(table, which, standardize):
    X, y = table
    (y if which == "y" else X[:, 0])[20:] = 0.3
    model = ClusteredLassoCV(alphas=[0.1], fusions=1, cv=KFold(4), standardize=standardize).fit(X, y)
    for fold, (train, test) in enumerate(KFold(4).split(X)):
        errors = fitted(X[train], y[train], standardize=standardize).predict(X[test]) - y[test]
        assert model.mse_path_[0, 0, fold] == pytest.approx(np.mean(errors**2))


def test_a_read_only_memmap_with_two_jobs(table, tmp_path):
    X, y = table
    np.save(tmp_path / "X.npy", X)
    model = ClusteredLassoCV(alphas=5, n_jobs=2).fit(np.load(tmp_path / "X.npy", mmap_mode="r"), y)
    assert_allclose(model.mse_path_, ClusteredLassoCV(alphas=5).fit(X, y).mse_path_)


@pytest.mark.parametrize("form", [sp.csc_array, sp.csr_array])
@pytest.mark.parametrize("index_type", [np.int32, np.int64])
def test_unsorted_and_duplicate_sparse_indices(table, form, index_type):
    X, y = table
    S = form(X)
    backwards = np.concatenate([np.arange(*ends)[::-1] for ends in zip(S.indptr, S.indptr[1:], strict=False)])
    twice = np.repeat(backwards, 2)
    S = form((S.data[twice] / 2, S.indices[twice], 2 * S.indptr), shape=S.shape)
    S.indices, S.indptr = S.indices.astype(index_type), S.indptr.astype(index_type)
    before = S.indices.copy()
    assert_same(fitted(S, y), fitted(X, y))
    assert_array_equal(S.indices, before)


@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("method", ["auto", "ssnal", "d-iadmm"])
@pytest.mark.parametrize("shape", [(60, 8), (20, 50)])
def test_sparse_with_weights_equals_dense(shape, standardize, intercept, method, rng):
    X = rng.normal(2, size=shape) * (rng.random(shape) < np.linspace(0.3, 1, shape[1]))
    y, weights = X[:, 0] - X[:, 5] + 4 + rng.normal(size=len(X)), rng.integers(0, 4, len(X))
    parameters = {"standardize": standardize, "fit_intercept": intercept}
    sparse = fitted(sp.csr_array(X), y, weights, method=method, tol=1e-11, **parameters)
    assert_same(sparse, fitted(X, y, weights, **parameters), atol=1e-6)


@pytest.mark.parametrize("standardize", [False, True])
def test_weights_equal_repeated_rows(table, standardize, rng):
    (X, y), counts = table, rng.integers(0, 4, 80)
    repeated = np.repeat(X, counts, axis=0), np.repeat(y, counts)
    assert_same(fitted(X, y, counts, standardize=standardize), fitted(*repeated, standardize=standardize))
    options = {"alphas": 6, "fit_intercept": True, "standardize": standardize}
    weighted, plain = clkit.path(X, y, sample_weight=counts, **options), clkit.path(*repeated, **options)
    assert_allclose(weighted.alphas, plain.alphas)
    assert_allclose(weighted.coefs, plain.coefs, atol=1e-8)


def test_a_warm_start_with_no_fit_yet_and_then_other_features(table):
    X, y = table
    model = ClusteredLasso(0.1, warm_start=True)
    assert_same(model.fit(X, y), fitted(X, y))
    assert_same(model.fit(X[:, :5], y), fitted(X[:, :5], y))


@pytest.mark.parametrize("store", [np.asarray, sp.csc_array])
def test_a_column_mean_of_1e8(table, store):
    X, y = np.round(table[0] * 1024) / 1024, table[1]  # so that adding 1e8 is exact
    shifted = X + 1e8 * (np.arange(8) == 0)
    model, expected = fitted(store(shifted), y), fitted(X, y)
    assert_allclose(model.coef_, expected.coef_, atol=1e-10)
    assert_allclose(model.predict(shifted), expected.predict(X), atol=1e-6)


def test_inputs_are_left_as_they_were(table, rng):
    arrays = *table, rng.random(80)
    for array in arrays:
        array.flags.writeable = False
    for intercept in (True, False):
        assert fitted(*arrays, standardize=True, fit_intercept=intercept).dual_gap_ <= 1e-6


@pytest.mark.parametrize("store", [np.asarray, sp.csc_array])
def test_a_column_too_small_to_standardise_is_refused(table, store):
    X, y = table
    X[:, 1] *= 1e-170
    with pytest.raises(ValueError, match="Feature 2 is too small"):
        fitted(store(X), y, standardize=True)


def test_cross_validation_warns_of_uneven_scales(table):
    X, y = table
    X[:, 1] *= 1e3
    with pytest.warns(UserWarning, match="standardize=True"):
        ClusteredLassoCV(alphas=3).fit(X, y)


@pytest.mark.parametrize("store", [np.asarray, sp.csr_array, np.float32])
def test_a_column_that_is_constant_up_to_rounding_is_constant(store, rng):
    shares = rng.dirichlet(np.ones(7), 100).astype(np.float32 if store is np.float32 else float)
    X = store(np.c_[shares.sum(axis=1), rng.normal(size=100)])
    model = fitted(X, rng.normal(size=100), alpha=1e-4, standardize=True)
    assert (model.coef_[0], model.constant_features_.tolist()) == (0, [0])


@pytest.mark.parametrize(("digits", "total"), [(12, 0), (17, 1)])
def test_standardising_what_may_be_rounding_error_warns(digits, total, rng):
    shares = rng.dirichlet(np.ones(7), 100).round(digits)
    X = np.c_[rng.normal(size=100), shares.sum(axis=1) - total]
    with pytest.warns(UserWarning, match="Column 1 .* rounding error"):
        ClusteredLasso(0.1, standardize=True).fit(X, X[:, 0])


def test_a_failed_fit_leaves_no_model(table):
    model = fitted(*table)
    with pytest.raises(ValueError, match="all zero"):
        model.fit(*table, np.zeros(80))
    with pytest.raises(NotFittedError):
        model.predict(table[0])


def test_categories_warn_and_dates_are_refused_by_name():
    with pytest.warns(UserWarning, match="categories in .zone"):
        fitted(pd.DataFrame({"zone": pd.Categorical([1, 2, 3])}), [0, 5, 0])
    with pytest.raises(ValueError, match=r"dates or durations in .day"):
        fitted(pd.DataFrame({"day": pd.date_range("2020", periods=3)}), [0, 5, 0])
