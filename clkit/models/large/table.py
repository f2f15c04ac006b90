"""A table that is known only through passes over its rows, wherever those are."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache, partial, reduce
from itertools import chain, islice
from operator import add, iadd
from threading import current_thread, main_thread
from typing import Any, TypeAlias, TypeVar

import numpy as np
from joblib import cpu_count
from threadpoolctl import ThreadpoolController

from clkit._typing import Vector
from clkit.data import Coded, Encoder

PIECE_ROWS, PIECE_CELLS = 2**16, 2**21  # so that what is worked out for each row stays small
LANE_BYTES = 2**28  # the most that the threads' running sums may take together

T = TypeVar("T")
Progress: TypeAlias = Callable[[float], object]


def cores() -> int:
    """All of them, unless OMP_NUM_THREADS says fewer, as it does inside joblib's workers."""
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, min(cpu_count(), int(limit))) if limit.isdecimal() else cpu_count()


@dataclass(frozen=True, eq=False)
class Piece:
    """Consecutive rows, of which the first is the table's row `start`."""

    coded: Coded
    offset: Vector | None = None
    start: int = 0

    def __len__(self) -> int:
        return len(self.coded)

    def take(self, rows: slice | np.ndarray) -> "Piece":
        return Piece(self.coded.take(rows), None if self.offset is None else self.offset[rows], self.start)

    def cut(self) -> Iterator["Piece"]:
        """The same rows in small pieces, with no copy."""
        width = self.coded.numbers.shape[1] + self.coded.codes.shape[1]
        step = min(PIECE_ROWS, max(PIECE_CELLS // max(width, 1), PIECE_ROWS // 16))
        step = -(-len(self) // max(-(-len(self) // step), 1))  # of even length
        for start in range(0, len(self), step or 1):
            yield replace(self.take(slice(start, start + step)), start=self.start + start)


Work: TypeAlias = Callable[[Piece, Any], Any]  # adds a piece to a running sum, which is None at first


class Source(ABC):
    threads: int = 1  # that this process may use

    @abstractmethod
    def run(self, work: Work, size: float, tell: Progress) -> Any:
        """One pass. Running sums take `size` bytes each, and are joined by `+`."""


@dataclass(frozen=True, eq=False)
class Table:
    source: Source
    encoder: Encoder
    n_rows: int
    steps: tuple[Callable[[Piece], Piece], ...] = ()  # that each piece goes through
    tell: Progress = lambda fraction: None

    @classmethod
    def of(cls, coded: Coded, offset: Vector | None = None, threads: int = 1) -> "Table":
        return cls(Loaded(Piece(coded, offset), threads), coded.encoder, len(coded))

    def then(self, step: Callable[[Piece], Piece], encoder: Encoder | None = None) -> "Table":
        """The table after a step that treats each row alone, and leaves none out."""
        return replace(self, steps=(*self.steps, step), encoder=encoder or self.encoder)

    def accumulate(self, work: Callable[[Piece, T | None], T], size: float = 0) -> T:
        """One pass, for a large sum that `work` adds to in place."""
        total: T = self.source.run(partial(_after, self.steps, work), size, self.tell)
        return total

    def total(self, summary: Callable[[Piece], T]) -> T:
        """One pass, which adds up each piece's summary."""
        return self.accumulate(partial(_plus, summary))

    def gather(self, summary: Callable[[Piece], T]) -> list[T]:
        """One pass, which lists each piece's summary in the rows' order."""
        return [found for _, found in sorted(self.total(partial(_placed, summary)), key=lambda pair: pair[0])]

    def collect(self) -> Piece:
        """All the rows, in memory."""
        if isinstance(self.source, Loaded):
            return _through(self.steps, self.source.piece)
        pieces = self.gather(lambda piece: piece)
        arrays: dict[str, Any] = {
            name: _joined([getattr(p.coded, name) for p in pieces]) for name in pieces[0].coded.arrays
        }
        coded = replace(pieces[0].coded, encoder=self.encoder, **arrays)
        return Piece(coded, _joined([piece.offset for piece in pieces]))

    def loaded(self) -> "Table":
        """The same table in memory, with its steps taken."""
        return Table(Loaded(self.collect(), self.source.threads), self.encoder, self.n_rows)


def _through(steps: Iterable[Callable[[Piece], Piece]], piece: Piece) -> Piece:
    return reduce(lambda piece, step: step(piece), steps, piece)


def _after(steps: Iterable[Callable[[Piece], Piece]], work: Work, piece: Piece, so_far: Any) -> Any:
    return work(_through(steps, piece), so_far)


def _plus(summary: Callable[[Piece], Any], piece: Piece, so_far: Any) -> Any:
    return joined(so_far, summary(piece))


def _placed(summary: Callable[[Piece], T], piece: Piece) -> list[tuple[int, T]]:
    return [(piece.start, summary(piece))]


def _joined(arrays: list[Any]) -> np.ndarray | None:
    return None if arrays[0] is None else np.asfortranarray(np.concatenate(arrays))


def joined(*sums: Any) -> Any:
    """Their total, in which None stands for no rows."""
    present = [each for each in sums if each is not None]
    return reduce(add, present) if present else None


class Local(Source):
    """Pieces that come to this process. Its threads take them in turn, so every run rounds alike."""

    @abstractmethod
    def pieces(self, tell: Progress) -> Iterator[Piece]:
        """One pass, which tells what share of it is done."""

    def run(self, work: Work, size: float, tell: Progress) -> Any:
        pieces = self.pieces(tell)
        first = list(islice(pieces, 2))
        lanes = int(min(self.threads, max(LANE_BYTES / (size + 1), 2))) if len(first) > 1 else 1
        if lanes == 1:
            return reduce(lambda so_far, piece: work(piece, so_far), chain(first, pieces), None)
        running: dict[int, Future[Any]] = {}
        with ExitStack() as stack:
            if current_thread() is main_thread():  # the limit is the whole process's
                stack.enter_context(_pools().limit(limits=1, user_api="blas"))
            pool = stack.enter_context(ThreadPoolExecutor(lanes))
            for k, piece in enumerate(chain(first, pieces)):
                so_far = running[k % lanes].result() if k >= lanes else None
                running[k % lanes] = pool.submit(work, piece, so_far)
        return reduce(iadd, (future.result() for future in running.values()))


@cache
def _pools() -> ThreadpoolController:
    return ThreadpoolController()


@dataclass(eq=False)
class Loaded(Local):
    piece: Piece
    threads: int = 1

    def pieces(self, tell: Progress) -> Iterator[Piece]:
        for piece in self.piece.cut():
            tell(piece.start / len(self.piece))
            yield piece
