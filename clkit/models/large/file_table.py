"""A file or a folder as a `Table`, which is read in blocks here or on Dask's workers."""

import pickle
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
import psutil

from clkit.data import BlockStream, Coded, DataError
from clkit.data.errors import reading
from clkit.data.stream import CHANGED
from clkit.models.large.remote import Remote
from clkit.models.large.scheduler import SHARES_A_THREAD
from clkit.models.large.table import Local, Piece, Progress, Source, Table, Work


def streamed(stream: BlockStream, threads: int, client: Any, tell: Progress) -> tuple[Table, bool]:
    """One pass, which finds the levels. Also return whether the client's workers read the table."""
    stamps = _stamps(stream.path)
    source = None if client is None else _on_workers(stream, threads, client, tell)
    watched = _Watched(source or _Streamed(stream.learn(tell), threads), stream.path, stamps)
    return Table(watched, stream.schema, stream.n_rows), source is not None


def _pieces(blocks: Iterable[Coded], start: int = 0) -> Iterator[Piece]:
    for block in blocks:
        yield from Piece(replace(block, rows=None), None, start).cut()
        start += len(block)


def _stamps(path: Path) -> list[tuple[Any, ...]]:
    """What any write to the table's files would change."""
    with reading(path):
        files = [path]
        if path.is_dir():
            from clkit.data.readers.parquet_folder import find_parts

            files = find_parts(path, [])
        found = [file.stat() for file in files]
    return [(s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for s in found]


class _Watched(Source):
    """Sums from two different tables must never meet, so a change of the files ends the work."""

    def __init__(self, source: Source, path: Path, stamps: list[tuple[Any, ...]]) -> None:
        self.source, self.path, self.stamps, self.threads = source, path, stamps, source.threads

    def run(self, work: Work, size: float, tell: Progress) -> Any:
        self._require_same()
        total = self.source.run(work, size, tell)
        self._require_same()
        return total

    def _require_same(self) -> None:
        if _stamps(self.path) != self.stamps:
            with reading(self.path):
                raise DataError(CHANGED)


@dataclass(eq=False)
class _Streamed(Local):
    """Parsing costs more than summing, so the first pass leaves its codes and numbers in a temporary file.

    That has no name, and vanishes however the process ends. Without room for it, each pass parses again.
    """

    stream: BlockStream
    threads: int
    spool: IO[bytes] | None = None

    def pieces(self, tell: Progress) -> Iterator[Piece]:
        for piece in _pieces(self._replayed(self.spool) if self.spool else self._parsed()):
            tell(piece.start / self.stream.n_rows)
            yield piece

    def _parsed(self) -> Iterator[Coded]:
        encoder = self.stream.schema
        spool = _temporary(self.stream.n_rows * (8 * len(encoder.numbers) + 2 * len(encoder.factors) + 32))
        if spool:
            weakref.finalize(self, spool.close)
        for block in self.stream.coded():
            try:
                if spool:
                    pickle.dump(vars(replace(block, rows=None)) | {"encoder": None}, spool, protocol=5)
                    spool.flush()
            except OSError:  # something else took the room
                spool = None
            yield block
        self.spool = spool

    def _replayed(self, spool: IO[bytes]) -> Iterator[Coded]:
        end = spool.seek(0, 2)
        spool.seek(0)
        while spool.tell() < end:
            yield Coded(**pickle.load(spool) | {"encoder": self.stream.schema})


def _temporary(n_bytes: int) -> IO[bytes] | None:
    """A file, if the temporary folder has twice this room on a disk. Some such folders are in memory."""
    try:
        folder = Path(tempfile.gettempdir()).resolve()
        mounts = {Path(disk.mountpoint): disk.fstype for disk in psutil.disk_partitions(all=True)}
        kind = next((mounts[above] for above in (folder, *folder.parents) if above in mounts), "")
        has_room = kind not in ("tmpfs", "ramfs") and shutil.disk_usage(folder).free > 2 * n_bytes
        return tempfile.TemporaryFile() if has_room else None
    except OSError:
        return None


def _on_workers(stream: BlockStream, threads: int, client: Any, tell: Progress) -> Source | None:
    """None unless the table is a folder of several files."""
    count = SHARES_A_THREAD * sum(client.nthreads().values())
    if len(shares := stream.shares(count)) < 2:
        return None
    learned = []
    for future in client.map(_learned, shares, pure=False):
        learned.append(future.result())
        tell(len(learned) / len(shares))
    stream.join(learned)
    starts = np.cumsum([0, *(share.n_rows for share in learned[:-1])]).tolist()
    return Remote(_share_pieces, list(zip(stream.shares(count), starts, strict=True)), threads, client)


def _learned(share: BlockStream) -> BlockStream:
    return deepcopy(share).learn()


def _share_pieces(share: BlockStream, start: int) -> Iterator[Piece]:
    return _pieces(deepcopy(share).coded(), start)
