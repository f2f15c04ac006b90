"""Copies of a row share a fold, and separate observations that are equal do not."""

import numpy as np
import pytest

from clkit import ClusteredClassifier, ClusteredRegressor
from clkit.data import learn_frame
from clkit.models.tuning.copies import find_copies


def copies(X, y):
    coded = learn_frame(X)
    return find_copies(coded.numbers, y.astype(float), coded.codes)


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_columns_that_describe_a_factor_do_not_hide_its_effect(table, family):
    X, y = table(family, 600)
    X = X[["town", "colour"]].assign(mayor=X["town"].str.upper(), people=X["town"].map(ord))
    model = ClusteredClassifier() if family == "binomial" else ClusteredRegressor(family)
    plain = model.fit(X[["town", "colour"]], y).cv_error_
    assert model.fit(X, y).cv_error_ == pytest.approx(plain, rel=0.03)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_a_table_that_was_entered_three_times_has_copies(table, family):
    X, y = table(family, 100)
    rows = list(range(100)) * 3
    labels = copies(X.iloc[rows], y[rows])
    assert len(set(labels)) == len(set(zip(rows, labels, strict=True))) == 100


def test_many_equal_rows_in_each_level_are_no_copies(rng):
    town = rng.integers(60, size=3000)
    X = np.column_stack((town, town**2, -town))
    y = rng.random(3000) < 0.01 + 0.98 * (town % 2)
    assert copies(X, y) is None
