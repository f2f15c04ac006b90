"""Read a whole file into memory, to fit a model or to apply one."""

from os import PathLike
from pathlib import Path

import numpy as np

from clkit.data.dataset import Dataset, ReadOptions
from clkit.data.errors import quote, reading
from clkit.data.features.encoder import Schema
from clkit.data.memory import require_memory
from clkit.data.raw.formats import MATRIX_FORMATS, detect_format
from clkit.data.readers.opening import open_source


def read_dataset(path: str | PathLike[str], options: ReadOptions | None = None) -> Dataset:
    """Features and target from a file of any supported format, or from a folder of Parquet files."""
    return _read(Path(path), options or ReadOptions(), None)


def read_features(path: str | PathLike[str], schema: Schema, options: ReadOptions | None = None) -> Dataset:
    """New rows, encoded as `schema` says. `y` is None unless every row has a target."""
    return _read(Path(path), options or ReadOptions(), schema)


def list_columns(path: str | PathLike[str], options: ReadOptions | None = None) -> list[str]:
    """The names that --target accepts, from the first rows only. Empty if the format fixes the target."""
    file = Path(path)
    with reading(file):
        if (kind := detect_format(file)) in MATRIX_FORMATS:
            return []
        from clkit.data.features.plan import display_names

        return display_names(open_source(file, kind, options or ReadOptions(), names_only=True).names)


def _read(path: Path, options: ReadOptions, model: Schema | None) -> Dataset:
    with reading(path):
        if (kind := detect_format(path)) in MATRIX_FORMATS:
            from clkit.data.features.matrices import read_matrix

            return read_matrix(path, kind, options, model)
        return _read_table(path, kind, options, model)


def _read_table(path: Path, kind: str, options: ReadOptions, model: Schema | None) -> Dataset:
    from clkit.data.features.table import TableReader

    reader = TableReader(open_source(path, kind, options), options, model)
    parts, held = [], 0
    for part in reader.parts():
        parts.append(part)
        held += part.numbers.nbytes
        # The parts still to come, and then the matrix that joins them.
        require_memory(
            2 * held / max(part.fraction, 1e-9) - held if part.fraction < 1 else 0, "reading it whole"
        )
    schema, m = reader.schema, reader.n_kept
    targets = [part.y for part in parts if part.y is not None]
    y = np.concatenate(targets) if len(targets) == len(parts) else None
    rows = np.concatenate([part.rows for part in parts]) if m < reader.n_read else None
    if len(parts) == 1 and not parts[0].categories:
        X = parts[0].numbers
    else:
        n = len(schema.feature_names)
        widest = max(schema.columns, key=lambda column: len(column.levels), default=None)
        advice = ""
        if widest is not None and widest.levels:
            advice = f"{quote(widest.name)} has {len(widest.levels):,} levels: leave it out with --drop."
        require_memory(8 * m * n, f"a table of {m:,} rows and {n:,} features", advice)
        X, start = np.zeros((m, n), order="F"), 0
        while parts:
            part = parts.pop(0)
            part.encode(schema, slice(None), X[start : start + len(part.rows)])
            start += len(part.rows)
    return Dataset(X, y, schema, schema.feature_names, reader.notes, name=path.name, rows=rows)
