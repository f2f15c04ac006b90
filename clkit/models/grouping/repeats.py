"""Tell from blocks of a tall table whether rows were entered more than once, as `find_copies` does.

Rows that agree in a measured number seldom agree in everything by chance. So for a few such columns,
the rows are hashed whose value there has a small hash. A row's copies are then sampled with it.
"""

from dataclasses import dataclass

import numpy as np

from clkit._typing import Indices, Vector
from clkit.data import Coded
from clkit.models.tuning.copies import FAR_MORE, FEW, mixed, row_hashes

COLUMNS, SAMPLE, LEAST_VALUES = 8, 4096, 200


def _measured(coded: Coded) -> list[Vector]:
    """The target, and the numbers with their gaps, since what fills those depends on rounding."""
    assert coded.y is not None
    return [coded.y, *(coded.cells(column) for column in coded.encoder.columns if not column.levels)]


def labels_of(coded: Coded) -> Indices:
    """A label for each row, which its copies share."""
    hashes = row_hashes(np.nan_to_num(np.column_stack(_measured(coded))), 0) + row_hashes(coded.codes, 1)
    return (hashes >> np.uint64(2)).astype(np.intp)


@dataclass(frozen=True, eq=False)
class Repeats:
    samples: list[np.ndarray | None]  # for each column: its values' hashes over their rows' labels

    @classmethod
    def of(cls, coded: Coded, n_rows: int) -> "Repeats":
        """Of some of a table's `n_rows` rows."""
        samples: list[np.ndarray | None] = []
        for values in _measured(coded)[:COLUMNS]:
            hashes = (mixed(values) >> np.uint64(2)).astype(np.intp)
            chosen = np.flatnonzero((hashes < 2.0**62 * SAMPLE / n_rows) & (np.abs(values) > 0))
            samples.append(_bounded(np.vstack((hashes[chosen], labels_of(coded.take(chosen))))))
        return cls(samples)

    def __add__(self, other: "Repeats") -> "Repeats":
        pairs = zip(self.samples, other.samples, strict=True)
        return Repeats([None if a is None or b is None else _bounded(np.hstack((a, b))) for a, b in pairs])

    @property
    def distinct(self) -> float:
        """The share of the rows that is left without the copies."""
        for sample in (sample for sample in self.samples if sample is not None):
            rows, (values, labels) = sample.shape[1], (len(np.unique(hashes)) for hashes in sample)
            if values >= LEAST_VALUES and rows - labels > max(FEW * rows, FAR_MORE * (labels - values)):
                return labels / rows
        return 1.0


def _bounded(sample: np.ndarray) -> np.ndarray | None:
    """A far larger sample has met a very common value, which no measurement has."""
    return sample if sample.shape[1] <= 4 * SAMPLE else None
