"""Rows of a text file or a sheet that are not data: blank and ragged rows, and totals."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from clkit.data.cells.footnotes import table_end
from clkit.data.cells.layout import Row, extent
from clkit.data.cells.meaning import any_number, clean, is_missing
from clkit.data.cells.source import Chunk
from clkit.data.errors import DataError, counted, quote

_TOTAL = re.compile(
    r"((grand |sub-?)?totals?|total general|totaa?le?|sum|summe|gesamt|mean|average|итого|合计|合計)"
    r"( ?\(.*\))?:?",
    re.IGNORECASE,
)
_MAX_SUMMARY_ROWS = 3


def to_columns(
    rows: list[Row], width: int, word: str, is_last: bool, notes: list[str]
) -> tuple[list[Any], np.ndarray]:
    """The cells of rows that are not blank as columns, with their line numbers."""
    end = table_end(rows, width) if is_last else len(rows)
    if end < len(rows):
        line, text = rows[end][0], " ".join(filter(None, rows[end][1]))
        notes.append(f"Skipped the text from {word} {line} on, below the table: {quote(text)}.")
    for line, cells in rows[:end]:
        if len(cells) != width and (len(cells) < width or extent(cells) > width):
            raise DataError(
                f"{word} {line} has {counted(len(cells), 'cell')}, but the table has "
                f"{counted(width, 'column')}. "
                "Complete or delete it, put quotes around cells that hold the separator, or give --delimiter."
            )
    columns = [pa.chunked_array([[cells[j] for _, cells in rows[:end]]], pa.string()) for j in range(width)]
    return columns, np.array([line for line, _ in rows[:end]], dtype=np.int64)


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
    while end > max(2, size - _MAX_SUMMARY_ROWS) and _total_label(chunk, end - 1):
        end -= 1
    if end == size and is_whole and size > 3:
        matches = _summarises(chunk, size - 1, size - 1, labelled=False)
        end -= len(matches) > 1 and all(matches)
    for row in range(end, size):
        label = _total_label(chunk, row)
        if (
            label
            and is_whole
            and (matches := _summarises(chunk, row, end, labelled=True))
            and not any(matches)
        ):
            raise DataError(
                f"{chunk.place(row)} is labelled {quote(label)}, but does not add up the rows above. "
                "Delete it if it is a summary, or rename it if it is data."
            )
        notes.append(f"Left out {chunk.place(row)}: it holds totals of the rows above.")
    if end == size:
        return chunk
    return Chunk([column[:end] for column in chunk.columns], chunk.lines[:end], chunk.fraction, chunk.labels)


def _total_label(chunk: Chunk, row: int) -> str | None:
    for column in chunk.columns:
        if text := clean(column[row].as_py()):
            # A label that comes up elsewhere in its column is a level, such as the rating "average".
            is_label = _TOTAL.fullmatch(text) and pc.sum(pc.equal(column, column[row])).as_py() == 1
            return text if is_label else None
    return None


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
