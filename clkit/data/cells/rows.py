"""Rows of a text file or a sheet that are not data: blank and ragged rows, and totals."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from clkit.data.cells.footnotes import table_end
from clkit.data.cells.layout import Row, extent
from clkit.data.cells.meaning import any_number, clean, is_missing
from clkit.data.cells.source import Chunk
from clkit.data.errors import DataError, counted, listing, quote

_TOTAL = re.compile(
    r"((grand |sub-?)?totals?|total general|totaa?le?|sum|summe|gesamt|mean|average|итого|合计|合計)"
    r"( ?\(.*\))?:?",
    re.IGNORECASE,
)
_STATISTIC = re.compile(
    r"(min(imum)?|max(imum)?|median|avg|range|count|n|var(iance)?|s\.?[de]|sem|cv|std"
    r"|(std?\.? ?|standard )(dev(iation)?|err(or)?))\.?:?",
    re.IGNORECASE,
)
_MAX_SUMMARY_ROWS = 10
_LINES_NAMED = 20


@dataclass
class Ragged:
    """The lines with too few or too many cells. They are set aside, so that one run finds other faults."""

    width: int
    count: int = 0
    first: list[Row] = field(default_factory=list)

    def without(self, rows: list[Row]) -> list[Row]:
        """The other rows. If many are ragged, the rest are probably split wrongly too, and are not read."""
        whole, ragged = list[Row](), list[Row]()
        for row in rows:
            fits = len(row[1]) == self.width or extent(row[1]) <= self.width < len(row[1])
            (whole if fits else ragged).append(row)
        self.count, self.first = self.count + len(ragged), (self.first + ragged)[:_LINES_NAMED]
        if len(ragged) > len(whole) / 4:
            self.refuse()
        return whole

    def refuse(self) -> None:
        if not self.count:
            return
        (line, cells), *others = self.first
        lines = ", ".join(str(number) for number, _ in others)
        more = f" and {self.count - len(self.first):,} more" * (self.count > len(self.first))
        raise DataError(
            f"line {line} has {counted(len(cells), 'cell')}, but the table has "
            f"{counted(self.width, 'column')}. "
            "Complete or delete it, put quotes around cells that hold the separator, or give --delimiter."
            + f" Other lines of a wrong length: {lines}{more}."
            * bool(others)
        )


def without_notes(rows: list[Row], width: int, word: str, notes: list[str]) -> list[Row]:
    """The last rows of a table, without the notes below it."""
    end = table_end(rows, width)
    if end < len(rows):
        line, text = rows[end][0], " ".join(filter(None, rows[end][1]))
        notes.append(f"Skipped the text from {word} {line} on, below the table: {quote(text)}.")
    return rows[:end]


def to_columns(rows: list[Row], width: int) -> tuple[list[Any], np.ndarray]:
    """The cells of whole rows as columns, with their line numbers."""
    columns = [pa.chunked_array([[cells[j] for _, cells in rows]], pa.string()) for j in range(width)]
    return columns, np.array([line for line, _ in rows], dtype=np.int64)


def without_blank_rows(columns: list[Any], lines: np.ndarray) -> tuple[list[Any], np.ndarray]:
    filled = None
    for column in columns:
        here = pc.cast(pc.binary_length(pc.utf8_trim_whitespace(column)), pa.bool_())
        filled = here if filled is None else pc.or_(filled, here)
        if pc.all(filled).as_py():
            return columns, lines
    return [column.filter(filled) for column in columns], lines[np.asarray(filled)]


def with_empty_rows(chunk: Chunk, empty: list[int]) -> Chunk:
    """The chunk with a row of gaps at each of these lines, so that predictions line up with the file."""
    if not empty:
        return chunk
    lines = np.r_[chunk.lines, empty]
    order, gaps = lines.argsort(), pa.array([""] * len(empty), pa.string())
    columns = [pa.chunked_array([*column.chunks, gaps]).take(order) for column in chunk.columns]
    return replace(chunk, columns=columns, lines=lines[order])


def without_totals(chunk: Chunk, is_whole: bool, notes: list[str]) -> Chunk:
    """The last chunk without the totals below it. Their sums are checked if it `is_whole` table."""
    end = size = len(chunk.lines)
    while end > max(2, size - _MAX_SUMMARY_ROWS) and _summary_label(chunk, end - 1):
        end -= 1
    # Max may be a name and SD a state, so statistics must follow a total or a mean, or be three or more.
    if sum(not _TOTAL.fullmatch(_summary_label(chunk, row)) for row in range(end, size)) < 3:
        while end < size and not _TOTAL.fullmatch(_summary_label(chunk, end)):
            end += 1
    if end == size and is_whole and size > 3:
        matches = _summarises(chunk, size - 1, size - 1, labelled=False)
        end -= len(matches) > 1 and all(matches) and not _has_known_label(chunk, size - 1)
    for row in range(end, size):
        label = _summary_label(chunk, row)
        if (
            _TOTAL.fullmatch(label)
            and is_whole
            and (matches := _summarises(chunk, row, end, labelled=True))
            and not any(matches)
        ):
            raise DataError(
                f"{chunk.place(row)} is labelled {quote(label)}, but does not add up the rows above. "
                "Delete it if it is a summary, or rename it if it is data."
            )
    if end == size:
        return chunk
    if end == size - 1:
        notes.append(f"Left out {chunk.place(end)}: it holds totals of the rows above.")
    else:
        labels = listing([_summary_label(chunk, row) for row in range(end, size)], _MAX_SUMMARY_ROWS)
        notes.append(
            f"Left out {labels}, from {chunk.place(end)} on: totals or statistics of the rows above."
        )
    return Chunk([column[:end] for column in chunk.columns], chunk.lines[:end], chunk.fraction, chunk.labels)


def _summary_label(chunk: Chunk, row: int) -> str:
    for column in chunk.columns:
        if text := clean(column[row].as_py()):
            # A label that comes up elsewhere in its column is a level, such as the rating "average".
            is_label = _TOTAL.fullmatch(text) or _STATISTIC.fullmatch(text)
            return text if is_label and pc.sum(pc.equal(column, column[row])).as_py() == 1 else ""
    return ""


def _has_known_label(chunk: Chunk, row: int) -> bool:
    """Whether a row starts with a word that others start with, so that its sums are chance."""
    column = chunk.columns[0]
    is_word = not is_missing(text := clean(column[row].as_py())) and any_number(text) is None
    return is_word and 1 < pc.sum(pc.equal(column, column[row])).as_py() < len(column)


def _summarises(chunk: Chunk, row: int, end: int, labelled: bool) -> list[bool]:
    """For some numeric cells of `row`, whether each is the sum (or, if labelled, the mean) of those above."""
    matches: list[bool] = []
    for column in chunk.columns:
        if (total := any_number(clean(column[row].as_py()))) is None:
            continue
        if not labelled and any(abs(v) > abs(total) for v in _values(column[:20][:end])):
            return []  # Spares ordinary files a slow look at every cell.
        values = _values(column[:end])
        tolerance = (1e-2 if labelled else 1e-6) * abs(total)
        is_sum = abs(sum(values) - total) <= tolerance
        if labelled:
            matches.append(is_sum or abs(sum(values) / max(1, len(values)) - total) <= 5 * tolerance)
        elif not is_sum:
            return []
        elif sum(value != 0 for value in values) > 2:
            matches.append(True)
        if len(matches) == 10 or (labelled and matches[-1]):
            break
    return matches


def _values(column: Any) -> list[float]:
    try:
        return [value for value in pc.cast(column, pa.float64()).to_pylist() if value == value]
    except pa.ArrowInvalid:
        cells = [clean(cell) for cell in column.to_pylist()]
    if any(re.search(r",(\d\d?|\d{4,})$|^-?0,", cell) for cell in cells):
        cells = [cell.replace(".", "").replace(",", ".") for cell in cells]
    return [value for cell in cells if not is_missing(cell) and (value := any_number(cell)) is not None]
