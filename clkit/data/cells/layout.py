"""Where the table starts in a text file or a sheet: titles, the header, and a row of units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from clkit.data.cells.headers import is_axis, numbers_are_names
from clkit.data.cells.meaning import any_number, clean, is_date, is_missing, is_value
from clkit.data.errors import DataError, quote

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

    # Above two columns of numbers, "Date,2024-01-31" is as wide as the table.
    details = _details_end(sample, rows) if width == 2 and 0 in columns else 0
    first = next((i for i in range(details, len(rows)) if _is_data(rows[i], columns, width)), len(rows))
    at = _header_above(sample[: first + 1], rows[:first], width)
    notes = []
    if at is not None and first < len(rows) and _outnames(rows[first], rows[at], rows[first + 1 :]):
        at = None
    if at is None and first == len(rows):
        at = 0
    if at is None:
        while first and sample[first - 1][0] + 1 == sample[first][0] and _has_gaps(rows[first - 1], columns):
            first -= 1
        at, place = first, f"{word} {sample[first][0]}"
        if header is not False and at and _is_short_header(sample, rows, at):
            raise DataError(
                f"{word} {sample[at - 1][0]} has {len(rows[at - 1])} names, but {place} has {width} cells. "
                "Name every column, put quotes around numbers with commas, or give --delimiter or "
                "--no-header."
            )
        if header is None:
            header = numbers_are_names(rows[at], rows[at + 1 :], columns, place)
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


def _details_end(sample: list[Row], rows: list[list[str]]) -> int:
    """The position of a row of names after a blank line, if only labelled rows come before it. Else 0."""
    for i, row in enumerate(rows[:10]):
        if is_value(row[0]):
            break
        if i and sample[i][0] > sample[i - 1][0] + 1 and not any(is_value(c) or is_missing(c) for c in row):
            return i
    return 0


def _outnames(row: list[str], title: list[str], below: list[list[str]]) -> bool:
    """Whether a row of years is the header, and the few words above it only a title."""
    return 2 * sum(map(bool, title)) <= sum(map(bool, row)) and is_axis(row, below)


def _has_gaps(row: list[str], columns: list[int]) -> bool:
    """Whether a row that was too empty to pass for data has only values and gaps where numbers go."""
    cells = [row[j] for j in columns if j < len(row)]
    is_label = row[0].endswith(":") or row[0].startswith("# ")
    fits = len(cells) == len(columns) and all(is_value(cell) or is_missing(cell) for cell in cells)
    return fits and any(cells) and not is_label


def _is_short_header(sample: list[Row], rows: list[list[str]], at: int) -> bool:
    """Whether the row right above the data is all words, and so no title to skip in silence."""
    above = rows[at - 1]
    if extent(above) < 2 or is_axis(rows[at], rows[at + 1 :]):
        return False
    return sample[at - 1][0] + 1 == sample[at][0] and not any(map(is_value, above)) and above[0][:1] != "#"


def _text(row: list[str]) -> str:
    return " ".join(filter(None, row))


def _numeric_columns(rows: list[list[str]], width: int) -> list[int]:
    """The columns that hold mostly values rather than words. Both ends of a wide table are enough."""
    found = []
    for j in range(width):
        if min(j, width - 1 - j) < _JUDGED_COLUMNS / 2:
            cells = [row[j] for row in rows if j < len(row) and not is_missing(row[j])]
            if cells and sum(map(is_value, cells)) >= len(cells) / 2:
                found.append(j)
    return found


def _is_data(row: list[str], columns: list[int], width: int) -> bool:
    if not is_value(row[0]) and row[0]:
        is_detail = extent(row) <= 2 < width or (len(row) < width and len(row) <= 3)  # "Exported,2024"
        if is_detail or row[0].endswith(":") or row[0].startswith("# "):
            return False
    if width > 2 and extent(row) == 1 and (len(row) == 1 or is_date(row[0])):
        return False
    return any(is_value(row[j]) for j in columns if j < len(row))


def _header_above(sample: list[Row], rows: list[list[str]], width: int) -> int | None:
    """Among the rows above the data, the one that names the most columns."""
    best, most = None, 0
    for i, row in enumerate(rows):
        names = {cell for cell in row if not is_missing(cell) and not is_value(cell)}
        is_title = width > 1 and extent(row) == 1
        if is_title or len(row) < width - 1 or (len(names) < width / 2 and any(map(is_value, row))):
            continue
        if width > 2 and len(names) == 1 and sum(map(bool, row)) == 1:
            continue
        count = min(len(names) + (not row[0] and all(row[1:width])), width)  # Row names need no heading.
        after_gap = i > 0 and (sample[i][0] > sample[i - 1][0] + 1 or rows[i - 1][0].startswith("# "))
        is_complete = not any(is_value(cell) or (cell and is_missing(cell)) for cell in row)
        is_next_to_data = i == len(rows) - 1 < len(sample) - 1
        if count > most or (count == most > 0 and after_gap and is_complete and is_next_to_data):
            best, most = i, count
    return best


def _is_units(row: list[str], columns: list[int]) -> bool:
    cells = [row[j] for j in columns if j < len(row) and not is_missing(row[j])]
    return bool(cells) and sum(_UNITS.fullmatch(cell) is not None for cell in cells) > len(cells) / 2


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
