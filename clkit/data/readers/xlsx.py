"""One sheet of an xlsx workbook. Cells become text, so that the rules for CSV apply unchanged."""

import re
import warnings
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from clkit.data.cells.layout import SAMPLE_ROWS, Row, extent, find_layout
from clkit.data.cells.meaning import fold
from clkit.data.cells.rows import to_columns, without_totals
from clkit.data.cells.source import Chunk, Source
from clkit.data.errors import DataError, listing, quote
from clkit.data.options import ReadOptions


class ExcelSource(Source):
    def __init__(self, path: Path, options: ReadOptions, names_only: bool = False) -> None:
        self.notes: list[str] = []
        self._decimal = options.decimal or "."
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # They concern styles and extensions, never values.
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                sheet = self._choose(book.worksheets, options.sheet)
                rows = list(islice(self._read(sheet), SAMPLE_ROWS if names_only else None))
        margin = min(
            (next(j for j, cell in enumerate(cells) if cell.strip()) for _, cells in rows), default=0
        )
        width = max((len(cells) for _, cells in rows), default=0)
        rows = [(number, cells[margin:] + [""] * (width - len(cells))) for number, cells in rows]
        layout = find_layout(rows[:SAMPLE_ROWS], options.header, "row")
        self.names = layout.names + [""] * (width - margin - len(layout.names))
        self.notes += layout.notes
        self._rows = rows[layout.start :]

    def chunks(self) -> Iterator[Chunk]:
        columns, lines = to_columns(self._rows, len(self.names), "row", True, self.notes)
        if len(lines):
            yield without_totals(Chunk(columns, lines, 1.0, ((0, "row"),)), True, self.notes)

    def _choose(self, sheets: list[Any], wanted: str | None) -> Any:
        titles = [sheet.title for sheet in sheets]
        if wanted is not None:
            for key, sheet in [*zip(titles, sheets, strict=True), *enumerate(sheets, 1)]:
                if fold(str(key)) == fold(wanted):
                    return sheet
            raise DataError(f"--sheet {quote(wanted)} is not among the sheets: {listing(titles, 20)}.")
        heads = {
            sheet: list(islice(self._read(sheet), 20)) for sheet in sheets if sheet.sheet_state == "visible"
        }
        filled = [sheet for sheet, rows in heads.items() if rows]
        tables = [sheet for sheet in filled if sum(len(cells) > 1 for _, cells in heads[sheet]) > 1] or filled
        if not tables:
            raise DataError("no visible sheet holds any data. Choose a hidden one with --sheet.")
        if len(sheets) > 1:
            others = listing([title for title in titles if title != tables[0].title])
            self.notes.append(f"Read the sheet {quote(tables[0].title)}. Choose among {others} with --sheet.")
        return tables[0]

    def _read(self, sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # Some programs record a wrong size, which would cut the table short.
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells = [self._text(value) for value in values]
            if filled := extent(cells):
                yield number, cells[:filled]

    def _text(self, value: Any) -> str:
        if not isinstance(value, float):
            return "" if value is None else str(value)
        text = repr(value).removesuffix(".0")
        # A stored 1.234 is no thousand, and one more zero says so.
        return (text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text).replace(
            ".", self._decimal
        )
