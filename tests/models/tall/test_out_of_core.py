"""A streamed file, a folder on workers and a Dask frame give the groups of the table in memory."""

import itertools
import tempfile
import tracemalloc
from pathlib import Path

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.model_selection import GroupKFold

from clkit import ClusteredClassifier, ClusteredRegressor
from clkit.data import BlockStream, DataError
from clkit.models.grouping.fit import find_groups
from clkit.models.loading.questions import ask, pose
from clkit.settings import Inquiry

COLUMNS = ["town", "size", "fuel", "age", "speed"]
CUTS = [0, 700, 700, 701, 1500, 1800]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("clkit.data.readers.parquet.BLOCK_BYTES", 2**15)
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.fixture
def workers():
    """They are threads of this process, which starts quicker, but all they are sent goes through sockets."""
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, processes=False, scheduler_kwargs={"dashboard": False}, **local
    )
    with cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def folder(claims):
    """Uneven files, one of them empty. The rows with no target are dropped, which renumbers the rest."""
    table = claims[[*COLUMNS, "years", "poisson"]].copy()
    table.loc[[5, 900], "poisson"] = np.nan
    table.loc[7, ["years", "poisson"]] = 0
    Path("folder").mkdir()
    for start, end in itertools.pairwise(CUTS):
        table[start:end].to_parquet(f"folder/{start}-{end}.parquet", index=False)
    return Path("folder")


def question(file, **flags):
    return Inquiry(**{"file": file, "exposure": "years", "folds": 2, "bin": ["age"], **flags}).question


def assert_same(one, other):
    for mine, theirs in zip(one.model.columns, other.model.columns, strict=True):
        assert (mine.levels, mine.group.tolist()) == (theirs.levels, theirs.group.tolist())
        assert_allclose(mine.effect, theirs.effect, atol=1e-9)
    assert one.model.error == pytest.approx(other.model.error, rel=1e-9)


def partitioned(frame):
    """Each partition has categories of its own."""
    parts = [frame[start:end].astype({"town": "category"}) for start, end in itertools.pairwise(CUTS)]
    lazy = dd.from_map(lambda k: parts[k], range(len(parts)), meta=parts[1], enforce_metadata=False)
    return lazy.assign(town=lazy.town.cat.as_unknown())


def test_a_stream_is_parsed_twice_and_changes_nothing(folder, monkeypatch):
    monkeypatch.setattr("psutil.disk_partitions", lambda all: [])
    passes, reader = [], BlockStream._reader
    monkeypatch.setattr(BlockStream, "_reader", lambda stream: passes.append(1) or reader(stream))
    loaded, streamed = ask(question(folder)), ask(question(folder, stream=True), threads=2)
    assert_same(streamed, loaded)
    assert set(streamed.notes) == {*loaded.notes, "The rows were streamed, and only their sums were kept."}
    assert len(passes) == 2


def test_a_short_stream_is_loaded_and_needs_no_temporary_file(folder, monkeypatch):
    monkeypatch.setattr("clkit.models.grouping.limits.TALL_ROWS", 10**9)
    monkeypatch.setattr(tempfile, "tempdir", "absent")
    streamed, loaded = (pose(question(folder, stream=stream)).samples(print) for stream in (True, False))
    for name in ("numbers", "codes", "y", "offset"):
        assert_allclose(
            getattr(streamed.splits[1].test, name), getattr(loaded.splits[1].test, name), atol=1e-12
        )


def test_memory_does_not_grow_with_the_rows_of_a_stream(rng, monkeypatch):
    monkeypatch.setattr("clkit.data.readers.parquet.BLOCK_BYTES", 2**17)
    values = rng.normal(size=(150_000, 6))
    pd.DataFrame(values, columns=list("abcdey")).to_parquet("tall.parquet")
    monkeypatch.setattr("clkit.models.large.table.PIECE_ROWS", 2**12)
    tracemalloc.start()
    pose(Inquiry(file=Path("tall.parquet"), stream=True, folds=2).question, 1).samples(lambda text: None)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes / 3


@pytest.mark.parametrize("on_workers", [False, True])
def test_a_file_that_changes_between_passes_is_an_error(folder, request, on_workers):
    """Only the order of the targets changes, which leaves every column's counts and mean as they were."""
    client = request.getfixturevalue("workers") if on_workers else None
    task, file = pose(question(folder, stream=True), client=client), folder / "1500-1800.parquet"
    part = pd.read_parquet(file)
    part.assign(poisson=part.poisson.to_numpy()[::-1]).to_parquet(file, index=False)
    with pytest.raises(DataError, match="folder: the data changed while it was read"):
        find_groups(task)


def test_a_lost_worker_changes_nothing(folder, workers):
    cluster, texts = workers.cluster, []

    def lose_one(update):
        if update.text.startswith("pass 2 over the rows, ") and len(cluster.workers) == 2:
            cluster.sync(cluster.workers.pop(0).close)
            del cluster.worker_spec[0]
        texts.append(update.text)

    remote = ask(question(folder), client=workers, watch=lose_one)
    assert len(workers.nthreads()) == 1
    assert "pass 3 over the rows, 50%" in texts
    assert any("streamed on the workers" in note for note in remote.notes)
    assert_same(remote, ask(question(folder)))


def test_a_dask_frame_gives_the_model_of_the_frame_in_memory(claims, rng):
    frame = claims.assign(w=rng.integers(0, 3, 1800), who=rng.integers(0, 90, 1800).astype(str))
    lazy, models = partitioned(frame), []
    for table in (frame, lazy):
        model = ClusteredRegressor("poisson", bin="age", cv=2)
        models.append(model.fit(table[COLUMNS], table.poisson, table.w, np.log(table.years), table.who))
    assert_frame_equal(models[1].groups_, models[0].groups_, atol=1e-9)
    assert list(model.feature_names_in_) == COLUMNS
    offset = np.log(frame.years)
    assert_allclose(model.predict(lazy[COLUMNS], np.log(lazy.years)).compute(), model.predict(frame, offset))
    assert_frame_equal(model.transform(lazy[COLUMNS]).compute(), model.transform(frame))


def test_a_shuffled_frame_keeps_each_row_with_its_class_and_group(claims):
    frame = claims.assign(y=np.where(claims.binomial, "yes", "no"), who=np.arange(1800) // 9)
    lazy, columns = dd.from_pandas(frame, npartitions=2).shuffle("speed"), ["town", "speed"]
    model, loaded = (
        ClusteredClassifier(cv=GroupKFold(2)).fit(table[columns], table.y, groups=table.who)
        for table in (lazy, frame)
    )
    assert model.classes_.tolist() == ["no", "yes"]
    assert model.cv_error_ == pytest.approx(loaded.cv_error_, rel=1e-3)
    assert model.score(lazy[columns], lazy.y) == pytest.approx(model.score(frame, frame.y))


def test_a_short_dask_array_is_loaded(rng):
    X = np.column_stack((rng.integers(0, 4, 90), rng.normal(size=90)))
    y, lazy = X[:, 0] % 2 + 0.1 * rng.normal(size=90), da.from_array(X, ((50, 0, 40), 1))
    model, loaded = (ClusteredRegressor(categorical=[0], cv=2).fit(table, y) for table in (lazy, X))
    assert_frame_equal(model.groups_, loaded.groups_, atol=1e-9)
    assert_allclose(model.transform(lazy).compute(), loaded.transform(X))


def test_a_column_of_words_may_be_empty_in_one_partition(claims):
    frame = claims[["fuel", "gaussian"]].astype({"fuel": object})
    frame.loc[:899, "fuel"] = None
    with dask.config.set({"dataframe.convert-string": False}):
        lazy = dd.from_pandas(frame, npartitions=2)
        model = ClusteredRegressor(cv=2).fit(lazy[["fuel"]], lazy.gaussian)
    assert model.groups_.level.tolist() == ["gas", "oil", "(missing)"]


def test_partitions_that_change_between_passes_are_an_error(claims):
    reads = itertools.count()

    def read(_):
        return claims.assign(gaussian=np.roll(claims.gaussian, next(reads) > 1))

    lazy = dd.from_map(read, [0], meta=claims[:0])
    with pytest.raises(DataError, match="changed between two passes"):
        ClusteredRegressor(cv=2).fit(lazy[["town"]], lazy.gaussian)
