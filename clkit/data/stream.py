"""Read a tall table in blocks of rows, in memory that does not grow with its length."""

from collections.abc import Iterator
from copy import copy
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from clkit.data.cells.source import BLOCK_BYTES
from clkit.data.dataset import Block, ReadOptions
from clkit.data.errors import DataError, reading
from clkit.data.features.encoder import Schema
from clkit.data.memory import available_memory
from clkit.data.raw.formats import detect_format, open_bytes
from clkit.data.readers.opening import open_source

if TYPE_CHECKING:
    from clkit.data.features.table import TableReader

_STREAM_ABOVE = 2**29
_STREAMED_FORMATS = ("text", "parquet")


def can_stream(path: str | PathLike[str]) -> bool:
    """Whether this is CSV, TSV, Parquet or a folder. False if it is unreadable: reading says why."""
    try:
        with reading(Path(path)):
            return detect_format(Path(path)) in _STREAMED_FORMATS
    except DataError:
        return False


def should_stream(path: str | PathLike[str]) -> bool:
    """Whether the table is tall, and its values take over 512 MB or a quarter of the available memory."""
    if not can_stream(path):
        return False
    try:
        with reading(Path(path)):
            m, n = _estimate_shape(Path(path))
    except DataError:
        return False
    return m > n and 8 * m * n > min(_STREAM_ABOVE, available_memory() / 4)


def _estimate_shape(path: Path) -> tuple[float, float]:
    if detect_format(path) == "parquet":
        from clkit.data.readers.parquet import ParquetSource

        source = ParquetSource(path)
        return source.n_rows, len(source.names)
    with open_bytes(path) as (stream, raw):
        head = stream.read(2**22)
        scale = path.stat().st_size / raw.tell()
    lines = max(1, head.count(b"\n"), head.count(b"\r"))
    separators = max(map(head.count, (b",", b";", b"\t", b"|"))) or head.count(b" ")
    return lines * scale, 1 + separators / lines


class BlockStream:
    """A table as `Block`s, under the same rules as `read_dataset`. Each iteration is one pass.

    A level that first appears in a later block adds a feature from that block on, so match features by
    name. After a complete pass `schema`, `notes` and `n_rows` describe the whole table.
    """

    def __init__(self, path: str | PathLike[str], options: ReadOptions | None = None) -> None:
        self.path, self.options = Path(path), options or ReadOptions()
        self.name = self.path.name
        self.schema = Schema("")
        self.notes: tuple[str, ...] = ()
        self.n_rows = 0
        self._reader: TableReader | None = None  # Set for a share, and for the stream that it came from.
        with reading(self.path):
            self._format = detect_format(self.path)
            if self._format not in _STREAMED_FORMATS:
                raise DataError("only CSV, TSV and Parquet can be streamed. Read it without streaming.")

    def shares(self, count: int) -> list["BlockStream"]:
        """A Parquet table as streams of whole files, to be read once each, anywhere, and then joined."""
        from clkit.data.features.table import TableReader
        from clkit.data.readers.parquet import ParquetSource

        if self._format != "parquet":
            return []
        with reading(self.path):
            source = ParquetSource(self.path.resolve())
            if not source.n_rows or len(sources := source.shares(count)) < 2:
                return []
            self._reader, shares = TableReader(source, self.options), [copy(self) for _ in sources]
            for share, files in zip(shares, sources, strict=True):
                share._reader, share.n_rows = self._reader.share(files), files.n_rows
        return shares

    def join(self, shares: list["BlockStream"]) -> None:
        reader = self._reader
        assert reader is not None
        with reading(self.path):
            reader.join(share._reader for share in shares if share._reader)
            self.schema, self.notes, self.n_rows = reader.schema, reader.notes, reader.n_kept

    def __iter__(self) -> Iterator[Block]:
        from clkit.data.features.table import TableReader

        with reading(self.path):
            reader = self._reader or TableReader(
                open_source(self.path, self._format, self.options), self.options
            )
            done = 0.0
            for part in reader.parts():
                assert part.y is not None
                self.schema = reader.schema
                names, m = self.schema.feature_names, len(part.y)
                step = max(1, 2 * BLOCK_BYTES // (8 * len(names)))
                for start in range(0, m, step):
                    rows = slice(start, end := min(m, start + step))
                    if part.categories:
                        X = np.zeros((end - start, len(names)), order="F")
                        part.encode(self.schema, rows, X)
                    else:
                        X = np.asfortranarray(part.numbers[rows])
                    yield Block(
                        X, part.y[rows], names, part.fraction - (part.fraction - done) * (1 - end / m)
                    )
                done = part.fraction
            self.notes, self.n_rows = reader.notes, reader.n_kept
