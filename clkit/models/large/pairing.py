"""Cut a Dask X and its y, weights and groups into blocks of the same rows."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from clkit._lazy import is_lazy, pending_shuffles, row_blocks, unpaired


@dataclass(frozen=True, eq=False)
class Partitions:
    """A collection as delayed blocks of whole rows."""

    collection: Any
    blocks: list[Any]

    @classmethod
    def of(cls, collection: Any) -> "Partitions":
        return cls(collection, row_blocks(collection))

    @cached_property
    def shuffles(self) -> frozenset[str]:
        return pending_shuffles(self.blocks)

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


def require_same_rows(X: Any, column: Any, name: str) -> None:
    """Blocks that were shuffled apart and then persisted show it only in their indexes."""
    if len(column) != X.shape[0]:
        raise ValueError(
            f"A partition has {X.shape[0]} rows of X but {len(column)} of {name}; partition them alike."
        )
    differ = hasattr(X, "iloc") and hasattr(column, "iloc") and not X.index.equals(column.index)
    if differ and X.index.sort_values().equals(column.index.sort_values()):
        raise unpaired(name)
