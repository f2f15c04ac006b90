import bz2
import gzip
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from clkit.data import DataError, list_columns, read_dataset

HEAD = "size,city,price\n"
BODY = "1.5,Zürich,1200.5\n2.25,Köln,-3.5\n0.125,Köln,17\n3,Zürich,2500\n"
PLAIN = HEAD + BODY
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
X = [[1.5, 0, 1], [2.25, 1, 0], [0.125, 1, 0], [3, 0, 1]]
Y = [1200.5, -3.5, 17, 2500]


def numbered(first):
    return first + HEAD + "".join(f'"{i}",{line}\n' for i, line in enumerate(BODY.splitlines(), 1))


SAME = {
    "plain": PLAIN,
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    "gzip": gzip.compress(PLAIN.encode(), mtime=0),
    "bzip2": bz2.compress(PLAIN.encode()),
    "decomposed accents": PLAIN.replace("ö", "o\u0308", 1),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.strip(),
    "blank rows": PLAIN.replace("17\n", "17\n\n  \n,,\n") + ",,\n\n",
    "tabs": PLAIN.replace(",", "\t"),
    "aligned": PLAIN.replace(",", "   "),
    "spaces": PLAIN.replace(",", " , "),
    "quotes after spaces": PLAIN.replace("Köln", ' "Köln"'),
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "trailing separators below the header": HEAD + BODY.replace("\n", ",\n"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1200", "1.200").replace("2500", "2.500"),
    "thousands spaces": EUROPEAN.replace("1200", "1\xa0200"),
    "thousands commas": PLAIN.replace("1200.5", '"1,200.5"').replace("2500", '"2,500"'),
    "currency": PLAIN.replace("1200.5", "$1200.5").replace("-3.5", "($3.5)"),
    "typographic minus": PLAIN.replace("-", "−"),
    "sep line": "sep=;\n" + EUROPEAN,
    "title": "Sales, by city\n\n" + PLAIN,
    "padded title": "Sales,,\nRows:,4,\n,,\n" + PLAIN,
    "group names": "Flat,,Money\n" + PLAIN,
    "units": HEAD + "m2,,EUR\n" + BODY,
    "comment header": "# " + PLAIN,
    "totals": PLAIN + "Total,,3714\n",
    "counted totals": PLAIN + "Total (n=4),,3714\n",
    "unlabelled totals": PLAIN + "6.875,,3714\n",
    "footnote": PLAIN + "\nSource: a survey, 2024\n",
    "row names": numbered('"",'),
    "row names with no cell": numbered(""),
    "pandas index": numbered("Unnamed: 0,"),
    "id": numbered("ID,"),
}


@pytest.mark.parametrize("form", SAME)
def test_the_way_a_table_is_saved_does_not_change_it(read, form):
    data = read(SAME[form])
    assert list(data.feature_names) == ["size", "city=Köln", "city=Zürich"]
    assert (data.X.tolist(), data.y.tolist()) == (X, Y)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\n \n", "only blank lines"),
        (HEAD, "no data rows"),
        (bytes(range(256)), "binary"),
        ('{"a": [1, 2]}', "JSON"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-12], "truncated"),
        (PLAIN.encode("utf-16")[:-1], "truncated"),
        (PLAIN.encode() + "1,Köln,2\n".encode("cp1252"), "line 6 .*--encoding"),
        (PLAIN.replace("2.25", "about 2"), "line 3, column 'size': 'about 2' is not a number.*--categorical"),
        (PLAIN.replace("1.5", "oops"), "line 2, column 'size': 'oops'"),
        ("a,y\nbad,worse\n1,2\n3,4\n5,7\n", "line 2, column 'a'"),
        (",a,y\nr1,red,oops\nr2,red,2\nr3,blue,4\nr4,red,7\n", "line 2, column 'y'"),
        (PLAIN.replace("2.25", "10²"), "line 3.*not a number"),
        (PLAIN.replace("2.25", "1e999"), "line 3, column 'size'.*infinite"),
        (PLAIN.replace("2.25", "\n\nN/A"), "line 5, column 'size'.*--drop-missing"),
        (PLAIN.replace("Köln", "", 1), "line 3, column 'city'.*--drop-missing"),
        (PLAIN.replace("Zürich", '"Zü\nrich"').replace(",17", ","), "line 5, column 'price'"),
        (PLAIN.replace(",17", ""), "line 4 has 2 cells"),
        (PLAIN.replace(",17", ",17,5"), "line 4 has 4 cells"),
        (PLAIN.replace("2500", '"2500'), "line 5 opens a quote"),
        (PLAIN.replace("2.25", '"2,25"'), "line 3.*--decimal"),
        (PLAIN.replace("2.25", "2%"), "line 3.*another unit"),
        (PLAIN + "Total,,99\n", "line 6 is labelled 'Total'"),
        ("a,b,y\n1,5,2,5,3,5\n4,5,1,5,0,5\n", "line 1 has 3 names, but line 2 has 6 cells"),
        ("a;y\n1,234;1\n2,500;2\n", "line 2, column 'a'.*--decimal"),
        ("a;y\n1.234;1\n25;2\n", "line 2, column 'a'.*--decimal"),
        ("a,y\n1 kg,1\n2 kg,2\n5,2\n7,1\n", "line 2.*another unit than '5' in line 4"),
        ("a,a,y\n1,2,3\n", "columns 1 and 2.*--drop 2"),
        ("a,b\n1,red\n2,red\n", "target 'b' holds text.*--target"),
        ("a,b\n1,\n2,\n", "target 'b' holds no values"),
        ("a\n1\n2\n", "one column.*--delimiter"),
        ("1,oops,3\n2,5,4\n0,6,2\n1,4,4\n", "--header or --no-header"),
    ],
)
def test_bad_input_is_refused_with_its_place_and_remedy(read, content, message):
    with pytest.raises(DataError, match=message):
        read(content, strict=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "prise"}, "Did you mean 'price'"),
        ({"target": "4"}, "not a column"),
        ({"target": "size", "drop": ("1",)}, "is the target"),
        ({"drop": ("size,city",)}, "no column is left"),
        ({"delimiter": "ab"}, "--delimiter"),
        ({"decimal": ";"}, "--decimal"),
        ({"encoding": "zip"}, "--encoding"),
        ({"sheet": "1"}, "--sheet"),
    ],
)
def test_bad_options_are_refused(read, options, message):
    with pytest.raises(DataError, match=message):
        read(PLAIN, **options)


def test_missing_files_and_plain_folders_are_refused(tmp_path):
    with pytest.raises(DataError, match="no such file"):
        read_dataset(tmp_path / "absent.csv")
    with pytest.raises(DataError, match="folder with no Parquet"):
        read_dataset(tmp_path)


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("y,1377,48,2487", ["1377", "48", "2487"]),
        ("y,3,1,2", ["3", "1", "2"]),
        ("900,902,904,906", ["900", "902", "904"]),
        ("0,1,2,3", ["0", "1", "2"]),
        ("2019,2020,2021,2022", ["2019", "2020", "2021"]),
        ("2024-01,2024-02,2024-03,2024-04", ["2024-01", "2024-02", "2024-03"]),
    ],
)
def test_headers_that_look_like_values_are_recognised(read, header, names):
    data = read(header + "\n.5,.1,.7,.2\n.3,.9,.4,.8\n.6,.2,.1,.3\n")
    assert (list(data.feature_names), len(data.y)) == (names, 3)


def test_a_file_without_a_header_keeps_its_first_row(read):
    data = read("1,2,3\n4,5,6\n7,8,9\n10,11,12\n")
    assert (list(data.feature_names), data.y.tolist()) == (["x1", "x2"], [3, 6, 9, 12])
    assert read("1,2,3,4,5,6\n7,8,9,10,11,12\n").y.tolist() == [6, 12]
    assert read(BODY).X.tolist() == X
    assert read("1,2,3\n4,5,6\n", header=True).y.tolist() == [6]


@pytest.mark.parametrize("target", ["SIZE", " size", "1"])
def test_the_target_is_found_in_any_case_or_by_number(read, target):
    assert read(PLAIN, target=target).y.tolist() == [1.5, 2.25, 0.125, 3]


@pytest.mark.parametrize("content", ["red,1,\nred,2,3\nblue,5,6\nblue,1,1\n", "NA,NA\n1,2\n3,4\n"])
def test_a_first_row_with_gaps_is_no_title(read, content):
    with pytest.raises(DataError, match=r"line 1.*--drop-missing"):
        read(content, strict=True)


def test_details_as_wide_as_the_table_are_skipped(read):
    data = read("Site,North\nDate,2024-01-01\n\nx,y\n1,2\n3,4\n5,6\n")
    assert (list(data.feature_names), data.y.tolist()) == (["x"], [2, 4, 6])


def test_subtotals_inside_the_table_are_pointed_out(read):
    data = read("g,a,y\nA,1,2\nA,2,3\nA total,3,5\nB,1,1\n")
    assert any("'A total' were kept" in note for note in data.notes)


def test_flags_settle_ambiguity(read):
    assert read("a;y\n1,234;1\n", decimal=",").X.tolist() == [[1.234]]
    assert read("a;y\n1,234;1\n", decimal=".").X.tolist() == [[1234]]
    assert list(read("a,y\n2.0,1\n1,2\n2,3\n", categorical=("A",)).feature_names) == ["a=1", "a=2"]
    assert list(read("a,y\nNA,1\nEU,2\n", categorical=("a",)).feature_names) == ["a=EU", "a=NA"]
    assert read("цена,y\n1,2\n".encode("koi8-r"), encoding="koi8-r").feature_names[0] == "цена"


def test_a_cyrillic_code_page_is_guessed_and_reported(read):
    data = read("площадь квартиры,количество комнат,цена\n1,2,3\n".encode("cp1251"))
    assert data.schema.target == "цена"
    assert "--encoding" in data.notes[0]


def test_every_column_left_out_is_reported(read):
    rows = [f"p{i},2024-01-0{i},,{i}%,{i == 2},0,{45000 + i},{i * i}\n" for i in (1, 2, 3)]
    data = read("who,when,blank,share,flag,junk,day,cost\n" + "".join(rows), drop=("JUNK",))
    assert data.X[:, :2].tolist() == [[0.01, 0], [0.02, 1], [0.03, 0]]
    for words in ("target is 'cost'", "out 'who'", "out 'when'", "out 'blank'", "out 'junk'", "like dates"):
        assert any(words in note for note in data.notes), words


def test_dropped_rows_take_their_levels_with_them(read):
    data = read(PLAIN + "NA,Bern,1\n5,Köln,2\n", drop_missing=True)
    assert data.schema.columns[1].levels == ("Köln", "Zürich")
    assert data.rows.tolist() == [1, 2, 3, 4, 6]


def test_floats_are_correctly_rounded(read):
    values = np.random.default_rng(0).standard_normal((50, 4)) * [1e-300, 1, 1e17, 1e300]
    text = "a;b;c;y\n" + "".join(";".join(map(repr, row)) + "\n" for row in values.tolist())
    for content in (text, text.replace(".", ",")):
        assert np.array_equal(read(content).X, values[:, :3])


def test_columns_are_listed_without_reading_the_rows(write):
    assert list_columns(write(PLAIN + "1,Köln,2\n" * 500 + "ragged,\n")) == ["size", "city", "price"]
    assert list_columns(write("1 1:2\n")) == []


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.sampled_from([*',,;\n\n"12.-a #\t%', "NA", "Total", "1,2\n", "a,y\n"]), max_size=30))
def test_any_text_is_read_or_refused_for_a_stated_reason(read, pieces):
    try:
        data = read("".join(pieces))
    except DataError as error:
        message = str(error)
    else:
        message = ""
        assert np.isfinite(data.X).all()
        assert data.X.shape == (len(data.y), len(data.feature_names))
    assert "cannot be read" not in message


def test_importing_loads_no_heavy_library():
    code = "import sys, clkit.data; sys.exit(bool({'pandas', 'sklearn', 'pyarrow'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
