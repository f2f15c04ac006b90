"""Keep each row of a Dask X with its own y, weight and group.

Dask promises no order of rows after a shuffle, which `merge`, `set_index` and `sort_values` all use. It
also optimises each collection apart, so that X and y would each get a shuffle of their own. The graphs
are therefore taken as they were written, where that shuffle is one step that all of them share.
"""

import itertools
import re
import sys
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

_SHUFFLE = re.compile(r"diskshuffle|p2pshuffle|shuffle[-_]p2p|hashjoinp2p")


def is_lazy(value: Any) -> bool:
    """Whether this is a Dask collection, found without importing Dask."""
    return "dask" in sys.modules and sys.modules["dask"].is_dask_collection(value)


def unwrapped(value: Any) -> Any:
    """The Dask array inside an xarray, or else the value itself."""
    return value.data if is_lazy(value) and hasattr(value, "dims") else value


def _shuffles(parts: list[Any]) -> frozenset[str]:
    """The steps still to be computed that leave the rows in any order."""
    names = {str(key[0] if isinstance(key, tuple) else key) for key in parts[0].__dask_graph__()}
    pending = any("barrier" in name for name in names)  # a persisted result keeps only the name
    return frozenset(filter(_SHUFFLE.search, names) if pending else ())


@dataclass(frozen=True, eq=False)
class Partitions:
    """A collection as delayed blocks of whole rows."""

    collection: Any
    blocks: list[Any]

    @classmethod
    def of(cls, collection: Any) -> "Partitions":
        if hasattr(collection, "chunks") and collection.ndim == 2:
            collection = collection.rechunk({1: -1})
        blocks = collection.to_delayed(optimize_graph=False)
        return cls(collection, list(blocks.ravel() if isinstance(blocks, np.ndarray) else blocks))

    @cached_property
    def shuffles(self) -> frozenset[str]:
        return _shuffles(self.blocks)

    @property
    def is_counted(self) -> bool:
        return hasattr(self.collection, "chunks") and not np.isnan(self.collection.shape[0])

    @cached_property
    def lengths(self) -> tuple[int, ...]:
        """The rows in each block. For a data frame, counting them takes a pass."""
        import dask

        if self.is_counted:
            return self.collection.chunks[0]
        return dask.compute(*(block.shape[0] for block in self.blocks))

    def paired(self, column: Any, name: str) -> list[Any]:
        """The blocks of `column` that go with these blocks. They must all be computed in one graph."""
        import dask

        other = Partitions.of(column) if is_lazy(column) else None
        if other is None and not np.ndim(column):
            return [column] * len(self.blocks)
        if self.shuffles != (other.shuffles if other else frozenset()):
            raise unpaired(name)
        if other is None:
            return np.split(self._sized(np.asarray(column), len(column), name), np.cumsum(self.lengths)[:-1])
        if len(other.blocks) == len(self.blocks) and not (self.is_counted or other.is_counted):
            return other.blocks
        self._sized(column, sum(other.lengths), name)
        mine, theirs = (np.cumsum((0, *each.lengths)) for each in (self, other))
        joined = []
        for start, end in itertools.pairwise(mine):
            first = int(np.searchsorted(theirs, start, side="right")) - 1
            last = int(np.searchsorted(theirs, end))
            skip = start - theirs[first]
            joined.append(dask.delayed(_cut)(other.blocks[first:last], skip, skip + end - start))
        return joined

    def _sized(self, column: Any, length: int, name: str) -> Any:
        if length != (m := sum(self.lengths)):
            raise ValueError(f"{name} has {length} entries, but there are {m} rows in X.")
        return column


def _cut(blocks: list[Any], start: int, end: int) -> np.ndarray:
    return np.concatenate(blocks)[start:end] if blocks else np.zeros(0)


def unpaired(name: str) -> ValueError:
    return ValueError(
        f"X and {name} may list their rows in different orders, since Dask keeps no order through merge, "
        "shuffle, set_index or sort_values. Take both straight from one Dask data frame, as frame[columns] "
        "and frame[column], or call frame.persist() before you take them."
    )


def require_order(column: Any, name: str) -> None:
    """For a column that goes with an X in memory."""
    if is_lazy(column) and Partitions.of(unwrapped(column)).shuffles:
        raise unpaired(name)


def require_same_rows(X: Any, column: Any, name: str) -> None:
    """Blocks that were shuffled apart and then persisted show it only in their indexes."""
    if len(column) != X.shape[0]:
        raise ValueError(
            f"A partition has {X.shape[0]} rows of X but {len(column)} of {name}; partition them alike."
        )
    differ = hasattr(X, "iloc") and hasattr(column, "iloc") and not X.index.equals(column.index)
    if differ and X.index.sort_values().equals(column.index.sort_values()):
        raise unpaired(name)
