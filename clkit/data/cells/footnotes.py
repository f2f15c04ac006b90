"""Where a table ends, and the notes below it begin."""

import re

from clkit.data.cells.layout import Row, extent
from clkit.data.cells.meaning import any_number, clean, is_date, is_missing, is_value

TAIL_ROWS = 100
_MARKED = re.compile(r"(data )?(sources?|(foot)?notes?|quelle|fuente)\s*:|[*#†©]+\s|```", re.IGNORECASE)
_LABEL = re.compile(r"(data )?sources?|(foot)?notes?|[*†‡©]+|\(?\w\)|.*\w:", re.IGNORECASE)


def is_footnote(cells: list[str], width: int) -> bool:
    """Whether a row at the end of the table is prose: a lone cell of text, or a marked remark."""
    first = clean(cells[0])
    if _MARKED.match(first):
        return not any(any_number(clean(cell)) is not None for cell in cells[width - 1 :])
    if width == 1 or extent(cells) != 1 or any_number(first) is not None:
        return False
    return len(cells) < width or " " in first  # A single word in a full row is a row with gaps.


def may_start_notes(first_cell: str) -> bool:
    return bool(_MARKED.match(first := clean(first_cell)) or _LABEL.fullmatch(first))


def table_end(rows: list[Row], width: int) -> int:
    """The number of rows above the notes. Notes of several cells start after a blank row, with a
    label such as "Source:", or with a phrase."""
    end = len(rows)
    for i in reversed(range(max(2, end - TAIL_ROWS), end)):
        after_gap = rows[i][0] > rows[i - 1][0] + 1 and rows[i - 1][0] == rows[i - 2][0] + 1
        is_labelled = may_start_notes(rows[i][1][0]) and not may_start_notes(rows[i - 1][1][0])
        above = rows[max(0, i - 30) : i]
        if (after_gap or is_labelled or _is_prose(rows[i][1], above)) and _are_notes(
            rows[i:end], above, width
        ):
            end = i
    while end and is_footnote(rows[end - 1][1], width) and not _is_bare_label(rows, end - 1, width):
        end -= 1
    return end


def _is_bare_label(rows: list[Row], i: int, width: int) -> bool:
    """Whether a lone phrase such as "New York" is like the labels right above it, and so a row of gaps."""
    line, cells = rows[i]
    if not i or len(cells) < width or line > rows[i - 1][0] + 1 or may_start_notes(cells[0]):
        return False
    labels = [clean(row[0]) for _, row in rows[max(0, i - TAIL_ROWS) : i] if extent(row) > 1]
    return any(len(label.split()) >= len(cells[0].split()) and not is_value(label) for label in labels)


def _is_prose(row: list[str], above: list[Row]) -> bool:
    """Whether a row starts with a longer phrase than the rows above do, and has no value after it."""
    words = len(row[0].split())
    if words < 2 or extent(row) < 2 or any(is_value(clean(cell)) for cell in row[:60]):
        return False
    return words > sorted(len(cells[0].split()) for _, cells in above)[len(above) // 2]


def _are_notes(block: list[Row], above: list[Row], width: int) -> bool:
    """Whether no row of the block is like the rows above: filled as far, with values where they have them."""
    table = [[clean(cell) for cell in cells[:60]] for _, cells in above]
    usual = sorted(sum(map(bool, cells)) for cells in table)[len(table) // 2]
    numeric = {
        j
        for j in range(min(width, 60))
        if 2 * sum(j < len(cells) and is_value(cells[j]) for cells in table) > len(table)
    }
    dated = {j for j in numeric if any(j < len(cells) and is_date(cells[j]) for cells in table)}
    labels = {cells[0] for cells in table}
    for _, row in block:
        cells = [clean(cell) for cell in row[:60]]
        present = {j: cell for j, cell in enumerate(cells) if j in numeric and not is_missing(cell)}
        values = sum(is_value(cell) and is_date(cell) == (j in dated) for j, cell in present.items())
        filled = sum(map(bool, cells))
        is_labelled = may_start_notes(cells[0]) and cells[0] not in labels
        if values == len(present):  # Nothing but its shape and its label sets such a row apart.
            is_short = 2 * filled <= usual and not is_value(cells[0]) and cells[0] not in labels
            is_note = is_short or (is_labelled and (not values or filled <= 2))
        else:
            is_note = 2 * values <= len(present) and (is_labelled or not values or filled < usual)
        if not is_note and not is_footnote(row, width):
            return False
    return True
