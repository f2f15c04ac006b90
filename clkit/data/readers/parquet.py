"""A Parquet file or a folder of them, in chunks whose size does not depend on the row groups."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from clkit.data.cells.meaning import clean
from clkit.data.cells.source import BLOCK_BYTES, Chunk, Source
from clkit.data.errors import DataError, listing, quote
from clkit.data.raw.formats import parquet_files


class ParquetSource(Source):
    def __init__(self, path: Path) -> None:
        self._path = path
        self.notes: list[str] = []
        self._files: list[Path] = []
        self._lengths: list[int] = []
        self._stored: list[str] = []
        families: dict[str, str] = {}
        for file in parquet_files(path):
            with self._open(file) as reader:
                schema, n_rows = reader.schema_arrow, reader.metadata.num_rows
            index = [
                name
                for name in (schema.pandas_metadata or {}).get("index_columns", [])
                if isinstance(name, str)
            ]
            fields = [
                field
                for field in schema
                if field.name not in index and not field.name.startswith("__index_level_")
            ]
            names = [field.name for field in fields] + [
                key for key in self._partition(file) if key not in schema.names
            ]
            if len(set(names)) < len(names):
                twice = next(name for name in names if names.count(name) > 1)
                raise DataError(f"two columns are called {quote(twice)}. Rename one of them.")
            if not self._files:
                self._stored = names
                self.notes = [f"Left out {listing(index)}: the stored pandas index."] if index else []
            if not n_rows:
                continue
            if different := sorted(set(names) ^ set(self._stored)):
                raise DataError(
                    f"{self._name(file)} and {self._name(self._files[0])} have different columns: only one "
                    f"has {listing(different)}. Keep the files of one table in a folder of their own."
                )
            for field in fields:
                if (family := _family(field.type)) and families.setdefault(field.name, family) != family:
                    raise DataError(
                        f"column {quote(field.name)} holds {family} in {self._name(file)}, but "
                        f"{families[field.name]} in earlier files. Write all files with the same types."
                    )
            self._files.append(file)
            self._lengths.append(n_rows)
        self.n_rows = sum(self._lengths)
        self.names = [clean(name) for name in self._stored]

    def shares(self, count: int) -> list["ParquetSource"]:
        """At most `count` sources, each of consecutive files."""
        shares = []
        for run in np.array_split(np.arange(len(self._files)), min(count, len(self._files))):
            share = copy(self)
            share._files, share._lengths = [self._files[i] for i in run], [self._lengths[i] for i in run]
            share.n_rows = sum(share._lengths)
            shares.append(share)
        return shares

    def chunks(self) -> Iterator[Chunk]:
        step = max(1, BLOCK_BYTES // (8 * max(1, len(self.names))))
        pieces: list[tuple[list[Any], np.ndarray, str]] = []
        held = done = 0
        for piece in self._batches(step):
            pieces.append(piece)
            held, done = held + len(piece[1]), done + len(piece[1])
            if held >= 0.75 * step or done == self.n_rows:  # Small files are pooled.
                starts = np.cumsum([0, *(len(rows) for _, rows, _ in pieces)]).tolist()
                yield Chunk(
                    [_join(arrays) for arrays in zip(*(arrays for arrays, _, _ in pieces), strict=True)],
                    np.concatenate([rows for _, rows, _ in pieces]),
                    done / self.n_rows,
                    list(zip(starts, (label for _, _, label in pieces), strict=False)),
                )
                pieces, held = [], 0
        if done != self.n_rows:
            raise DataError("the data changed while it was read. Try again when it is completely written.")

    def _batches(self, step: int) -> Iterator[tuple[list[Any], np.ndarray, str]]:
        for file in self._files:
            label = "row" if file == self._path else f"{self._name(file)}, row"
            partition, row = self._partition(file), 1
            with self._open(file) as reader:
                for batch in reader.iter_batches(step):
                    arrays = dict(zip(batch.schema.names, batch.columns, strict=True))
                    for key in partition.keys() - arrays.keys():
                        arrays[key] = pa.repeat(partition[key], len(batch))
                    yield [arrays[name] for name in self._stored], np.arange(row, row + len(batch)), label
                    row += len(batch)

    @contextmanager
    def _open(self, file: Path) -> Iterator[Any]:
        try:
            # Without a buffer, or with pre-buffering, Arrow loads whole row groups.
            with (
                pa.OSFile(str(file)) as stream,
                pq.ParquetFile(stream, buffer_size=2**16, pre_buffer=False) as reader,
            ):
                yield reader
        except (pa.ArrowInvalid, OSError) as error:
            if file == self._path:
                raise
            raise DataError(
                f"{self._name(file)} is damaged or truncated. Write it again, or remove it."
            ) from error

    def _name(self, file: Path) -> str:
        return quote(str(file.relative_to(self._path)), 200)

    def _partition(self, file: Path) -> dict[str, str]:
        """The columns that folder names such as year=2024 stand for."""
        pairs = (part.split("=", 1) for part in file.relative_to(self._path).parts[:-1])
        return {
            unquote(key): unquote(value).replace("__HIVE_DEFAULT_PARTITION__", "") for key, value in pairs
        }


def _family(kind: Any) -> str | None:
    if pa.types.is_null(kind):
        return None
    if pa.types.is_dictionary(kind):
        return _family(kind.value_type)
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return "numbers"
    return "text" if "string" in str(kind) and not pa.types.is_nested(kind) else str(kind)


def _join(arrays: tuple[Any, ...]) -> Any:
    """Arrays as one column, with no copy unless their files used different types of one family."""
    kinds = {array.type for array in arrays}
    if len(kinds) == 1:
        return pa.chunked_array(arrays)
    kind = next(kind for kind in kinds if not pa.types.is_null(kind))
    common = {"numbers": pa.float64(), "text": pa.string()}.get(_family(kind) or "", kind)
    return pa.chunked_array([array.cast(common, safe=False) for array in arrays])
