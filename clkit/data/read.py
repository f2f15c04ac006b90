"""Read a whole file into memory, to fit a model or to apply one."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from clkit.data.cells.source import LoadedSource, Source
from clkit.data.columns.names import display_names
from clkit.data.errors import name_of, quote, reading
from clkit.data.features.coded import Coded, assemble
from clkit.data.features.dataset import Dataset
from clkit.data.features.encoder import Encoder
from clkit.data.memory import require_memory
from clkit.data.options import ReadOptions
from clkit.data.raw.formats import MATRIX_FORMATS, detect_format
from clkit.data.raw.pipes import as_file
from clkit.data.readers.opening import open_source


def read_coded(
    path: str | PathLike[str], options: ReadOptions | None = None, encoder: Encoder | None = None
) -> Coded:
    """A file as numbers and codes. With an `encoder` these are new rows, and otherwise one is learned."""
    file, options = as_file(path), options or ReadOptions()
    with reading(file):
        if (kind := detect_format(file)) in MATRIX_FORMATS:
            from clkit.data.features.matrices import Matrix

            return _read_table(file, *Matrix(file, kind, options, encoder).table(), encoder)
        return _read_table(file, open_source(file, kind, options), options, encoder)


def read_table(name: str, table: Any, options: ReadOptions | None = None) -> Coded:
    """An Arrow table, read as a file of that name would be."""
    columns = dict(zip(table.column_names, table.columns, strict=True))
    with reading(file := Path(name)):
        source = LoadedSource(columns, np.arange(1, len(table) + 1), "row", [])
        return _read_table(file, source, options or ReadOptions(), None)


def read_dataset(path: str | PathLike[str], options: ReadOptions | None = None) -> Dataset:
    """One-hot features and the target, from a file of any format or a folder of Parquet files."""
    return _read_one_hot(as_file(path), options or ReadOptions(), None)


def read_features(path: str | PathLike[str], schema: Encoder, options: ReadOptions | None = None) -> Dataset:
    """New rows, encoded as `schema` says. `y` is None unless every row has a target."""
    return _read_one_hot(as_file(path), options or ReadOptions(), schema)


def list_columns(path: str | PathLike[str], options: ReadOptions | None = None) -> list[str]:
    """The names that --target accepts, from the first rows only. Empty if the format fixes the target."""
    with reading(file := as_file(path)):
        if (kind := detect_format(file)) in MATRIX_FORMATS:
            return []
        return display_names(open_source(file, kind, options or ReadOptions(), names_only=True).names)


def _read_one_hot(path: Path, options: ReadOptions, model: Encoder | None) -> Dataset:
    with reading(path):
        if (kind := detect_format(path)) in MATRIX_FORMATS:
            from clkit.data.features.matrices import Matrix

            if (matrix := Matrix(path, kind, options, model)).is_plain():
                return matrix.dataset()
            coded = _read_table(path, *matrix.table(), model)
        else:
            coded = _read_table(path, open_source(path, kind, options), options, model)
        m, names = len(coded), coded.encoder.feature_names
        if widest := max(coded.encoder.factors, key=lambda factor: len(factor.levels), default=None):
            advice = f"{quote(widest.name)} has {len(widest.levels):,} levels: leave it out with --drop."
            require_memory(8 * m * len(names), f"a table of {m:,} rows and {len(names):,} features", advice)
        return Dataset(
            coded.one_hot(), coded.y, coded.encoder, names, coded.notes, None, coded.name, coded.rows
        )


def _read_table(path: Path, source: Source, options: ReadOptions, model: Encoder | None) -> Coded:
    from clkit.data.features.table import TableReader

    reader = TableReader(source, options, model)
    parts, held = [], 0
    for part in reader.parts():
        parts.append(part)
        held += part.nbytes
        # The parts still to come, and then the matrices that join them.
        require_memory(
            2 * held / max(part.fraction, 1e-9) - held if part.fraction < 1 else 0, "reading it whole"
        )
    dropped_some = reader.census.n_rows < reader.n_read
    rows = np.concatenate([part.rows for part in parts if part.rows is not None]) if dropped_some else None
    encoder = reader.encoder
    return replace(assemble(encoder, parts), rows=rows, notes=reader.notes(encoder), name=name_of(path))
