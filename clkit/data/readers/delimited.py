"""CSV and TSV. Arrow splits regular text; the csv module takes over where a chunk is irregular."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from clkit.data.cells.footnotes import TAIL_ROWS, is_footnote, may_start_notes
from clkit.data.cells.layout import SAMPLE_ROWS, Row, extent, find_layout
from clkit.data.cells.meaning import clean, is_value
from clkit.data.cells.rows import (
    Ragged,
    to_columns,
    with_empty_rows,
    without_blank_rows,
    without_notes,
    without_totals,
)
from clkit.data.cells.separators import check_delimiter, guess_delimiter, split
from clkit.data.cells.source import Chunk, Source
from clkit.data.errors import DataError
from clkit.data.options import ReadOptions
from clkit.data.raw.decoding import detect_encoding, open_text, to_utf8

CHUNK_CHARACTERS = 2**24


class DelimitedSource(Source):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._path, self._keeps_empty = path, options.keep_empty_rows
        self.notes: list[str] = []
        self._encoding = detect_encoding(path, options.encoding, self.notes)
        with open_text(path, self._encoding) as (text, _):
            head = list(islice(text, 3 * SAMPLE_ROWS))
            to_utf8("".join(head), 1, self._encoding)
            declared = re.fullmatch(r'"?sep=(.)"?\W*', head[0], re.IGNORECASE) if head else None
            if declared:
                head[0] = "\n"
            given = options.delimiter or (declared[1] if declared else None)
            self._delimiter = check_delimiter(given) if given else guess_delimiter(head)
            sample: list[Row] = []
            empty: list[Row] = []
            for row in _records(chain(head, text), self._delimiter, 1):
                (sample if extent(row[1]) else empty).append(row)
                if len(sample) == SAMPLE_ROWS:
                    break
        self.delimiter = self._delimiter
        layout = find_layout(sample, options.header, "line")
        self.names = layout.names
        self.notes += layout.notes
        starts = [line for line, _ in sample[layout.start :]]
        if self._keeps_empty:
            above = sample[layout.start - 1][0] if layout.start else 0
            starts += [line for line, cells in empty if line > above and self._shows_a_row(cells)]
        self._first_line = min(starts, default=None)

    def chunks(self) -> Iterator[Chunk]:
        if self._first_line is None:
            return
        line, size, width = self._first_line, self._path.stat().st_size, len(self.names)
        # Each column of a chunk has a fixed cost, which a few very long rows would not repay.
        length = CHUNK_CHARACTERS * min(16, 1 + width // 4000)
        ragged = Ragged(width)
        with open_text(self._path, self._encoding) as (stream, raw):
            following = next(islice(stream, line - 1, None), "")
            while following:
                text = following + stream.read(length) + stream.readline()
                is_first, following = line == self._first_line, stream.readline()
                parsed = self._split_regular(text, line, not following)
                rows: list[Row] = []
                empty: list[Row] = []
                if parsed is None:
                    own = io.StringIO(text).readlines()
                    lines = _Counted(chain(own, [following] if following else [], stream))
                    for row in _records(lines, self._delimiter, line):
                        (rows if extent(row[1]) else empty).append(row)
                        if lines.count >= len(own):
                            break
                    if lines.count > len(own):  # A quoted cell ran past the end of the chunk.
                        to_utf8("".join(row[1]), row[0], self._encoding)
                        following = stream.readline()
                    table = rows if following else without_notes(rows, width, "line", self.notes)
                    parsed = to_columns(ragged.without(table), width)
                    del table
                    line += lines.count
                else:
                    line += text.count("\n")
                chunk = Chunk(*parsed, fraction=min(1.0, raw.tell() / size) if following else 1.0)
                del text, parsed
                if len(chunk.lines) and not following:
                    chunk = without_totals(chunk, is_first and not ragged.count, self.notes)
                if self._keeps_empty:
                    chunk = with_empty_rows(chunk, self._rows_of_gaps(empty, rows, chunk, not following))
                del rows
                if len(chunk.lines):
                    yield chunk
        ragged.refuse()

    def _shows_a_row(self, cells: list[str]) -> bool:
        """Whether a line with no values has a row's separators, or the quotes of a lone cell."""
        return len(cells) >= len(self.names) and self._delimiter != " "

    def _rows_of_gaps(self, empty: list[Row], filled: list[Row], chunk: Chunk, is_last: bool) -> list[int]:
        """The lines with no values that are rows. Blank ones are so only inside a table of one column."""
        end = chunk.lines.max(initial=0) if is_last else np.inf
        has_notes = len(chunk.lines) < len(filled)
        return [
            line
            for line, cells in empty
            if (self._shows_a_row(cells) and (line < end or not has_notes))
            or (len(self.names) == 1 and line < end)
        ]

    def _split_regular(
        self, text: str, first_line: int, is_last: bool
    ) -> tuple[list[Any], np.ndarray] | None:
        """Columns and line numbers, or None unless each line that is not empty is one complete row."""
        delimiter, width = self._delimiter, len(self.names)
        data = to_utf8(text, first_line, self._encoding)
        if not data.endswith(b"\n") or data.endswith(b"\n\n"):
            data = data.rstrip(b"\n") + b"\n"
        if len(delimiter) > 1 or (b'"' in data and f'{delimiter} "'.encode() in data):
            return None
        if delimiter == " ":
            if b'"' in data:
                return None
            data = b"\n".join(b" ".join(line.split()) for line in data.split(b"\n"))
        try:
            ending = data[data.rfind(b"\n", 0, -1) + 1 :].decode()
            last = next(csv.reader([ending], delimiter=delimiter, strict=True))
            if len(last) < width:
                return None
            names = [str(j) for j in range(len(last))]
            table = pa.csv.read_csv(
                pa.BufferReader(data),
                pa.csv.ReadOptions(column_names=names, block_size=len(data) + 1, use_threads=False),
                pa.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
                pa.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
            )
        except (pa.ArrowInvalid, csv.Error):
            return None
        lines = np.arange(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
        if len(lines) != len(table):
            lines = np.flatnonzero([bool(line) for line in data.split(b"\n")])
        if len(lines) != len(table) or any(
            pc.max(pc.binary_length(c)).as_py() for c in table.columns[width:]
        ):
            return None
        columns, lines = without_blank_rows(table.columns[:width], lines + first_line)
        if self._keeps_empty and len(lines) < (len(table) if width > 1 else text.count("\n", 0, -1) + 1):
            return None
        return None if is_last and len(lines) and _may_end_in_notes(columns, lines) else (columns, lines)


def _may_end_in_notes(columns: list[Any], lines: np.ndarray) -> bool:
    last = [column[-1].as_py() for column in columns]
    return (
        is_footnote(last, len(columns))
        or (" " in last[0].strip() and not any(is_value(clean(cell)) for cell in last))
        or bool((np.diff(lines[-TAIL_ROWS - 1 :]) > 1).any())
        or any(map(may_start_notes, columns[0][-TAIL_ROWS:].to_pylist()))
    )


class _Counted:
    """Lines, with how many were taken and whether more were asked for than there are."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._lines, self.count, self.ended = lines, 0, False

    def __iter__(self) -> Iterator[str]:
        for line in self._lines:
            self.count += 1
            yield line
        self.ended = True


def _records(lines: Iterable[str], delimiter: str, first_line: int) -> Iterator[Row]:
    counted = _Counted(lines)
    line = first_line
    try:
        for cells in split(counted, delimiter):
            if counted.ended:
                raise csv.Error
            yield line, cells
            line = first_line + counted.count
    except csv.Error:
        raise DataError(
            f"line {line} opens a quote that is never closed, or has an overlong cell. "
            "The file may be truncated: correct that line, or give --delimiter."
        ) from None
