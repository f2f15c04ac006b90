"""What every table format delivers: column names, then chunks of rows with their cells uninterpreted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from clkit.data.dataset import ReadOptions
from clkit.data.errors import DataError, quote

BLOCK_BYTES = 2**25


@dataclass(frozen=True)
class Chunk:
    columns: Sequence[Any]  # One pyarrow.ChunkedArray for each of the source's names.
    lines: np.ndarray  # Each row's line or row number in its file.
    fraction: float
    # The word before such a number, for each run of rows: (its first row, "line" or "'a.parquet', row").
    labels: Sequence[tuple[int, str]] = ((0, "line"),)

    def place(self, row: int) -> str:
        label = next(label for start, label in reversed(self.labels) if start <= row)
        return f"{label} {self.lines[row]}"


class Source(Protocol):
    names: list[str]  # A column with no heading has the name "".
    notes: list[str]
    delimiter: str | None

    def chunks(self) -> Iterator[Chunk]:
        """One pass over the rows. No chunk is empty."""


def open_source(path: Path, kind: str, options: ReadOptions, names_only: bool = False) -> Source:
    """The reader for a table format. Each loads its own library, so it is imported only when needed."""
    if options.decimal not in (None, ".", ","):
        raise DataError(f"--decimal must be '.' or ',', not {quote(str(options.decimal))}.")
    if kind == "xlsx":
        from clkit.data.readers.excel import ExcelSource

        return ExcelSource(path, options, names_only)
    if options.sheet is not None:
        raise DataError("--sheet applies to xlsx workbooks only, and this is not one.")
    if kind == "parquet":
        from clkit.data.readers.parquet import ParquetSource

        return ParquetSource(path)
    from clkit.data.readers.delimited import DelimitedSource

    return DelimitedSource(path, options)
