"""Missing values: how they are filled, dropped or refused, and the codes that stand for them."""

import pytest

from clkit.data import DataError, ReadOptions, read_features

TABLE = "a,town,y\n1,Ash,1\n,Elm,2\n5,,3\n100,Oak,\n3,Ash,5\n"
SPREAD = [f"{20 + 0.7 * k:.1f}" for k in range(17)]


def told(data, words):
    return any(words in note for note in data.notes)


def test_only_rows_with_no_target_are_dropped(read):
    data = read(TABLE)
    assert list(data.feature_names) == ["a", "a=(missing)", "town=Ash", "town=Elm", "town=(missing)"]
    assert data.X.tolist() == [[1, 0, 1, 0, 0], [3, 1, 0, 1, 0], [5, 0, 0, 0, 1], [3, 0, 1, 0, 0]]
    for words in ("mean, and a feature marks them: 'a' (1 row)", "(missing): 'town'", "Dropped 1 of 5"):
        assert told(data, words)


def test_new_rows_get_the_mean_of_the_training_rows(read, write):
    encoder = read("a,b,y\n1,10,1\n,20,2\n5,60,3\n").schema
    assert read_features(write("a,b\n100,100\nNA,NA\n"), encoder).X.tolist() == [[100, 0, 100], [3, 1, 30]]


@pytest.mark.parametrize(("gaps", "warns"), [(1, False), (2, True)])
def test_dropping_more_than_a_tenth_is_a_warning(column, gaps, warns):
    data = column([""] * gaps + SPREAD[: 10 - gaps], drop_missing=True)
    assert (len(data.y), told(data, "Warning")) == (60 - 6 * gaps, warns)


def test_one_row_is_too_few_to_be_left_over(column):
    with pytest.raises(DataError, match="every row but one has a missing value, mostly in 'a'"):
        column(["2.5", *[""] * 59], drop_missing=True)


def test_strict_names_every_column_with_a_gap(read):
    with pytest.raises(DataError, match=r"(?s)3 problems.*line 3.*'a'.*line 4.*'town'.*line 5.*'y'"):
        read(TABLE, strict=True)


def test_every_problem_is_told_in_one_run(read, small_chunks):
    rows = [[f"{k}.5", f"{k} kg", f"{k}.25", f"{k}.75"] for k in range(2, 40)]
    rows[1][0], rows[15][1], rows[30][2], rows[35][3] = "see note", "3 lb", "inf", "high"
    with pytest.raises(DataError, match=r"(?s)4 problems.*'see note'.*'3 lb'.*infinite.*'high'"):
        read("a,b,c,y\n" + "".join(",".join(row) + "\n" for row in rows))


@pytest.mark.parametrize("in_chunks", [False, True])
def test_lines_of_a_wrong_length_hide_no_other_problem(read, request, in_chunks):
    if in_chunks:
        request.getfixturevalue("small_chunks")
    lines = ["a,b,y", *(f"{k}.5,{k % 7},{k % 5}" for k in range(60))]
    lines[5], lines[25], lines[45], lines[55] = "1,2,3,4", "1,2", "1,2,3,4", "approx,1,2"
    with pytest.raises(DataError, match=r"(?s)2 problems.*'approx'.*line 6 has 4 cells.*length: 26, 46\."):
        read("\n".join(lines))


def test_doubt_about_the_decimal_mark_hides_no_other_problem(read):
    with pytest.raises(DataError, match=r"(?s)2 problems.*--decimal.*'few'"):
        read('a,b,y\n"1,234",1,1\n"2,345",few,2\n"3,456",7,4\n')


@pytest.mark.parametrize(
    ("cells", "codes"),
    [
        (["-999", "-999.0", "-9.99e2"], ("-999",)),
        (["-999"], ("−999",)),
        (["-999", "-998"], ("-999,-998",)),
        (["0.5"], ("A=0.5",)),
        (["refused", "-1"], ("refused", "-1")),
    ],
)
def test_a_named_code_is_a_gap_now_and_at_prediction(column, write, cells, codes):
    data, wanted = column(cells + SPREAD, missing_values=codes), column([""] * len(cells) + SPREAD)
    assert (data.X.tolist(), data.notes) == (wanted.X.tolist(), wanted.notes)
    assert read_features(write(f"a,b\n{cells[0]},0.5\n"), data.schema).X.tolist() == data.X[:1].tolist()


def test_a_code_applies_to_levels_and_to_the_target(read):
    data = read("c,y\np,1\n-9,2\nq,-9\np,4\n", missing_values=("-9",))
    assert (list(data.feature_names), data.y.tolist()) == (["c=p", "c=(missing)"], [1, 2, 4])


def test_a_code_that_no_cell_has_is_pointed_out(column):
    assert told(column(SPREAD, missing_values=("aa=20", "20")), "--missing-value 'aa=20' matches no cell")


@pytest.mark.parametrize(
    ("cells", "code"),
    [
        *(([code, *SPREAD], code) for code in ("-999", "9999", "99", "-1", "-200", "-99.9", "0.5e3")),
        (["-999", "-998", *SPREAD], "-999"),
        (["-9999", *SPREAD * 4], "-9999"),
        ([1, 2, 3, 4, 5, 9], "9"),
        ([1, 2, 3, 4, 5, 98, 99], "99"),
        ([-1, 0, 1], None),
        ([0, 100], None),
        ([0, 0, 0, *SPREAD], None),
        (["5000", *SPREAD * 4], None),
        (range(85, 100), None),
    ],
)
def test_an_extreme_value_that_repeats_gets_a_notice(column, cells, code):
    notices = [note.split()[-1] for note in column(cells).notes if "--missing-value" in note]
    assert notices == ([f"{float(code):g}."] if code else [])


@pytest.mark.parametrize(
    ("others", "level"),
    [
        (["EU", "AS"], "NA"),
        (["EMEA", "LATAM"], "NA"),
        (["Europe", "Asia"], "NA"),
        (["Europe", "Asia", "North America"], "(missing)"),
        (["Y", "N"], "(missing)"),
        (["good", "poor"], "(missing)"),
    ],
)
def test_na_is_a_level_among_places(column, others, level):
    data = column(["NA", *others])
    assert set(data.schema.factors[0].levels) == {level, *others}
    assert told(data, "--missing-value NA" if level == "NA" else "name the column in --categorical")
    assert "NA" in column(["NA", *others], categorical=("a",)).schema.factors[0].levels
    assert "NA" not in column(["NA", *others], missing_values=("NA",)).schema.factors[0].levels


def test_the_level_na_stays_apart_from_gaps_at_prediction(column, write):
    encoder = column(["NA", "EU", ""]).schema
    assert read_features(write("a,b\nNA,1\n,1\n"), encoder, ReadOptions()).X[:, :3].tolist() == [
        [0, 1, 0],
        [0, 0, 1],
    ]
