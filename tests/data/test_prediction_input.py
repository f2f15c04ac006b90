import json

import pytest

from clkit.data import Column, DataError, Encoder, ReadOptions, read_features

SCHEMA = Encoder("y", (Column("a"), Column("c", "category", ("blue", "red")), Column("ok", "boolean")))


def test_columns_are_matched_by_name_and_encoded_as_before(write):
    data = read_features(write("OK,extra,c,a\nTRUE,x,red,2.5\n"), SCHEMA)
    assert (data.X.tolist(), data.y, data.rows) == ([[2.5, 0, 1, 1]], None, None)


def test_the_target_is_optional_row_by_row(write):
    text = "a,c,ok,y\n1,red,0,5\n2,blue,1,{}\n"
    assert read_features(write(text.format(6)), SCHEMA).y.tolist() == [5, 6]
    data = read_features(write(text.format("")), SCHEMA, ReadOptions(drop_missing=True))
    assert (len(data.X), data.y) == (2, None)


def test_a_table_of_words_alone_keeps_all_its_rows(write):
    schema = Encoder("y", (Column("p", "category", ("a", "b")), Column("q", "category", ("c", "d"))))
    assert read_features(write("p,q\na,c\n\nb,d\n"), schema).X.tolist() == [[1, 0, 1, 0], [0, 1, 0, 1]]


def test_one_column_is_enough(write):
    assert read_features(write("a\n1.5\n"), Encoder("y", (Column("a"),))).X.tolist() == [[1.5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,ok\n1,0\n", "needs 'c'"),
        ("a,c,ok\n1,red,0\n1,green,0\n", "line 3, column 'c'.*'green'"),
        ("a,c,ok,a\n1,red,0,2\n", "both called 'a'"),
        ("1 1:2\n", "needs the columns"),
    ],
)
def test_rows_that_do_not_fit_the_model_are_refused(write, text, message):
    with pytest.raises(DataError, match=message):
        read_features(write(text), SCHEMA, ReadOptions(strict=True))


@pytest.mark.parametrize(("training", "expected"), [("1 1:1 3:1\n", [7, 0, 0]), ("1 0:1 2:1\n", [0, 7, 0])])
def test_libsvm_rows_are_padded_and_keep_the_models_numbering(read, write, training, expected):
    schema = read(training).schema
    assert read_features(write("0 1:7\n"), schema).X.toarray().tolist() == [expected]


@pytest.mark.parametrize(
    "schema", [SCHEMA, Encoder("b", n_unnamed=10**7), Encoder("y", (Column("x0"),), 0, 0)]
)
def test_a_schema_survives_json_and_stays_small(schema):
    text = json.dumps(schema.to_json())
    assert Encoder.from_json(json.loads(text)) == schema
    assert len(text) < 300


@pytest.mark.parametrize(
    "obj",
    [
        None,
        {"target": "y"},
        {"target": "y", "columns": []},
        {"target": "y", "n_unnamed": True, "first_index": 1},
        {"target": "y", "columns": [{"name": "a", "kind": []}]},
        {"target": "y", "columns": [{"name": "a", "kind": "number"}] * 2},
        {"target": "y", "columns": [{"name": "a", "kind": "category", "levels": [1]}]},
    ],
)
def test_a_damaged_schema_is_refused(obj):
    with pytest.raises(DataError, match="damaged"):
        Encoder.from_json(obj)


def test_an_absent_column_hides_no_other_problem(write):
    with pytest.raises(DataError, match=r"(?s)2 problems.*needs 'c'.*'big' is not a number"):
        read_features(write("a,ok\nbig,0\n"), SCHEMA)


@pytest.mark.parametrize(
    ("last", "n_rows"),
    [
        ("Ash,7,14", 4),
        ("New York,,", 4),
        (",7,14", 3),
        ("Figures for last year,,", 3),
        ("Source: a bank,,", 3),
    ],
)
def test_a_last_row_that_looks_like_the_others_is_no_total_or_note(read, write, last, n_rows):
    rows = "town,a,b\nAsh,1,2\nOak Hill,2,4\nAsh,4,8\n"
    encoder = read("town,a,b,y\nAsh,1,5,1\nOak Hill,3,2,2\nAsh,2,2,4\n").schema
    assert len(read_features(write(rows + last), encoder).X) == n_rows
