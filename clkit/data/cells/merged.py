"""A sheet's merged cells, which keep their value in the top left cell and leave the others blank."""

from collections import Counter
from typing import NamedTuple

from clkit.data.cells.layout import Row
from clkit.data.cells.meaning import is_value


class Area(NamedTuple):
    """Rows count from 1, as the sheet shows them, and columns from 0. Both ends are included."""

    top: int
    left: int
    bottom: int
    right: int


def fill_down(rows: list[Row], areas: list[Area]) -> None:
    """Repeat each merged value in the rows that it covers. Blank rows are not among `rows`, and stay out."""
    cells = dict(rows)
    for top, left, bottom, _ in areas:
        for number in range(top + 1, min(bottom, rows[-1][0]) + 1):
            if number in cells:
                cells[number][left] = cells[top][left]


def fill_across(rows: list[Row], areas: list[Area], names: list[str]) -> None:
    """Repeat merged values under each heading that they cover. A row of one such cell is a remark."""
    cells = dict(rows)
    for top, left, bottom, right in areas:
        for number in range(top, min(bottom, rows[-1][0]) + 1) if rows and right > left else ():
            if (row := cells.get(number)) and sum(map(bool, row)) > 1:
                for j in range(left + 1, min(right + 1, len(names))):
                    row[j] = row[left] if names[j] else ""


def join_headings(rows: list[Row], areas: list[Area]) -> None:
    """Make one header of several rows, where merged headings such as 2023 stand above Q1 and Q2."""
    prefixes: dict[int, str] = {}
    at = 0
    while at < min(10, len(rows) - 2):
        (number, upper), (following, lower) = rows[at : at + 2]
        spans = [range(a.left, a.right + 1) for a in areas if a.top <= number == a.bottom == following - 1]
        groups = {j: upper[span[0]] for span in spans for j in span if j < len(lower)}
        outside = [cell for j, cell in enumerate(lower) if j not in groups]
        is_split = any(sum(map(bool, lower[span.start : span.stop])) > 1 for span in spans)
        has_names = bool(outside) or not any(map(is_value, lower))
        if is_split and sum(map(bool, upper)) > 1 and has_names and not any(map(is_value, outside)):
            for j, cell in enumerate(lower):
                if cell and j in groups:
                    prefixes[j] = f"{prefixes.get(j, '')}{groups[j]} "
                lower[j] = cell or upper[j]
            del rows[at]
        elif prefixes or (sum(map(bool, upper)) > 2 and any(map(is_value, upper))):
            break  # The header is complete, or the data has begun.
        else:
            at += 1
    header = rows[at][1]
    counts = Counter(header)
    for j, prefix in prefixes.items():
        if counts[header[j]] > 1 or is_value(header[j]):
            header[j] = prefix + header[j]
