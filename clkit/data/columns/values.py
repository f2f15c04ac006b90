"""Whole columns of cells as numbers or levels. Only unusual spellings are parsed in Python."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from clkit.data.cells.meaning import (
    BOOLEANS,
    MISSING,
    any_number,
    clean,
    is_missing,
    level,
    parse_number,
    unit_of,
)
from clkit.data.cells.source import Chunk
from clkit.data.errors import DataError, quote

# A mark is decimal for certain unless it has one to three digits before it and exactly three after.
_CERTAIN = (
    r"(\d*{0}(\d\d?|\d{{4,}})|(0?|\d{{4,}}){0}\d+|\d*{0}\d+[eE][-+]?\d+"
    r"|\d+([{1}' \x{{a0}}\x{{202f}}]\d{{3}})+{0}\d+|\d{{1,3}}({1}\d{{3}}){{2,}})"
)
_AMBIGUOUS = r"[1-9]\d{{0,2}}{0}\d{{3}}"
_FLOAT = pc.CastOptions.unsafe(pa.float64())
_PADDED = r"^[^\pL\d.,]*{0}[^\pL\d.,]*$"


class BadCellError(Exception):
    """A cell that cannot be read. The caller knows its line and column."""

    def __init__(self, row: int, complaint: str) -> None:
        self.row, self.complaint = row, complaint


def is_text(kind: Any) -> bool:
    if pa.types.is_dictionary(kind):
        return is_text(kind.value_type)
    return pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_string_view(kind)


def distinct(column: Any) -> tuple[list[str], np.ndarray]:
    """A column's distinct texts, and for each row the position of its own among them."""
    text = pc.cast(column, pa.large_string())
    encoded = pc.dictionary_encode(text.combine_chunks(), null_encoding="encode")
    return [cell or "" for cell in encoded.dictionary.to_pylist()], _view(encoded.indices, np.int32)


def find_decimal(
    chunk: Chunk, used: Sequence[int], names: Sequence[str], delimiter: str | None
) -> str | None:
    """The decimal mark that most cells prove, or None if no cell has one. Doubt is an error."""
    texts = [j for j in used if is_text(chunk.columns[j].type)]
    if not texts:
        return None
    pieces = [piece for j in texts for piece in _as_string(chunk.columns[j]).chunks]
    cells = pa.chunked_array(pieces, pa.string()).combine_chunks()
    marked = {mark: cells.filter(pc.match_substring(cells, mark)) for mark in ",."}
    votes = {}
    for mark, pattern in ((".", _CERTAIN.format(r"\.", ",")), (",", _CERTAIN.format(",", r"\."))):
        pool = marked["."][:10_000] if not len(marked[","]) and delimiter != ";" else cells
        votes[mark] = pc.sum(pc.match_substring_regex(pool, _PADDED.format(pattern))).as_py() or 0
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    # Semicolons come from places where 1.234 is a thousand and more.
    pattern = _PADDED.format(_AMBIGUOUS.format("[.,]" if delimiter == ";" else ","))
    for j in texts if len(marked[","]) or delimiter == ";" else ():
        doubtful = pc.indices_nonzero(pc.match_substring_regex(chunk.columns[j].cast(pa.string()), pattern))
        if len(doubtful):
            row = doubtful[0].as_py()
            raise DataError(
                f"{chunk.place(row)}, column {quote(names[j])}: {quote(chunk.columns[j][row].as_py())} could "
                "have a decimal mark or a thousands separator. Give --decimal ',' or --decimal '.'."
            )
    return None


def plain_numbers(column: Any, decimal: str | None) -> Any:
    """A text column as float64, correctly rounded, if it has only plain numbers and gaps. Else None."""
    text = _as_string(column)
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


def _as_string(column: Any) -> Any:
    return column if pa.types.is_string(column.type) else column.cast(pa.string())


def _to_float(text: Any) -> Any:
    if len(text) > 1000:  # A cast pays for every bad cell before it fails, so try a few first.
        pc.call_function("cast", [text[:100]], _FLOAT)
    return pc.call_function("cast", [text], _FLOAT)


def read_numbers(column: Any, out: np.ndarray, decimal: str | None, signs: set[str], boolean: bool) -> None:
    """Write a column to `out`, with NaN for gaps. `signs` gathers the currency or percent signs seen."""
    if is_text(column.type):
        plain = None if "%" in signs else plain_numbers(column, decimal)
        if plain is None:
            out[:] = _spelled_numbers(column, decimal, signs, boolean)
            return
        column = plain
        signs.add("")
    elif pa.types.is_temporal(column.type) or pa.types.is_nested(column.type) or "binary" in str(column.type):
        raise BadCellError(0, f"it holds {column.type}, not numbers. Convert the column to numbers.")
    elif pa.types.is_decimal(column.type):
        column = column.cast(pa.string())  # The direct cast is not correctly rounded.
    start = 0
    for piece in pc.call_function("cast", [column], _FLOAT).chunks:
        values = piece.to_numpy(zero_copy_only=False) if piece.null_count else _view(piece, np.float64)
        out[start : start + len(piece)] = values
        start += len(piece)


def read_levels(column: Any, missing: frozenset[str]) -> tuple[list[str], np.ndarray]:
    """Levels, which may repeat, and each row's position among them, or -1 for a gap."""
    texts, codes = distinct(column)
    levels = [level(text) for text in texts]
    return levels, np.array([-1 if name.lower() in missing else i for i, name in enumerate(levels)])[codes]


def _view(array: Any, dtype: type) -> np.ndarray:
    """An array that has no nulls, without a copy. Arrow's own `to_numpy` would import pandas."""
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, len(array) + array.offset)[array.offset :]


def _spelled_numbers(column: Any, decimal: str | None, signs: set[str], boolean: bool) -> np.ndarray:
    texts, codes = distinct(column)
    values = np.full(len(texts), np.nan)
    for i, text in enumerate(map(clean, texts)):
        if is_missing(text):
            continue
        parsed = (
            (BOOLEANS[text.lower()], "")
            if boolean and text.lower() in BOOLEANS
            else parse_number(text, decimal)
        )
        if parsed is None:
            raise BadCellError(int(np.argmax(codes == i)), _complaint(text, boolean))
        values[i], sign = parsed
        signs.add(sign)
        if len(signs) > 1 and (len(signs - {""}) > 1 or "%" in signs):
            complaint = f"{quote(text)} has another unit than the cells above. Use one unit in the column."
            raise BadCellError(int(np.argmax(codes == i)), complaint)
    return values[codes]


def _complaint(text: str, boolean: bool) -> str:
    if any_number(text) is not None:
        return (
            f"{quote(text)} does not fit the decimal mark of the other numbers. Correct it, give --decimal, "
            "or use --categorical if the column holds levels."
        )
    fault = "is neither true nor false" if boolean else "is not a number"
    remedy = "Remove the text beside the number" if unit_of(text) else "Correct or empty the cell"
    return (
        f"{quote(text)} {fault}. {remedy}, leave the column out with --drop, or use --categorical if "
        "it holds levels."
    )
