"""Formats with unnamed features and a fixed target: LIBSVM, .npz and .mat."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from clkit.data.errors import DataError, counted, listing, quote
from clkit.data.features.coded import Coded
from clkit.data.features.dataset import Dataset
from clkit.data.features.encoder import Column, Encoder
from clkit.data.memory import require_memory
from clkit.data.options import ReadOptions
from clkit.data.readers.arrays import load_arrays
from clkit.data.readers.libsvm import LibsvmFile


def read_matrix(path: Path, kind: str, options: ReadOptions, model: Encoder | None) -> Dataset:
    notes: list[str] = []
    y: np.ndarray | None
    place: Callable[[int], str]
    if kind == "libsvm":
        file = LibsvmFile(path, options.encoding, notes)
        (X, y), target, place = file.load(), "y", file.place
        uses_zero = bool((X.indices == 0).any())
        if model is not None:
            _check_numbering(X, uses_zero, model)
        first = 0 if uses_zero or (model is not None and not model.first_index) else 1
        X = X[:, first:]
        if uses_zero:
            notes.append("The indices count from 0, so the first feature is x0.")
    else:
        X, y, target = load_arrays(path, kind, options.target, model is None, notes)
        first, place = 1 if model is None else model.first_index, lambda row: f"row {row + 1}"
    if options.categorical or options.sheet or (options.target or target).lower() != target.lower():
        raise DataError(
            f"--target, --categorical and --sheet do not apply: this format's target is always {target}."
        )
    if sparse.issparse(X):
        X = sparse.csc_array(X)
        X.sum_duplicates()
    if not X.shape[0] or (not X.shape[1] and model is None):
        raise DataError(
            f"there is no data: {counted(X.shape[0], 'row')} and {counted(X.shape[1], 'feature')}."
        )

    if model is None:
        notes.append(
            "The target is the first field of each line." if kind == "libsvm" else f"The target is {target}."
        )
        X, schema = _drop(X, Encoder(target, n_unnamed=X.shape[1], first_index=first), options.drop, notes)
    else:
        X, schema = _match(X, model, first, kind == "libsvm", notes), model
        if y is not None and not np.isfinite(y).all():
            y = None
            notes.append("Ignored the target: not every row has a number in it.")
    rows = None
    if (keep := _complete_rows(X, y, schema, place, options.drop_missing)) is not None:
        notes.append(f"Dropped {X.shape[0] - len(keep):,} of {X.shape[0]:,} rows for missing values.")
        X, y, rows = X[keep], None if y is None else y[keep], keep + 1
    return Dataset(X, y, schema, schema.feature_names, tuple(notes), name=path.name, rows=rows)


def coded_matrix(path: Path, kind: str, options: ReadOptions, model: Encoder | None) -> Coded:
    data = read_matrix(path, kind, options, model)
    m, n = data.X.shape
    require_memory(8 * m * n, f"a dense table of {m:,} rows and {n:,} features", "Try `clkit cv`.")
    numbers = data.X.toarray(order="F") if sparse.issparse(data.X) else np.asfortranarray(data.X)
    encoder = data.schema
    if encoder.n_unnamed:
        encoder = replace(encoder, columns=tuple(map(Column, data.feature_names)), n_unnamed=0)
    codes = np.empty((m, 0), np.int8, order="F")
    return Coded(encoder, numbers, codes, data.y, rows=data.rows, notes=data.notes, name=data.name)


def _drop(X: Any, schema: Encoder, drop: tuple[str, ...], notes: list[str]) -> tuple[Any, Encoder]:
    if not drop:
        return X, schema
    names, keep = schema.feature_names, np.ones(X.shape[1], dtype=bool)
    for entry in ",".join(drop).split(","):
        found = re.fullmatch(r"[xX]?([0-9]{1,18})", entry.strip())
        if not found or not 0 <= (j := int(found[1]) - schema.first_index) < len(names):
            raise DataError(
                f"--drop {quote(entry)} is not a column. The columns are {names[0]} to {names[-1]}."
            )
        keep[j] = False
    if not keep.any():
        raise DataError("no column is left as a feature. --drop fewer of them.")
    dropped = [names[j] for j in np.flatnonzero(~keep).tolist()]
    notes.append(f"Left out {listing(dropped, 1000)}: as --drop asks.")
    kept = np.flatnonzero(keep).tolist()
    return X[:, kept], Encoder(schema.target, tuple(Column(names[j]) for j in kept), 0, schema.first_index)


def _check_numbering(X: Any, uses_zero: bool, model: Encoder) -> None:
    """Refuse a LIBSVM file whose indices would meet the wrong coefficients."""
    numbers = [int(c.name[1:]) for c in model.columns if re.fullmatch(r"x[0-9]{1,9}", c.name)]
    if len(numbers) < len(model.columns):
        return  # Columns with true names, which `_match` refuses.
    last, highest = max(numbers, default=model.n_unnamed - 1 + model.first_index), X.shape[1] - 1
    from_zero = not model.first_index or 0 in numbers
    if uses_zero and not from_zero:
        raise DataError(
            "it has the index 0, but the model's features count from 1. Add 1 to every index "
            "(in scikit-learn, save it with zero_based=False)."
        )
    if from_zero and not uses_zero and highest == last + 1 and 2 * (X.indices == highest).sum() > X.shape[0]:
        raise DataError("its indices count from 1, but the model's count from 0. Take 1 from every index.")
    if re.fullmatch(r"x[0-9]{1,9}", model.target) and int(model.target[1:]) < last > highest:
        raise DataError(
            f"the model's table had its target in column {model.target[1:]}, so its features run to x{last}, "
            f"but these indices end at {highest}. Number them as the table's columns, or give a table."
        )


def _match(X: Any, model: Encoder, first: int, pad: bool, notes: list[str]) -> Any:
    """The model's columns of X. In LIBSVM text, the indices that a file never mentions are zeros."""
    if named := [
        c.name for c in model.columns if c.kind == "category" or not re.fullmatch(r"x[0-9]{1,9}", c.name)
    ]:
        raise DataError(
            f"the model needs the columns {listing(named)}, but this format has no names. Give a table."
        )
    wanted = [int(column.name[1:]) - first for column in model.columns]
    if wanted and min(wanted) < 0:
        raise DataError("the model needs the column 'x0', but this file's features count from 1.")
    n, needed = X.shape[1], model.n_unnamed or max(wanted) + 1
    if not pad and (n < needed or (n > needed and not wanted)):
        raise DataError(f"the matrix has {counted(n, 'column')}, but the model needs {needed:,}.")
    if n < needed:
        X.resize((X.shape[0], needed))
    elif n > needed:
        notes.append(f"Ignored the features after x{needed - 1 + first}, which the model does not use.")
        X = X[:, :needed]
    return X[:, wanted] if wanted else X


def _complete_rows(
    X: Any, y: np.ndarray | None, schema: Encoder, place: Callable[[int], str], drop_missing: bool
) -> np.ndarray | None:
    """The rows to keep, or None for all. Infinity is always an error, and NaN is one unless dropped."""
    if sparse.issparse(X):
        entries = np.flatnonzero(~np.isfinite(X.data))
        rows, columns, values = (
            X.indices[entries],
            np.searchsorted(X.indptr, entries, "right") - 1,
            X.data[entries],
        )
    else:
        rows, columns = np.nonzero(~np.isfinite(X))
        values = X[rows, columns]
    if y is not None:
        bad = np.flatnonzero(~np.isfinite(y))
        rows, columns, values = np.r_[rows, bad], np.r_[columns, np.full(len(bad), -1)], np.r_[values, y[bad]]
    if not len(rows):
        return None
    faults = np.flatnonzero(np.isinf(values) | (not drop_missing))
    if len(faults):
        i = faults[rows[faults].argmin()]
        name = schema.target if columns[i] < 0 else schema.feature_names[columns[i]]
        complaint = "a missing value. Drop such rows with --drop-missing."
        if np.isinf(values[i]):
            complaint = "the value is infinite. Correct it, or make it NaN and give --drop-missing."
        raise DataError(f"{place(int(rows[i]))}, column {quote(name)}: {complaint}")
    keep = np.setdiff1d(np.arange(X.shape[0]), rows)
    if not len(keep):
        raise DataError("every row has a missing value. Leave the columns with gaps out with --drop.")
    return keep
