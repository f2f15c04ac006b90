"""Deal a table's rows into parts, by rules that do not depend on where its blocks end."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from clkit._typing import Indices
from clkit.models.grouping.intake import usable
from clkit.models.grouping.repeats import labels_of
from clkit.models.large.table import Piece, Table
from clkit.models.tuning.folds import Split, fold_of, splits_of

MOST_LABELS = 2**14  # so few groups are dealt by their sizes. With more, chance evens the folds out.


@dataclass(frozen=True, eq=False)
class Dealing:
    part_of: Callable[[Piece, Indices], Indices]  # given some rows and their numbers
    parts: int
    splits: Sequence[Split]  # of the parts

    @classmethod
    def into_folds(cls, fold: Callable[[Piece, Indices], Indices], folds: int) -> "Dealing":
        return cls(fold, folds, splits_of(np.arange(folds), folds))

    @classmethod
    def by_row(cls, folds: int) -> "Dealing":
        return cls.into_folds(lambda piece, places: fold_of(places, folds), folds)

    @classmethod
    def by_copy(cls, folds: int) -> "Dealing":
        return cls.into_folds(lambda piece, places: fold_of(labels_of(piece.coded), folds), folds)

    @classmethod
    def as_listed(cls, parts: Indices, splits: Sequence[Split]) -> "Dealing":
        """`parts` has the part of each of the table's rows."""
        small = parts.astype(np.min_scalar_type(parts.max()))
        return cls(lambda piece, places: small[places], int(parts.max()) + 1, splits)

    @classmethod
    def by_group(cls, labels: "Labels", folds: int) -> "Dealing":
        if labels.names is None:
            return cls.into_folds(lambda piece, places: fold_of(_labels(piece), folds), folds)
        names, turns = labels.names, np.argsort(np.lexsort((labels.first_rows, -labels.sizes)))
        dealt = fold_of(turns, folds)  # as `default_splits` does
        return cls.into_folds(lambda piece, places: dealt[np.searchsorted(names, _labels(piece))], folds)


def _labels(piece: Piece) -> Indices:
    assert piece.coded.groups is not None
    return piece.coded.groups


@dataclass(frozen=True, eq=False)
class Labels:
    """The labels of the groups, in rising order, or None if there are too many to list."""

    names: Indices | None
    sizes: Indices
    first_rows: Indices

    @classmethod
    def of(cls, table: Table) -> "Labels":
        """One pass."""

        def among(piece: Piece) -> Labels:
            piece, places = usable(piece)
            return cls._merged(_labels(piece), np.ones(len(piece), np.intp), places)

        return table.total(among)

    @classmethod
    def _merged(cls, names: Indices, sizes: Indices, first_rows: Indices) -> "Labels":
        order = np.lexsort((first_rows, names))
        names, heads = np.unique(names[order], return_index=True)
        if len(names) > MOST_LABELS:
            return cls(None, sizes[:0], sizes[:0])
        return cls(names, np.add.reduceat(sizes[order], heads), first_rows[order[heads]])

    def __add__(self, other: "Labels") -> "Labels":
        if self.names is None or other.names is None:
            return self if self.names is None else other
        pairs = (self.names, other.names), (self.sizes, other.sizes), (self.first_rows, other.first_rows)
        return self._merged(*map(np.concatenate, pairs))
