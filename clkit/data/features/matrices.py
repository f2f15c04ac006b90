"""Formats with unnamed features and a fixed target: LIBSVM, .npz and .mat.

A matrix of plain numbers is used as it is, and stays sparse. One with gaps to fill, levels or side columns
is read as a table, so that the same rules hold for it.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from clkit.data.cells.source import LoadedSource, Source
from clkit.data.errors import DataError, counted, listing, name_of, quote
from clkit.data.features.dataset import Dataset
from clkit.data.features.encoder import Column, Encoder
from clkit.data.features.numbering import first_number, match_indices, match_width, numbers_of
from clkit.data.memory import require_memory
from clkit.data.options import ReadOptions
from clkit.data.readers.arrays import load_arrays
from clkit.data.readers.libsvm import LibsvmFile

_MOST_MEANS = 10_000  # A wider model keeps no mean for each column, so that it stays small.


class Matrix:
    """A file's features, whose column j is called x{j + first}, and its target."""

    def __init__(self, path: Path, kind: str, options: ReadOptions, model: Encoder | None) -> None:
        self._name, self._options, self._model = name_of(path), options, model
        self._notes: list[str] = []
        self._y: np.ndarray | None
        self._lines: Callable[[], np.ndarray]
        self._first = 1 if model is None else first_number(model)
        if kind == "libsvm":
            file = LibsvmFile(path, options.encoding, self._notes)
            (X, self._y), self._target, self._lines, self._word = file.load(), "y", file.line_numbers, "line"
            if (X.indices == 0).any():
                self._first = 0
                self._notes.append("The indices count from 0, so the first feature is x0.")
            X = X[:, self._first :] if model is None else match_indices(X, model, self._notes)
        else:
            X, self._y, self._target = load_arrays(path, kind, options.target, model is None, self._notes)
            self._lines, self._word = lambda: np.arange(1, self._X.shape[0] + 1), "row"
            X = X if model is None else match_width(X, model, self._notes)
        if options.sheet:
            raise DataError("--sheet applies to workbooks only, and this is a matrix.")
        if (options.target or self._target).lower() != self._target.lower():
            raise DataError(f"--target does not apply: this file's target is {self._target}.")
        if sparse.issparse(X):
            X = sparse.csc_array(X)
            X.sum_duplicates()
        if not all(X.shape):
            raise DataError(
                f"there is no data: {counted(X.shape[0], 'row')} and {counted(X.shape[1], 'feature')}."
            )
        self._X = X

    def is_plain(self) -> bool:
        """Whether `dataset` can give all that the options or the model ask for."""
        options, model = self._options, self._model
        if options.categorical or options.missing_values or options.classes or _sides(options):
            return False
        if model is not None and (model.classes or model.exposure or model.missing_values or model.factors):
            return False
        if model is not None and any(column.indicator for column in model.columns):
            return False
        can_fill = model is None or any(column.fill is not None for column in model.columns)
        if options.strict or options.drop_missing or not can_fill:
            return True
        return not np.isnan((self._X.data if sparse.issparse(self._X) else self._X).min(initial=0))

    def table(self) -> tuple[Source, ReadOptions]:
        """The same data as a table, and the options in its terms."""
        import pyarrow as pa

        (m, n), options = self._X.shape, self._options
        advice = "`clkit cv --drop-missing` keeps it sparse." if sparse.issparse(self._X) else ""
        require_memory(24 * m * n + 4000 * n, f"a dense table of {m:,} rows and {n:,} features", advice)
        X = self._X.toarray(order="F") if sparse.issparse(self._X) else np.asfortranarray(self._X)
        arrays = {f"x{j + self._first}": X[:, j] for j in range(n)}
        if self._y is not None:
            arrays[self._target if self._model is None else self._model.target] = self._y
        columns = {name: pa.chunked_array([np.ascontiguousarray(v)]) for name, v in arrays.items()}
        named: dict[str, Any] = {role: _as_name(entry) for role, entry in _sides(options).items()}
        for role in ("drop", "categorical", "numeric"):
            named[role] = tuple(map(_as_name, _entries(getattr(options, role))))
        options = replace(options, target=self._target if self._model is None else None, **named)
        return LoadedSource(columns, self._lines(), self._word, self._notes), options

    def dataset(self) -> Dataset:
        X, y, notes = self._X, self._y, list(self._notes)
        if (encoder := self._model) is None:
            notes.append(
                f"The target is {'the first field of each line' if self._word == 'line' else self._target}."
            )
            X, encoder = self._without_dropped(notes)
        else:
            wanted = [number - self._first for number in numbers_of(encoder)]
            X = X[:, wanted] if wanted and wanted != list(range(X.shape[1])) else X
            if y is not None and not np.isfinite(y).all():
                y = None
                notes.append("Ignored the target: not every row has a number in it.")
        rows = None
        if (keep := self._complete_rows(X, y, encoder)) is not None:
            notes.append(f"Dropped {X.shape[0] - len(keep):,} of {X.shape[0]:,} rows for missing values.")
            if self._options.drop_missing and len(keep) < 0.9 * X.shape[0]:
                notes[-1] = (
                    f"Warning: --drop-missing cost {1 - len(keep) / X.shape[0]:.0%} of the rows. {notes[-1]}"
                )
            X, y, rows = X[keep], None if y is None else y[keep], keep + 1
        if self._model is None and X.shape[1] <= _MOST_MEANS:
            encoder = _with_means(encoder, X)
        return Dataset(X, y, encoder, encoder.feature_names, tuple(notes), name=self._name, rows=rows)

    def _without_dropped(self, notes: list[str]) -> tuple[Any, Encoder]:
        whole = Encoder(self._target, n_unnamed=self._X.shape[1], first_index=self._first)
        if not self._options.drop:
            return self._X, whole
        names, keep = whole.feature_names, np.ones(whole.n_unnamed, dtype=bool)
        for entry in _entries(self._options.drop):
            found = re.fullmatch(r"[xX]?([0-9]{1,18})", entry)
            if not found or not 0 <= (j := int(found[1]) - self._first) < len(names):
                raise DataError(
                    f"--drop {quote(entry)} is not a column. The columns are {names[0]} to {names[-1]}."
                )
            keep[j] = False
        if not keep.any():
            raise DataError("no column is left as a feature. --drop fewer of them.")
        dropped = tuple(names[j] for j in np.flatnonzero(~keep).tolist())
        notes.append(f"Left out {listing(dropped, 1000)}: as --drop asks.")
        kept = np.flatnonzero(keep).tolist()
        columns = tuple(Column(names[j]) for j in kept)
        return self._X[:, kept], replace(whole, columns=columns, n_unnamed=0, left_out=dropped)

    def _complete_rows(self, X: Any, y: np.ndarray | None, encoder: Encoder) -> np.ndarray | None:
        """The rows to keep, or None for all. Infinity is an error, as is a gap that may not be dropped."""
        rows, columns, values = _not_finite(X)
        if y is not None:
            bad = np.flatnonzero(~np.isfinite(y))
            rows, columns, values = np.r_[rows, bad], np.r_[columns, [-1] * len(bad)], np.r_[values, y[bad]]
        if not len(rows):
            return None
        may_drop = self._options.drop_missing | ((columns < 0) & (not self._options.strict))
        if len(faults := np.flatnonzero(np.isinf(values) | ~may_drop)):
            i = faults[rows[faults].argmin()]
            name = encoder.target if columns[i] < 0 else encoder.feature_names[int(columns[i])]
            complaint = "a missing value. Drop such rows with --drop-missing."
            if np.isinf(values[i]):
                complaint = "the value is infinite. Correct it, or make it NaN."
            raise DataError(f"{self._word} {self._lines()[rows[i]]}, column {quote(name)}: {complaint}")
        keep = np.setdiff1d(np.arange(X.shape[0]), rows)
        if not len(keep):
            raise DataError("every row has a missing value. Leave the columns with gaps out with --drop.")
        return keep


def _sides(options: ReadOptions) -> dict[str, str]:
    return {role: entry for role in ("weights", "exposure", "groups") if (entry := getattr(options, role))}


def _entries(flags: tuple[str, ...]) -> list[str]:
    return [entry.strip() for flag in flags for entry in flag.split(",")]


def _as_name(entry: str) -> str:
    """In a matrix 3 means x3, which is the fourth column if they count from 0."""
    return f"x{entry}" if entry.isdecimal() else entry


def _with_means(encoder: Encoder, X: Any) -> Encoder:
    """The means stand in for the gaps in new rows."""
    means = (np.full(X.shape[0], 1 / X.shape[0]) @ X).tolist()
    columns = (Column(name, fill=mean) for name, mean in zip(encoder.feature_names, means, strict=True))
    return replace(encoder, columns=tuple(columns), n_unnamed=0)


def _not_finite(X: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and values of such entries."""
    if sparse.issparse(X):
        entries = np.flatnonzero(~np.isfinite(X.data))
        return X.indices[entries], np.searchsorted(X.indptr, entries, "right") - 1, X.data[entries]
    rows, columns = np.nonzero(~np.isfinite(X))
    return rows, columns, X[rows, columns]
