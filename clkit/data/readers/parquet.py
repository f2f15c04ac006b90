"""A Parquet file or a folder of them, in chunks whose size does not depend on the row groups."""

import os
from base64 import b64decode
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from clkit.data.cells.meaning import clean
from clkit.data.cells.source import BLOCK_BYTES, Chunk, Source
from clkit.data.errors import DataError, listing, quote
from clkit.data.raw.compression import unpacked


@dataclass(frozen=True)
class _Part:
    file: Path
    n_rows: int
    partition: dict[str, Any]


class ParquetSource(Source):
    typed = True

    def __init__(self, path: Path) -> None:
        self._path = path
        self.notes: list[str] = []
        files, partitions = [path], [dict[str, Any]()]
        if path.is_dir():
            # Arrow's dataset module is slow to import, and one file does not need it.
            from clkit.data.readers import parquet_folder

            files = parquet_folder.find_parts(path, self.notes)
        schemas, lengths = {}, []
        for file in files:
            with self._open(file) as reader:
                lengths.append(reader.metadata.num_rows)
                schema = _written_schema(reader)
                if lengths[-1]:  # A part with no rows often has no true types either.
                    schemas[file] = schema
        schema = self._unify(schemas or {files[-1]: schema})
        pandas = schema.pandas_metadata or {}
        declared = {column.get("field_name"): column for column in pandas.get("columns", [])}
        recorded = {name: str(column.get("pandas_type")) for name, column in declared.items()}
        if path.is_dir():
            absent = {name: kind for name, kind in recorded.items() if name and name not in schema.names}
            relative = [file.relative_to(path) for file in files]
            partitions = parquet_folder.partition_values(relative, absent, self.notes)
        self._parts = [_Part(*part) for part in zip(files, lengths, partitions, strict=True) if part[1]]
        self.n_rows = sum(lengths)

        index = [name for name in pandas.get("index_columns", []) if isinstance(name, str)]
        if index:
            self.notes.append(f"Left out {listing(index)}: the stored pandas index.")
        types = dict.fromkeys(partitions[0], pa.string()) | dict(zip(schema.names, schema.types, strict=True))
        for name in partitions[0]:
            is_text = name in schema.names or recorded.get(name) in ("unicode", "object")
            if _family(types[name]) == "text" and _are_codes([p[name] for p in partitions], is_text):
                types[name] = pa.dictionary(pa.int32(), pa.string())
        self._types = {
            name: _as_declared(types[name], declared.get(name, {}))
            for name in dict.fromkeys([*schema.names, *partitions[0]])
            if name not in index and not name.startswith("__index_level_")
        }
        self.names = [clean(name) for name in self._types]
        self.partitions = frozenset(j for j, name in enumerate(self._types) if name in partitions[0])

    def _unify(self, schemas: dict[Path, Any]) -> Any:
        """One schema that holds the values of all files."""
        (first_file, first), *_ = schemas.items()
        if len(set(first.names)) < len(first.names):
            twice = next(name for name in first.names if first.names.count(name) > 1)
            raise DataError(f"two columns are called {quote(twice)}. Rename one of them.")
        fields = {field.name: field for field in first}
        for file, schema in schemas.items():
            if schema.equals(first):
                continue
            different = sorted(set(schema.names) ^ set(first.names))
            if different := [name for name in different if not name.startswith("__index_level_")]:
                raise DataError(
                    f"{self._name(file)} and {self._name(first_file)} have different columns: only one "
                    f"has {listing(different)}. Keep the files of one table in a folder of their own."
                )
            for field in schema:
                earlier = fields.get(field.name, field)
                if (common := _common_type(earlier.type, field.type)) is None:
                    raise DataError(
                        f"column {quote(field.name)} holds {_family(field.type)} in {self._name(file)}, but "
                        f"{_family(earlier.type)} in earlier files. Write all files with the same types."
                    )
                fields[field.name] = earlier.with_type(common)
        return pa.schema(fields.values(), first.metadata)

    def shares(self, count: int) -> list["ParquetSource"]:
        """At most `count` sources, each of consecutive files."""
        shares = []
        for run in np.array_split(np.arange(len(self._parts)), min(count, len(self._parts))):
            share = copy(self)
            share._parts = [self._parts[i] for i in run]
            share.n_rows = sum(part.n_rows for part in share._parts)
            shares.append(share)
        return shares

    def chunks(self) -> Iterator[Chunk]:
        step = max(1, BLOCK_BYTES // (8 * max(1, len(self.names))))
        pieces: list[tuple[list[Any], np.ndarray, str]] = []
        held = done = 0
        for piece in self._batches(step):
            pieces.append(piece)
            held, done = held + len(piece[1]), done + len(piece[1])
            if held >= 0.25 * step or done == self.n_rows:  # Small files are pooled, which costs a copy.
                starts = np.cumsum([0, *(len(rows) for _, rows, _ in pieces)]).tolist()
                yield Chunk(
                    [pa.chunked_array(run) for run in zip(*(arrays for arrays, _, _ in pieces), strict=True)],
                    np.concatenate([rows for _, rows, _ in pieces]),
                    done / self.n_rows,
                    list(zip(starts, (label for _, _, label in pieces), strict=False)),
                )
                pieces, held = [], 0
        if done != self.n_rows:
            raise DataError("the data changed while it was read. Try again when it is completely written.")

    def _batches(self, step: int) -> Iterator[tuple[list[Any], np.ndarray, str]]:
        for part in self._parts:
            label, row = "row" if part.file == self._path else f"{self._name(part.file)}, row", 1
            with self._open(part.file) as reader:
                # A dataset's scanner would read ahead, and hold whole row groups.
                for batch in reader.iter_batches(step):
                    arrays = dict(zip(batch.schema.names, batch.columns, strict=True))
                    for key in part.partition.keys() - arrays.keys():
                        arrays[key] = pa.repeat(pa.scalar(part.partition[key], pa.string()), len(batch))
                    columns = [_cast(arrays[name], kind) for name, kind in self._types.items()]
                    yield columns, np.arange(row, row + len(batch)), label
                    row += len(batch)

    @contextmanager
    def _open(self, file: Path) -> Iterator[Any]:
        try:
            # Without a buffer, or with pre-buffering, Arrow loads whole row groups.
            with (
                unpacked(file) as plain,
                pa.OSFile(os.fsencode(plain)) as stream,
                pq.ParquetFile(stream, buffer_size=2**16, pre_buffer=False) as reader,
            ):
                yield reader
        except (pa.ArrowInvalid, OSError) as error:
            if file == self._path or isinstance(error, PermissionError):
                raise
            raise DataError(
                f"{self._name(file)} is damaged or truncated. Write it again, or remove it."
            ) from error

    def _name(self, file: Path) -> str:
        return quote(str(file.relative_to(self._path)), 200)


def _written_schema(reader: Any) -> Any:
    """Arrow reads a dictionary of numbers back as plain numbers, though it stores the type that it wrote."""
    schema = reader.schema_arrow
    if stored := (reader.metadata.metadata or {}).get(b"ARROW:schema"):
        for field in pa.ipc.read_schema(pa.py_buffer(b64decode(stored))):
            if pa.types.is_dictionary(field.type) and (j := schema.get_field_index(field.name)) >= 0:
                levels = _as_levels(schema.field(j).type, field.type.ordered)
                schema = schema.set(j, schema.field(j).with_type(levels))
    return schema


def _family(kind: Any) -> str:
    if pa.types.is_dictionary(kind):
        return _family(kind.value_type)
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return "numbers"
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        return "dates"
    return "text" if "string" in str(kind) and not pa.types.is_nested(kind) else str(kind)


def _common_type(one: Any, other: Any) -> Any:
    """The type that holds both, or None. What one file declares as levels is levels in all."""
    if one == other:
        return one
    if declared := [kind for kind in (one, other) if pa.types.is_dictionary(kind)]:
        values = _common_type(*(kind.value_type if kind in declared else kind for kind in (one, other)))
        return None if values is None else pa.dictionary(pa.int32(), values, declared[0].ordered)
    if _family(one) == _family(other) == "dates":
        return pa.timestamp("us")  # Arrow does not join time zones, or days with instants.
    try:
        schemas = [pa.schema({"column": kind}) for kind in (one, other)]
        return pa.unify_schemas(schemas, promote_options="permissive").types[0]
    except (pa.ArrowTypeError, pa.ArrowInvalid):
        return {("text", "text"): pa.string(), ("numbers", "numbers"): pa.float64()}.get(
            (_family(one), _family(other))
        )


def _are_codes(folders: list[str | None], is_declared_text: bool) -> bool:
    """Whether folders such as store=007 name levels, though they are all digits."""
    texts = [text for text in folders if text is not None]
    is_padded = any(text.startswith("0") and len(text) > 1 for text in texts)
    return all(text.isdecimal() for text in texts) and (is_declared_text or is_padded)


def _as_declared(kind: Any, column: dict[str, Any]) -> Any:
    """Of a categorical that became folders, or that Arrow did not write, only pandas' metadata tells."""
    if column.get("pandas_type") != "categorical":
        return kind
    return _as_levels(kind, bool((column.get("metadata") or {}).get("ordered")))


def _as_levels(kind: Any, is_ordered: bool) -> Any:
    is_plain = not pa.types.is_dictionary(kind) and _family(kind) in ("numbers", "text", "dates", "bool")
    return pa.dictionary(pa.int32(), kind, is_ordered) if is_plain else kind


def _cast(array: Any, kind: Any) -> Any:
    if array.type == kind:
        return array
    if not pa.types.is_dictionary(kind):
        return array.cast(kind, safe=False)
    values = array.cast(kind.value_type, safe=False)
    levels = pc.unique(values).drop_null().sort()
    return pa.DictionaryArray.from_arrays(pc.index_in(values, levels), levels, ordered=kind.ordered)
