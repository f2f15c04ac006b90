"""Each row of a Dask X keeps its own y."""

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from clkit import ClusteredLasso, path, solve


@pytest.fixture
def frame(rng):
    frame = pd.DataFrame(rng.normal(size=(400, 2)), columns=["a", "b"])
    return frame.assign(y=2 * frame.a - frame.b, key=rng.integers(30, size=400))


@pytest.mark.parametrize(
    "move",
    [
        lambda d: d.shuffle("key"),
        lambda d: d.set_index("key"),
        lambda d: d.sort_values("key"),
        lambda d: d.merge(dd.from_pandas(pd.DataFrame({"key": range(30)}), npartitions=3), broadcast=False),
    ],
    ids=["shuffle", "set_index", "sort_values", "merge"],
)
def test_rows_stay_paired_through_a_shuffle(frame, move):
    moved = move(dd.from_pandas(frame, npartitions=4))
    model = ClusteredLasso(1e-5).fit(moved[["a", "b"]], moved.y)
    assert_allclose(model.coef_, [2, -1], atol=1e-3)


def test_a_target_that_cannot_be_paired_is_refused(frame):
    moved = dd.from_pandas(frame, npartitions=4).shuffle("key")
    with pytest.raises(ValueError, match="different orders"):
        ClusteredLasso().fit(moved[["a", "b"]], frame.y)


def test_solve_and_path_keep_the_rows_paired_too(frame):
    moved = dd.from_pandas(frame, npartitions=4).shuffle("key")
    X = moved[["a", "b"]]
    assert_allclose(solve(X, moved.y, 1e-3, 0, sample_weight=moved.key).x, [2, -1], atol=1e-3)
    assert_allclose(path(X, moved.y, alphas=[1e-5]).coefs[0], [2, -1], atol=1e-3)
    with pytest.raises(ValueError, match="A and b may list their rows in different orders"):
        solve(frame[["a", "b"]], moved.y, 1, 0)
    with pytest.raises(ValueError, match="X and offset may list"):
        path(X, moved.y, offset=frame.a)


def test_a_parquet_frame_is_fitted_and_scored(frame, tmp_path):
    for part in range(3):
        frame[part::3].to_parquet(tmp_path / f"{part}.parquet")
    lazy = dd.read_parquet(tmp_path)
    X = lazy.drop(columns="y")
    model = ClusteredLasso(0.3).fit(X, lazy.y)
    assert model.score(X, lazy.y) == pytest.approx(model.score(frame.drop(columns="y"), frame.y))


@pytest.mark.parametrize("kind", ["datetime64[s]", "period[D]", "category"])
def test_dates_are_refused_by_name(frame, kind):
    days = pd.Series(np.datetime64("2020-01-01"), frame.index).astype(kind)
    lazy = dd.from_pandas(frame.assign(day=days), npartitions=2)
    with pytest.raises(ValueError, match=r"dates or durations in .day"):
        ClusteredLasso().fit(lazy[["a", "day"]], lazy.y)


def test_an_xarray_on_dask_stays_lazy(table):
    xarray = pytest.importorskip("xarray")
    X, y = (xarray.DataArray(da.from_array(values, 30)) for values in table)
    model = ClusteredLasso(0.1).fit(X, y)
    assert_allclose(model.predict(X).compute(), ClusteredLasso(0.1).fit(*table).predict(table[0]))
