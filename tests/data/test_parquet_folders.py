import datetime

import pandas as pd
import polars
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest

from clkit.data import DataError, read_dataset
from clkit.data.readers.parquet import ParquetSource


def part(file, *y, **more):
    file.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table({"a": [2.5 * value for value in y], **more, "y": list(y)}), file)


def cells(path):
    source = ParquetSource(path)
    (chunk,) = source.chunks()
    return {name: column.to_pylist() for name, column in zip(source.names, chunk.columns, strict=True)}


def test_files_at_every_depth_are_read_and_scratch_files_are_not(tmp_path):
    for y, name in enumerate(
        ["0.parquet", "late/1.parquet", "late/r/part-2", "_temporary/3.parquet", ".4.pq"]
    ):
        part(tmp_path / name, y)
    (tmp_path / "more.csv").write_text("a,y\n1,9\n")
    data = read_dataset(tmp_path)
    assert (data.y.tolist(), list(data.feature_names)) == ([0, 1, 2], ["a"])
    assert "Skipped 'more.csv': not Parquet." in data.notes


def test_partitions_keep_their_spelling_and_are_marked(tmp_path):
    names = ["0.pq", "_k=007/p%20q=a%2Fb/1.pq", "_k=__HIVE_DEFAULT_PARTITION__/p%20q=c/x=2.pq"]
    for y, name in enumerate(names):
        part(tmp_path / name, y)
    found = cells(tmp_path)
    assert (found["_k"], found["p q"]) == ([None, "007", None], [None, "a/b", "c"])
    assert ParquetSource(tmp_path).partitions == {2, 3}


@pytest.mark.parametrize("columns", [["shop"], ["year", "shop"], ["shop", "year"]])
def test_plain_folders_give_back_the_columns_that_pandas_recorded(tmp_path, columns):
    frame = pd.DataFrame({"shop": ["p", "q"], "year": [2023, 2024], "y": [3, 4]})
    ds.write_dataset(pa.table(frame), tmp_path, format="parquet", partitioning=columns)
    assert cells(tmp_path) == frame.astype(dict.fromkeys(columns, str)).to_dict("list")


@pytest.mark.parametrize("stores", [["007", "012"], ["17", "25"]])
@pytest.mark.parametrize(
    "save",
    [
        lambda frame, path: frame.to_parquet(path, partition_cols=["store"]),
        lambda frame, path: polars.DataFrame(frame.to_dict("list")).write_parquet(path, partition_by="store"),
    ],
)
def test_a_partition_of_text_stays_text_and_is_not_the_target(tmp_path, save, stores):
    save(pd.DataFrame({"price": [1.5, 4], "store": stores}), tmp_path / "t")
    data = read_dataset(tmp_path / "t")
    assert (data.schema.target, list(data.feature_names)) == ("price", [f"store={s}" for s in stores])


def test_a_linked_partition_is_read_once(tmp_path):
    part(tmp_path / "sales/year=2023/0.parquet", 1)
    part(tmp_path / "archive/0.parquet", 2)
    (tmp_path / "sales/year=2022").symlink_to("../archive")
    (tmp_path / "sales/latest").symlink_to("year=2023")
    found = cells(tmp_path / "sales")
    assert (found["year"], found["y"]) == (["2022", "2023"], [2, 1])


@pytest.mark.parametrize(("target", "fault"), [(".", "loop"), ("../..", "loop"), ("gone", "leads nowhere")])
def test_a_link_that_cannot_be_followed_is_named(tmp_path, target, fault):
    part(tmp_path / "sales/in/0.parquet", 1)
    (tmp_path / "sales/in/link").symlink_to(target)
    with pytest.raises(DataError, match=f"'in/link'.*{fault}"):
        read_dataset(tmp_path / "sales")


def test_empty_parts_cost_no_rows_and_a_damaged_one_is_named(tmp_path):
    part(tmp_path / "1.parquet", 1, 2)
    pq.write_table(pa.table({}), tmp_path / "2.parquet")
    assert read_dataset(tmp_path).y.tolist() == [1, 2]
    (tmp_path / "3.parquet").touch()
    part(tmp_path / "4.parquet", 4)
    data = read_dataset(tmp_path)
    assert data.y.tolist() == [1, 2, 4]
    assert "'3.parquet': 0 bytes" in data.notes[0]
    (tmp_path / "3.parquet").write_bytes(b"PAR1")
    with pytest.raises(DataError, match=r"'3.parquet' is damaged"):
        read_dataset(tmp_path)


@pytest.mark.parametrize("given", [".", "table", "table/data"])
@pytest.mark.parametrize(
    ("log", "name"),
    [("_delta_log/0.json", "Delta Lake"), (".hoodie/x", "Hudi"), ("metadata/v1.metadata.json", "Iceberg")],
)
def test_tables_with_a_log_are_refused_by_name(tmp_path, log, name, given):
    part(tmp_path / "table/data/0.parquet", 1)
    (tmp_path / "table" / log).parent.mkdir()
    (tmp_path / "table" / log).touch()
    with pytest.raises(DataError, match=name):
        read_dataset(tmp_path / given)


def test_types_of_one_family_are_joined(tmp_path):
    day = datetime.datetime(2024, 1, 2)
    kinds = [pa.timestamp("ms"), pa.timestamp("ns"), pa.timestamp("us", "UTC"), pa.date32()]
    levels = [pa.array(["p"]).dictionary_encode(), pa.array(["q"], pa.large_string()), [None], ["p"]]
    for y, (kind, level) in enumerate(zip(kinds, levels, strict=True)):
        part(tmp_path / f"{y}.parquet", y, when=pa.array([day]).cast(kind), g=level)
    found = cells(tmp_path)
    assert (found["when"], found["g"]) == ([day] * 4, ["p", "q", None, "p"])


@pytest.mark.parametrize("partitions", [None, ["zone"]])
def test_a_categorical_of_integers_is_levels(tmp_path, partitions):
    frame = pd.DataFrame({"zone": pd.Categorical([3, 1, 3, 2]), "y": [1, 2, 4, 8]})
    frame.to_parquet(tmp_path / "t", partition_cols=partitions)
    data = read_dataset(tmp_path / "t")
    assert list(data.feature_names) == ["zone=1", "zone=2", "zone=3"]
    assert (data.y @ data.X).tolist() == [2, 8, 5]


def test_a_dictionary_of_integers_is_levels_without_pandas(tmp_path):
    part(tmp_path / "t.parquet", 1, 2, 4, 8, zone=pa.array([3, 1, 3, 2]).dictionary_encode())
    data = read_dataset(tmp_path / "t.parquet")
    assert dict(zip(data.feature_names[1:], data.y @ data.X[:, 1:], strict=True)) == {
        "zone=1": 2,
        "zone=2": 8,
        "zone=3": 5,
    }


@pytest.mark.parametrize("other", ["12", "-1", "2.5", "?"])
def test_declared_text_keeps_its_leading_zeros_beside_any_other(tmp_path, other):
    part(tmp_path / "t.parquet", 1, 2, 4, 8, store=["007", "010", "007", other])
    assert {"store=007", "store=010"} < set(read_dataset(tmp_path / "t.parquet").feature_names)
