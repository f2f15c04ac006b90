"""Excel's .xlsx and .xlsm workbooks."""

import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import iterparse

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from clkit.data.cells.merged import Area
from clkit.data.cells.sheet import Sheet, SheetSource


class XlsxSource(SheetSource):
    @contextmanager
    def _open(self, path: Path) -> Iterator[Sequence[Sheet]]:
        with zipfile.ZipFile(path) as archive:
            settings = next(name for name in archive.namelist() if re.fullmatch(r"xl/workbook\d*\.xml", name))
            is_stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(settings)))
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # They concern styles and extensions, never values.
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                yield [_XlsxSheet(sheet, is_stale) for sheet in book.worksheets]


class _XlsxSheet(Sheet):
    def __init__(self, sheet: Any, is_stale: bool) -> None:
        self._sheet, self._is_stale = sheet, is_stale
        self.title, self.is_visible = sheet.title, sheet.sheet_state == "visible"

    def values(self) -> Iterable[Sequence[Any]]:
        self._sheet.reset_dimensions()  # Some programs record a wrong size, which would cut the table short.
        return self._sheet.iter_rows(values_only=True)

    def marks(self) -> tuple[list[Area], set[tuple[int, int]]]:
        # openpyxl shows these only if it loads every cell as an object, twice, so look at the XML itself.
        with self._sheet._get_source() as xml:
            if not re.search(rb"mergeCell |[<:]f[ >]", xml.read()):
                return [], set()
        areas, saved = [], {}
        row = 0
        with self._sheet._get_source() as xml:
            for _, element in iterparse(xml):
                if element.tag.endswith("}mergeCell"):
                    left, top, right, bottom = range_boundaries(element.get("ref"))
                    areas.append(Area(top, left - 1, bottom, right - 1))
                elif element.tag.endswith("}row"):
                    row, column = int(element.get("r", row + 1)), 0
                    for cell in element:
                        column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                        if cell.find("{*}f") is not None:
                            value = cell.findtext("{*}v")
                            is_text = cell.get("t") in ("str", "inlineStr")  # Its result may truly be "".
                            saved[row, column - 1] = value or ("text" if is_text else None)
                    element.clear()
        # XlsxWriter saves 0 for every formula, and asks Excel to calculate them on opening.
        are_placeholders = self._is_stale and set(saved.values()) == {"0"}
        return areas, {place for place, value in saved.items() if value is None or are_placeholders}
