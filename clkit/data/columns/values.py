"""Whole columns of cells as numbers or levels. Only unusual spellings are parsed in Python."""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from clkit.data.cells.meaning import (
    BOOLEANS,
    MISSING,
    clean,
    is_missing,
    parse_hours,
    parse_number,
    split_unit,
)
from clkit.data.columns.levels import Levels
from clkit.data.columns.units import HOURS

_FLOAT = pc.CastOptions.unsafe(pa.float64())
_TICKS_AN_HOUR = {"s": 3.6e3, "ms": 3.6e6, "us": 3.6e9, "ns": 3.6e12}


class Numbers(NamedTuple):
    values: np.ndarray  # NaN for a gap. It may be a read-only view of the cells.
    marks: dict[str, int]  # Each unit, sign or flag ("" for none), and the first row that has it.
    words: dict[str, int]  # Likewise the texts that are no numbers.


def is_text(kind: Any) -> bool:
    if pa.types.is_dictionary(kind):
        return is_text(kind.value_type)
    return pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_string_view(kind)


def distinct(column: Any) -> tuple[list[str], np.ndarray]:
    """A column's distinct texts, and for each row the position of its own among them."""
    text = pc.cast(column, pa.large_string())
    encoded = pc.dictionary_encode(text.combine_chunks(), null_encoding="encode")
    return [cell or "" for cell in encoded.dictionary.to_pylist()], _view(encoded.indices, np.int32)


def plain_numbers(column: Any, decimal: str | None) -> Any:
    """A text column as float64, correctly rounded, if it has only plain numbers and gaps. Else None."""
    text = as_string(column)
    if decimal == ",":
        if pc.any(pc.match_substring(text, ".")).as_py():
            return None
        text = pc.replace_substring(text, ",", ".")
    with suppress(pa.ArrowInvalid):
        return _to_float(text)
    text = pc.utf8_trim_whitespace(text)
    text = pc.if_else(pc.is_in(pc.utf8_lower(text), pa.array(sorted(MISSING))), None, text)
    with suppress(pa.ArrowInvalid):
        return _to_float(text)
    return None


def as_string(column: Any) -> Any:
    return column if pa.types.is_string(column.type) else column.cast(pa.string())


def _to_float(text: Any) -> Any:
    if len(text) > 1000:  # A cast pays for every bad cell before it fails, so try a few first.
        pc.call_function("cast", [text[:100]], _FLOAT)
    return pc.call_function("cast", [text], _FLOAT)


def without_codes(column: Any, codes: Collection[str], met: set[str]) -> Any:
    """A text column with gaps in place of the user's own codes for them. Those it has are added to `met`."""
    if not codes or not is_text(column.type) or pa.types.is_dictionary(column.type):
        return column
    trimmed = pc.utf8_trim_whitespace(text := as_string(column))
    is_code = pc.is_in(trimmed, pa.array(sorted(codes)))
    met.update(trimmed.filter(is_code).unique().to_pylist())
    return pc.if_else(is_code, "", text)


def holds_numbers(kind: Any) -> bool:
    """Whether `read_numbers` can take a column of this type."""
    is_date = pa.types.is_temporal(kind) and not pa.types.is_duration(kind)
    return not (is_date or pa.types.is_nested(kind) or "binary" in str(kind))


def read_numbers(column: Any, decimal: str | None, boolean: bool) -> Numbers:
    if pa.types.is_dictionary(column.type):
        column = pa.chunked_array([piece.dictionary_decode() for piece in column.chunks])
    if is_text(column.type):
        if (plain := plain_numbers(column, decimal)) is None:
            return _spelled_numbers(column, decimal, boolean)
        column = plain
    elif pa.types.is_duration(column.type):
        ticks = read_numbers(column.cast(pa.int64()), None, False).values
        return Numbers(ticks / _TICKS_AN_HOUR[column.type.unit], {HOURS: 0}, {})
    elif pa.types.is_decimal(column.type):
        column = column.cast(pa.string())  # The direct cast is not correctly rounded.
    pieces = [
        piece.to_numpy(zero_copy_only=False) if piece.null_count else _view(piece, np.float64)
        for piece in pc.call_function("cast", [column], _FLOAT).chunks
    ]
    values = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
    first = 0 if abs(values[0]) > 0 else int(np.argmax(np.abs(values) > 0))
    return Numbers(values, {"": first} if abs(values[first]) > 0 else {}, {})


def read_levels(column: Any, spell: Callable[[str], str | None]) -> Levels:
    """`spell` gives the level that a text stands for, or None for a gap."""
    texts, codes = distinct(column)
    orders = set()
    if pa.types.is_dictionary(column.type) and column.type.ordered:
        declared = {tuple(piece.dictionary.cast(pa.string()).to_pylist()) for piece in column.chunks}
        orders = {tuple(filter(None, (spell(text or "") for text in order))) for order in declared}
    small = codes.astype(np.min_scalar_type(-1 - len(texts)))
    return Levels([spell(text) for text in texts], small, frozenset(orders))


def _view(array: Any, dtype: type) -> np.ndarray:
    """An array that has no nulls, without a copy. Arrow's own `to_numpy` would import pandas."""
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, len(array) + array.offset)[array.offset :]


def _spelled_numbers(column: Any, decimal: str | None, boolean: bool) -> Numbers:
    texts, codes = distinct(column)
    first_rows = np.unique(codes, return_index=True)[1].tolist()
    values = np.full(len(texts), np.nan)
    marks: dict[str, int] = {}
    words: dict[str, int] = {}
    for i, text in enumerate(map(clean, texts)):
        if is_missing(text):
            continue
        if (parsed := _parse(text, decimal, boolean)) is None:
            words.setdefault(text, first_rows[i])
            continue
        values[i], mark = parsed
        if mark or values[i]:  # Zero is zero in any unit.
            marks.setdefault(mark, first_rows[i])
    return Numbers(values[codes], marks, words)


def _parse(text: str, decimal: str | None, boolean: bool) -> tuple[float, str] | None:
    if boolean and text.lower() in BOOLEANS:
        return BOOLEANS[text.lower()], ""
    if parsed := parse_number(text, decimal):
        return parsed
    if (amount := split_unit(text)) and (parsed := parse_number(amount[0], decimal)):
        return parsed[0], amount[1]
    return None if (hours := parse_hours(text)) is None else (hours, HOURS)
