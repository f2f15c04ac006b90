"""Whether a first row that has numbers in it is a header all the same."""

from itertools import pairwise

from clkit.data.cells.meaning import any_number, is_date, is_missing, is_value, unit_of
from clkit.data.errors import DataError, quote

_LONG_RUN = 12  # So many numbers are not in order by chance.


def is_axis(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row's numbers are years, or run in order, as headings do and the rows below do not."""
    numbers = {j: value for j, cell in enumerate(row) if (value := any_number(cell)) is not None}
    values = list(numbers.values())
    steps = {round(b - a, 9) for a, b in pairwise(values)}
    if len(values) < 3 or min(steps) <= 0 <= max(steps):
        return False
    under = [[any_number(other[j]) for j in numbers if j < len(other)] for other in below[:5]]
    if all(map(_is_year, values)) and not any(all(map(_is_year, other)) for other in under):
        return True
    if len(values) >= _LONG_RUN and under and all(map(_is_unordered, under)):
        return True
    following = [value or 0 for value in under[0]] if under else []
    is_even = len(steps) == 1 and steps != {round(b - a, 9) for a, b in pairwise(following)}
    return is_even and len(values) >= 6


def _is_unordered(values: list[float | None]) -> bool:
    steps = [b - a for a, b in pairwise(value for value in values if value is not None)]
    return min(sum(step > 0 for step in steps), sum(step < 0 for step in steps)) > len(steps) / 5


def _is_year(value: float | None) -> bool:
    return value is not None and value.is_integer() and 1700 <= value <= 2200


def numbers_are_names(row: list[str], below: list[list[str]], columns: list[int], place: str) -> bool:
    """Whether a first row with numbers in it (years, wavelengths, gene numbers) is a header."""
    if is_axis(row, below):
        return True
    cells = {j: row[j] for j in columns if j < len(row) and not is_missing(row[j])}
    dated = {
        j for j in cells if not below or any(j < len(other) and is_date(other[j]) for other in below[:9])
    }
    words = [cell for j, cell in cells.items() if not is_value(cell) or (is_date(cell) and j not in dated)]
    numbers = {j: value for j, cell in cells.items() if (value := any_number(cell)) is not None}
    values = list(numbers.values())
    steps = {b - a for a, b in pairwise(values)}
    ordered = bool(steps) and (min(steps) > 0 or max(steps) < 0)
    unusual = sum(_stands_out(value, j, below) for j, value in numbers.items()) > len(numbers) / 2
    following = [any_number(below[0][j]) or 0 for j in numbers if below and j < len(below[0])]
    is_even = ordered and len(steps) == 1 and steps != {b - a for a, b in pairwise(following)}
    is_years = steps == {1} and 1900 < values[0] < 2100
    counting = is_even and (len(values) >= 6 or is_years or (unusual and (len(values) > 2 or steps == {1})))
    if any(word.lower() in ("y", "target") for word in words):
        return True
    if counting or (steps == {1} and not row[0] and values[0] == 0):
        return True
    if words and (unusual or len(words) > len(values) or (ordered and len(values) > 3)):
        return True
    if words and any(unit_of(word) is None for word in words) and len(words) == len(values):
        return True
    if words or (ordered and unusual and len(values) > 2):
        raise DataError(
            f"{place} could be column names or data: {quote(' '.join(row))}. Give --header or --no-header."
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
