import gzip
import json
import os
import sys

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from clkit.data import DataError, ReadOptions, read_coded, read_dataset, read_features
from clkit.data.raw.formats import detect_format
from clkit.data.readers.opening import open_source

FRAME = pd.DataFrame({"A": [1.5, -2.25, 0.125, 3], "G": ["p", "q", "q", "p"], "Y": [4.0, 1, 9, 2]})
CODED = FRAME.assign(G=[1.0, 2, 2, 1])
LABELS = {"variable_value_labels": {"G": {1: "p", 2: "q", 3: "unused"}}}
RECORDS = FRAME.to_dict("records")
ARFF = "% note\n@RELATION t\n@attribute\tA integer [-3, 3]\n@attribute 'G'{p, q}\n@attribute Y real\n@data\n"
SAVERS = {
    "stata 114": lambda path: FRAME.astype({"G": "category"}).to_stata(path, write_index=False),
    "stata 118": lambda path: FRAME.to_stata(path, write_index=False, version=118),
    "sav": lambda path: pyreadstat.write_sav(CODED, str(path), **LABELS),
    "zsav": lambda path: pyreadstat.write_sav(CODED, str(path), compress=True, **LABELS),
    "por": lambda path: pyreadstat.write_por(FRAME, str(path)),
    "xport 5": lambda path: pyreadstat.write_xport(FRAME, str(path), file_format_version=5),
    "xport 8": lambda path: pyreadstat.write_xport(FRAME, str(path)),
    "parquet": FRAME.to_parquet,
    "xlsx": lambda path: FRAME.to_excel(path, index=False, engine="openpyxl"),
    "ods": lambda path: FRAME.to_excel(path, index=False, engine="odf"),
    "arff": lambda path: path.write_text(ARFF + FRAME.to_csv(index=False, header=False)),
    "sparse arff": lambda path: path.write_text(
        ARFF + "{0 1.5,2 4}\n{0 -2.25,1 q,2 1}\n% remark\n{0 .125,1 q,2 9}\n{0 3,2 2}\n"
    ),
    **{
        f"json {orient}": lambda path, orient=orient: FRAME.to_json(path, orient=orient)
        for orient in ("records", "columns", "index", "split")
    },
    "json table": lambda path: FRAME.to_json(path, orient="table", index=False),
    "json lines": lambda path: FRAME.to_json(path, orient="records", lines=True),
    "json pasted": lambda path: path.write_text(f"```json\n// a remark\n{json.dumps(RECORDS)}\n```\n"),
    "json lists": lambda path: path.write_text(json.dumps(FRAME.to_dict("list")), "utf-16"),
    "json arrays": lambda path: path.write_text(json.dumps([list(FRAME), *FRAME.to_numpy().tolist()])),
    "json wrapped": lambda path: path.write_text(
        json.dumps({"ok": 1, "result": {"rows": RECORDS}}, indent=1)
    ),
    "geojson": lambda path: path.write_text(
        json.dumps({"type": "FeatureCollection", "features": [{"properties": row} for row in RECORDS]})
    ),
}


def cells(path):
    source = open_source(path, detect_format(path), ReadOptions())
    (chunk,) = source.chunks()
    return dict(zip(source.names, (c.to_pylist() for c in chunk.columns), strict=True)), source.notes


@pytest.mark.parametrize("form", SAVERS)
def test_every_format_gives_the_same_table_whatever_its_name_and_compression(tmp_path, form):
    SAVERS[form](path := tmp_path / "table")
    (tmp_path / "packed").write_bytes(gzip.compress(path.read_bytes()))
    odd = path.rename(tmp_path / os.fsdecode(b"caf\xe9")) if sys.platform == "linux" else path
    for data in map(read_dataset, (odd, tmp_path / "packed")):
        assert list(data.feature_names) == ["A", "G=p", "G=q"]
        assert np.c_[data.X, data.y].tolist() == [
            [1.5, 1, 0, 4],
            [-2.25, 0, 1, 1],
            [0.125, 0, 1, 9],
            [3, 1, 0, 2],
        ]


@pytest.mark.parametrize("form", ["stata 118", "sav", "zsav", "xport 5", "ods", "json records"])
def test_truncated_files_are_refused(tmp_path, form):
    SAVERS[form](path := tmp_path / "table")
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(DataError, match="truncated"):
        read_dataset(path)


def test_an_old_stata_file_cut_in_its_labels_gets_a_notice_and_one_cut_in_its_rows_is_refused(tmp_path):
    SAVERS["stata 114"](path := tmp_path / "table")
    path.write_bytes(path.read_bytes()[:-50])
    assert "value labels of 'G' are missing" in cells(path)[1][0]
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(DataError, match="truncated"):
        read_dataset(path)


def test_labels_make_levels_only_where_they_name_most_codes(tmp_path):
    frame = pd.DataFrame({"age": [31, 45, 99, 27, 60], "vote": [1, 2, 3, 9, 4]})
    labels = {"age": {99: "refused"}, "vote": {1: "left", 2: "other", 3: "other", 9: "no answer"}}
    path = tmp_path / "t.sav"
    pyreadstat.write_sav(frame, str(path), variable_value_labels=labels, missing_ranges={"vote": [9]})
    found, notes = cells(path)
    assert found == {"age": [31, 45, 99, 27, 60], "vote": ["left", "other (2)", "other (3)", None, "4"]}
    assert "'99 = refused'" in notes[0]


def test_the_codes_behind_labels_serve_where_numbers_are_asked_for(tmp_path):
    frame = pd.DataFrame({"mood": [1, 5, 3, 1], "y": [0, 1, 1, 0]})
    labels = {"mood": {1: "low", 3: "fair", 5: "high"}, "y": {0: "stayed", 1: "left"}}
    path = tmp_path / "t.sav"
    pyreadstat.write_sav(frame, str(path), variable_value_labels=labels, variable_measure={"mood": "ordinal"})
    data = read_dataset(path, ReadOptions(numeric=("mood",)))
    for rows in (data, read_features(path, data.schema)):
        assert np.c_[rows.X, rows.y].tolist() == frame.to_numpy().tolist()
    encoder = read_coded(path, ReadOptions(classes=None)).encoder
    assert encoder.classes == ("stayed", "left")
    assert (encoder.columns[0].levels, encoder.columns[0].ordered) == (("low", "fair", "high"), True)
    assert read_coded(path, ReadOptions(target="mood", classes=None)).y.tolist() == [1, 5, 3, 1]


@pytest.mark.parametrize(
    ("write", "display", "count"),
    [
        (pyreadstat.write_dta, "%tm", 6),
        (pyreadstat.write_dta, "%tq", 2),
        (pyreadstat.write_xport, "MONYY7.", 182),
        (pyreadstat.write_sav, "MOYR8", 11919484800),
    ],
)
def test_counts_of_periods_are_dates(tmp_path, write, display, count):
    write(pd.DataFrame({"when": [count, np.nan]}), str(tmp_path / "t"), variable_format={"when": display})
    assert cells(tmp_path / "t")[0] == {"when": [pd.Timestamp("1960-07-01"), None]}


def test_keys_that_some_records_lack_do_not_move_the_target(read):
    data = read('[{"a": 1, "cost": 5}, {"a": 7, "b": 2, "cost": 3}, {"a": 4, "cost": 1, "c": 2}]')
    assert data.y.tolist() == [5, 3, 1]


def test_quoted_digits_are_text_only_beside_true_numbers(read):
    assert list(read('[{"a": "17", "y": 1}, {"a": "25", "y": 2}]').feature_names) == ["a=17", "a=25"]
    assert read('[{"a": "17", "y": "1"}, {"a": "25", "y": "2"}]').X.tolist() == [[17], [25]]


def test_nested_and_uneven_records_become_columns(write):
    text = '{"a": {"b": 1}, "n": 1}\n\n{"n": "N/A", "a": {"b": 2.5, "c": true}}\n{"a": {"b": NaN}}\n'
    assert cells(write(text))[0] == {
        "a.b": [1, 2.5, None],
        "n": ["1", "N/A", None],
        "a.c": [None, True, None],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ARFF + "1,p,2\n1,r,2\n", "line 8 has a level"),
        (ARFF + "1,p\n", "line 7 does not have one value"),
        (ARFF, "no data"),
        ('{"a": 1, "y": 2}\n{"a": 1 "y": 2}\n', "line 2, character 9"),
        ('[{"a": 1, "y": 2}, 3]', "record 2"),
        ('[{"a": 1, "a": 2}]', "'a' twice"),
        ("[[1, 2], [3]]", "record 2 has 1 value"),
        ("[]", "no data"),
    ],
)
def test_bad_records_are_refused_with_their_place(read, text, message):
    with pytest.raises(DataError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("form", "library", "readers"),
    [("sav", "pyreadstat", ["spss"]), ("arff", "arff", ["arff"]), ("ods", "python_calamine", ["ods", "xls"])],
)
def test_a_missing_library_names_the_extra(tmp_path, monkeypatch, form, library, readers):
    SAVERS[form](tmp_path / "table")
    monkeypatch.setitem(sys.modules, library, None)
    for reader in readers:
        monkeypatch.delitem(sys.modules, f"clkit.data.readers.{reader}", raising=False)
    with pytest.raises(DataError, match=r"pip install '\.\[formats\]'"):
        read_dataset(tmp_path / "table")
