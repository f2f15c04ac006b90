"""Reduce Dask arrays and data frames to their moments where they lie. No row comes to the client."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from clkit import _checks
from clkit._lazy import is_lazy, unwrapped
from clkit._typing import Indices, Matrix, Vector
from clkit.design.moments import Moments, total
from clkit.models.fitting.rows import checked_weights
from clkit.models.large.capacity import require_gram
from clkit.models.large.pairing import Partitions, require_same_rows
from clkit.models.large.remote import tree_sum
from clkit.models.tuning.folds import Split, common_parts

MOST_PARTS = 4096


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
    X = unwrapped(X)
    X = X.to_dask_array() if hasattr(X, "columns") else X.rechunk({1: -1})
    if right.ndim == 1:
        return X.map_blocks(_times, right, drop_axis=1, meta=np.zeros(0))
    return X.map_blocks(_times, right, chunks=(X.chunks[0], (right.shape[1],)), meta=np.zeros((0, 0)))


def _block_moments(
    X: Any, y: Any, weights: Any, labels: Any, parts: int, coef: Vector | None
) -> tuple[Moments, ...]:
    for name, column in (("y", y), ("sample_weight", weights)):
        if np.ndim(column):
            require_same_rows(X, column, name)
    X, y = _numbers(X, "X"), _column(y, "y")
    if coef is not None:
        X = (y - X @ coef)[:, None]
    if not len(X):
        return (Moments.empty(X.shape[1]),) * parts
    w = None if weights is None else checked_weights(_column(weights, "sample_weight"), len(X))
    if labels is None:
        return (Moments.of(X, y, w),)
    masks = (labels == part for part in range(parts))
    return tuple(Moments.of(X[mask], y[mask], None if w is None else w[mask]) for mask in masks)


def _column(block: Any, name: str) -> Vector:
    values = _numbers(block, name)
    if values.shape[1:] not in ((), (1,)):
        raise ValueError(f"{name} must be one column, but it has {values.shape[1]}.")
    return values.ravel() if values.ndim else values


def _parts_of_groups(groups: Any, known: Any, parts: Indices) -> Indices:
    return parts[known.get_indexer(np.asarray(groups).ravel())]


def _add(*results: tuple[Moments, ...]) -> tuple[Moments, ...]:
    return tuple(total(part, part[0].n) for part in zip(*results, strict=True))


@dataclass
class LazyRows:
    """X, y and the weights, as matching lists of delayed partitions."""

    X: Partitions
    n: int
    y: list[Any]
    weights: list[Any]

    @classmethod
    def of(cls, X: Any, y: Any, weights: Any) -> "LazyRows":
        if y is None:
            raise ValueError("This estimator requires y to be passed, but the target y is None.")
        if not (is_lazy(y) or np.ndim(y)):
            raise ValueError("y must have an entry for each row of X.")
        n = header(X).shape[1]
        rows = Partitions.of(unwrapped(X))
        columns = rows.paired(unwrapped(y), "y"), rows.paired(unwrapped(weights), "sample_weight")
        return cls(rows, n, *columns)

    def reduce(
        self, labels: list[Any] | None = None, parts: int = 1, coef: Vector | None = None
    ) -> tuple[Moments, ...]:
        """The moments of the rows with each label, added up as a tree on the workers.

        Given `coef`, the one column y − X·coef takes the place of X.
        """
        import dask

        require_gram(self.n if coef is None else 1, parts)
        blocks = zip(self.X.blocks, self.y, self.weights, labels or [None] * len(self.y), strict=True)
        results = [dask.delayed(_block_moments)(*block, parts, coef) for block in blocks]
        return tree_sum(_add, results).compute()

    def r_squared(self, coef: Vector, intercept: float) -> float:
        (moments,) = self.reduce(coef=coef)
        if not moments.weight:
            raise ValueError("There is no row with a positive weight.")
        error = moments.scatter[0, 0] + moments.weight * (moments.mean[0] - intercept) ** 2
        return float(1 - error / moments.scatter[1, 1] if moments.scatter[1, 1] else error == 0)

    def reduce_folds(
        self, split: Callable[[int, Any], list[Split]], groups: Any
    ) -> tuple[tuple[Moments, ...], list[Split]]:
        """The moments of the `common_parts`, and their splits. `split` sees only m and the groups."""
        import dask
        import pandas as pd

        if groups is not None:
            pieces = self.X.paired(unwrapped(groups), "groups")
            groups = np.concatenate([np.ravel(piece) for piece in dask.compute(*pieces) if len(piece)])
        m = sum(self.X.lengths)
        if (found := common_parts(m, split(m, groups), MOST_PARTS)) is None:
            raise ValueError(
                "On Dask data, cv must not repeat a row within a split, "
                f"nor cut the rows into more than {MOST_PARTS:,} sets. Use folds, such as cv=5."
            )
        parts = int(found[0].max()) + 1
        labels = found[0].astype(np.min_scalar_type(parts))
        if groups is None or not self.X.shuffles:
            return self.reduce(np.split(labels, np.cumsum(self.X.lengths)[:-1]), parts), found[1]
        # The rows will come in another order next time, so each must find its part by its group.
        codes, known = pd.factorize(groups, use_na_sentinel=False)
        by_group = labels[np.unique(codes, return_index=True)[1]]
        if (by_group[codes] != labels).any():
            raise ValueError("On shuffled Dask data, cv must keep each group whole. Call persist() first.")
        lookup = dask.delayed(pd.Index(known)), dask.delayed(by_group)
        return self.reduce([dask.delayed(_parts_of_groups)(p, *lookup) for p in pieces], parts), found[1]
