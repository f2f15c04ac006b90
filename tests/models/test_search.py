"""Where cross-validation stops, and the inputs that once misled it."""

import pickle
from dataclasses import replace

import joblib
import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.model_selection import GroupKFold, KFold, LeaveOneOut, cross_validate

from clkit import ClusteredLasso, ClusteredLassoCV
from clkit.data import load_example
from clkit.models.fitting.features import Recipe
from clkit.models.loading import from_dataset
from clkit.models.tuning import engine
from clkit.solvers.driver import Settings


@pytest.fixture
def noisy(rng):
    """Wide and noisy, so that the error is least early in the grid."""
    X = rng.normal(size=(60, 150))
    return X, X[:, :3].sum(axis=1) + rng.normal(size=60)


def test_the_default_grid_ends_early_with_the_choice_of_the_whole_grid(noisy):
    short = ClusteredLassoCV(fusions=[0, 1], cv=3).fit(*noisy)
    assert short.mse_path_.shape == (2, short.alphas_.shape[1], 3)
    assert short.alphas_.shape[1] < 30
    assert np.isfinite(short.mse_path_).all()
    first = short.alphas_[short.fusions_ == short.fusion_][0, 0]
    whole = ClusteredLassoCV(fusions=short.fusion_, cv=3, alphas=first * np.geomspace(1, 1e-3, 50)).fit(
        *noisy
    )
    assert whole.alpha_ == pytest.approx(short.alpha_)


@pytest.mark.parametrize(
    ("grid", "points"),
    [({"alphas": 50}, 50), ({"alpha1_min": 0.05}, 50), ({"alphas": np.geomspace(2, 0.01, 20)}, 20)],
)
def test_a_given_grid_is_solved_in_full(noisy, grid, points):
    assert ClusteredLassoCV(fusions=0, cv=2, **grid).fit(*noisy).mse_path_.shape == (1, points, 2)


@pytest.mark.parametrize("refit", [False, True])
def test_the_grid_goes_on_while_the_error_falls(refit, rng):
    X = rng.normal(size=(200, 6))
    y = X[:, :4] @ [5000, 2, 2, -2] + 0.1 * rng.normal(size=200)
    assert_allclose(ClusteredLassoCV(fusions=1, refit=refit).fit(X, y).coef_[:4], [5000, 2, 2, -2], atol=0.1)
    with pytest.warns(UserWarning, match="still falling"):
        ClusteredLassoCV(fusions=1, alphas=8, refit=refit).fit(X, y)


def test_weaker_penalties_that_gain_nothing_are_left_out():
    """The strongest fusion is still falling at the last planned point, but never takes a clear lead."""
    data = load_example("scenario5", 3, 2400, 0)
    X, y, lengths = data.X[:400], data.y[:400], []
    study = from_dataset(replace(data, X=X, y=y), Recipe())
    tuning = study.tune(
        1e-6,
        Settings(),
        fusions=[1, 10],
        refit=False,
        on_progress=lambda now: lengths.append(now.curves.points),
    )
    assert max(lengths) > 50
    assert tuning.mean.shape == (2, 50)
    assert_allclose(tuning.alpha1s[:, -1], 1e-3)
    assert not tuning.remarks("min")


def test_a_pause_in_the_error_does_not_end_the_longer_grid(rng):
    """The second column is so small that it enters well after the error of the first has levelled out."""
    X = rng.normal(size=(200, 2)) * [1, 0.015]
    y = X @ [3000, 100] + 0.1 * rng.normal(size=200)
    assert ClusteredLassoCV(fusions=0).fit(X, y).coef_[1] == pytest.approx(100, rel=0.05)


def test_the_grid_ends_once_the_folds_nearly_interpolate(rng):
    """The error stays level from there on, and never clearly rises."""
    X = rng.normal(size=(50, 300))
    model = ClusteredLassoCV(fusions=0).fit(X, X[:, :20].sum(axis=1))
    assert model.alphas_.shape[1] < 35


def test_a_level_with_one_row_does_not_hide_the_other_features(rng):
    X = np.c_[rng.normal(size=(100, 2)), np.arange(100) == 0]
    y = X @ [2, -1, 50] + 0.1 * rng.normal(size=100)
    with pytest.warns(UserWarning, match="far above the others"):
        model = ClusteredLassoCV(fusions=1, refit=True, rule="1se").fit(X, y)
    assert_allclose(model.coef_[:2], [2, -1], atol=0.2)


@pytest.mark.filterwarnings("error")
def test_folds_of_one_row_are_not_taken_for_outliers(rng):
    X = rng.normal(size=(20, 8))
    y = X[:, :2] @ [2, -1] + rng.normal(size=20)
    model = ClusteredLassoCV(fusions=1, alphas=8, cv=LeaveOneOut()).fit(X, y)
    assert model.alpha_ == model.alphas_[0, model.mse_path_[0].mean(axis=1).argmin()]


@pytest.mark.filterwarnings("ignore:In 1 of the 4 folds")
@pytest.mark.parametrize("little", [0, 1e-12])
def test_a_fold_votes_with_its_weight(table, little):
    X, y = table
    spoiled, weights = np.r_[-10 * y[:20], y[20:]], np.r_[np.full(20, little), np.ones(60)]
    model = ClusteredLassoCV(fusions=1, cv=KFold(4)).fit(X, spoiled, weights)
    assert model.alpha_ == pytest.approx(ClusteredLassoCV(fusions=1, cv=KFold(3)).fit(X[20:], y[20:]).alpha_)


def test_weight_in_one_fold_only_is_named(table):
    with pytest.raises(ValueError, match="both to train on and to test on"):
        ClusteredLassoCV(cv=KFold(4)).fit(*table, np.arange(80) < 20)


def test_copies_of_rows_do_not_make_noise_look_like_signal(rng):
    rows = rng.permutation(np.tile(rng.normal(size=(30, 21)), (4, 1)))
    model = ClusteredLassoCV(fusions=1, refit=True, rule="1se").fit(rows[:, 1:], rows[:, 0])
    assert model.labels_.max() <= 2


@pytest.mark.filterwarnings("ignore:The held-out error was still falling")
@pytest.mark.parametrize("backend", ["threading", "multiprocessing"])
def test_parallel_folds_change_nothing(noisy, backend, monkeypatch):
    monkeypatch.setattr(engine, "WORTH_A_THREAD", 0)
    model = ClusteredLassoCV(fusions=1, alphas=[0.5, 0.3, 0.2])
    alone = model.fit(*noisy).mse_path_
    with joblib.parallel_config(backend=backend):
        assert_allclose(model.set_params(n_jobs=2).fit(*noisy).mse_path_, alone, rtol=1e-3)


def test_ctrl_c_keeps_the_best_model_so_far(table, monkeypatch):
    step = engine.Validation._step

    def interrupted(self, pool):
        if self.curves.points == 12:
            raise KeyboardInterrupt
        return step(self, pool)

    monkeypatch.setattr(engine.Validation, "_step", interrupted)
    model = ClusteredLassoCV(fusions=1)
    with pytest.warns(UserWarning, match="first 12 penalties"), pytest.raises(KeyboardInterrupt):
        model.fit(*table)
    assert model.alphas_.shape == (1, 12)
    assert_allclose(model.coef_, ClusteredLasso(model.alphas_[0, -1]).fit(*table).coef_, atol=1e-6)


def test_groups_reach_the_splitter_under_metadata_routing(table):
    groups, model = np.arange(80) % 8, ClusteredLassoCV(fusions=1, alphas=[0.01], cv=GroupKFold(2))
    with sklearn.config_context(enable_metadata_routing=True):
        scores = cross_validate(model, *table, cv=GroupKFold(2), params={"groups": groups})
    assert scores["test_score"].min() > 0.9


@pytest.mark.parametrize(
    ("model", "now", "then"),
    [
        (ClusteredLasso(0.1), b"clkit.models.estimators.lasso", b"clkit.models.estimator"),
        (ClusteredLassoCV(fusions=1, alphas=[0.1]), b"clkit.models.estimators.lasso_cv", b"clkit.models.cv"),
    ],
)
def test_a_pickle_of_the_first_release_loads_predicts_and_fits(table, model, now, then):
    expected = model.fit(*table).predict(table[0])
    for newer in ("blocks", "l1"):
        vars(model).pop(newer, None)
    stored = pickle.dumps(model, 0)
    assert now in stored
    loaded = pickle.loads(stored.replace(now, then))
    assert_allclose(loaded.predict(table[0]), expected)
    assert_allclose(sklearn.clone(loaded).fit(*table).predict(table[0]), expected)
