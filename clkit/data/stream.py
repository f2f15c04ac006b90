"""Read a tall table in blocks of rows, in memory that does not grow with its length."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from clkit.data.cells.source import BLOCK_BYTES
from clkit.data.errors import DataError, name_of, reading
from clkit.data.features.coded import Coded, Part, assemble
from clkit.data.features.dataset import Block
from clkit.data.features.encoder import Encoder
from clkit.data.memory import available_memory
from clkit.data.options import ReadOptions
from clkit.data.raw.compression import open_bytes
from clkit.data.raw.formats import detect_format
from clkit.data.raw.pipes import as_file
from clkit.data.readers.opening import open_source

if TYPE_CHECKING:
    from clkit.data.features.table import TableReader

_STREAM_ABOVE = 2**29
CHANGED = "the data changed while it was read. Try again when it is completely written."
_STREAMED_FORMATS = ("text", "parquet")


def can_stream(path: str | PathLike[str]) -> bool:
    """Whether this is CSV, TSV, Parquet or a folder. False if it is unreadable: reading says why."""
    file = as_file(path)
    try:
        with reading(file):
            return detect_format(file) in _STREAMED_FORMATS
    except DataError:
        return False


def should_stream(path: str | PathLike[str]) -> bool:
    """Whether the table is tall, and its values take over 512 MB or a quarter of the available memory."""
    if not can_stream(path):
        return False
    try:
        with reading(file := as_file(path)):
            m, n = _estimate_shape(file)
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
    """A table in blocks, under the same rules as `read_dataset`. Each iteration is one pass.

    Iterating gives one-hot `Block`s. A level that first appears in a later block adds a feature from that
    block on, so match features by name. `coded` gives blocks that all have the same encoder. After a
    complete pass `schema`, `notes` and `n_rows` describe the whole table.
    """

    def __init__(
        self, path: str | PathLike[str], options: ReadOptions | None = None, encoder: Encoder | None = None
    ) -> None:
        self.path, self.options, self._model = as_file(path), options or ReadOptions(), encoder
        self.name = name_of(self.path)
        self.schema = encoder or Encoder("")
        self.notes: tuple[str, ...] = ()
        self.n_rows = self.n_read = 0  # The rows that were kept, and those with the dropped ones.
        self._is_learned = encoder is not None  # Whether `schema` is final.
        self._first_pass: TableReader | None = None  # What later passes must agree with.
        self._share: TableReader | None = None  # The reader of a share.
        self._joiner: TableReader | None = None  # That of the stream which the shares came from.
        with reading(self.path):
            self._format = detect_format(self.path)
            if self._format not in _STREAMED_FORMATS:
                raise DataError("only CSV, TSV and Parquet can be streamed. Read it without streaming.")

    def __iter__(self) -> Iterator[Block]:
        done = 0.0
        for coded in self._blocks():
            assert coded.y is not None
            names, m = coded.encoder.feature_names, len(coded)
            step = max(1, 2 * BLOCK_BYTES // (8 * len(names)))
            for start in range(0, m, step):
                rows = slice(start, end := min(m, start + step))
                fraction = coded.fraction - (coded.fraction - done) * (1 - end / m)
                yield Block(coded.one_hot(rows), coded.y[rows], names, fraction)
            done = coded.fraction

    def learn(self, on_progress: Callable[[float], object] | None = None) -> "BlockStream":
        """One pass that only learns `schema`. For a share, `join` completes it."""
        with reading(self.path):
            reader = self._reader()
            for part in reader.parts():
                if on_progress:
                    on_progress(part.fraction)
            self._close(reader)
        self._is_learned = self._share is None
        return self

    def coded(self) -> Iterator[Coded]:
        """One pass, after one to learn the encoder if that is still needed."""
        if not self._is_learned:
            assert self._share is None, "learn and join the shares first, and then take new ones"
            self.learn()
        return self._blocks()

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
            self._joiner, shares = (
                TableReader(source, self.options, self._model),
                [copy(self) for _ in sources],
            )
            for share, files in zip(shares, sources, strict=True):
                share._share, share.n_rows = self._joiner.share(files), files.n_rows
                share._first_pass = share._joiner = None
        return shares

    def join(self, shares: list["BlockStream"]) -> bool:
        """Learn from shares that were read, and raise the problems that they met.

        False if their blocks were incomplete, since they needed the whole table's means or classes.
        Those are known now, so take new shares and read again.
        """
        readers = [share._share for share in shares if share._share]
        was_complete = self._is_learned or not any(reader.needs_whole for reader in readers)
        assert self._joiner is not None
        with reading(self.path):
            self._joiner.join(readers)
            self._close(self._joiner)
        self._is_learned = True
        return was_complete

    def _reader(self) -> "TableReader":
        from clkit.data.features.table import TableReader

        return self._share or TableReader(
            open_source(self.path, self._format, self.options), self.options, self._model
        )

    def _blocks(self) -> Iterator[Coded]:
        with reading(self.path):
            reader = self._reader()
        for part in self._parts(reader):
            if not self._is_learned and reader.needs_whole:
                if self._share:
                    continue  # `join` will ask for another round.
                self.learn()  # The blocks so far stand, since they had no gap to fill.
            with reading(self.path):
                encoder = self.schema if self._is_learned and self._model is None else reader.encoder
                if self._is_learned and self._model is None and not reader.fits(encoder):
                    raise DataError(CHANGED)
                coded = assemble(encoder, [part])
            yield replace(coded, rows=part.rows, name=self.name)

    def _parts(self, reader: "TableReader") -> Iterator[Part]:
        with reading(self.path):
            yield from reader.parts()
            self._close(reader)

    def _close(self, reader: "TableReader") -> None:
        self.n_rows, self.n_read = reader.census.n_rows, reader.n_read
        if self._share:
            return
        if self._first_pass is None:
            self._first_pass, self.schema = reader, reader.encoder
            self.notes = reader.notes(self.schema)
        elif not reader.agrees(self._first_pass):
            raise DataError(CHANGED)
