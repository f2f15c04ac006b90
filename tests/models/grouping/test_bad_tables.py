"""Bad input is refused by name, and awkward input gives finite effects."""

import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from sklearn.exceptions import NotFittedError

from clkit import ClusteredClassifier, ClusteredRegressor


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({"ordinal": ["colour"]}, "'colour' is named as ordinal, but the order.*ordinal={"),
        ({"ordinal": {"colour": ["red", "blue"]}}, "'colour' lacks 'green'"),
        ({"ordinal": {"colour": ["red", "blue", "green", "red"]}}, "'colour' repeats 'red'"),
        ({"keep": [True, False]}, "`keep` names 'True', which is not a column"),
        ({"ordinal": ["rooms"], "keep": ["rooms"]}, "'rooms' is named in both `ordinal` and `keep`"),
        ({"together": [["area", "luck"], ["area", "rooms"]]}, "'area' is named twice"),
        ({"together": ["area", "town"]}, "`together` takes numbers, but 'town'"),
        ({"bin": ["town"]}, "`bin` takes numbers, but 'town'"),
        ({"keep": ["twon"]}, "`keep` names 'twon', which is not a column"),
        ({"cv": 50}, "'rent' has 30 rows.*too few for 50 folds.*`cv`"),
        ({"family": "poisson"}, "'rent' holds -.*cannot be negative.*`family`"),
        ({"family": "gamma"}, "family must be one of"),
    ],
)
def test_a_bad_role_is_named_and_leaves_no_model(table, roles, message):
    X, y = table(m=30)
    model = ClusteredRegressor(**roles)
    with pytest.raises(ValueError, match=message):
        model.fit(X, pd.Series(y, name="rent"))
    with pytest.raises(NotFittedError):
        model.predict(X)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ("abc", "'kind' has 3 classes"),
        ("aaa", "'kind' has only one"),
        ([0.1, 0.2, 0.3], "'kind' must hold two"),
        ([1, "a", 1], "'kind' must hold two"),
    ],
)
def test_the_classes_must_be_two(table, labels, message):
    with pytest.raises(ValueError, match=message):
        ClusteredClassifier().fit(table(m=30)[0], pd.Series(list(labels) * 10, name="kind"))


def test_zero_exposure_is_left_out_unless_it_has_events(table):
    X, y = table("poisson", 300)
    offset = np.where((y == 0) & (X["luck"] > 0), -np.inf, 0)
    with pytest.warns(UserWarning, match=f"Left out {np.count_nonzero(offset)} rows with zero exposure"):
        model = ClusteredRegressor("poisson").fit(X, y, offset=offset)
    without = ClusteredRegressor("poisson").fit(X[offset == 0], y[offset == 0])
    np.testing.assert_allclose(model.predict(X), without.predict(X))
    with pytest.raises(ValueError, match="exposure is zero in 1 row where 'y' is not"):
        model.fit(X, y, offset=np.where(np.arange(300) == y.argmax(), -np.inf, 0))
    with pytest.raises(ValueError, match=r"offset contains NaN.*negative"):
        model.fit(X, y, offset=np.full(300, np.nan))


@pytest.mark.parametrize("keep", [None, ["town"]])
@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_a_level_with_one_row_or_no_events_has_a_finite_effect(table, family, keep):
    X, y = table(family, 300)
    X.loc[y.argmax(), "town"] = "alone"
    y = np.where(X["town"] == "a", 0, y)
    model = ClusteredClassifier(keep=keep) if family == "binomial" else ClusteredRegressor(family, keep=keep)
    assert 1 < model.fit(X, y).groups_["effect"].abs().max() < 20


@pytest.mark.parametrize(
    ("family", "leak"),
    [
        ("poisson", lambda y: np.where(y > 0, "yes", "no")),
        ("poisson", lambda y: np.sqrt(y) * np.linspace(1, 99, len(y))),
        ("binomial", lambda y: 1.0 - y),
        ("gaussian", lambda y: 3 * y + 1),
    ],
)
def test_a_column_that_gives_the_target_away_gets_a_warning(table, family, leak):
    X, y = table(family, 300)
    model = ClusteredClassifier() if family == "binomial" else ClusteredRegressor(family)
    with pytest.warns(UserWarning, match="'after' predicts 'y' perfectly") as caught:
        model.fit(X.assign(after=leak(y)), y)
    assert len(caught) == 1
    assert np.isfinite(model.groups_["effect"]).all()


def test_constant_columns_and_a_constant_target_have_no_effect(table):
    X, y = table(m=300)
    X = X.assign(one="x", seven=7.0, name=np.arange(300).astype(str))
    found = ClusteredRegressor().fit(X, y).groups_
    assert not found[found["column"].isin(["one", "seven", "name"])]["effect"].any()
    model = ClusteredRegressor().fit(X, np.full(300, 2.5))
    assert (model.n_parameters_, model.intercept_) == (1, 2.5)


@pytest.mark.parametrize("unit", [1e-300, 1e300])
def test_numbers_that_are_together_may_have_any_unit(table, unit):
    X, y = table(m=300)
    X, model = X[["area", "luck"]], ClusteredRegressor(cv=2)
    np.testing.assert_allclose(model.fit(X * unit, y).predict(X * unit), model.fit(X, y).predict(X))


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_a_model_with_every_column_kept_is_certified(table, family):
    X, y = table(family, 300)
    model = ClusteredClassifier() if family == "binomial" else ClusteredRegressor(family)
    assert model.set_params(keep=list(X), cv=2).fit(X, y).dual_gap_ <= 1e-6


def test_a_factor_with_a_level_for_each_row_cannot_be_kept(table):
    X, y = table(m=30)
    with pytest.raises(ValueError, match=r"'name' has a level for each row.*`keep`"):
        ClusteredRegressor(keep=["name"]).fit(X.assign(name=np.arange(30).astype(str)), y)


def test_a_mask_names_the_columns_where_it_is_true(table):
    X, y = table(m=300)
    found = ClusteredRegressor(keep=list(X.columns == "luck"), cv=2).fit(X, y).groups_
    assert found.equals(ClusteredRegressor(keep="luck", cv=2).fit(X, y).groups_)


def test_masked_values_are_missing(table):
    X, y = table(m=300)
    X = X[["area", "rooms"]].to_numpy()
    masked, model = np.ma.masked_array(X, X > 5), ClusteredRegressor(cv=2)
    expected = model.fit(masked.filled(np.nan), y).predict(masked.filled(np.nan))
    np.testing.assert_array_equal(model.fit(masked, y).predict(masked), expected)


def test_an_arrow_table_is_refused_with_the_way_out(table):
    X, y = table(m=30)
    with pytest.raises(TypeError, match="to_pandas"):
        ClusteredRegressor().fit(pa.table(X), y)


def test_an_exposure_given_in_place_of_its_logarithm_is_refused(table):
    with pytest.raises(ValueError, match=r"offset runs from 1 to 365.*np.log\(exposure\)"):
        ClusteredRegressor("poisson").fit(*table("poisson", 365), offset=np.arange(1, 366))


def test_a_rate_may_have_any_likely_unit(table):
    X, y = table("poisson", 300)
    model = ClusteredRegressor("poisson", keep="colour", cv=2)
    expected = model.fit(X, y).predict(X)
    for unit in (1e-8, 1e20):
        np.testing.assert_allclose(model.fit(X, y * unit).predict(X), expected * unit, rtol=0.01)
    for unit in (1e-300, 1e300):
        with pytest.raises(ValueError, match=r"'y' is at most.*another unit"):
            model.fit(X, y * unit)


def test_a_tally_of_the_classes_gets_a_warning_and_a_survey_does_not(table):
    X, y = table("binomial", 300)
    X, model = X[["town"]], ClusteredClassifier(cv=2)
    tally = X.assign(y=y).value_counts().reset_index()
    with pytest.warns(UserWarning, match="weights seem to count the rows"):
        model.fit(tally[["town"]], tally["y"], tally["count"])
    with warnings.catch_warnings(action="error"):
        model.fit(X, y, np.linspace(1, 2, 300))
