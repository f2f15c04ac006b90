"""Find rows that were entered more than once. Split between folds, they would reward a fit to noise."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from clkit._typing import Indices, Vector

FEW = 0.02  # a smaller share of repeats leaks too little to matter
FAR_MORE = 10  # times the pairs of equal rows that chance would give
PIECE = 2**20  # entries hashed at once


def find_copies(X: Any, y: Vector, codes: Indices | None = None) -> Indices | None:
    """A label for each row, which its copies share; or None if rows repeat no more than by chance.

    X holds numbers, dense or sparse, and `codes` has a column of integers for each factor. In a table
    of a few factors many rows are equal by chance. New rows will equal them too, so that is no leak.
    """
    m = len(y)
    targets = np.unique(y, return_inverse=True)[1]
    if targets.max() + 1 > (1 - FEW) * m:
        return None
    tables = [X] if codes is None else [X, codes]
    cells = np.unique(sum(row_hashes(table, seed) for seed, table in enumerate(tables)), return_inverse=True)[
        1
    ]
    _, labels, counts = np.unique(cells * m + targets, return_inverse=True, return_counts=True)
    if len(counts) > (1 - FEW) * m:
        return None
    # A measured target, which differs between distinct rows even in one cell, does not repeat by chance.
    if targets.max() + 1 > 0.9 * len(counts) and len(counts) > cells.max() + 1:
        return labels
    observed, chance = counts @ (counts - 1.0) / (m * (m - 1.0)), 1.0
    for table in tables:
        for tally in _value_counts(table):
            chance *= float(tally @ (tally - 1.0)) / (m * (m - 1.0))
            if observed > FAR_MORE * chance:
                return labels
    return None


def mixed(values: np.ndarray) -> np.ndarray:
    """Each number's bits, scrambled. Zero stays zero, so sparse and dense rows hash alike."""
    bits = (values + 0.0).astype(float, copy=False).view(np.uint64)
    bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    return bits ^ (bits >> np.uint64(29))


def row_hashes(X: Any, seed: int) -> np.ndarray:
    """64 bits for each row. Sums of integers, unlike those of floats, do not depend on their order."""
    m, n = X.shape
    keys = np.random.default_rng(seed).integers(2**64, size=n, dtype=np.uint64)
    if sp.issparse(X):
        X = sp.csc_array(X)
        return sp.csc_array((mixed(X.data), X.indices, X.indptr), X.shape) @ keys
    step = max(PIECE // max(n, 1), 1)
    return np.concatenate([mixed(X[start : start + step]) @ keys for start in range(0, m or 1, step)])


def _value_counts(X: Any) -> Iterator[Indices]:
    """How often each value of a column occurs. Adjacent 0/1 columns that exclude each other are one."""
    m, n = X.shape
    X = sp.csc_array(X) if sp.issparse(X) else X
    taken, levels = np.zeros(m, dtype=bool), list[int]()
    for j in range(n):
        column = X[:, [j]].toarray().ravel() if sp.issparse(X) else X[:, j]
        ones = column == 1
        if not (ones | (column == 0)).all():
            yield np.unique(column, return_counts=True)[1]
            continue
        if (taken & ones).any():
            yield np.array([*levels, m - sum(levels)])
            taken[:], levels = False, []
        taken |= ones
        levels.append(int(ones.sum()))
    yield np.array([*levels, m - sum(levels)])
