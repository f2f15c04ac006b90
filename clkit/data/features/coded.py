"""Converted rows, kept compact until the levels that their one-hot columns need are known."""

from dataclasses import dataclass

import numpy as np

from clkit.data.features.encoder import Schema


@dataclass(frozen=True)
class Part:
    """The complete rows of one chunk, with their categories not yet spread into columns."""

    numbers: np.ndarray
    categories: list[tuple[list[str], np.ndarray]]
    y: np.ndarray | None
    rows: np.ndarray
    fraction: float

    def encode(self, schema: Schema, rows: slice, out: np.ndarray) -> None:
        """Write the features of some rows into `out`, which holds zeros."""
        if not self.categories:
            out[:] = self.numbers[rows]
            return
        numbers, categories, start = iter(self.numbers.T), iter(self.categories), 0
        for column in schema.columns:
            if column.kind == "category":
                levels, codes = next(categories)
                position = {name: start + i for i, name in enumerate(column.levels)}
                lookup = np.array([position.get(name, -1) for name in levels])
                out[np.arange(len(out)), lookup[codes[rows]]] = 1
                start += len(column.levels)
            else:
                out[:, start] = next(numbers)[rows]
                start += 1
