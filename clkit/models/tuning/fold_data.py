"""What each fold works from: its own rows, or Gram matrices that all the folds share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from clkit.data.memory import available_memory
from clkit.design.moments import Moments
from clkit.models.fitting.prepared import Prepared
from clkit.models.fitting.rows import Parts, Rows, Source
from clkit.models.tuning.folds import Split, common_parts

GRAM_LIMIT = 2500  # features; with more, a working set touches too little of the Gram matrix to repay it
MOST_PARTS = 20


@dataclass(frozen=True)
class FoldData:
    """One split of the source, and perhaps the same split of its summary, which is quicker to use."""

    source: Source
    split: Split
    summary: tuple[Parts, Split] | None = None

    def __sizeof__(self) -> int:
        """Dask sends a large argument to its workers once, and a small one with every task."""
        return self.source.__sizeof__()

    def prepare(self) -> Prepared:
        """Centring, scaling and the constant columns are all decided by the training rows alone."""
        source, (train, _) = self.summary or (self.source, self.split)
        return source.prepare(train)


def fold_data(source: Source, splits: Sequence[Split], method: str) -> list[FoldData]:
    """The splits that have weight on both sides. The others can say nothing about any penalty."""
    splits = [split for split in splits if all(source.weight(side) for side in split)]
    if not splits:
        raise ValueError(
            "No fold has rows of positive weight both to train on and to test on. "
            "Give more rows a weight, or use other folds."
        )
    if method == "auto" and isinstance(source, Rows) and (found := _summary(source, splits)):
        return [
            FoldData(source, rows, (found[0], parts)) for rows, parts in zip(splits, found[1], strict=True)
        ]
    return [FoldData(source, split) for split in splits]


def fit_in_memory(folds: Sequence[FoldData]) -> bool:
    """Whether every fold can keep its training data at once."""
    source = folds[0].summary[0] if folds[0].summary else folds[0].source
    each = source.parts[0].scatter.nbytes if isinstance(source, Parts) else source.__sizeof__()
    return len(folds) * each < available_memory() / 4


def _summary(rows: Rows, splits: Sequence[Split]) -> tuple[Parts, list[Split]] | None:
    """For tall data, one pass gives the Gram matrix of each part. A fold's is then a sum of those."""
    X, (m, n) = rows.X, rows.X.shape
    if not (isinstance(X, np.ndarray) and rows.treatment.is_squared) or m < 2 * n or n > GRAM_LIMIT:
        return None
    found = common_parts(m, splits, min(MOST_PARTS, available_memory() // (32 * n * n)))
    if found is None:
        return None
    parts = (Moments.of(*rows.take(np.flatnonzero(found[0] == part))) for part in range(found[0].max() + 1))
    return Parts(tuple(parts), rows.treatment), found[1]
