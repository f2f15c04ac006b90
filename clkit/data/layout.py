"""Where the table starts in a text file or a sheet: titles, the header, and a row of units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from .cells import BOOLEANS, any_number, clean, is_date, is_missing, unit_of
from .errors import DataError, quote

Row = tuple[int, list[str]]  # A line number, and the cells that start on that line.

SAMPLE_ROWS = 100
_JUDGED_COLUMNS = 60
_UNITS = re.compile(
    r"[(\[].*[)\]]|[%$€£#-]|°.?|\w{1,3}/\w{1,3}|[kmcµn]?(g|m|l|s|w|wh|j|v|pa|hz|mol)[23²³]?"
    r"|usd|eur|gbp|chf|pcs|units?|count|years?|days?|h|min|lbs?|ft|in|mph|ppm|percent",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    names: list[str]
    start: int  # The position in the sample of the first data row.
    notes: list[str]


def extent(cells: Sequence[str]) -> int:
    """The number of cells up to the last one that is not blank."""
    return next((j + 1 for j in reversed(range(len(cells))) if clean(cells[j])), 0)


def find_layout(sample: list[Row], header: bool | None, word: str) -> Layout:
    """Read the layout from the first rows that are not blank. `word` is "line" or "row"."""
    if not sample:
        raise DataError("there is no data, only blank lines.")
    rows = [[clean(cell) for cell in cells] for _, cells in sample]
    lengths = Counter(len(row) for row in rows if len(row) > 1 and not row[0].startswith("# "))
    usual = max(reversed(lengths), key=lengths.__getitem__, default=1)
    if any_number(rows[-1][0]) is not None and sum(len(row) == 1 for row in rows) > len(rows) / 2:
        usual = 1
    body = [row for row in rows if len(row) == usual] or rows
    width = max(extent(row) for row in body)
    columns = _numeric_columns(body[1:] or body, width)

    first = next((i for i, row in enumerate(rows) if _is_data(row, columns, width)), len(rows))
    at = _header_above(sample[: first + 1], rows[:first], width)
    notes = []
    if at is None and first == len(rows):
        at = 0
    if at is None:
        at, place = first, f"{word} {sample[first][0]}"
        if header is not False and at and extent(rows[at - 1]) > 1 and _is_short_header(sample, rows, at):
            raise DataError(
                f"{word} {sample[at - 1][0]} has {len(rows[at - 1])} names, but {place} has {width} cells. "
                "Name every column, put quotes around numbers with commas, or give --delimiter or "
                "--no-header."
            )
        if header is None:
            header = _numbers_are_names(rows[at], rows[at + 1 :], columns, place)
            if header:
                notes.append(
                    f"Took {place} as the header, though it has numbers. If it is data, give --no-header."
                )
            else:
                notes.append(
                    f"Found no header, so the columns are x1 to x{width}. If {place} is one, give --header."
                )
    if at:
        notes.insert(0, f"Skipped the text above {word} {sample[at][0]}, starting {quote(_text(rows[0]))}.")
    if header is False:
        return Layout([f"x{j + 1}" for j in range(width)], at, notes)

    start = at + 1
    if start < min(first, len(rows) - 1) and _is_units(rows[start], columns):
        notes.append(f"Skipped {word} {sample[start][0]}, which holds units: {quote(_text(rows[start]))}.")
        start += 1
    return Layout(_names(rows[at], rows[start:], width), start, notes)


def _is_short_header(sample: list[Row], rows: list[list[str]], at: int) -> bool:
    """Whether the row right above the data is all words, and so no title to skip in silence."""
    above = rows[at - 1]
    return sample[at - 1][0] + 1 == sample[at][0] and not any(map(_is_value, above)) and above[0][:1] != "#"


def _text(row: list[str]) -> str:
    return " ".join(filter(None, row))


def _is_value(cell: str) -> bool:
    return any_number(cell) is not None or cell.lower() in BOOLEANS or is_date(cell)


def _numeric_columns(rows: list[list[str]], width: int) -> list[int]:
    """The columns that hold mostly values rather than words. Both ends of a wide table are enough."""
    found = []
    for j in range(width):
        if min(j, width - 1 - j) < _JUDGED_COLUMNS / 2:
            cells = [row[j] for row in rows if j < len(row) and not is_missing(row[j])]
            if cells and sum(map(_is_value, cells)) >= len(cells) / 2:
                found.append(j)
    return found


def _is_data(row: list[str], columns: list[int], width: int) -> bool:
    if not _is_value(row[0]) and row[0]:
        is_detail = extent(row) <= 2 < width or (len(row) < width and len(row) <= 3)  # "Exported,2024"
        if is_detail or row[0].endswith(":") or row[0].startswith("# "):
            return False
    if width > 2 and extent(row) == 1 and (len(row) == 1 or is_date(row[0])):
        return False
    return any(_is_value(row[j]) for j in columns if j < len(row))


def _header_above(sample: list[Row], rows: list[list[str]], width: int) -> int | None:
    """Among the rows above the data, the one that names the most columns."""
    best, most = None, 0
    for i, row in enumerate(rows):
        names = {cell for cell in row if not is_missing(cell) and not _is_value(cell)}
        is_title = width > 1 and extent(row) == 1
        if is_title or len(row) < width - 1 or (len(names) < width / 2 and any(map(_is_value, row))):
            continue
        if width > 2 and len(names) == 1 and sum(map(bool, row)) == 1:
            continue
        count = min(len(names) + (not row[0] and all(row[1:width])), width)  # Row names need no heading.
        after_gap = i > 0 and (sample[i][0] > sample[i - 1][0] + 1 or rows[i - 1][0].startswith("# "))
        is_complete = not any(_is_value(cell) or (cell and is_missing(cell)) for cell in row)
        is_next_to_data = i == len(rows) - 1 < len(sample) - 1
        if count > most or (count == most > 0 and after_gap and is_complete and is_next_to_data):
            best, most = i, count
    return best


def _is_units(row: list[str], columns: list[int]) -> bool:
    cells = [row[j] for j in columns if j < len(row) and not is_missing(row[j])]
    return bool(cells) and sum(_UNITS.fullmatch(cell) is not None for cell in cells) > len(cells) / 2


def _numbers_are_names(row: list[str], below: list[list[str]], columns: list[int], place: str) -> bool:
    """Whether a first row with numbers in it (years, wavelengths, gene numbers) is a header."""
    cells = {j: row[j] for j in columns if j < len(row) and not is_missing(row[j])}
    dated = {
        j for j in cells if not below or any(j < len(other) and is_date(other[j]) for other in below[:9])
    }
    words = [cell for j, cell in cells.items() if not _is_value(cell) or (is_date(cell) and j not in dated)]
    numbers = {j: value for j, cell in cells.items() if (value := any_number(cell)) is not None}
    values = list(numbers.values())
    steps = {b - a for a, b in pairwise(values)}
    ordered = bool(steps) and (min(steps) > 0 or max(steps) < 0)
    unusual = sum(_stands_out(value, j, below) for j, value in numbers.items()) > len(numbers) / 2
    counting = steps == {1} and (len(values) >= 6 or unusual or 1900 < values[0] < 2100)
    if counting or (steps == {1} and not row[0] and values[0] == 0):
        return True
    if words and (unusual or len(words) > len(values) or (ordered and len(values) > 3)):
        return True
    if words and any(unit_of(word) is None for word in words) and len(words) == len(values):
        return True
    if words or (ordered and unusual and len(values) > 2):
        raise DataError(
            f"{place} could be column names or data: {quote(_text(row))}. Give --header or --no-header."
        )
    return False


def _stands_out(value: float, j: int, below: list[list[str]]) -> bool:
    """Whether a value is far from its column's others, or is a whole number above fractions."""
    others = [v for row in below[:30] if j < len(row) and (v := any_number(row[j])) is not None]
    if len(others) < 3:
        return False
    if value.is_integer() and sum(v.is_integer() for v in others) <= len(others) / 4:
        return True
    low, high = min(others), max(others)
    return not low - 3 * (high - low) <= value <= high + 3 * (high - low)


def _names(header: list[str], below: list[list[str]], width: int) -> list[str]:
    names = [" ".join(name.split()) for name in header]
    if names[0] == "#" and len(names) > width:  # NumPy writes its header as a comment.
        del names[0]
    elif names[0].startswith("# ") and not names[0].startswith("# of "):
        names[0] = names[0][2:]
    if len(names) == width - 1 and below and _are_row_names([row[0] for row in below]):
        return ["", *names]  # R's write.table gives the row names no cell in the header.
    return names[: max(width, extent(names))]


def _are_row_names(cells: list[str]) -> bool:
    if all(cell.isdecimal() for cell in cells):
        return all(int(a) < int(b) for a, b in pairwise(cells))
    return all(any_number(cell) is None for cell in cells) and len(set(cells)) == len(cells)
