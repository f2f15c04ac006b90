"""On a real cluster of two worker processes."""

import os
import signal
from pathlib import Path

import dask.array as da
import dask.dataframe as dd
import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import GroupKFold, ShuffleSplit

from clkit import ClusteredLasso, ClusteredLassoCV

pytestmark = pytest.mark.usefixtures("client")
UNEVEN = (30, 0, 1, 44, 0, 5)


def assert_same(lazy, eager):
    assert_allclose(lazy.coef_, eager.coef_, atol=1e-8)
    assert lazy.intercept_ == pytest.approx(eager.intercept_, abs=1e-7)
    assert lazy.labels_.tolist() == eager.labels_.tolist()


@pytest.mark.parametrize("parameters", [{}, {"fit_intercept": False}, {"standardize": True, "refit": True}])
def test_uneven_and_empty_chunks_give_the_fit_in_memory(table, parameters, rng):
    (X, y), weights = table, rng.integers(0, 4, 80)
    lazy = da.from_array(X, (UNEVEN, 3))
    model = ClusteredLasso(0.1, **parameters).fit(lazy, da.from_array(y, 17), da.from_array(weights, 50))
    assert_same(model, ClusteredLasso(0.1, **parameters).fit(X, y, weights))
    assert_allclose(model.predict(lazy).compute(), model.predict(X))
    assert_allclose(model.transform(lazy).compute(), model.transform(X))


def test_a_filtered_data_frame_keeps_its_names(table):
    frame = pd.DataFrame(table[0], columns=list("abcdefgh")).assign(y=table[1], w=np.arange(80.0))
    lazy, names = dd.from_pandas(frame, npartitions=4), list("abcdefgh")
    lazy, frame = lazy[lazy.w > 25], frame[frame.w > 25]
    model = ClusteredLasso(0.1).fit(lazy[names], lazy.y, lazy.w)
    assert_same(model, ClusteredLasso(0.1).fit(frame[names], frame.y, frame.w))
    assert_same(model, ClusteredLasso(0.1).fit(lazy[names], frame.y.to_numpy(), frame.w))
    assert model.feature_names_in_.tolist() == names
    assert_allclose(model.predict(lazy[names]).compute(), model.predict(frame[names]))


@pytest.mark.parametrize("cv", [4, GroupKFold(3), ShuffleSplit(3, random_state=0)])
def test_cross_validation_equals_that_in_memory(table, cv, rng):
    (X, y), weights = table, rng.random(80)
    groups = np.arange(80) % 7 if isinstance(cv, GroupKFold) else None
    lazy = ClusteredLassoCV(alphas=6, cv=cv).fit(da.from_array(X, (UNEVEN, 8)), y, weights, groups)
    eager = ClusteredLassoCV(alphas=6, cv=cv).fit(X, y, weights, groups)
    assert_allclose(lazy.mse_path_, eager.mse_path_)
    assert_same(lazy, eager)


def test_a_worker_killed_in_the_middle_changes_nothing(table, client, tmp_path):
    def kill_once(block, block_id=None):
        if block_id == (5, 0) and not (tmp_path / "killed").exists():
            (tmp_path / "killed").write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return block

    X, y = table
    workers = set(client.run(os.getpid).values())
    lazy = da.from_array(X, (8, 8)).map_blocks(kill_once, meta=X[:0])
    assert_same(ClusteredLasso(0.1).fit(lazy, y), ClusteredLasso(0.1).fit(X, y))
    assert int(Path(tmp_path / "killed").read_text()) in workers
    client.wait_for_workers(2, timeout=60)


def test_wide_cross_validation_spreads_over_the_workers(client, rng):
    def executed():
        return np.array(list(client.run(lambda dask_worker: dask_worker.state.executed_count).values()))

    X = rng.normal(size=(30, 300))
    y, before = X[:, :5].sum(axis=1), executed()
    with joblib.parallel_config(backend="dask"):
        spread = ClusteredLassoCV(alphas=8, n_jobs=-1).fit(X, y)
    assert (executed() > before).all()
    assert_allclose(spread.mse_path_, ClusteredLassoCV(alphas=8).fit(X, y).mse_path_)


@pytest.mark.parametrize(
    ("X", "y", "message"),
    [
        (da.zeros((10**7, 10**6), chunks=(10**6, -1)), da.zeros(10**7), "Gram matrix of 1,000,000 features"),
        (da.full((4, 2), np.nan), np.ones(4), "X contains NaN"),
        (da.ones((4, 2)), da.ones(5), "4 rows in X"),
    ],
)
def test_bad_input_is_named(X, y, message):
    with pytest.raises(ValueError, match=message):
        ClusteredLasso().fit(X, y)
