"""A streamed table gives the result of a loaded one, here or on Dask workers."""

import socket
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from clkit.data import BlockStream


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    for module in ("stream", "readers.parquet"):
        monkeypatch.setattr(f"clkit.data.{module}.BLOCK_BYTES", 2000)


def save_folder(frame):
    """Uneven files, one of them empty. The levels of `shop` turn up one after another."""
    Path("folder").mkdir()
    for number, (start, end) in enumerate([(0, 60), (60, 60), (60, 61), (61, 250), (250, 300)]):
        frame[start:end].to_parquet(f"folder/{number}.parquet", index=False)


def assert_same(one, other):
    assert one["converged"]
    for name in ("objective", "intercept", "beta", "rho", "n_samples", "n_features"):
        assert one[name] == pytest.approx(other[name], rel=1e-7)
    assert [c["features"] for c in one["clusters"]] == [c["features"] for c in other["clusters"]]
    assert_allclose(*([c["value"] for c in found["clusters"]] for found in (one, other)), rtol=1e-6)
    if "cv" in one:
        assert_allclose(one["cv"]["mse_path"], other["cv"]["mse_path"], rtol=1e-6)


@pytest.mark.parametrize("file", ["table.csv", "table.parquet", "folder"])
@pytest.mark.parametrize(
    "options",
    [["solve"], ["solve", "--degree", 2, "--no-intercept"], ["cv", "--points", 6, "--standardize"]],
)
def test_streaming_changes_nothing(run, frame, file, options):
    frame.to_parquet("table.parquet")
    save_folder(frame)
    assert_same(run.json(*options, file, "--stream"), run.json(*options, "table.csv"))


def test_cross_validation_reads_the_data_once(run, frame, monkeypatch):
    passes, read = [], BlockStream.__iter__
    monkeypatch.setattr(BlockStream, "__iter__", lambda stream: passes.append(stream) or read(stream))
    run("cv", "table.csv", "--stream", "--points", 3)
    assert len(passes) == 1


def test_a_column_mean_of_1e8_costs_no_accuracy(run, frame):
    frame["a"] = (frame.a * 1024).round() / 1024  # so that adding 1e8 is exact
    frame.to_parquet("plain.parquet")
    save_folder(frame.assign(a=frame.a + 1e8))
    shifted, plain = run.json("solve", "folder", "--stream"), run.json("solve", "plain.parquet")
    assert shifted["objective"] == pytest.approx(plain["objective"], rel=1e-12)


def test_a_near_perfect_fit_is_not_certified_from_the_gram_matrix(run, frame):
    frame.assign(sales=frame.a + frame.b).to_parquet("exact.parquet")
    options = "solve", "exact.parquet", "--alpha1", 1e-11
    assert "leaves the gap uncertain" in run(*options, "--stream", status=1).stderr
    streamed, loaded = run.json(*options, "--stream", status=1), run.json(*options, "--tol", 1e-3)
    assert streamed["gap"] >= abs(1 - loaded["objective"] / streamed["objective"]) - loaded["gap"]


def test_memory_does_not_grow_with_the_rows(run, rng, monkeypatch):
    monkeypatch.setattr("clkit.data.readers.parquet.BLOCK_BYTES", 2**17)
    monkeypatch.setattr("clkit.data.stream.BLOCK_BYTES", 2**17)
    values = rng.normal(size=(200_000, 10))
    pd.DataFrame(values, columns=list("abcdefghiy")).to_parquet("tall.parquet")
    run("solve", "tall.parquet", "--stream")
    tracemalloc.start()
    run("solve", "tall.parquet", "--stream")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes / 5


@pytest.mark.parametrize("options", [["solve", "--degree", 2], ["cv", "--points", 5]])
def test_workers_read_a_folder_by_the_same_rules(run, frame, client, options):
    frame.loc[[3, 60, 100], "b"] = np.nan
    save_folder(frame)
    remote = ["folder", "--stream", "--scheduler", client.scheduler.address]
    assert (
        "'0.parquet', row 4, column 'b': a missing value"
        in run(*options, *remote, "--strict", status=2).stderr
    )
    options = [*options, "--drop-missing"]
    assert "streamed on the workers" in run(*options, *remote).stderr
    assert_same(run.json(*options, *remote), run.json(*options, "folder"))


def test_workers_share_the_paths_of_a_loaded_table(run, frame, client):
    address = "--scheduler", client.scheduler.address
    options = "cv", "table.csv", "--points", 4
    assert_same(run.json(*options, *address), run.json(*options))
    assert "workers were not used" in run("solve", "table.csv", *address).stderr


def test_an_unreachable_scheduler_is_named(run, frame, monkeypatch):
    monkeypatch.setattr("clkit.models.large.scheduler.PATIENCE", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert (
            f"No Dask scheduler answers at {address}"
            in run("cv", "table.csv", "--scheduler", address, status=2).stderr
        )
    assert "is empty" in run("cv", "table.csv", "--scheduler", "", status=2).stderr


def test_a_missing_extra_is_named(run, frame, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "clkit[dask]" in run("solve", "table.csv", "--scheduler", "unused", status=2).stderr
    assert run.json("solve", "table.csv", "--stream")["converged"]


def test_a_gram_matrix_too_large_is_refused_at_once(run, frame):
    assert "Gram matrix of" in run("solve", "table.csv", "--stream", "--degree", 20, status=2).stderr


def test_streamed_folds_warn_of_copies_of_rows(run, frame):
    pd.concat([frame[:30]] * 3).sort_index().to_csv("copies.csv", index=False)
    flags = "--stream", "--fusion", 1, "--points", 2
    assert "copies of others" in run("cv", "copies.csv", *flags).stderr
    assert "copies of others" not in run("cv", "table.csv", *flags).stderr


def test_fit_reads_a_folder_on_the_workers(run, frame, client):
    save_folder(frame)
    options, address = ["fit", "--folds", 2], ["--scheduler", client.scheduler.address]
    remote = run(*options, "folder", *address, "--out", "remote.csv")
    assert "streamed on the workers" in remote.stderr
    assert "workers were not used" in run(*options, "table.csv", *address, "--out", "local.csv").stderr
    assert_frame_equal(pd.read_csv("remote.csv"), pd.read_csv("local.csv"))
