import re
import zipfile
from datetime import timedelta

import openpyxl
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

from clkit.data import DataError, ReadOptions, read_dataset
from clkit.data.readers.opening import open_source


def xlsx(path, rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for top, left, bottom, right in merged:
        book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(path)


def xls(path, rows, merged=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet", cell_overwrite_ok=True)
    for top, left, bottom, right in merged:
        sheet.merge(top, bottom, left, right)
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            if isinstance(value, timedelta):
                sheet.write(i, j, value / timedelta(1), xlwt.easyxf(num_format_str="[h]:mm:ss"))
            else:
                sheet.write(i, j, value)
    book.save(path)


def ods(path, rows, merged=()):
    spans = {(i, j): (bottom - i + 1, right - j + 1) for i, j, bottom, right in merged}
    book, table = OpenDocumentSpreadsheet(), Table(name="Sheet")
    for i, row in enumerate(rows):
        table.addElement(line := TableRow())
        for j, value in enumerate(row or [None]):
            down, across = spans.get((i, j), (1, 1))
            line.addElement(
                TableCell(numberrowsspanned=down, numbercolumnsspanned=across, **ods_value(value))
            )
            if isinstance(value, str) and value[0] != "=":
                line.lastChild.addElement(P(text=value))
    book.spreadsheet.addElement(table)
    book.save(str(path))


def ods_value(value):
    if isinstance(value, timedelta):
        hours, minutes = divmod(value // timedelta(minutes=1), 60)
        return {"valuetype": "time", "timevalue": f"PT{hours:02}H{minutes:02}M00S"}
    if isinstance(value, str):
        return {"formula": f"of:{value}"} if value[0] == "=" else {"valuetype": "string"}
    return {} if value is None else {"valuetype": "float", "value": value}


@pytest.fixture(params=[xlsx, xls, ods])
def sheet(request, tmp_path):
    def sheet(rows, merged=(), **options):
        request.param(tmp_path / "book", rows, merged)
        return read_dataset(tmp_path / "book", ReadOptions(**options))

    return sheet


def test_titles_margins_totals_and_notes_are_skipped(sheet):
    table = [["a", "b", "y"], [1.234, 7, 1], [2.5, 4, 2], [0.5, 9, 4], ["Total", None, 7]]
    notes = [[], ["Compiled by", "the office", "in May"], [1, "provisional"], ["Year:", 2024]]
    data = sheet([[None, *row] for row in [["Report"], [], *table, *notes]], [(0, 1, 0, 3)])
    assert (data.X.tolist(), data.y.tolist()) == ([[1.234, 7], [2.5, 4], [0.5, 9]], [1, 2, 4])


def test_an_empty_row_between_two_others_can_be_kept(tmp_path):
    xlsx(path := tmp_path / "book", [["a", "b"], [7, 1], [], [2, 5], [], ["Source: the office"]])
    (chunk,) = open_source(path, "xlsx", ReadOptions(keep_empty_rows=True)).chunks()
    assert chunk.columns[0].to_pylist() == ["7", "", "2"]


def test_durations_are_hours_on_both_sides_of_a_day(sheet):
    data = sheet([["worked", "y"], *([timedelta(hours=h), 1] for h in (7.5, 27.25, 24, 130))])
    assert data.X.ravel().tolist() == [7.5, 27.25, 24, 130]


@pytest.mark.parametrize("days", [(0.25, 1.5), (1.25, 2), (40.5, 100.25)])
def test_clock_times_that_pass_a_day_are_durations(tmp_path, days):
    book = openpyxl.Workbook()
    for row in [["worked", "y"], [days[0], 1], [days[1], 2]]:
        book.active.append(row)
    for cell in book.active["A"]:
        cell.number_format = "h:mm"
    book.save(tmp_path / "b.xlsx")
    assert read_dataset(tmp_path / "b.xlsx").X.ravel().tolist() == [24 * length for length in days]


def test_a_merged_cell_gives_its_value_to_all_that_it_covers(sheet):
    rows = [["g", "a", "b", "y"], ["p", 1.5, 2, 1], [None, 3, None, 2], ["q", 5, 6, 4], [None, 7, 8, 3]]
    data = sheet(rows, [(1, 0, 2, 0), (3, 0, 4, 0), (2, 1, 2, 2)])
    assert data.X.tolist() == [[1, 0, 1.5, 2], [1, 0, 3, 3], [0, 1, 5, 6], [0, 1, 7, 8]]


def test_merged_headings_join_the_names_below_them(sheet):
    header = [["Sales"], [2023, None, 2024, None, "y"], ["Q1", "Q2", "Q1", "Q2", None]]
    merged = [(0, 0, 0, 4), (1, 0, 1, 1), (1, 2, 1, 3), (1, 4, 2, 4)]
    data = sheet([*header, [5, 2, 3, 4, 5], [2, 7, 1, 8, 2], [3, 1, 4, 1, 9]], merged)
    assert list(data.feature_names) == ["2023 Q1", "2023 Q2", "2024 Q1", "2024 Q2"]
    assert (data.schema.target, data.y.tolist()) == ("y", [5, 2, 9])


def test_a_title_of_two_cells_does_not_hide_a_header_of_years(sheet):
    rows = [[f"Land {k}", *(k + year % 7 / 2 for year in range(65))] for k in range(4)]
    data = sheet([["Data Source", "A bank"], [], ["Country", *range(1960, 2025)], *rows])
    assert (data.X.shape, data.schema.target) == ((4, 64), "2024")


FORMULAS = [["a", "twice", "y"], [5, "=2*A2", 1], [2, "=2*A3", 2], [7, "=2*A4", 4]]


@pytest.mark.parametrize("save", [xlsx, ods])
def test_formulas_with_no_saved_value_are_named_unless_they_are_not_needed(tmp_path, save):
    save(path := tmp_path / "book", FORMULAS)
    with pytest.raises(DataError, match=r"formulas in 'twice' have no saved values \(from row 2"):
        read_dataset(path)
    assert read_dataset(path, ReadOptions(drop=("twice",))).X.ravel().tolist() == [5, 2, 7]
    save(path, [*([a, y] for a, _, y in FORMULAS), ["Total", "=SUM(B2:B4)"]])
    assert read_dataset(path).y.tolist() == [1, 2, 4]


def test_zeros_that_stand_in_for_results_are_told_from_results(tmp_path):
    def saved_as(value):
        with zipfile.ZipFile(tmp_path / "book") as old, zipfile.ZipFile(tmp_path / "new", "w") as new:
            for name in old.namelist():
                new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % value, old.read(name)))
        return tmp_path / "new"

    xlsx(tmp_path / "book", FORMULAS)
    assert read_dataset(saved_as(3)).X[:, 1].tolist() == [3, 3, 3]
    with pytest.raises(DataError, match="no saved values"):
        read_dataset(saved_as(0))
