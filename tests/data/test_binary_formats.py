import datetime
import gzip
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy import io, sparse

from clkit.data import DataError, ReadOptions, read_dataset, read_features

A = np.array([[1.0, 0, 2], [0, 3, 0]])
b = np.array([5.0, -1])
LIBSVM = "5 1:1 3:2\n-1 2:3\n"


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_sheet_is_found_behind_notes_titles_and_margins(tmp_path):
    day = datetime.date(2024, 1, 2)
    table = [["a", "when", "ok", "y"], [1.234, day, True, 1], ["2.5", day, False, 2], [3, day, True, 4]]
    rows = [[None, "Report"], [], *([None, *row] for row in table), [None, "Total", None, None, 7]]
    path = workbook(tmp_path / "b.xlsx", Notes=[["Read me"]], Data=rows, Other=[["p", "q"], [8, 9]])
    data = read_dataset(path)
    assert (data.X.tolist(), data.y.tolist()) == ([[1.234, 1], [2.5, 0], [3, 1]], [1, 2, 4])
    assert "--sheet" in data.notes[0]
    assert read_dataset(path, ReadOptions(sheet="other")).y.tolist() == [9]
    with pytest.raises(DataError, match="'Notes', 'Data', 'Other'"):
        read_dataset(path, ReadOptions(sheet="absent"))


def test_stored_numbers_survive_decimal_commas_in_text_cells(tmp_path):
    path = workbook(tmp_path / "b.xlsx", Data=[["a", "y"], [1.234, 1], ["2,5", 2], ["0,5", 2]])
    with pytest.raises(DataError, match=r"row 2, column 'a'.*--decimal"):
        read_dataset(path)
    assert read_dataset(path, ReadOptions(decimal=",")).X.ravel().tolist() == [1.234, 2.5, 0.5]


def test_parquet_types_are_understood_and_the_index_is_no_feature(tmp_path):
    columns = {
        "i": pd.array([1, 2], "Int32"),
        "d": [Decimal("0.1"), Decimal("0.7")],
        "ok": [True, False],
        "c": pd.Categorical(["2", "1"]),
        "when": pd.to_datetime(["2024-01-01", "2024-01-02"]),
        "list": [[1], [2]],
        "y": np.float32([0.5, 2]),
    }
    pd.DataFrame(columns, index=pd.Index([7, 3], name="key")).to_parquet(tmp_path / "t.parquet")
    data = read_dataset(tmp_path / "t.parquet")
    assert list(data.feature_names) == ["i", "d", "ok", "c=1", "c=2"]
    assert data.X.tolist() == [[1, 0.1, 1, 0, 1], [2, 0.7, 0, 1, 0]]


def test_a_folder_is_one_table(tmp_path):
    pq.write_table(pa.table({"a": [1], "y": [1.0]}), tmp_path / "part.2.parquet")
    pq.write_table(pa.table({"y": [2.0], "a": [2.5]}), tmp_path / "part.10.parquet")
    pq.write_table(pa.table({"a": [], "y": []}), tmp_path / "part.0.parquet")
    (tmp_path / "_SUCCESS").touch()
    assert read_dataset(tmp_path).X.tolist() == [[1], [2.5]]
    for table, message in [
        ({"a": [1, None], "y": [1, 2]}, r"'z.parquet', row 2, column 'a'"),
        ({"b": [1], "y": [1]}, "different columns"),
        ({"a": ["red"], "y": [1]}, "holds text in 'z.parquet'"),
    ]:
        pq.write_table(pa.table(table), tmp_path / "z.parquet")
        with pytest.raises(DataError, match=message):
            read_dataset(tmp_path, ReadOptions(strict=True))


def test_partition_folders_become_columns(tmp_path):
    pq.write_to_dataset(pa.table({"a": [1, 2, 3], "y": [4, 5, 6], "g": list("ppq")}), tmp_path, ["g"])
    assert read_dataset(tmp_path).X.tolist() == [[1, 1, 0], [2, 1, 0], [3, 0, 1]]


SAVERS = {
    "a.svm": lambda path: path.write_text(LIBSVM),
    "a.txt": lambda path: path.write_bytes(LIBSVM.replace("\n", "\r").encode("utf-16")),
    "a.gz": lambda path: path.write_bytes(gzip.compress(LIBSVM.encode())),
    "a.npz": lambda path: np.savez(path, A=A.astype(int), b=b),
    "xy.npz": lambda path: np.savez_compressed(path, X=A, y=b[:, None]),
    "a.mat": lambda path: io.savemat(path, {"A": A, "b": b}),
    "struct.mat": lambda path: io.savemat(path, {"data": {"X": A, "y": b}}),
    "sparse.mat": lambda path: io.savemat(path, {"A": sparse.csr_array(A), "b": b}),
}


@pytest.mark.parametrize("name", SAVERS)
def test_matrix_formats_give_the_same_problem(tmp_path, name):
    SAVERS[name](tmp_path / name)
    data = read_dataset(tmp_path / name)
    is_sparse = isinstance(data.X, sparse.csc_array)
    assert is_sparse == (name in ("a.svm", "a.txt", "a.gz", "sparse.mat"))
    assert np.array_equal(data.X.toarray() if is_sparse else data.X, A)
    assert (data.X.dtype, data.y.tolist()) == (float, [5, -1])
    assert list(data.feature_names) == ["x1", "x2", "x3"]


@pytest.mark.parametrize("name", ["a.gz", "a.npz", "a.mat", "a.xlsx", "a.parquet"])
def test_truncated_files_are_refused(tmp_path, name):
    savers = SAVERS | {
        "a.xlsx": lambda path: workbook(path, Data=[["a", "y"], [1, 2]]),
        "a.parquet": lambda path: pq.write_table(pa.table({"a": b, "y": b}), path),
    }
    savers[name](path := tmp_path / name)
    path.write_bytes(path.read_bytes()[:-10])
    with pytest.raises(DataError, match="truncated"):
        read_dataset(path)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1 2:oops", "line 4: '2:oops'"),
        ("1 3:1 2:1", "line 4.*must increase"),
        ("cat 1:1", "line 4 starts with 'cat'"),
        ("1 2:nan", "line 4, column 'x2'.*--drop-missing"),
        ("inf 2:1", "line 4, column 'y'.*infinite"),
        ("1 2000000000:1", "line 4.*200.0 GB"),
        ("1 99999999999999:1", "line 4.*10.0 PB"),
    ],
)
def test_bad_libsvm_lines_are_named(read, monkeypatch, line, message):
    monkeypatch.setattr("clkit.data.memory.available_memory", lambda: 10**10)
    with pytest.raises(DataError, match=message):
        read(LIBSVM + "# remark\n" + line, "a.svm", strict=True)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"A": A}, "holds 'A'"),
        ({"A": A.T, "b": b}, "Transpose"),
        ({"A": A * 1j, "b": b}, "real numbers"),
        ({"A": A.astype(object), "b": b}, "Python objects"),
        ({"A": b, "b": b}, "two dimensions"),
    ],
)
def test_bad_arrays_are_refused(tmp_path, arrays, message):
    np.savez(tmp_path / "a.npz", **arrays)
    with pytest.raises(DataError, match=message):
        read_dataset(tmp_path / "a.npz")


def test_matrices_can_drop_rows_and_columns(read):
    data = read(LIBSVM + "1 1:nan\n2 2:nan 3:4\n", drop=("x2",), drop_missing=True)
    assert data.X.toarray().tolist() == [[1, 2], [0, 0], [0, 4]]
    assert (list(data.feature_names), data.rows.tolist()) == (["x1", "x3"], [1, 2, 4])


@pytest.mark.parametrize("save", [lambda path, arrays: np.savez(path, **arrays), io.savemat])
def test_the_target_is_the_one_that_goes_with_the_matrix(tmp_path, save):
    path = tmp_path / "a.npz"
    save(path, {"X": A, "y": b, "b": 2 * b})
    assert read_dataset(path).y.tolist() == [5, -1]
    assert read_dataset(path, ReadOptions(target="b")).y.tolist() == [10, -2]
    save(path, {"A": A, "b": b, "x": np.ones(3), "y": 2 * b})
    assert read_dataset(path).y.tolist() == [5, -1]
    for arrays in ({"A": A, "y": b, "b": np.ones(3)}, {"data": A, "labels": b}):
        save(path, arrays)
        assert read_dataset(path).y.tolist() == [5, -1]
    save(path, {"X_train": A, "y_train": b, "X_test": A.T, "y_test": np.ones(3)})
    assert read_dataset(path, ReadOptions(target="y_train")).X.tolist() == A.tolist()
    with pytest.raises(DataError, match="--target"):
        read_dataset(path)


def test_query_ids_are_ignored_with_a_notice(read):
    data = read("5 qid:q7 1:1 3:2 # doc\n-1 qid:8 2:3\n")
    assert np.array_equal(data.X.toarray(), A)
    assert "qid" in data.notes[0]


@pytest.mark.parametrize(
    ("training", "target", "new", "message"),
    [
        ("1,5,3\n4,2,6\n", None, "0 0:7 1:8\n", "index 0.*zero_based=False"),
        ("1 0:1 1:2\n", None, "0 1:7 2:8\n", "count from 1, but the model's count from 0"),
        ("1,5,3\n4,2,6\n", "1", "0 1:7 2:8\n", "target in column 1"),
    ],
)
def test_libsvm_columns_are_never_shifted(read, write, training, target, new, message):
    schema = read(training, target=target).schema
    with pytest.raises(DataError, match=message):
        read_features(write(new), schema)
    schema = read("1,5,3\n4,2,6\n").schema
    assert read_features(write("0 1:7 2:8\n"), schema).X.toarray().tolist() == [[7, 8]]
