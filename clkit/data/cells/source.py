"""What every table format delivers: column names, then chunks of rows with their cells uninterpreted."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from clkit.data.cells.meaning import clean
from clkit.data.errors import DataError, counted

BLOCK_BYTES = 2**25


@dataclass(frozen=True)
class Chunk:
    columns: Sequence[Any]  # One pyarrow.ChunkedArray for each of the source's names.
    lines: np.ndarray  # Each row's line or row number in its file.
    fraction: float
    # The word before such a number, for each run of rows: (its first row, "line" or "'a.parquet', row").
    labels: Sequence[tuple[int, str]] = ((0, "line"),)
    codes: Mapping[int, Any] = field(default_factory=dict)  # Of the columns that show a code's label.

    def place(self, row: int) -> str:
        label = next(label for start, label in reversed(self.labels) if start <= row)
        return f"{label} {self.lines[row]}"


class Source(ABC):
    """A column that its file declares to hold levels arrives as an Arrow dictionary."""

    names: list[str]  # A column with no heading has the name "".
    notes: list[str]
    delimiter: str | None = None
    typed: bool = False  # Whether the file declares types, so that the text 007 is not the number 7.
    partitions: frozenset[int] = frozenset()  # Columns that come from the names of folders.

    @abstractmethod
    def chunks(self) -> Iterator[Chunk]:
        """One pass over the rows. No chunk is empty."""


class LoadedSource(Source):
    """A table that its library reads whole."""

    typed = True

    def __init__(
        self,
        columns: dict[str, Any],
        lines: np.ndarray,
        word: str,
        notes: list[str],
        codes: Mapping[int, Any] | None = None,
    ) -> None:
        if not columns or not len(lines):
            raise DataError(
                f"there is no data: {counted(len(lines), 'row')} and {counted(len(columns), 'column')}."
            )
        self.names, self.notes = [clean(name) for name in columns], notes
        self._chunk = Chunk(list(columns.values()), lines, 1.0, ((0, word),), codes or {})

    def chunks(self) -> Iterator[Chunk]:
        yield self._chunk
