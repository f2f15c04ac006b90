import numpy as np
import pytest

from clkit.data import DataError, ReadOptions
from clkit.data.readers.opening import open_source

MONTHS = [100 * year + month for year in range(2015, 2021) for month in range(1, 13)]
TABLE = "g,a,b,y\np,1.5,7,1\nq,2.5,4,2\np,0.5,9,4\nq,3.5,2,8\n"


@pytest.mark.parametrize("title", ["", '"Data Source","A bank",\n\n"Last Updated Date","2024-06-28",\n\n'])
@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize(
    "years", [range(1960, 2025), range(2024, 1800, -1), [1970, 1990, 2000, 2015, 2022], MONTHS]
)
def test_years_are_a_header_at_any_width(read, years, whole, title):
    values = np.random.default_rng(0).uniform(500, 5000, (8, len(years))).round(0 if whole else 2)
    rows = [["Name", "Code", *years], *([f"Land {k}", f"L{k}", *row] for k, row in enumerate(values))]
    data = read(title + "".join(",".join(map(str, row)) + ",\n" for row in rows))
    assert list(data.feature_names) == [str(year) for year in years[:-1]]
    assert np.array_equal(np.c_[data.X, data.y], values)


def test_years_with_no_figures_yet_are_not_the_target(read):
    text = "name,2021,2022,2023,{}\np,1.5,7.5,1.25,\nq,2.5,4.5,2.25,\np,0.5,9.5,4.25,\n"
    assert read(text.format(2024)).schema.target == "2023"
    with pytest.raises(DataError, match="'price' holds no values"):
        read(text.format("price"), header=True)


@pytest.mark.parametrize(
    ("labels", "n_rows"),
    [("Mean SD", 4), ("Min Median Max", 4), ("Max", 5), ("SD Max", 6), ("Max Total", 5)],
)
def test_statistics_below_a_table_are_told_from_names(read, labels, n_rows):
    cells = {"Mean": "2,5.5,3.75", "Total": "9,23,16"}
    below = "".join(f"{label},{cells.get(label, '1,1,1')}\n" for label in labels.split())
    assert len(read(TABLE + below).y) == n_rows


def test_columns_of_years_are_no_header(read):
    assert read("1961,1990,2008\n1950,1950,2007\n").y.tolist() == [2008, 2007]


@pytest.mark.parametrize("quote", ['"', ""])
@pytest.mark.parametrize("header", ["", "x1 x2 x3\tx4\n"])
def test_columns_may_be_aligned_with_spaces_before_a_tab(read, header, quote):
    rows = '18.0   8   307.\t"ford torino"\n9.5    4   97.5\t"fiat"\n15.0   6   250.\t"ford torino"\n'
    data = read(header + rows.replace('"', quote), target="1")
    assert list(data.feature_names) == ["x2", "x3", "x4=fiat", "x4=ford torino"]
    assert (data.X[:, :2].tolist(), data.y.tolist()) == ([[8, 307], [4, 97.5], [6, 250]], [18, 9.5, 15])


@pytest.mark.parametrize("line", ["{}\t{:<6}{}\n", "{:<9}{:<6}\t{}\n"])
def test_words_may_be_among_the_aligned_columns(read, line):
    data = read("".join(line.format(*row) for row in [("car 1", 2.5, 7), ("car 2", 4, 1), ("car 1", 3, 5)]))
    assert (data.X.tolist(), data.y.tolist()) == ([[1, 0, 2.5], [0, 1, 4], [1, 0, 3]], [7, 1, 5])


def test_doubled_tabs_align_but_spaces_inside_cells_do_not(read):
    assert read("1.5\t7\t1\n2.5\t\t4\t2\n.5\t9\t4\n").y.tolist() == [1, 2, 4]
    assert read("1 234\t7\n2 500\t4\n9 100\t5\n").X.ravel().tolist() == [1234, 2500, 9100]
    assert list(read("at\ty\n1 2\t7\n3 4\t4\n1 2\t5\n").feature_names) == ["at=1 2", "at=3 4"]


@pytest.mark.parametrize(
    "notes",
    [
        "Source:,the office,,\n",
        "Note,figures are rounded,see page 2,\n*,estimate,,\n",
        ",,,\nSpecial value,,,\n:,not available,,\n,,,\nAvailable flags:,,,\np,provisional,,\n",
        "\nPrepared by,J. Smith\nUpdated,2024-05-01\n",
        "\nPrepared by,J. Smith,on,2024-05-01\n",
        "Figures are provisional,see the annex,page 4,table B\n",
        "1) Provisional figures,the office,,\n2) Revised,the ministry,,\n",
    ],
)
def test_notes_of_several_cells_below_a_table_are_skipped(read, notes):
    data = read(TABLE + notes)
    assert (data.X.shape, data.y.tolist()) == ((4, 4), [1, 2, 4, 8])
    assert any("below the table" in note for note in data.notes)


def test_rows_after_a_blank_line_are_still_data(read):
    assert read(TABLE + "\nr,1,1,16\n").y.tolist() == [1, 2, 4, 8, 16]
    assert read(TABLE + "Note,1,1,16\n").y.tolist() == [1, 2, 4, 8, 16]
    with pytest.raises(DataError, match="oops"):
        read(TABLE + "\nr,oops,1,16\n", strict=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,b\n,\n7,1\n,\n\n2,5\n,\n\n", ["", "7", "", "2", ""]),
        ("a,b\n7,1\n2,5\n,\nSource: the office,\n", ["7", "2"]),
        ('a\n\n7\n\n2\n""\n\n', ["7", "", "2", ""]),
        ("a,b\n" + "7,1\n,\n" * 40, ["7", ""] * 40),
        ("a\n" + "7\n\n" * 80 + "2", [*["7", ""] * 80, "2"]),
    ],
)
def test_rows_with_no_values_can_be_kept_in_their_place(write, small_chunks, text, expected):
    source = open_source(write(text), "text", ReadOptions(keep_empty_rows=True))
    assert [cell for chunk in source.chunks() for cell in chunk.columns[0].to_pylist()] == expected
