"""CSV and TSV. Arrow splits regular text; the csv module takes over where a chunk is irregular."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from clkit.data.cells.footnotes import TAIL_ROWS, is_footnote, may_start_notes
from clkit.data.cells.layout import SAMPLE_ROWS, Row, extent, find_layout
from clkit.data.cells.meaning import any_number, clean, is_value
from clkit.data.cells.rows import to_columns, without_blank_rows, without_totals
from clkit.data.cells.source import Chunk, Source
from clkit.data.errors import DataError, quote
from clkit.data.options import ReadOptions
from clkit.data.raw.decoding import detect_encoding, open_text, to_utf8

CHUNK_CHARACTERS = 2**24
_SPACES_THEN_TABS = " \t"  # Spaces separate up to the first tab, so text after it needs no quotes.
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}


class DelimitedSource(Source):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._path = path
        self.notes: list[str] = []
        self._encoding = detect_encoding(path, options.encoding, self.notes)
        with open_text(path, self._encoding) as (text, _):
            head = list(islice(text, 3 * SAMPLE_ROWS))
            to_utf8("".join(head), 1, self._encoding)
            declared = re.fullmatch(r'"?sep=(.)"?\W*', head[0], re.IGNORECASE) if head else None
            if declared:
                head[0] = "\n"
            given = options.delimiter or (declared[1] if declared else None)
            self._delimiter = _check_delimiter(given) if given else _guess_delimiter(head)
            sample = list(islice(_records(chain(head, text), self._delimiter, 1), SAMPLE_ROWS))
        self.delimiter = self._delimiter
        layout = find_layout(sample, options.header, "line")
        self.names = layout.names
        self.notes += layout.notes
        self._first_line = sample[layout.start][0] if layout.start < len(sample) else None

    def chunks(self) -> Iterator[Chunk]:
        if self._first_line is None:
            return
        line, size, width = self._first_line, self._path.stat().st_size, len(self.names)
        # Each column of a chunk has a fixed cost, which a few very long rows would not repay.
        length = CHUNK_CHARACTERS * min(16, 1 + width // 4000)
        with open_text(self._path, self._encoding) as (stream, raw):
            following = next(islice(stream, line - 1, None), "")
            while following:
                text = following + stream.read(length) + stream.readline()
                is_first, following = line == self._first_line, stream.readline()
                parsed = self._split_regular(text, line, not following)
                if parsed is None:
                    own = io.StringIO(text).readlines()
                    lines = _Counted(chain(own, [following] if following else [], stream))
                    rows = []
                    for row in _records(lines, self._delimiter, line, keep_blank=True):
                        if extent(row[1]):
                            rows.append(row)
                        if lines.count >= len(own):
                            break
                    if lines.count > len(own):  # A quoted cell ran past the end of the chunk.
                        to_utf8("".join(rows[-1][1]), rows[-1][0], self._encoding)
                        following = stream.readline()
                    parsed = to_columns(rows, width, "line", not following, self.notes)
                    line += lines.count
                else:
                    line += text.count("\n")
                chunk = Chunk(*parsed, fraction=min(1.0, raw.tell() / size) if following else 1.0)
                del text, parsed
                if len(chunk.lines):
                    yield chunk if following else without_totals(chunk, is_first, self.notes)

    def _split_regular(
        self, text: str, first_line: int, is_last: bool
    ) -> tuple[list[Any], np.ndarray] | None:
        """Columns and line numbers, or None unless each line that is not empty is one complete row."""
        delimiter, width = self._delimiter, len(self.names)
        data = to_utf8(text, first_line, self._encoding)
        if not data.endswith(b"\n") or data.endswith(b"\n\n"):
            data = data.rstrip(b"\n") + b"\n"
        if delimiter == _SPACES_THEN_TABS or (b'"' in data and f'{delimiter} "'.encode() in data):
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


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == _SPACES_THEN_TABS:
        parts = (line.lstrip(" ").partition("\t") for line in lines)
        lines, delimiter = (
            ("\t".join(left.split()) + (tab + right or "\n") for left, tab, right in parts),
            "\t",
        )
    elif delimiter == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _records(
    lines: Iterable[str], delimiter: str, first_line: int, keep_blank: bool = False
) -> Iterator[Row]:
    counted = _Counted(lines)
    line = first_line
    try:
        for cells in _split(counted, delimiter):
            if counted.ended:
                raise csv.Error
            if keep_blank or extent(cells):
                yield line, cells
            line = first_line + counted.count
    except csv.Error:
        raise DataError(
            f"line {line} opens a quote that is never closed, or has an overlong cell. "
            "The file may be truncated: correct that line, or give --delimiter."
        ) from None


def _check_delimiter(given: str) -> str:
    delimiter = _DELIMITER_NAMES.get(given.lower(), given)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0':
        raise DataError(f"--delimiter must be one character, or tab or space, not {quote(given)}.")
    return delimiter


def _guess_delimiter(head: list[str]) -> str:
    """The separator that gives the most rows one same length, and then leaves the most numbers whole."""
    lines = [line for line in head if clean(line)][:40]
    scores: dict[str, tuple[bool, float]] = {}
    most_rows = 0
    for delimiter in "\t;,| ":
        if not any(delimiter in line for line in lines) or (delimiter == " " and most_rows > len(lines) / 2):
            continue
        try:
            rows = list(_split(lines, delimiter))
        except csv.Error:
            continue
        lengths = Counter(len(row) for row in rows if len(row) > 1)
        if lengths:
            length, count = max(lengths.items(), key=lambda item: (item[1], item[0]))
            cells = [clean(cell) for row in rows if len(row) == length for cell in row[:30]]
            # Cutting "1,5;2,5" at its commas leaves "5;2", with the true separator in it.
            whole = sum(
                not re.search(r"[\t;|]|\d,|,\d", cell) or any_number(cell) is not None for cell in cells
            )
            has_numbers = any(any_number(cell) is not None for cell in cells)
            most_rows = max(most_rows, count)
            if delimiter != " " or (has_numbers and count > len(rows) / 2):
                scores[delimiter] = (has_numbers, count * whole / len(cells))
    best = max(scores, key=scores.__getitem__, default=",")
    return _aligned(lines) if best == "\t" else best


def _aligned(lines: list[str]) -> str:
    """The separator of lines with tabs, which may only be part of the space that aligns their columns."""
    tabbed = list(_split(lines, "\t"))
    # Several numbers in one cell, which are not the groups of 1 234 567.
    crowded = sum(
        any(
            sum(any_number(word) is not None for word in cell.split()) > 1 and not is_value(clean(cell))
            for cell in row[:30]
        )
        for row in tabbed
    )
    regular = _most_alike(tabbed)
    for delimiter in (" ", _SPACES_THEN_TABS):
        with suppress(csv.Error):
            rows = list(_split(lines, delimiter))
            alike = _most_alike(rows)
            if crowded > len(lines) / 2 and alike >= regular and len(rows[0]) >= len(rows[-1]):
                return delimiter
            # Doubled tabs: the longer rows have blank cells to spare.
            if alike == len(rows) > regular and len(rows[0]) == min(map(len, tabbed)):
                return delimiter
    return "\t"


def _most_alike(rows: list[list[str]]) -> int:
    return max(Counter(map(len, rows)).values())
