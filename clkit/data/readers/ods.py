"""OpenDocument spreadsheets, as LibreOffice saves them, through Calamine."""

import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from clkit.data.cells.merged import Area
from clkit.data.readers.xls import CalamineSheet, XlsSource

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
# LibreOffice's rounding can give minus one minute, as in PT1000H0-1M59.999999999S.
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T(\d+)H0?(-?\d+)M([\d.]+)S")


class _OdsSheet(CalamineSheet):
    def values(self) -> Iterable[Sequence[Any]]:
        return ([_decode_duration(value) for value in row] for row in super().values())

    def marks(self) -> tuple[list[Area], set[tuple[int, int]]]:
        areas, unsaved = [], set()
        for row, column, cell in self._cells():  # Calamine reports neither for this format.
            down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if down * across > 1:
                areas.append(Area(row, column, row + down - 1, column + across - 1))
            if cell.get(f"{_TABLE}formula") and not cell.get(_VALUE_TYPE) and not len(cell):
                unsaved.add((row, column))
        return areas, unsaved

    def _cells(self) -> Iterator[tuple[int, int, Element]]:
        is_mine, row = False, 1
        with zipfile.ZipFile(self._path) as archive, archive.open("content.xml") as xml:
            for event, element in iterparse(xml, ("start", "end")):
                if element.tag == f"{_TABLE}table":
                    if is_mine:
                        return
                    is_mine = element.get(f"{_TABLE}name") == self.title
                elif event == "end" and element.tag == f"{_TABLE}table-row":
                    if is_mine:
                        column = 0
                        for cell in element:
                            yield row, column, cell
                            column += _count(cell, "columns-repeated")
                        row += _count(element, "rows-repeated")
                    element.clear()


class OdsSource(XlsSource):
    _sheet_class = _OdsSheet


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _decode_duration(value: Any) -> Any:
    """Calamine leaves a duration of a day or more as the file's text, such as PT27H30M00S."""
    if not isinstance(value, str) or not (found := _DURATION.fullmatch(value)):
        return value
    days, hours, minutes, seconds = map(float, found.groups("0")[1:])
    return timedelta(days, hours=hours, minutes=minutes, seconds=seconds) * (-1 if found[1] else 1)
