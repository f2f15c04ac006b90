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
from clkit.data.columns.units import units_among
from clkit.data.columns.values import as_string, distinct, is_text, plain_numbers, read_numbers
from clkit.data.errors import quote

_DATE_NAME = re.compile(r"(^|[ _.-])(date|day|datum|fecha)($|[ _.-])", re.IGNORECASE)
_CODE_NAME = re.compile(r"(^|[ _.-])(zip|(zip|post)?code|plz)($|[ _.-])", re.IGNORECASE)
_ID_NAME = re.compile(r"(?i:(.*[ _.-])?id)|.*[a-z]I[Dd]")
_COUNTER_NAME = re.compile(r"index|idx|#|n[°º]|(s[rl]?|serial|row|obs|case)?[ _.]*(no|nr|num)?\.?")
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
        if typed and _all_match(column, r"^\d*$") and not _all_match(column, "^$"):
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


def _all_match(column: Any, pattern: str) -> bool:
    return bool(pc.all(pc.match_substring_regex(as_string(column), pattern)).as_py())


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
    marks = [amount[1] for text in words if (amount := split_unit(text))]
    if marks and len(marks) + len(numbers) > 0.8 * len(judged):
        units = units_among({*marks, *([""] if numbers else [])})
        is_few = len(judged) <= min(_FEW, half)
        # A letter after each of a few numbers makes labels, like the classes 1A, 2A and 3A.
        is_label = is_few and all(re.fullmatch(r"\d+[A-Z]", text) for text in words)
        if not is_label and (not units or (len(units) == 1 and not any(numbers.values()))):
            return "number"
        if not is_few and len(marks) > 2 * len(units) <= 6:
            return "number"  # Amounts in several units, to be refused rather than taken as levels.
    # Measurements stay numbers even if most cells hold one same word, such as "below limit".
    is_mostly_numbers = sum(counts[text] for text in numbers) >= half or len(numbers) > 2 * len(words)
    if is_mostly_numbers and not _are_codes(list(numbers.values()), words, counts):
        return "number"
    return _kind_of_labels(counts)


def _are_durations(times: list[str], n_judged: int) -> bool:
    """A time of day looks the same, but has no days, and never reaches 24 hours."""
    return len(times) > n_judged / 2 and any(
        "day" in text or not 0 <= (parse_hours(text) or 0) < 24 for text in times
    )


def _are_codes(numbers: list[float], words: list[str], counts: Counter[str]) -> bool:
    """Whether whole numbers and words are labels alike: answers 0, 1, 2, 3+, or tickets 1601, PC 17599."""
    if not words or not all(value.is_integer() for value in numbers):
        return False
    if len(numbers) <= _FEW and max(counts[word] for word in words) >= 5:
        return True
    return sum(re.fullmatch(r"[A-Za-z].*\d", word) is not None for word in words) > max(
        _FEW, len(numbers) / 20
    )


def _kind_of_labels(counts: Counter[str]) -> str:
    once = sum(count == 1 for count in counts.values())
    is_mostly_unique = len(counts) > max(20, counts.total() / 2) and once > len(counts) / 2
    return "identifier" if is_mostly_unique or once == counts.total() > 2 else "category"


def na_is_a_level(column: Any) -> bool:
    """Whether the other labels are abbreviations like EU and APAC, among which NA is a place and no gap."""
    others = _present(column).keys() - {"YES", "NO", "OK"}
    is_short = all(re.fullmatch(r"[A-Z]{2,5}", text) for text in others)
    return is_short and any(len(text) == 2 or text in ("EMEA", "APAC") for text in others)


def doubt_about_numbers(name: str, column: Any) -> str | None:
    """A notice if a numeric column may really hold codes, or a spreadsheet's serial numbers for dates."""
    is_padded = is_text(column.type) and any(
        re.fullmatch(r"0\d{2,}", t or "") for t in column[:20].to_pylist()
    )
    if is_padded or _CODE_NAME.search(name) or _ID_NAME.fullmatch(name):
        return f"Read {quote(name)} as a quantity. If it holds codes, give --categorical or --drop."
    if _DATE_NAME.search(name) and (any_number(str(column[0].as_py())) or 0) > 20_000:
        return f"Read {quote(name)} as a quantity, though it looks like dates. Leave it out with --drop."
    return None


def is_row_number(name: str, column: Any) -> bool:
    """Whether a column of numbers counts the rows, or has an ID's name and never repeats."""
    is_id, is_counter = _ID_NAME.fullmatch(name), _COUNTER_NAME.fullmatch(fold(name))
    if not (is_id or is_counter) and (
        len(column) < _LONG_RUN or str(column[0].as_py()).strip()[:1] not in "01"
    ):
        return False
    values, marks, _ = read_numbers(column, ".", False)
    if len(values) < 3 or any(marks) or not np.isfinite(values).all() or (values % 1).any():
        return False
    if is_id:
        return len(np.unique(values)) == len(values)
    steps = np.diff(values)
    if is_counter:  # Rows may have been deleted or shuffled since they were numbered.
        return bool((steps > 0).all() or (np.diff(np.sort(values)) == 1).all())
    return bool(values[0] in (0, 1) and (steps == 1).all())
