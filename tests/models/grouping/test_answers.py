"""What the estimators find, and what it must not depend on."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LinearRegression
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GroupKFold
from sklearn.pipeline import make_pipeline

from clkit import ClusteredClassifier, ClusteredRegressor
from clkit.data import load_example


def column(model, name, field="group"):
    rows = model.groups_[model.groups_["column"] == name]
    return dict(zip(rows["level"], rows[field], strict=True))


def estimator(family, **roles):
    return ClusteredClassifier(**roles) if family == "binomial" else ClusteredRegressor(family, **roles)


@pytest.fixture(scope="module")
def fitted(table):
    X, y = table()
    return X, y, ClusteredRegressor(ordinal=["rooms"]).fit(X, y)


@pytest.mark.parametrize(
    ("family", "m", "size"), [("gaussian", 900, 1), ("poisson", 900, 1), ("binomial", 4000, 2)]
)
def test_the_true_groups_are_found(table, family, m, size):
    model = estimator(family, ordinal=["rooms"]).fit(*table(family, m))
    assert list(column(model, "town").values()) == [0, 1, 2] * 3
    assert column(model, "rooms") == {1: 0, 2: 0, 3: 0, 4: 1, 5: 1, 6: 1}
    assert (
        set(column(model, "colour", "effect").values())
        == set(column(model, "luck", "effect").values())
        == {0}
    )
    towns = column(model, "town", "effect")
    assert_allclose(
        [towns["c"] - towns["a"], column(model, "area", "effect")[None]], [2 * size, size / 2], rtol=0.12
    )
    assert model.n_parameters_ == 5
    assert model.dual_gap_ <= 1e-6
    assert min(column(model, "town", "stability").values()) > 0.8


def test_the_table_of_groups_gives_the_predictions(fitted):
    X, _, model = fitted
    eta = model.intercept_ + X["area"] * column(model, "area", "effect")[None]
    eta += sum(X[name].map(column(model, name, "effect")) for name in ("town", "rooms"))
    assert_allclose(model.predict(X), eta)
    assert column(model, "town", "rows") == X["town"].value_counts().to_dict()
    assert model.cv_error_ == pytest.approx(0.3, rel=0.06)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_names_order_and_units_change_nothing(table, family):
    X, y = table(family, 300, seed=1)
    y = y + np.random.default_rng(0).normal(size=300) if family == "gaussian" else y  # so that there is doubt
    names = dict(zip("abcdefghi", "rzqtwsyxp", strict=True))
    other = X.assign(town=pd.Categorical(X["town"].map(names), list("xyzpqrstw")), area=7 - 1e9 * X["area"])
    other["luck"] *= 1e-9
    unit = 1e6 if family == "gaussian" else 1
    first, second = estimator(family).fit(X, y), estimator(family).fit(other, y * unit)
    assert first.n_parameters_ == second.n_parameters_
    assert {names[level]: group for level, group in column(first, "town").items()} == column(second, "town")
    method = "decision_function" if family == "binomial" else "predict"
    assert_allclose(getattr(first, method)(X), getattr(second, method)(other) / unit, atol=1e-6)


def test_pure_noise_has_no_groups(table):
    X, rng = table(m=300)[0], np.random.default_rng(5)
    sizes = [ClusteredRegressor().fit(X, rng.normal(size=300)).n_parameters_ for _ in range(10)]
    assert sizes.count(1) >= 9


def test_numbers_alone_share_effects_unless_told_not_to():
    data = load_example("scenario4", 2, 300, 0)
    model = ClusteredRegressor().fit(data.X, data.y)
    assert adjusted_rand_score(data.truth.astype(str), model.groups_["group"]) == 1
    assert ClusteredRegressor(together=[]).fit(data.X, data.y).n_parameters_ > np.count_nonzero(data.truth)


def test_named_numbers_share_an_effect_beside_factors(table):
    X, y = table()
    model = ClusteredRegressor(ordinal="rooms", together=["area", "luck"]).fit(X, y + 0.5 * X["luck"])
    assert column(model, "area", "effect") == column(model, "luck", "effect")
    assert model.n_parameters_ == 5


def test_kept_columns_get_their_least_squares_effects(table):
    X, y = table()
    model = ClusteredRegressor(keep=["colour", "luck"], ordinal=["rooms"]).fit(X, y)
    assert len(set(column(model, "colour").values())) == 3
    kept = np.column_stack((pd.get_dummies(X["colour"]), X["luck"])).astype(float)
    assert_allclose((y - model.predict(X)) @ kept, 0, atol=1e-6)


def test_an_ordinal_fuses_only_neighbours(rng):
    sizes = ["XS", "S", "M", "L", "XL"]
    X = pd.DataFrame({"size": rng.choice(sizes, 500)})
    y = 2 * (X["size"] == "M") + 0.3 * rng.normal(size=500)
    expected = dict(zip(sizes, [0, 0, 1, 2, 2], strict=True))
    assert column(ClusteredRegressor(ordinal={"size": sizes}).fit(X, y), "size") == expected
    declared = X.astype(pd.CategoricalDtype(sizes, ordered=True))
    assert column(ClusteredRegressor().fit(declared, y), "size") == expected
    assert ClusteredRegressor(categorical=["size"]).fit(declared, y).n_parameters_ == 2


def test_bins_fuse_into_bands_and_gaps_get_their_own_effect(rng):
    age = rng.integers(20, 40, 2000).astype(float)
    age[:100] = np.nan
    y = np.where(np.isnan(age), -3, 2.0 * (age >= 30)) + 0.3 * rng.normal(size=2000)
    model = ClusteredRegressor(bin=[0], n_bins=40).fit(age[:, None], y)
    assert model.n_parameters_ == 3
    assert_allclose(model.predict([[-5], [29], [30], [99], [np.nan]]), [0, 0, 2, 2, -3], atol=0.1)


def test_an_exposure_scales_the_counts(table, rng):
    X, _ = table()
    exposure = np.where(X["colour"] == "red", 30, 3) * rng.random(900)
    y = rng.poisson(exposure * np.where(X["town"] == "a", 3, 1))
    model = ClusteredRegressor("poisson").fit(X, y, offset=np.log(exposure))
    assert model.n_parameters_ == 2
    assert column(model, "town", "effect")["a"] == pytest.approx(np.log(3), abs=0.06)
    assert model.predict(X, offset=np.log(exposure)).sum() == pytest.approx(y.sum())


def test_rows_with_no_weight_count_for_nothing_and_the_weights_unit_neither(fitted):
    X, y, model = fitted
    more, weights = pd.concat((X, X[:50])), np.append(np.full(900, 1e-7), np.zeros(50))
    weighted = ClusteredRegressor(ordinal=["rooms"]).fit(more, np.append(y, np.full(50, 1e3)), weights)
    assert_allclose(weighted.predict(X), model.predict(X))


@pytest.mark.parametrize("cv", [5, GroupKFold(5)])
def test_folds_by_group_do_not_reward_knowing_the_group(rng, cv):
    X = pd.DataFrame({"person": rng.integers(40, size=600).astype(str)})
    y = rng.normal(size=40)[X["person"].astype(int)] + 0.3 * rng.normal(size=600)
    assert ClusteredRegressor().fit(X, y).n_parameters_ > 3
    assert ClusteredRegressor(cv=cv).fit(X, y, groups=X["person"]).n_parameters_ == 1


def test_polars_and_arrays_give_what_pandas_gives(fitted):
    X, y, model = fitted
    frame = pl.DataFrame({name: X[name].tolist() for name in X})
    from_polars = ClusteredRegressor(ordinal=["rooms"]).fit(frame, pl.Series(y))
    pd.testing.assert_frame_equal(from_polars.groups_, model.groups_)
    assert from_polars.transform(frame)["town"].to_list() == model.transform(X)["town"].tolist()
    assert_allclose(
        ClusteredRegressor(ordinal=[1]).fit(X.to_numpy(), y).predict(X.to_numpy()), model.predict(X)
    )


def test_new_levels_and_gaps_get_the_average(fitted):
    X, _, model = fitted
    new = X.assign(town=["z", None] * 450, area=np.nan)
    assert model.predict(new).mean() == pytest.approx(model.predict(X).mean())
    assert set(model.transform(new)["town"]) == {1}


def test_transform_replaces_levels_by_their_groups(fitted):
    X, y, model = fitted
    before, grouped = X.copy(), model.transform(X)
    assert_array_equal(grouped["town"], X["town"].map(column(model, "town")))
    pd.testing.assert_frame_equal(grouped[["area", "luck"]], X[["area", "luck"]])
    assert (
        make_pipeline(ClusteredRegressor(ordinal=["rooms"]), LinearRegression()).fit(X, y).score(X, y) > 0.9
    )
    pd.testing.assert_frame_equal(X, before)


def test_threads_change_nothing(fitted, monkeypatch):
    monkeypatch.setattr("clkit.models.tuning.engine.WORTH_A_THREAD", -1)
    X, y, model = fitted
    pd.testing.assert_frame_equal(
        ClusteredRegressor(ordinal=["rooms"], n_jobs=2).fit(X, y).groups_, model.groups_
    )


def test_survey_weights_do_not_turn_noise_into_groups(table):
    X, rng, model = table(m=300)[0], np.random.default_rng(5), ClusteredRegressor()
    draws = [(rng.normal(size=300), rng.lognormal(0, 1.5, 300)) for _ in range(10)]
    assert [model.fit(X, y, w).n_parameters_ for y, w in draws].count(1) >= 9


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_numbers_that_only_matter_jointly_are_found(family, rng):
    u = rng.uniform(-1.7, 1.7, 600)
    X, eta = np.vander(45 + 15 * u, 4)[:, :3], u**3 - 1.7 * u
    y = rng.poisson(np.exp(eta + 1)) if family == "poisson" else eta + 0.3 * rng.normal(size=600)
    found = ClusteredRegressor(family, cv=3).fit(X, y).predict(X)
    assert np.std((np.log(found) if family == "poisson" else found) - eta) < 0.15
