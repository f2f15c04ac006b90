from itertools import cycle

import pytest

from clkit.data import ReadOptions, read_dataset


@pytest.fixture
def write(tmp_path):
    def write(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read(write):
    def read(content, name="table.csv", **options):
        return read_dataset(write(content, name), ReadOptions(**options))

    return read


@pytest.fixture
def column(read):
    """Read a table of 60 rows whose first column repeats these cells, before a number `b` and the target."""

    def column(cells, name="a", **options):
        rows = zip(cycle(cells), range(60))
        return read(
            f"{name},b,y\n" + "".join(f'"{cell}",{k % 7}.5,{k % 11}\n' for cell, k in rows), **options
        )

    return column


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr("clkit.data.readers.delimited.CHUNK_CHARACTERS", 100)
    monkeypatch.setattr("clkit.data.readers.parquet.BLOCK_BYTES", 240)
