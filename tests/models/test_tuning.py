"""Paths and cross-validation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GroupKFold, KFold, ShuffleSplit, TimeSeriesSplit, cross_val_score

import clkit
from clkit import ClusteredLasso, ClusteredLassoCV, reference


@pytest.mark.parametrize("fusion", [0, 1, 20])
@pytest.mark.parametrize("shape", [(30, 200), (200, 12), (50, 6000)])
def test_a_path_starts_exactly_where_x_leaves_zero_and_is_certified(fusion, shape, rng):
    A = rng.normal(size=shape)
    b = A[:, :6].sum(axis=1) + rng.normal(size=len(A))
    points = clkit.path(A, b, fusion, alphas=25)
    assert not points.coefs[0].any()
    assert clkit.solve(A, b, 0.9999 * points.betas[0], 0.9999 * points.rhos[0], tol=1e-12).x.any()
    assert points.alpha1s[-1] == pytest.approx(1e-3)
    assert points.converged.all()
    assert points.gaps.max() <= 1e-6
    for x, beta, rho, value in zip(points.coefs, points.betas, points.rhos, points.objectives, strict=True):
        assert reference.certified_gap(A, b, x, beta, rho) <= 1e-6
        assert value == pytest.approx(0.5 * np.sum((A @ x - b) ** 2) + clkit.penalty(x, beta, rho))


def test_a_path_at_given_alphas_holds_the_estimators_fits(table):
    points = clkit.path(*table, 2, alphas=[0.01, 1, 0.1], fit_intercept=True, standardize=True)
    assert_allclose(points.alphas, [1, 0.1, 0.01])
    for alpha, coef, intercept in zip(points.alphas, points.coefs, points.intercepts, strict=True):
        model = ClusteredLasso(alpha, 2, standardize=True).fit(*table)
        assert_allclose([*coef, intercept], [*model.coef_, model.intercept_], atol=1e-8)


def test_a_stopped_path_keeps_its_points(table):
    assert len(clkit.path(*table, callback=lambda done: done == 3)) == 3


@pytest.mark.parametrize("cv", [KFold(3), GroupKFold(3), ShuffleSplit(2, random_state=0), TimeSeriesSplit(2)])
@pytest.mark.parametrize("refit", [False, True])
def test_the_errors_are_those_of_separate_fits_in_each_fold(table, cv, refit):
    groups = np.arange(80) % 7 if isinstance(cv, GroupKFold) else None
    options = {"standardize": True, "refit": refit}
    model = ClusteredLassoCV(alphas=4, fusions=[0, 2], cv=cv, **options).fit(*table, groups=groups)
    single = ClusteredLasso(model.alphas_[1, 2], 2, **options)
    scores = cross_val_score(single, *table, groups=groups, cv=cv, scoring="neg_mean_squared_error")
    assert_allclose(model.mse_path_[1, 2], -scores)


def test_the_two_rules(table):
    least, simple = (ClusteredLassoCV(rule=rule, fusions=1).fit(*table) for rule in ("min", "1se"))
    errors = least.mse_path_[0]
    best = errors.mean(axis=1).argmin()
    bound = errors[best].mean() + errors[best].std(ddof=1) / np.sqrt(5)
    assert least.alpha_ == least.alphas_[0, best]
    assert simple.alpha_ == least.alphas_[0, errors.mean(axis=1) <= bound].max() > least.alpha_
    assert_allclose(simple.coef_, ClusteredLasso(simple.alpha_).fit(*table).coef_)


def test_planted_groups_are_found_with_no_penalty_given(rng):
    X = rng.normal(size=(500, 9))
    y = X @ np.repeat([2, 0, -1], 3) + 0.1 * rng.normal(size=500)
    model = ClusteredLassoCV(rule="1se", refit=True).fit(X, y)
    assert model.labels_.tolist() == [1, 1, 1, 0, 0, 0, 2, 2, 2]


def test_progress_goes_to_standard_error(table, capsys):
    ClusteredLassoCV(alphas=3, verbose=True).fit(*table)
    shown = capsys.readouterr()
    assert (shown.out, "100%" in shown.err) == ("", True)


def test_uncertified_folds_warn(table):
    with pytest.warns(ConvergenceWarning) as caught:
        ClusteredLassoCV(alphas=3, method="apg", max_iter=1).fit(*table)
    assert "in the folds" in str(caught[0].message)
