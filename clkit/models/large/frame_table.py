"""A Dask data frame or array as a `Table`. Its partitions are encoded where they lie."""

import zlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from clkit._lazy import is_lazy, unwrapped
from clkit.data import DataError, Encoder, encode_frame
from clkit.data.features.census import Census
from clkit.data.features.frames import census_of, encoder_of
from clkit.models.large.pairing import Partitions, require_same_rows
from clkit.models.large.remote import Remote, tree_sum
from clkit.models.large.table import Piece, Table

Sides = Callable[..., Piece]  # given a partition's `Coded` X, and its other columns by name


@dataclass(frozen=True, eq=False)
class Blocks:
    """For each partition, its delayed X, and the matching blocks of the other columns by name."""

    blocks: list[tuple[Any, dict[str, Any]]]
    lengths: Sequence[float]  # NaN where they are not known
    is_shuffled: bool

    @classmethod
    def of(cls, X: Any, **columns: Any) -> "Blocks":
        rows = Partitions.of(unwrapped(X))
        paired = {name: rows.paired(unwrapped(column), name) for name, column in columns.items()}
        sides = [{name: each[k] for name, each in paired.items()} for k in range(len(rows.blocks))]
        lengths = rows.lengths if rows.is_counted else [np.nan] * len(sides)
        return cls(list(zip(rows.blocks, sides, strict=True)), lengths, bool(rows.shuffles))

    def steady(self) -> "Blocks":
        """The same rows in the same order at every pass, which Dask does not promise of a shuffle."""
        import dask

        return Blocks(dask.persist(self.blocks)[0], self.lengths, False) if self.is_shuffled else self

    def applied(self, function: Callable[..., np.ndarray], empty: Any) -> list[Any]:
        """`function(X, **columns)` of each partition, delayed. `empty` stands for that of no rows."""
        import dask

        job = dask.delayed((function, empty), traverse=False)
        return [dask.delayed(_apply)(job, X, columns) for X, columns in self.blocks]

    def gathered(self, function: Callable[..., np.ndarray]) -> np.ndarray:
        """The same as one array, in memory."""
        import dask

        return np.concatenate(
            [found for found in dask.compute(*self.applied(function, None)) if found is not None]
        )

    def column(self, name: str) -> np.ndarray | None:
        """One of the other columns, in memory. None if it is None, or one value for all the rows."""
        if not (is_lazy(first := self.blocks[0][1][name]) or np.ndim(first)):
            return None
        return self.gathered(lambda X, **columns: np.asarray(columns[name]))


def row_by_row(function: Callable[..., Any], empty: Any, X: Any, offset: Any = None) -> Any:
    """`function(X, offset)` as a lazy array or frame, whichever `empty` is."""
    import dask.array as da

    blocks = Blocks.of(X, offset=offset)  # which refuses an offset whose rows may be in another order
    if hasattr(X, "columns") and (offset is None or (is_lazy(offset) and hasattr(offset, "divisions"))):
        return X.map_partitions(
            lambda X, offset: _apply((function, empty), X, {"offset": offset}),
            offset,
            meta=empty,
            align_dataframes=False,
        )
    pairs = zip(blocks.applied(function, empty), blocks.lengths, strict=True)
    return da.concatenate([da.from_delayed(block, (m, *empty.shape[1:]), meta=empty) for block, m in pairs])


def _require_paired(X: Any, columns: dict[str, Any]) -> None:
    for name, column in columns.items():
        if np.ndim(column):
            require_same_rows(X, column, name)


def _apply(job: tuple[Callable[..., np.ndarray], Any], X: Any, columns: dict[str, Any]) -> Any:
    _require_paired(X, columns)
    return job[0](X, **columns) if len(X) else job[1]


@dataclass(frozen=True, eq=False)
class _Count:
    """What the first pass finds in a run of partitions."""

    census: Census | None  # None if they have no rows, or if they differ in which columns are factors
    kinds: Mapping[str, frozenset[str]]  # what each column was, where it had values
    marks: list[tuple[int, int]]  # each partition's rows and checksum


def frame_table(
    blocks: Blocks, categorical: Collection[str], target: str, sides: Sides, threads: int
) -> Table:
    """One pass, which finds the levels. It takes two if a column is text in only some partitions."""
    import dask

    def counted(categorical: Collection[str]) -> _Count:
        counts = [dask.delayed(_count)(X, columns, list(categorical)) for X, columns in blocks.blocks]
        total: _Count = tree_sum(_add, counts).compute()
        return total

    count = counted(categorical)
    if not count.kinds:
        raise DataError("X has no rows.")
    if count.census is None:
        count = counted([name for name, kinds in count.kinds.items() if "category" in kinds])
    assert count.census is not None
    count.census.columns = [
        replace(c, kind="boolean") if count.kinds[c.name] == {"boolean"} else c for c in count.census.columns
    ]
    encoder, starts = encoder_of(count.census, target), np.cumsum([0, *(rows for rows, _ in count.marks)])
    shares = [
        (*block, int(start), mark)
        for block, start, mark in zip(blocks.blocks, starts, count.marks, strict=False)
    ]
    return Table(Remote(partial(_pieces, encoder, sides), shares, threads), encoder, int(starts[-1]))


def _count(X: Any, columns: dict[str, Any], categorical: list[str]) -> _Count:
    _require_paired(X, columns)
    if not len(X):
        return _Count(None, {}, [_mark(X, columns)])
    census = census_of(X, categorical)
    kinds = {
        column.name: frozenset([column.kind] if column.kind == "category" or survey.count else [])
        for column, survey in zip(census.columns, census.surveys, strict=True)
    }
    return _Count(census, kinds, [_mark(X, columns)])


def _add(*counts: _Count) -> _Count:
    marks, filled = [mark for count in counts for mark in count.marks], [c for c in counts if c.kinds]
    if not filled:
        return _Count(None, {}, marks)
    kinds = {name: frozenset().union(*(count.kinds[name] for count in filled)) for name in filled[0].kinds}
    censuses = [count.census for count in filled if count.census]
    factors = {tuple(column.kind == "category" for column in census.columns) for census in censuses}
    if len(censuses) < len(filled) or len(factors) > 1:
        return _Count(None, kinds, marks)
    total = deepcopy(censuses[0])
    for census in censuses[1:]:
        total.absorb(census)
    return _Count(total, kinds, marks)


def _mark(X: Any, columns: dict[str, Any]) -> tuple[int, int]:
    """The rows, and a checksum of their values in order."""
    check = 0
    for block in (X, *(column for column in columns.values() if np.ndim(column))):
        for _, series in pd.DataFrame(block, copy=False).items():
            if not (isinstance(series.dtype, np.dtype) and series.dtype.kind in "biuf"):
                series, values = pd.factorize(series)
                check = zlib.crc32(repr(values.tolist()).encode(), check)
            check = zlib.crc32(np.ascontiguousarray(series).data, check)
    return len(X), check


def _pieces(
    encoder: Encoder, sides: Sides, X: Any, columns: dict[str, Any], start: int, mark: tuple[int, int]
) -> Iterator[Piece]:
    if _mark(X, columns) != mark:
        raise DataError(
            "The data changed between two passes over it. If it comes from files, try again when they are "
            "completely written. If its rows are drawn or ordered by chance, call persist() on it first."
        )
    if len(X):
        yield from replace(sides(encode_frame(X, encoder), **columns), start=start).cut()
