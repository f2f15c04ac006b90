"""The default splitter, which the commands and the estimators share."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from clkit._typing import Indices

FOLDS = 5
Split: TypeAlias = tuple[Indices, Indices]  # the training and the test rows, or parts


def fold_of(rows: Indices, folds: int, repeat: int = 0) -> Indices:
    """The fold of each row number. Every run of `folds` rows gives one to each fold.

    The order within a run is scrambled, so that sorted or periodic tables split evenly. It depends
    on the row number alone, so that a streamed file has the same folds as a loaded one.
    """
    run = (rows // folds + (repeat << 40)).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    run = (run ^ (run >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    return (rows + (run >> np.uint64(40)).astype(np.intp)) % folds


def splits_of(labels: Indices, folds: int) -> list[Split]:
    return [(np.flatnonzero(labels != fold), np.flatnonzero(labels == fold)) for fold in range(folds)]


def default_splits(
    m: int,
    folds: int = FOLDS,
    *,
    copies: Indices | None = None,
    groups: ArrayLike | None = None,
    classes: ArrayLike | None = None,
    repeats: int = 1,
) -> list[Split]:
    """`folds` splits of m rows, and as many again for each further repeat.

    Rows with one label in `groups` share a fold. Without groups, so do those with one label in
    `copies`, which `find_copies` gives. Each of the `classes` is spread evenly over the folds.
    """
    if m < folds:
        raise ValueError(f"{folds} folds need at least {folds} rows, but n_samples={m}.")
    units = np.arange(m)
    if groups is not None:
        units = _codes(groups, "groups", m)
        if (count := units.max() + 1) < folds:
            raise ValueError(f"{folds} folds need at least {folds} groups, but there are {count}.")
    elif copies is not None and copies.max() + 1 >= folds:
        units = copies
    # Units are dealt out like cards. Those of one class and size are neighbours, so each fold gets its share.
    _, first, sizes = np.unique(units, return_index=True, return_counts=True)
    keys = [first, -sizes] + ([] if classes is None else [_codes(classes, "classes", m)[first]])
    turns = np.argsort(np.lexsort(keys))[units]
    return [split for repeat in range(repeats) for split in splits_of(fold_of(turns, folds, repeat), folds)]


def common_parts(m: int, splits: Iterable[Split], most: int) -> tuple[Indices, list[Split]] | None:
    """Rows that every split treats alike form a part. Return each row's part, and the splits of the parts.

    None if there would be more than `most` parts, or if a split repeats a row.
    """
    labels = np.zeros(m, dtype=np.intp)
    roles = np.zeros((0, 1), dtype=np.intp)  # splits × parts: 1 for training, 2 for testing
    for split in splits:
        labels *= 4
        for rows, role in zip(split, (1, 2), strict=True):
            labels[rows] += role
            if np.count_nonzero(labels & role) != np.arange(m)[rows].size:
                return None
        present = np.bincount(labels) > 0
        kinds, labels = np.flatnonzero(present), (np.cumsum(present) - 1)[labels]
        if len(kinds) > most:
            return None
        roles = np.vstack((roles[:, kinds // 4], kinds % 4))
    return labels, [(np.flatnonzero(role & 1), np.flatnonzero(role & 2)) for role in roles]


def _codes(labels: ArrayLike, name: str, m: int) -> Indices:
    """Labels of any type as 0, 1, ... in order of appearance, so that their names do not matter."""
    import pandas as pd

    labels = np.asarray(labels)
    if labels.shape not in ((m,), (m, 1)):
        raise ValueError(f"{name} has shape {labels.shape}, but there are {m} rows.")
    return pd.factorize(labels.ravel(), use_na_sentinel=False)[0]
