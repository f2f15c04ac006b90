"""Excel's binary workbooks, .xls and .xlsb, through Calamine."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import python_calamine as calamine

from clkit.data.cells.merged import Area
from clkit.data.cells.sheet import Sheet, SheetSource
from clkit.data.errors import DataError


class CalamineSheet(Sheet):
    def __init__(self, path: Path, book: Any, about: Any) -> None:
        self._path, self._book = path, book
        self.title, self.is_visible = about.name, about.visible == calamine.SheetVisibleEnum.Visible

    @cached_property
    def _sheet(self) -> Any:
        return self._book.get_sheet_by_name(self.title)

    def values(self) -> Iterable[Sequence[Any]]:
        return self._sheet.to_python(skip_empty_area=False)

    def marks(self) -> tuple[list[Area], set[tuple[int, int]]]:
        merged = self._sheet.merged_cell_ranges or []
        return [Area(top + 1, left, bottom + 1, right) for (top, left), (bottom, right) in merged], set()


class XlsSource(SheetSource):
    _sheet_class = CalamineSheet

    @contextmanager
    def _open(self, path: Path) -> Iterator[Sequence[Sheet]]:
        try:
            # Given a path, Calamine would go by its extension.
            with path.open("rb") as file:
                book = calamine.CalamineWorkbook.from_filelike(file)
            sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
            yield [self._sheet_class(path, book, about) for about in sheets]
        except calamine.PasswordError:
            raise DataError("the workbook is protected by a password. Save it without one.") from None
        except BaseException as error:
            if type(error).__name__ != "PanicException":  # Rust's class, which no module exports.
                raise
            raise ValueError(str(error)) from None
