"""The default splitter, and the finding of repeated rows."""

import numpy as np
import pytest
import scipy.sparse as sp

from clkit.models.tuning.copies import find_copies
from clkit.models.tuning.folds import default_splits, fold_of


def labels(splits):
    found = np.empty(sum(map(len, splits[0])), int)
    for fold, (_, test) in enumerate(splits):
        found[test] = fold
    return found


def one_hot(codes):
    return np.hstack([np.eye(column.max() + 1)[column] for column in codes.T])


def test_periodic_tables_split_evenly():
    rows = np.arange(5000)
    assert np.bincount(fold_of(rows, 5)).tolist() == [1000] * 5
    assert np.bincount(fold_of(rows[::5], 5)).min() > 150


def test_plain_rows_split_as_streamed_ones_do_and_repeats_differ():
    splits = default_splits(103, 5, repeats=2)
    first, second = labels(splits[:5]), labels(splits[5:])
    assert first.tolist() == fold_of(np.arange(103), 5).tolist()
    assert len(set(zip(first, second, strict=True))) > 15


def test_groups_stay_whole_whatever_their_names(rng):
    groups = rng.integers(12, size=200)
    folds = labels(default_splits(200, 4, groups=groups))
    assert len(set(zip(groups, folds, strict=True))) == 12
    assert folds.tolist() == labels(default_splits(200, 4, groups=[f"g{-g}" for g in groups])).tolist()
    with pytest.raises(ValueError, match="at least 13 groups"):
        default_splits(200, 13, groups=groups)


def test_a_rare_class_reaches_every_fold(rng):
    rare = rng.permutation(200) < 10
    assert set(np.bincount(labels(default_splits(200, classes=rare))[rare])) <= {1, 2, 3}


@pytest.mark.parametrize("store", [np.asarray, sp.csc_array])
@pytest.mark.parametrize("kind", ["numbers", "two classes", "a few factors", "many factors"])
def test_copies_share_a_fold(kind, store, rng):
    X, y = rng.normal(size=(60, 4)), rng.normal(size=60)
    if "factors" in kind:
        X = one_hot(rng.integers(4, size=(60, 2 if "few" in kind else 12)))
    if kind in ("two classes", "many factors"):
        y = 1.0 * (y > 0)
    rows = rng.permutation(np.repeat(np.arange(60), 3))
    folds = labels(default_splits(180, copies=find_copies(store(X[rows]), y[rows])))
    assert len(set(zip(rows, folds, strict=True))) == 60
    assert np.bincount(folds).tolist() == [36] * 5


@pytest.mark.parametrize("levels", [(40,), (2,) * 8, (3, 4, 5)])
@pytest.mark.parametrize("noise", [0, 1])
def test_rows_that_are_equal_by_chance_are_no_copies(levels, noise, rng):
    codes = rng.integers(levels, size=(1000, len(levels)))
    y = np.round(codes.sum(axis=1) + noise * rng.normal(size=1000))
    assert find_copies(one_hot(codes), y) is None
    assert find_copies(np.empty((1000, 0)), y, codes) is None
