"""What a column is taken for: numbers with a unit, levels, or something to leave out."""

import datetime

import numpy as np
import pandas as pd
import pytest

from clkit.data import DataError, ReadOptions, read_coded

VALUES = [round(3 + 1.7 * (k * 7 % 20), 1) for k in range(20)]


@pytest.mark.parametrize(
    "form",
    [
        "{} kmpl",
        "{}kg",
        "{} m²",
        "{} °C",
        "{} s",
        "{} l/100 km",
        "USD {}",
        "${}/hr",
        "Rs. {} Lakh",
        "{} p",
        "{} miles per gallon",
        "{} m s-1",
        "kr {}",
    ],
)
def test_one_unit_down_a_column_is_dropped(column, form):
    data = column([form.format(value) for value in VALUES])
    assert data.X[:20, 0].tolist() == VALUES
    assert any("Read 'a'" in note for note in data.notes)


@pytest.mark.parametrize(
    ("unit", "cell", "value"),
    [
        (" kg", "2 KG", 2),
        (" years", "1 year", 1),
        (" bhp", "0", 0),
        (" bhp", " bhp", None),
        (" bhp", "null bhp", None),
        ("", "12.5 p", 12.5),
        ("", "12.5 bep", 12.5),
        ("", ": ", None),
        ("", ": c", None),
        ("", ": m", None),
    ],
)
def test_flags_and_other_spellings_of_the_unit_are_understood(column, unit, cell, value):
    data = column([cell, *(f"{v}{unit}" for v in VALUES[1:])])
    assert data.X[0, 0] == pytest.approx(np.mean(VALUES[1:]) if value is None else value)
    assert ("a=(missing)" in data.feature_names) == (value is None)


@pytest.mark.parametrize(
    ("unit", "cell"), [(" kmpl", "9 km/kg"), (" mW", "9 MW"), (" kB", "9 kb"), ("", "9 bn"), ("k", "9M")]
)
def test_two_units_in_a_column_are_refused(column, unit, cell):
    with pytest.raises(DataError, match="another unit"):
        column([cell, *(f"{value}{unit}" for value in VALUES)])


def test_new_rows_must_have_the_unit_of_the_model(column, write):
    encoder = column([f"{value} kg" for value in VALUES]).schema
    assert read_coded(write("a,b\n5,1\n"), encoder=encoder).numbers.tolist() == [[5, 1]]
    with pytest.raises(DataError, match="another unit than the model's 'kg'"):
        read_coded(write("a,b\n5 lb,1\n"), encoder=encoder)


@pytest.mark.parametrize(
    "cells",
    [
        ["1st", "2nd", "3rd"],
        ["4th", "5th"],
        ["1970s", "1980s"],
        ["3G", "4G"],
        ["0", "1", "2", "3+"],
        ["10+ years", *(f"{k} years" for k in range(2, 10))],
    ],
)
def test_labels_that_start_with_a_number_are_levels(column, cells):
    assert set(column(cells).schema.factors[0].levels) == set(cells)


@pytest.mark.parametrize(
    ("name", "cells", "flag"),
    [
        ("instant", range(1, 61), "numeric"),
        ("t", np.arange(60.0), "numeric"),
        ("rec", [0, 1, "", *range(3, 60)], "numeric"),
        ("No", range(5, 185, 3), "numeric"),
        ("id", [7919 * k % 1000 for k in range(58)], "numeric"),
        ("PID", [f"0{7919 * k % 1000}01" for k in range(60)], "numeric"),
        ("model", [f"type {k}" for k in range(45)], "categorical"),
    ],
)
def test_counters_and_names_are_left_out_unless_asked_for(column, name, cells, flag):
    data = column(cells, name)
    assert list(data.feature_names) == ["b"]
    assert any(f"Left out '{name}'" in note and f"--{flag}" in note for note in data.notes)
    assert column(cells, name, **{flag: (name,)}).schema.columns[0].name == name


@pytest.mark.parametrize("cells", [range(1960, 2020), range(0, 120, 2), range(1, 13), [1, 0, *range(2, 60)]])
def test_other_runs_of_whole_numbers_are_features(column, cells):
    assert list(column(cells).feature_names) == ["a", "b"]


@pytest.mark.parametrize(
    ("cells", "is_doubted"),
    [
        ([7 * k % 60 + 1 for k in range(60)], True),
        ([k for k in range(70) if k % 7], True),
        (range(60, 0, -1), True),
        (range(1960, 2020), False),
        (range(1, 41), False),
    ],
)
def test_row_numbers_that_were_shuffled_or_thinned_get_a_notice(column, cells, is_doubted):
    assert any("may just count the rows" in note for note in column(cells).notes) == is_doubted


def test_dates_with_their_weekday_are_left_out(column):
    assert list(column(["Monday, January 6, 2020", "Tue 7 Jan 2020"]).feature_names) == ["b"]


@pytest.mark.parametrize(
    ("cells", "level"),
    [
        (["Oak Hill", "Oak\xa0Hill"], "Oak Hill"),
        (
            ["2024-01-31 10:30", "2024-01-31T10:30:00.000", "2024-01-31 10:30:00.000000000Z"],
            "2024-01-31 10:30:00",
        ),
        (["2024-01-31 10:30:00+01:00", "2024-01-31 10:30:00.000000+0100"], "2024-01-31 10:30:00+01:00"),
        (["2024-01-31", "2024-01-31 00:00:00+00:00"], "2024-01-31"),
        (["2024-13-31 10:30"], "2024-13-31 10:30"),
    ],
)
def test_the_spellings_of_different_programs_are_one_level(column, cells, level):
    assert column(cells, categorical=("a",)).schema.factors[0].levels == (level,)


@pytest.mark.parametrize("categorical", [(), ("a",)])
@pytest.mark.parametrize(("trained", "new"), [("0 1", "False TRUE"), ("false true", "0 1.0")])
def test_booleans_meet_the_zeros_and_ones_that_other_formats_store(column, write, trained, new, categorical):
    data = column(trained.split(), categorical=categorical)
    rows = write("a,b\n{},0.5\n{},1.5\n".format(*new.split()))
    assert read_coded(rows, ReadOptions(strict=True), data.schema).one_hot().tolist() == data.X[:2].tolist()


def test_a_boolean_is_no_measurement(column, write):
    encoder = column(VALUES).schema
    with pytest.raises(DataError, match="'true' is not a number"):
        read_coded(write("a,b\ntrue,1\n"), encoder=encoder)


def test_levels_that_are_spelled_alike_are_named(column, write):
    data = column(["Ash", "ASH", "Ash.", "Ａsh", "Elm", "A+", "A-"])
    assert data.notes[-1].endswith("spelled alike: 'ASH', 'Ash', 'Ash.', 'Ａsh'.")
    assert read_coded(write("a,b\nelm,1\n"), encoder=data.schema).notes[-1].endswith("alike: 'Elm', 'elm'.")


def test_a_level_is_the_same_in_every_format(tmp_path):
    frame = pd.DataFrame(
        {
            "flag": [True, False, True, False],
            "big": [2.5e10, 1e15, 3.0, 1e-7],
            "short": np.float32([0.1, 2.5, 0.1, 1 / 4]),
            "day": [datetime.datetime(2024, 1, k) for k in (1, 2, 1, 2)],
            "y": [1.0, 2, 3, 4],
        }
    )
    frame.to_parquet(tmp_path / "t.parquet")
    frame.assign(short=[0.1, 2.5, 0.1, 0.25]).to_excel(tmp_path / "t.xlsx", index=False)
    frame.to_csv(tmp_path / "t.csv", index=False)
    (tmp_path / "r.csv").write_text(
        "flag,big,short,day,y\nTRUE,2.5e+10,0.1,2024-01-01,1\nFALSE,1e+15,2.5,2024-01-02,2\n"
        "TRUE,3,0.1,2024-01-01,3\nFALSE,1e-07,0.25,2024-01-02,4\n"
    )
    options = ReadOptions(categorical=("flag,big,short,day",))
    first, *others = (read_coded(path, options) for path in sorted(tmp_path.iterdir()))
    assert first.encoder.factors[1].levels == ("0.0000001", "3", "25000000000", "1000000000000000")
    assert [other.encoder for other in others] == [first.encoder] * 3
    for path in tmp_path.iterdir():
        assert np.array_equal(read_coded(path, ReadOptions(strict=True), first.encoder).codes, first.codes)
