"""Reduce Dask arrays and data frames to their moments where they lie. No row comes to the client."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from clkit import _checks
from clkit._typing import Indices, Matrix
from clkit.design.moments import Moments, total
from clkit.models.fitting.rows import checked_weights
from clkit.models.large.capacity import require_gram
from clkit.models.tuning.folds import Split

FAN_IN = 4  # partial results that one task adds up


def is_lazy(value: Any) -> bool:
    """Whether this is a Dask collection, found without importing Dask."""
    return "dask" in sys.modules and sys.modules["dask"].is_dask_collection(value)


def header(X: Any) -> Any:
    """Something in memory with the columns of X, for scikit-learn to note or check."""
    if X.ndim != 2:
        raise ValueError(f"X must be two-dimensional, but it has {X.ndim} dimensions.")
    if hasattr(X, "columns"):
        import pandas as pd

        return pd.DataFrame(np.zeros((1, len(X.columns))), columns=X.columns)
    if np.isnan(X.shape[1]):
        raise ValueError("The number of columns in X is unknown; call X.compute_chunk_sizes() first.")
    return np.zeros((1, X.shape[1]))


def _numbers(block: Any, name: str) -> Matrix:
    """A partition as finite float64 values."""
    if hasattr(block, "to_numpy"):
        try:
            block = block.to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{name} must hold real numbers: {error}") from None
    block = _checks.real_array(block.toarray() if sp.issparse(block) else block, name)
    if not np.isfinite(block).all():
        raise ValueError(f"{name} contains NaN or infinity.")
    return block


def _times(block: Any, right: Any) -> Matrix:
    return _numbers(block, "X") @ right


def product(X: Any, right: Any) -> Any:
    """X @ right, lazily."""
    X = X.to_dask_array() if hasattr(X, "columns") else X.rechunk({1: -1})
    if right.ndim == 1:
        return X.map_blocks(_times, right, drop_axis=1, meta=np.zeros(0))
    return X.map_blocks(_times, right, chunks=(X.chunks[0], (right.shape[1],)), meta=np.zeros((0, 0)))


def _block_moments(X: Any, y: Any, weights: Any, labels: Indices | None, parts: int) -> tuple[Moments, ...]:
    X, y = _numbers(X, "X"), _numbers(y, "y").ravel()
    if len(y) != len(X):
        raise ValueError(f"A partition has {len(X)} rows of X but {len(y)} of y; partition them alike.")
    if not len(X):
        return (Moments.empty(X.shape[1]),) * parts
    w = None if weights is None else checked_weights(_numbers(weights, "sample_weight"), len(X))
    if labels is None:
        return (Moments.of(X, y, w),)
    masks = (labels == part for part in range(parts))
    return tuple(Moments.of(X[mask], y[mask], None if w is None else w[mask]) for mask in masks)


def _add(*results: tuple[Moments, ...]) -> tuple[Moments, ...]:
    return tuple(total(part, part[0].n) for part in zip(*results, strict=True))


@dataclass
class LazyRows:
    """X, y and the weights, as matching lists of delayed partitions."""

    X: Any
    n: int
    y: list[Any]
    weights: list[Any]
    lengths: tuple[int, ...] | None = None

    @classmethod
    def of(cls, X: Any, y: Any, weights: Any) -> "LazyRows":
        if y is None:
            raise ValueError("This estimator requires y to be passed, but the target y is None.")
        n = header(X).shape[1]
        require_gram(n, 1)
        rows = cls(X if hasattr(X, "columns") else X.rechunk({1: -1}), n, [], [])
        if not hasattr(X, "columns") and not np.isnan(X.shape[0]):
            rows.lengths = X.chunks[0]
        rows.y = rows._aligned(y, "y")
        rows.weights = [None] * X.npartitions if weights is None else rows._aligned(weights, "sample_weight")
        return rows

    def reduce(self, labels: Indices | None = None, parts: int = 1) -> tuple[Moments, ...]:
        """The moments of the rows with each label, added up as a tree on the workers."""
        import dask

        pieces = [None] * len(self.y) if labels is None else np.split(labels, np.cumsum(self._lengths())[:-1])
        blocks = zip(_partitions(self.X), self.y, self.weights, pieces, strict=False)
        results = [dask.delayed(_block_moments)(*block, parts) for block in blocks]
        while len(results) > 1:
            results = [dask.delayed(_add)(*results[i : i + FAN_IN]) for i in range(0, len(results), FAN_IN)]
        return results[0].compute()

    def reduce_folds(self, splitter: Any, groups: Any) -> tuple[tuple[Moments, ...], list[Split]]:
        """Rows that every split treats alike form a part. Return the parts, and the splits of them.

        The splitter sees the number of rows and the groups, but neither X nor y.
        """
        m = sum(self._lengths())
        labels = np.zeros(m, dtype=np.intp)
        roles = np.zeros((0, 1), dtype=np.intp)  # splits × parts: 1 for training, 2 for testing
        extra = {} if groups is None else {"groups": np.asarray(groups)}
        for train, test in splitter.split(np.empty((m, 0)), **extra):
            labels *= 4
            for rows, role in ((train, 1), (test, 2)):
                labels[rows] += role
                if np.count_nonzero(labels & role) != np.arange(m)[rows].size:
                    raise ValueError("On Dask data, cv must not repeat a row within a split.")
            kinds, labels = np.unique(labels, return_inverse=True)
            roles = np.vstack((roles[:, kinds // 4], kinds % 4))
            require_gram(self.n, len(kinds))
        parts = roles.shape[1]
        splits = [(np.flatnonzero(role & 1), np.flatnonzero(role & 2)) for role in roles]
        return self.reduce(labels.astype(np.min_scalar_type(parts)), parts), splits

    def _lengths(self) -> tuple[int, ...]:
        """The rows in each partition. For a data frame, counting them takes a pass."""
        import dask

        if self.lengths is None:
            self.lengths = dask.compute(*map(dask.delayed(len), _partitions(self.X)))
        return self.lengths

    def _aligned(self, column: Any, name: str) -> list[Any]:
        import dask.array as da

        if is_lazy(column):
            known = isinstance(column, da.Array) and not np.isnan(column.shape[0])
            if self.lengths is None and not known and column.npartitions == self.X.npartitions:
                return _partitions(column)
            if not known:
                column = (
                    column.compute_chunk_sizes()
                    if isinstance(column, da.Array)
                    else column.to_dask_array(lengths=True)
                )
        else:
            column = _checks.real_array(column, name)
            column = da.from_array(column if column.ndim else np.full(sum(self._lengths()), column))
        if column.shape not in ((m := sum(self._lengths()),), (m, 1)):
            raise ValueError(f"{name} has shape {column.shape}, but there are {m} rows in X.")
        ends = np.cumsum((0, *self._lengths()))
        column = column.ravel().rechunk((tuple(int(size) for size in self._lengths() if size),))
        filled = iter(_partitions(column))
        return [next(filled) if size else np.zeros(0) for size in np.diff(ends)]


def _partitions(collection: Any) -> list[Any]:
    delayed = collection.to_delayed()
    return list(delayed.ravel() if isinstance(delayed, np.ndarray) else delayed)
