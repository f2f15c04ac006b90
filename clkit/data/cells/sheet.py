"""The table in one sheet of a workbook. Cells become text, so that the rules for CSV apply unchanged."""

import re
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from clkit.data.cells.layout import SAMPLE_ROWS, Row, extent, find_layout
from clkit.data.cells.meaning import fold
from clkit.data.cells.merged import Area, fill_across, fill_down, join_headings
from clkit.data.cells.rows import to_columns, with_empty_rows, without_notes, without_totals
from clkit.data.cells.source import Chunk, Source
from clkit.data.errors import DataError, listing, quote
from clkit.data.options import ReadOptions
from clkit.data.raw.compression import unpacked

_DAY_ZERO = datetime(1899, 12, 31)


class Sheet(ABC):
    title: str
    is_visible: bool

    @abstractmethod
    def values(self) -> Iterable[Sequence[Any]]:
        """Every row from the first, with every cell from the first."""

    @abstractmethod
    def marks(self) -> tuple[list[Area], set[tuple[int, int]]]:
        """The merged areas, and the row and column of each formula that has no saved value."""

    def rows(self) -> Iterator[tuple[int, Sequence[Any]]]:
        for number, values in enumerate(self.values(), 1):
            if filled := extent(["" if value is None else str(value) for value in values]):
                yield number, values[:filled]


class SheetSource(Source):
    def __init__(self, path: Path, options: ReadOptions, names_only: bool = False) -> None:
        self.notes: list[str] = []
        self._options = options
        with unpacked(path) as plain, self._open(plain) as sheets:
            sheet = self._choose(sheets, options.sheet)
            values = list(islice(sheet.rows(), SAMPLE_ROWS if names_only else None))
            areas, self._unsaved = sheet.marks()
        durations = _duration_columns(values)
        cells = {
            number: [self._text(value, j in durations) for j, value in enumerate(row)]
            for number, row in values
        }
        for number, j in self._unsaved:
            row = cells.setdefault(number, [])
            row += [""] * (j + 1 - len(row))
            row[j] = "#N/A"
        if not cells:
            raise DataError(f"the sheet {quote(sheet.title)} is blank. Choose another with --sheet.")
        self._margin = margin = min(next(j for j, c in enumerate(row) if c.strip()) for row in cells.values())
        width = max(map(len, cells.values()))
        rows = [(number, row[margin:] + [""] * (width - len(row))) for number, row in sorted(cells.items())]
        areas = [
            Area(top, left - margin, bottom, right - margin)
            for top, left, bottom, right in areas
            if "".join(cells.get(top, [])[left : left + 1]).strip()
        ]
        fill_down(rows, areas)
        if options.header is not False:
            join_headings(rows, areas)
        layout = find_layout(rows[:SAMPLE_ROWS], options.header, "row")
        self.names = layout.names + [""] * (width - margin - len(layout.names))
        self.notes += layout.notes
        self._rows: list[Row] = rows[layout.start :]
        self._header = {rows[layout.start - 1][0]} if "#N/A" in self.names else set()
        fill_across(self._rows, areas, self.names)
        numbers = {number for number, _ in self._rows}
        if any(area.bottom > area.top and {area.top, area.top + 1} <= numbers for area in areas):
            self.notes.append("Gave the value of a merged cell to each row that it covers.")
        if timed := [self.names[j - margin] for j in sorted(durations)]:
            self.notes.append(f"Read the durations in {listing(timed)} as hours.")

    @abstractmethod
    def _open(self, path: Path) -> AbstractContextManager[Sequence[Sheet]]:
        """The workbook's sheets."""

    def chunks(self) -> Iterator[Chunk]:
        width = len(self.names)
        columns, lines = to_columns(without_notes(self._rows, width, "row", self.notes), width)
        if len(lines):
            chunk = without_totals(Chunk(columns, lines, 1.0, ((0, "row"),)), True, self.notes)
            self._refuse_unsaved({*chunk.lines.tolist(), *self._header})
            empty = set(range(lines[0], chunk.lines[-1])).difference(lines.tolist())
            yield with_empty_rows(chunk, list(empty)) if self._options.keep_empty_rows else chunk

    def _refuse_unsaved(self, numbers: set[int]) -> None:
        dropped = {fold(name) for entry in self._options.drop for name in (entry, *entry.split(","))}
        first: dict[str, int] = {}
        for number, j in sorted((number, j - self._margin) for number, j in self._unsaved):
            if number in numbers and not dropped & {fold(self.names[j]), str(j + 1)}:
                first.setdefault(self.names[j] or f"column {j + 1}", number)
        if first:
            raise DataError(
                f"the formulas in {listing(list(first))} have no saved values (from row "
                f"{min(first.values())} on), as the program that wrote them does not calculate. Open the "
                "workbook in Excel or LibreOffice, recalculate and save it, or leave them out with --drop."
            )

    def _choose(self, sheets: Sequence[Sheet], wanted: str | None) -> Sheet:
        titles = [sheet.title for sheet in sheets]
        if wanted is not None:
            for key, sheet in [*zip(titles, sheets, strict=True), *enumerate(sheets, 1)]:
                if fold(str(key)) == fold(wanted):
                    return sheet
            raise DataError(f"--sheet {quote(wanted)} is not among the sheets: {listing(titles, 20)}.")
        filled = []
        for sheet in sheets:
            if sheet.is_visible and (head := list(islice(sheet.rows(), 20))):
                filled.append(sheet)
                if sum(len(cells) > 1 for _, cells in head) > 1:
                    filled = [sheet]
                    break
        if not filled:
            raise DataError("no visible sheet holds any data. Choose a hidden one with --sheet.")
        if len(sheets) > 1:
            others = listing([title for title in titles if title != filled[0].title])
            self.notes.append(f"Read the sheet {quote(filled[0].title)}. Choose among {others} with --sheet.")
        return filled[0]

    def _text(self, value: Any, is_duration: bool) -> str:
        if is_duration and (length := _length(value)) is not None:
            value = length / timedelta(hours=1)
        if not isinstance(value, float):
            return "" if value is None else str(value)
        text = repr(value).removesuffix(".0")
        # A stored 1.234 is no thousand, and one more zero says so.
        text += "0" * bool(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text))
        return text.replace(".", self._options.decimal or ".")


def _duration_columns(rows: list[tuple[int, Sequence[Any]]]) -> set[int]:
    """Columns formatted as durations, and columns of clock times in which some pass a whole day."""
    found: defaultdict[int, set[str]] = defaultdict(set)
    for _, values in rows:
        for j, value in enumerate(values):
            if isinstance(value, timedelta):
                found[j].add("duration")
            elif isinstance(value, date | time):
                if (length := _length(value)) is None:
                    found[j].add("date")
                if length and length.days:
                    found[j].add("days")
                if length and length.seconds:
                    found[j].add("hours")
    return {j for j, kinds in found.items() if "duration" in kinds or kinds == {"days", "hours"}}


def _length(value: Any) -> timedelta | None:
    """Excel keeps a duration as a number of days, which a clock's format shows as a date in 1900."""
    if isinstance(value, time):
        return datetime.combine(_DAY_ZERO, value, None) - _DAY_ZERO
    if isinstance(value, date) and value.year == 1900:
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        return moment - _DAY_ZERO + timedelta(value.month > 2)  # Excel counts a 29 February 1900.
    return value if isinstance(value, timedelta) else None
