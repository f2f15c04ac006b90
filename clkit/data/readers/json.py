"""JSON records, in an array or one on each line, and the other layouts that pandas writes."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from clkit.data.cells.source import LoadedSource
from clkit.data.errors import DataError, listing, quote
from clkit.data.memory import require_memory
from clkit.data.options import ReadOptions
from clkit.data.raw.decoding import read_text

_SPACE = re.compile(r"([\s\x1e]|(//|#|```).*)*+")  # With comments, and the fences of a pasted block.


class JsonSource(LoadedSource):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        notes: list[str] = []
        documents = list(_documents(read_text(path, options.encoding, notes).decode()))
        found = documents if len(documents) > 1 else _find_records(documents[0], notes)
        if found and all(isinstance(row, list) for row in found):
            found = _name_arrays(found, options.header, notes)
        records = []
        for number, record in enumerate(found, 1):
            if not isinstance(record, dict):
                raise DataError(f'record {number} of this JSON is not an object, such as {{"size": 3}}.')
            records.append(dict(_flatten(record, "")))
        names = _names(records)
        require_memory(8 * len(names) * len(records), f"a table with {len(names):,} different keys")
        columns = {name: _column([record.get(name) for record in records]) for name in names}
        super().__init__(columns, np.arange(1, len(records) + 1), "record", notes)
        # Some services put every value in quotes, and then quotes declare nothing.
        self.typed = any(type(value) in (int, float) for record in records for value in record.values())


def _documents(text: str) -> Iterator[Any]:
    decoder, end = json.JSONDecoder(object_pairs_hook=_object), 0
    while (start := _SPACE.match(text, end).end()) < len(text):  # type: ignore[union-attr]
        try:
            document, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise DataError(
                f"line {error.lineno}, character {error.colno} is not valid JSON ({error.msg}). "
                "Correct it, or copy the file again if it is truncated."
            ) from None
        yield document


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        twice = next(key for key in keys if keys.count(key) > 1)
        raise DataError(f"a JSON object has the key {quote(twice)} twice. Rename one of them.")
    return found


def _find_records(document: Any, notes: list[str]) -> list[Any]:
    if isinstance(document, list):
        return document
    if document.get("type") == "FeatureCollection":
        notes.append("Read the properties of the GeoJSON features, without their shapes.")
        return [feature.get("properties") or {} for feature in document["features"]]
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return _name_rows([str(name) for name in document["columns"]], document["data"])
    if lists := dict(_record_lists(document, "")):
        if "schema.fields" in lists and "data" in lists:
            return lists["data"]
        key = max(lists, key=lambda key: len(lists[key]))
        notes.append(f"Read the records under {quote(key)}{', the longest list' * (len(lists) > 1)}.")
        return lists[key]
    values = list(document.values())
    if len(values) > 1 and all(isinstance(value, list) and len(value) == len(values[0]) for value in values):
        return [dict(zip(document, row, strict=True)) for row in zip(*values, strict=True)]
    if values and all(isinstance(value, dict) for value in values):
        if not all(key.isdecimal() for key in values[0]) and not _are_columns(values):
            return values
        labels = dict.fromkeys(label for value in values for label in value)
        return [{name: cells.get(label) for name, cells in document.items()} for label in labels]
    if any(isinstance(value, list | dict) for value in values):
        raise DataError(
            f"this JSON holds no records, only the keys {listing(list(document))}. "
            'Give a list such as [{"size": 3, "price": 9}, ...].'
        )
    return [document]


def _are_columns(objects: list[dict[str, Any]]) -> bool:
    """Whether an object of objects is by columns: each holds one kind of value, and they are the longer."""
    kinds = [{isinstance(cell, str) for cell in cells.values() if cell is not None} for cells in objects]
    is_mixed = any(len(kind) > 1 for kind in kinds)
    return not is_mixed and (len(set().union(*kinds)) > 1 or len(objects[0]) > len(objects))


def _record_lists(document: dict[str, Any], prefix: str) -> Iterator[tuple[str, list[Any]]]:
    """The lists of objects that a web service has wrapped, as in {"result": {"records": [...]}}."""
    for key, value in document.items():
        if isinstance(value, dict):
            yield from _record_lists(value, f"{prefix}{key}.")
        elif isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            yield prefix + key, value


def _name_arrays(rows: list[list[Any]], header: bool | None, notes: list[str]) -> list[dict[str, Any]]:
    if header or (header is None and all(isinstance(cell, str) for cell in rows[0])):
        names, rows = [str(cell) for cell in rows[0]], rows[1:]
        notes.append("Took the first array as the header. If it is data, give --no-header.")
    else:
        names = [f"x{j + 1}" for j in range(len(rows[0]))]
        notes.append(f"Found no header, so the columns are x1 to x{len(names)}.")
    return _name_rows(names, rows)


def _name_rows(names: list[str], rows: list[list[Any]]) -> list[dict[str, Any]]:
    for number, row in enumerate(rows, 1):
        if len(row) != len(names):
            raise DataError(
                f"record {number} has {len(row)} values, not {len(names)}. Complete or delete it."
            )
    return [_object(list(zip(names, row, strict=True))) for row in rows]


def _flatten(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _names(records: list[dict[str, Any]]) -> list[str]:
    """All keys, in the order of the fullest record, since records often leave out the keys of their gaps."""
    fullest = max(records, key=len, default={})
    others = dict.fromkeys(name for record in records for name in record if name not in fullest)
    return [*others, *fullest]


def _column(values: list[Any]) -> Any:
    kinds = {type(value) for value in values} - {type(None)}
    if list in kinds:  # Only its type matters, since such a column is left out.
        return pa.chunked_array([[[] for _ in values]], pa.list_(pa.null()))
    if len(kinds) <= 1 or kinds == {int, float}:
        with suppress(OverflowError, pa.ArrowInvalid):
            return pa.chunked_array([pa.array(values, from_pandas=True)])
        with suppress(OverflowError, TypeError, ValueError):  # Whole numbers beyond 64 bits.
            return pa.chunked_array([[None if value is None else value + 0.0 for value in values]])
    texts = [value if value is None or isinstance(value, str) else json.dumps(value) for value in values]
    return pa.chunked_array([texts], pa.string())
