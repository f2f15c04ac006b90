"""What a column holds, judged from its cells."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pyarrow as pa

from clkit.data.cells.meaning import BOOLEANS, any_number, clean, fold, is_date, is_missing, unit_of
from clkit.data.columns.values import distinct, is_text, plain_numbers
from clkit.data.errors import quote

_DATE_NAME = re.compile(r"(^|[ _.-])(date|day|datum|fecha)($|[ _.-])", re.IGNORECASE)
_CODE_NAME = re.compile(r"(^|[ _.-])(zip|(zip|post)?code|plz)($|[ _.-])", re.IGNORECASE)
_ID_NAME = re.compile(r"(?i:(.*[ _.-])?id)|.*[a-z]I[Dd]")


def kind_of(column: Any) -> str:
    """One of `KINDS`, or "empty", "date", "identifier" or "other". A stray word does not change it."""
    kind = column.type
    if column.null_count == len(column):
        return "empty"
    if pa.types.is_dictionary(kind):
        return "category"
    if is_text(kind):
        numbers = plain_numbers(column, ".")
        if numbers is None:
            return kind_of_text(column)
        column, kind = numbers, numbers.type
    if pa.types.is_floating(kind):
        first = column[0].as_py()
        has_values = (first is not None and first == first) or not np.isnan(column.to_numpy()).all()
        return "number" if has_values else "empty"
    if pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        return "number"
    return "boolean" if pa.types.is_boolean(kind) else "date" if pa.types.is_temporal(kind) else "other"


def kind_of_text(column: Any) -> str:
    texts, codes = distinct(column)
    counts: Counter[str] = Counter()
    for text, count in zip(texts, np.bincount(codes).tolist(), strict=True):
        counts[clean(text)] += count
    present = [text for text in counts if not is_missing(text)]
    if not present:
        return "empty"
    n_cells = sum(counts[text] for text in present)
    judged = present[:: 1 + len(present) // 2000]
    half = sum(counts[text] for text in judged) / 2
    numbers = [text for text in judged if any_number(text) is not None]
    # Measurements stay numbers even if most cells hold one same word, such as "below limit".
    if sum(counts[text] for text in numbers) >= half or len(numbers) > 2 * (len(judged) - len(numbers)):
        return "number"
    if sum(counts[text] for text in judged if text.lower() in BOOLEANS) > half:
        return "boolean"
    if sum(counts[text] for text in judged if is_date(text)) > half:
        return "date"
    units = [unit for text in judged if (unit := unit_of(text))]
    if len(units) + len(numbers) > 0.8 * len(judged) and len(units) > 2 * len(set(units)) <= 6:
        return "number"  # Amounts with units, to be refused rather than taken as levels.
    hardly_repeats = len(present) == n_cells > 2 or len(present) > max(20, 0.9 * n_cells)
    return "identifier" if hardly_repeats and n_cells > len(codes) / 2 else "category"


def doubt_about_numbers(name: str, column: Any) -> str | None:
    """A notice if a numeric column may really hold codes, or a spreadsheet's serial numbers for dates."""
    if _CODE_NAME.search(name) or _ID_NAME.fullmatch(name):
        return f"Read {quote(name)} as a quantity. If it holds codes, give --categorical or --drop."
    if _DATE_NAME.search(name) and (any_number(str(column[0].as_py())) or 0) > 20_000:
        return f"Read {quote(name)} as a quantity, though it looks like dates. Leave it out with --drop."
    return None


def is_row_number(name: str, column: Any) -> bool:
    is_index = fold(name) == "index"
    if not (is_index or _ID_NAME.fullmatch(name)):
        return False
    values = [any_number(clean(text)) for text in distinct(column)[0]]
    whole = [value for value in values if value is not None and value.is_integer()]
    return len(whole) == len(column) > 2 and (not is_index or max(whole) - min(whole) == len(whole) - 1)
