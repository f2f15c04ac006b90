"""Recognise Dask collections, and whether their rows have an order, without importing Dask.

Dask promises no order of rows after a shuffle, which `merge`, `set_index` and `sort_values` all use. It
also optimises each collection apart, so that X and y would each get a shuffle of their own. The graphs
are therefore taken as they were written, where that shuffle is one step that all of them share.
"""

import re
import sys
from typing import Any

import numpy as np

_SHUFFLE = re.compile(r"diskshuffle|p2pshuffle|shuffle[-_]p2p|hashjoinp2p")


def is_lazy(value: Any) -> bool:
    """Whether this is a Dask collection, found without importing Dask."""
    return "dask" in sys.modules and sys.modules["dask"].is_dask_collection(value)


def unwrapped(value: Any) -> Any:
    """The Dask array inside an xarray, or else the value itself."""
    return value.data if is_lazy(value) and hasattr(value, "dims") else value


def row_blocks(collection: Any) -> list[Any]:
    """Delayed blocks of whole rows, from the graph as it was written."""
    if hasattr(collection, "chunks") and collection.ndim == 2:
        collection = collection.rechunk({1: -1})
    blocks = collection.to_delayed(optimize_graph=False)
    return list(blocks.ravel() if isinstance(blocks, np.ndarray) else blocks)


def pending_shuffles(blocks: list[Any]) -> frozenset[str]:
    """The steps still to be computed that leave the rows in any order."""
    names = {str(key[0] if isinstance(key, tuple) else key) for key in blocks[0].__dask_graph__()}
    pending = any("barrier" in name for name in names)  # a persisted result keeps only the name
    return frozenset(filter(_SHUFFLE.search, names) if pending else ())


def unpaired(name: str, matrix: str = "X") -> ValueError:
    return ValueError(
        f"{matrix} and {name} may list their rows in different orders, since Dask keeps no order through "
        "merge, shuffle, set_index or sort_values. Take both straight from one Dask data frame, as "
        "frame[columns] and frame[column], or call frame.persist() before you take them."
    )


def require_order(column: Any, name: str) -> None:
    """For a column that goes with an X in memory."""
    if is_lazy(column) and pending_shuffles(row_blocks(unwrapped(column))):
        raise unpaired(name)


def paired(**values: Any) -> list[Any]:
    """A matrix and its columns, by name. If Dask shuffles them, they are computed here, in one graph."""
    blocks = {name: row_blocks(unwrapped(value)) for name, value in values.items() if is_lazy(value)}
    shuffles = {name: pending_shuffles(parts) for name, parts in blocks.items()}
    if not any(shuffles.values()):
        return list(values.values())
    matrix = next(iter(values))
    for name, value in values.items():
        if (name in blocks or np.ndim(value)) and shuffles.get(name) != shuffles.get(matrix):
            raise unpaired(name, matrix)
    (computed,) = sys.modules["dask"].compute(blocks)
    return [np.concatenate(computed[name]) if name in blocks else value for name, value in values.items()]
