"""What a column holds, judged from its cells."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from clkit.data.cells.meaning import (
    BOOLEANS,
    any_number,
    clean,
    fold,
    is_date,
    is_missing,
    parse_hours,
    split_unit,
)
from clkit.data.columns.units import is_bare_unit, units_among
from clkit.data.columns.values import as_string, distinct, is_text, plain_numbers, read_numbers

_DATE_NAME = re.compile(r"(^|[ _.-])(date|day|datum|fecha)($|[ _.-])", re.IGNORECASE)
_CODE_NAME = re.compile(r"(^|[ _.-])(zip|(zip|post)?code|plz)($|[ _.-])", re.IGNORECASE)
_ID_NAME = re.compile(r"(?i:(.*[ _.-])?id)|.*[a-z]I[Dd]")
_COUNTER_NAME = re.compile(r"index|idx|#|n[°º]|(s[rl]?|serial|row|obs|case)?[ _.]*(no|nr|num)?\.?")
_LABEL = re.compile(r"\d+([A-Z]|st|nd|rd|th)|(19|20)\d0s")
_START = re.compile(r"\s*0*[01](\.0*)?(e\+0+)?\s*", re.IGNORECASE)
_WHOLE = re.compile(r"\s*\d+(\.0*)?\s*")
_PADDED = re.compile(r"0\d{2,}")
_CONTINENTS = {"africa", "asia", "europe", "oceania", "south america", "latin america", "emea", "apac"}
_OFTEN = 5  # A word that comes so many times is no slip.
_FEW = 12  # So many different values can be levels, whatever they look like.
_LONG_RUN = 10  # So many rows do not count upwards by chance.


def kind_of(column: Any, typed: bool = False) -> str:
    """One of `KINDS`, or "empty", "date", "identifier" or "other". A stray word does not change it.

    In a `typed` format, text that is all digits was declared as text, and stays so.
    """
    kind = column.type
    if column.null_count == len(column):
        return "empty"
    if pa.types.is_dictionary(kind):
        return "category"
    if is_text(kind):
        if typed and _is_digits(column):
            return _kind_of_labels(_present(column))
        numbers = plain_numbers(column, ".")
        if numbers is None:
            return kind_of_text(column)
        column, kind = numbers, numbers.type
    if pa.types.is_floating(kind):
        first = column[0].as_py()
        has_values = (first is not None and first == first) or not np.isnan(column.to_numpy()).all()
        return "number" if has_values else "empty"
    if pa.types.is_integer(kind) or pa.types.is_decimal(kind) or pa.types.is_duration(kind):
        return "number"
    return "boolean" if pa.types.is_boolean(kind) else "date" if pa.types.is_temporal(kind) else "other"


def _is_digits(column: Any) -> bool:
    """Whether all the texts are digits, or some have leading zeros, which no number is written with."""

    def count(pattern: str) -> int:
        return pc.sum(pc.match_substring_regex(as_string(column), pattern)).as_py() or 0

    return count(r"^0\d+$") > 0 or (count(r"\D") == 0 and count(r"\d") > 0)


def _present(column: Any) -> Counter[str]:
    """How often each text comes that is no gap."""
    texts, codes = distinct(column)
    counts: Counter[str] = Counter()
    for text, count in zip(map(clean, texts), np.bincount(codes).tolist(), strict=True):
        if not is_missing(text):
            counts[text] += count
    return counts


def kind_of_text(column: Any) -> str:
    if not (counts := _present(column)):
        return "empty"
    judged = list(counts)[:: 1 + len(counts) // 2000]
    half = sum(counts[text] for text in judged) / 2
    numbers = {text: value for text in judged if (value := any_number(text)) is not None}
    words = [text for text in judged if text not in numbers]
    if sum(counts[text] for text in words if text.lower() in BOOLEANS) > half:
        return "boolean"
    if _are_durations([text for text in words if parse_hours(text) is not None], len(judged)):
        return "number"
    if sum(counts[text] for text in words if is_date(text)) > half:
        return "date"
    if _are_amounts(words, list(numbers.values()), counts, is_few=len(judged) <= min(_FEW, half)):
        return "number"
    # Measurements stay numbers even if most cells hold one same word, such as "below limit".
    is_mostly_numbers = sum(counts[text] for text in numbers) >= half or len(numbers) > 2 * len(words)
    if is_mostly_numbers and not _are_codes(list(numbers.values()), words, counts):
        return "number"
    return _kind_of_labels(counts)


def _are_amounts(words: list[str], numbers: list[float], counts: Counter[str], is_few: bool) -> bool:
    """Whether most texts are numbers with a unit or a flag."""
    marks = {text: amount[1] for text in words if (amount := split_unit(text))}
    if not marks or len(marks) + len(numbers) <= 0.8 * (len(words) + len(numbers)):
        return False
    units = units_among({*marks.values(), *([""] if numbers else [])})
    if is_few:
        others = [text for text in words if text not in marks and not is_bare_unit(text, units)]
        # The classes 1A, 2A and 3A are labels, and so are 5 mg, 10 mg and placebo.
        if all(map(_LABEL.fullmatch, words)) or any(counts[text] >= _OFTEN for text in others):
            return False
    if not units or (len(units) == 1 and not any(numbers)):
        return True
    # Amounts in several units are numbers too, to be refused rather than taken as levels.
    return not is_few and len(marks) > 2 * len(units) <= 6


def _are_durations(times: list[str], n_judged: int) -> bool:
    """A time of day looks the same, but has no days, and never reaches 24 hours."""
    return len(times) > n_judged / 2 and any(
        "day" in text or not 0 <= (parse_hours(text) or 0) < 24 for text in times
    )


def _are_codes(numbers: list[float], words: list[str], counts: Counter[str]) -> bool:
    """Whether whole numbers and words are labels alike: answers 0, 1, 2, 3+, or tickets 1601, PC 17599."""
    if not words or not all(value.is_integer() for value in numbers):
        return False
    if len(numbers) <= _FEW and max(counts[word] for word in words) >= _OFTEN:
        return True
    return sum(re.fullmatch(r"[A-Za-z].*\d", word) is not None for word in words) > max(
        _FEW, len(numbers) / 20
    )


def _kind_of_labels(counts: Counter[str]) -> str:
    once = sum(count == 1 for count in counts.values())
    is_mostly_unique = len(counts) > max(20, counts.total() / 2) and once > len(counts) / 2
    return "identifier" if is_mostly_unique or once == counts.total() > 2 else "category"


def na_is_a_level(column: Any) -> bool:
    """Whether NA is a place and no gap, as it is among abbreviations like EU, or among other continents."""
    others = _present(column).keys() - {"YES", "NO", "OK"}
    if len((folded := set(map(fold, others))) & _CONTINENTS) > len(others) / 2:
        return "north america" not in folded
    return all(re.fullmatch(r"[A-Z]{2,5}", text) for text in others) and any(
        len(text) == 2 or fold(text) in _CONTINENTS for text in others
    )


def doubt_about_numbers(name: str, column: Any) -> str | None:
    """What a numeric column may really hold: "codes", a "counter", or a spreadsheet's serial "dates"."""
    if _CODE_NAME.search(name) or _ID_NAME.fullmatch(name) or _is_padded(column):
        return "codes"
    if _may_count_rows(column):
        return "counter"
    is_serial = _DATE_NAME.search(name) and (any_number(str(column[0].as_py())) or 0) > 20_000
    return "dates" if is_serial else None


def _may_count_rows(column: Any) -> bool:
    """Whether these could be row numbers after rows were deleted or shuffled. A rank looks the same."""
    if len(column) < 5 or not _WHOLE.fullmatch(str(column[0].as_py())):
        return False
    most = len(column) * (2 if len(column) >= 2 * _LONG_RUN else 1)
    for cells in (column[:1000], column):  # The first rows settle it for most columns.
        values = np.sort(read_numbers(cells, ".", False).values)
        if not (0 <= values[0] <= values[-1] <= most and np.diff(values).all()) or (values % 1).any():
            return False
    return True


def _is_padded(column: Any) -> bool:
    if not is_text(column.type) or "." in (column[0].as_py() or ""):
        return False
    return any(_PADDED.fullmatch(text or "") for text in column[:20].to_pylist())


def is_row_number(name: str, column: Any) -> bool:
    """Whether a column of numbers counts the rows, or looks like an ID and hardly ever repeats."""
    is_long = len(column) >= _LONG_RUN
    is_id, is_counter = _ID_NAME.fullmatch(name), _COUNTER_NAME.fullmatch(fold(name))
    is_key = is_long and name.endswith("ID") and _is_padded(column)
    if not (is_id or is_key or is_counter or (is_long and _START.fullmatch(str(column[0].as_py())))):
        return False
    values, marks, words = read_numbers(column, ".", False)
    rows = np.flatnonzero(np.isfinite(values))
    if len(rows) < max(3, 0.9 * len(values)) or any(marks) or words or ((values := values[rows]) % 1).any():
        return False
    if is_id or is_key:
        return len(np.unique(values)) > 0.9 * len(values)
    if is_counter:  # Rows may have been deleted or shuffled since they were numbered.
        return bool((np.diff(values) > 0).all() or (np.diff(np.sort(values)) == 1).all())
    return bool((values - rows == values[0]).all())
