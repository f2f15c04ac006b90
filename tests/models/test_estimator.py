import pickle

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Lasso, LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

from clkit import ClusteredLasso, ClusteredLassoCV

ESTIMATORS = [ClusteredLasso(), ClusteredLassoCV(alphas=8, fusions=[0, 1], cv=3)]


@estimator_checks.parametrize_with_checks(ESTIMATORS)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_dataframe_column_names_consistency,
        estimator_checks.check_transformer_get_feature_names_out,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_set_output_transform,
    ],
)
def test_scikit_learns_checks_of_names(estimator, check):
    check(type(estimator).__name__, estimator)


def test_the_objective_is_the_documented_one(table, clarabel, rng):
    (X, y), weights = table, rng.uniform(0.1, 3, 80)
    w, c = cp.Variable(8), cp.Variable()
    loss = weights @ cp.square(y - X @ w - c) / (2 * weights.sum())
    clarabel.optimise(cp.Minimize(loss + clarabel.penalty(w, 0.1, 0.1 * 2 / 8)))
    model = ClusteredLasso(0.1, 2).fit(X, y, weights)
    assert_allclose(model.coef_, w.value, atol=1e-6)
    assert model.intercept_ == pytest.approx(c.value, abs=1e-5)
    assert model.dual_gap_ <= 1e-6


@pytest.mark.parametrize("intercept", [True, False])
def test_no_fusion_is_the_lasso(table, intercept):
    lasso = Lasso(0.1, fit_intercept=intercept, tol=1e-14, max_iter=10**6).fit(*table)
    model = ClusteredLasso(0.1, 0, fit_intercept=intercept).fit(*table)
    assert_allclose(model.predict(table[0]), lasso.predict(table[0]), atol=1e-7)


def test_standardised_members_are_equal_per_standard_deviation(table):
    X, y = table[0] * 10.0 ** np.arange(8), table[1]
    model = ClusteredLasso(0.2, 3, standardize=True).fit(X, y)
    piped = make_pipeline(StandardScaler(), ClusteredLasso(0.2, 3)).fit(X, y)
    assert_allclose(model.coef_ * model.scale_, piped[-1].coef_, atol=1e-9)
    assert_allclose(model.predict(X), piped.predict(X))
    assert_allclose(model.transform(X) @ model.cluster_values_ + model.intercept_, model.predict(X))


@pytest.mark.parametrize("store", [np.asarray, sp.csr_array])
def test_transform_and_refit_work_on_the_summed_columns(table, store):
    X, y = table
    model = ClusteredLasso(0.25, 2, refit=True).fit(store(X), y)
    assert model.labels_.max() < np.count_nonzero(model.coef_)
    sums = np.column_stack([X[:, model.labels_ == c].sum(axis=1) for c in range(1, model.labels_.max() + 1)])
    assert_allclose(sp.csr_array(model.transform(store(X))).toarray(), sums)
    assert_allclose(model.cluster_values_, LinearRegression().fit(sums, y).coef_)


def test_a_refit_of_many_sparse_clusters_is_least_squares(rng):
    X = sp.csc_array(rng.normal(size=(3000, 200)) * (rng.random((3000, 200)) < 0.02))
    y = X @ rng.normal(size=200) + 0.1 * rng.normal(size=3000)
    model = ClusteredLasso(1e-5, refit=True).fit(X, y)
    sums = model.transform(X).toarray()
    assert sums.shape[1] > 150
    assert_allclose(model.predict(X), LinearRegression().fit(sums, y).predict(sums), atol=1e-7)


def test_clusters_are_named_by_their_members(rng):
    X = pd.DataFrame(rng.normal(size=(300, 4)), columns=list("abcd"))
    model = ClusteredLasso(0.2, 2).set_output(transform="pandas").fit(X, 2 * (X.a + X.c) - X.d)
    assert list(model.transform(X).columns) == ["a+c", "d"]


def test_it_works_in_a_grid_search_and_a_pickle(table):
    pipeline = make_pipeline(ClusteredLasso(), LinearRegression())
    search = GridSearchCV(pipeline, {"clusteredlasso__alpha": [0.05, 0.6]}).fit(*table)
    assert search.best_params_ == {"clusteredlasso__alpha": 0.05}
    assert_array_equal(pickle.loads(pickle.dumps(search)).predict(table[0]), search.predict(table[0]))


def test_an_uncertified_fit_warns(table):
    with pytest.warns(ConvergenceWarning, match="limit on iterations"):
        model = ClusteredLasso(0.01, method="apg", max_iter=2).fit(*table)
    assert model.dual_gap_ > 1e-6


def test_a_warm_start_saves_steps(table):
    model = ClusteredLasso(0.1, method="apg", warm_start=True)
    assert model.fit(*table).n_iter_ > 10
    assert model.fit(*table).n_iter_ == 1


def test_wide_sparse_data_are_centred_without_being_filled_in(rng):
    X = sp.random_array((100_000, 200_000), density=1e-5, random_state=rng, format="csr")  # 160 GB if dense
    y = X[:, :30].sum(axis=1) + 7
    model = ClusteredLasso(2e-6, standardize=False).fit(X, y)
    assert model.intercept_ == pytest.approx(7, abs=1e-3)
    assert model.score(X, y) > 0.5


@pytest.mark.parametrize(
    ("parameters", "message"),
    [({"alpha": 0}, "LinearRegression"), ({"fusion": -1}, "fusion"), ({"standardize": "no"}, "standardize")],
)
def test_bad_parameters_are_named(table, parameters, message):
    with pytest.raises(ValueError, match=message):
        ClusteredLasso(**parameters).fit(*table)
