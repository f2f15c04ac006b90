"""Find rows that were entered more than once. Split between folds, they would reward a fit to noise."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from clkit._typing import Indices, Vector

FEW = 0.02  # a smaller share of repeats leaks too little to matter
FAR_MORE = 10  # times the pairs of equal rows that chance would give
MEASURED = 0.9  # a target with more values than this for each distinct row does not repeat by chance
MOST_COPIES = 20  # rows that repeat more often than this, on average, are the cells of a design
DISAGREE = 0.1  # among copies, rows with equal columns differ in the target less than this share as often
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
    hashes = sum(row_hashes(table, seed) for seed, table in enumerate(tables))
    cells = np.unique(hashes, return_inverse=True)[1]
    _, labels, counts = np.unique(cells * m + targets, return_inverse=True, return_counts=True)
    if len(counts) > (1 - FEW) * m:
        return None
    # A measured target, which differs between distinct rows even in one cell, does not repeat by chance.
    is_measured = targets.max() + 1 > MEASURED * len(counts)
    if is_measured and len(counts) > cells.max() + 1:
        return labels
    if not is_measured and (m > MOST_COPIES * len(counts) or _disagree(cells, labels, targets)):
        return None
    observed, chance = counts @ (counts - 1.0) / (m * (m - 1.0)), 1.0
    for table in tables:
        for tally in _value_counts(table):
            chance *= float(tally @ (tally - 1.0)) / (m * (m - 1.0))
            if observed > FAR_MORE * chance:
                return labels
    return None


def _disagree(cells: Indices, labels: Indices, targets: Indices) -> bool:
    """Whether rows with equal columns often differ in the target, so that they are separate observations.

    Where columns go together, as a town and its region do, such rows are far more common than by chance.
    """
    in_cell, equal = np.bincount(cells)[cells], np.bincount(labels)[labels]
    shared = in_cell > 1
    within = np.mean((in_cell - equal)[shared] / (in_cell[shared] - 1))
    return bool(within > DISAGREE * (1 - np.sum((np.bincount(targets[shared]) / shared.sum()) ** 2)))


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
