"""What separates the cells of a text file's lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress

from clkit.data.cells.meaning import any_number, clean, is_value
from clkit.data.errors import DataError, quote

# Separators of more than one character, for columns that are aligned with both spaces and tabs.
_WIDE_GAPS = "\t  "  # A tab, or two spaces or more.
_SPACES_THEN_TABS = " \t"  # Spaces separate up to the first tab, so text after it needs no quotes.
_GAP = re.compile(r'("[^"]*")| *\t *| {2,}')
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}


def split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == _WIDE_GAPS:
        lines, delimiter = (
            (_GAP.sub(lambda gap: gap[1] or "\t", line.strip(" \n")) + "\n" for line in lines),
            "\t",
        )
    elif delimiter == _SPACES_THEN_TABS:
        parts = (line.lstrip(" ").partition("\t") for line in lines)
        lines, delimiter = (
            ("\t".join(left.split()) + (tab + right or "\n") for left, tab, right in parts),
            "\t",
        )
    elif delimiter == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def check_delimiter(given: str) -> str:
    delimiter = _DELIMITER_NAMES.get(given.lower(), given)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0':
        raise DataError(f"--delimiter must be one character, or tab or space, not {quote(given)}.")
    return delimiter


def guess_delimiter(head: list[str]) -> str:
    """The separator that gives the most rows one same length, and then leaves the most numbers whole."""
    lines = [line for line in head if clean(line)][:40]
    scores: dict[str, tuple[bool, float]] = {}
    most_rows = 0
    for delimiter in "\t;,| ":
        if not any(delimiter in line for line in lines) or (delimiter == " " and most_rows > len(lines) / 2):
            continue
        try:
            rows = list(split(lines, delimiter))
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
    tabbed = list(split(lines, "\t"))
    is_crowded, regular = _count_crowded(tabbed) > len(lines) / 2, _most_alike(tabbed)
    for delimiter in (_WIDE_GAPS, " ", _SPACES_THEN_TABS):
        with suppress(csv.Error):
            rows = list(split(lines, delimiter))
            alike = _most_alike(rows)
            is_apart = delimiter != _WIDE_GAPS or _count_crowded(rows) < len(rows) / 2
            if is_crowded and is_apart and alike >= regular and len(rows[0]) >= len(rows[-1]):
                return delimiter
            # Doubled tabs: the longer rows have blank cells to spare.
            if alike == len(rows) > regular and len(rows[0]) == min(map(len, tabbed)):
                return delimiter
    return "\t"


def _count_crowded(rows: list[list[str]]) -> int:
    return sum(any(map(_is_crowded, row[:30])) for row in rows)


def _is_crowded(cell: str) -> bool:
    """Whether a cell has several numbers, or one across a wide gap. The groups of 1 234 567 are one."""
    numbers = sum(any_number(word) is not None for word in cell.split())
    return numbers >= (1 if "  " in cell.strip() else 2) and not is_value(clean(cell))


def _most_alike(rows: list[list[str]]) -> int:
    return max(Counter(map(len, rows)).values())
