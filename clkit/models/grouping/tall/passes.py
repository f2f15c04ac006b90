"""The three things that a pass over a tall table's rows is made for."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from clkit._typing import Matrix, Vector
from clkit.groups import Groups
from clkit.models.grouping.intake import usable
from clkit.models.grouping.layout import Layout
from clkit.models.grouping.rows import Rows
from clkit.models.grouping.tall.dealing import Dealing
from clkit.models.grouping.tall.sums import Sums
from clkit.models.large.table import Piece, Table


@dataclass(frozen=True, eq=False)
class _Parts:
    sums: list[Sums]

    def __add__(self, other: "_Parts") -> "_Parts":
        return _Parts([mine + theirs for mine, theirs in zip(self.sums, other.sums, strict=True)])

    def __iadd__(self, other: "_Parts") -> "_Parts":
        for k, theirs in enumerate(other.sums):  # one at a time, to hold only one more
            self.sums[k] += theirs
        return self


def _rows(layout: Layout, dealing: Dealing | None, piece: Piece) -> Iterator[tuple[int, Rows]]:
    """The usable rows of each part that has some."""
    piece, places = usable(piece)
    if not len(piece):
        return
    rows = layout.rows(piece.coded, piece.offset)
    if dealing is None:
        yield 0, rows
        return
    parts = dealing.part_of(piece, places)
    for part in range(dealing.parts):
        if len(mine := np.flatnonzero(parts == part)):
            yield part, rows.take(mine)


def sums_at(
    table: Table, layout: Layout, dealing: Dealing | None, wanted: Sequence[tuple[Collection[int], Vector]]
) -> list[Sums]:
    """The sums of some sets of parts, each at a point. With no `dealing`, all rows are the part 0."""
    terms, count = layout.terms, len(wanted)

    def add(piece: Piece, so_far: _Parts | None) -> _Parts:
        so_far = so_far or _Parts([Sums.zero(terms) for _ in range(count)])
        for part, rows in _rows(layout, dealing, piece):
            for sums, (parts, x) in zip(so_far.sums, wanted, strict=True):
                if part in parts:
                    sums.add(rows, x)
        return so_far

    parts = table.accumulate(add, 8 * count * terms.n * terms.width).sums
    for sums in parts:
        sums.complete()
    return parts


def held_out(table: Table, layout: Layout, dealing: Dealing, by_split: Sequence[Sequence[Vector]]) -> Matrix:
    """The total loss of each split's models on its test rows."""
    distinct = [_distinct(models) for models in by_split]

    def losses(piece: Piece) -> Matrix:
        totals = np.zeros((len(by_split), len(by_split[0])))
        for part, rows in _rows(layout, dealing, piece):
            for total, (_, test), (models, places) in zip(totals, dealing.splits, distinct, strict=True):
                if part in test:
                    total += rows.total_losses(models)[places]
        return totals

    return table.total(losses)


def _distinct(models: Sequence[Vector]) -> tuple[Matrix, list[int]]:
    """Each different model once, and the place of each of `models` among those."""
    found = {x.tobytes(): x for x in models}
    return np.array(list(found.values())), [list(found).index(x.tobytes()) for x in models]


def newton_systems(table: Table, layout: Layout, models: Matrix, free: Groups) -> np.ndarray:
    """For each model, the Hessian in the `free` effects, with their force as one more row."""

    def systems(piece: Piece, so_far: np.ndarray | None) -> np.ndarray:
        totals = np.zeros((len(models), len(free) + 1, len(free))) if so_far is None else so_far
        for _, rows in _rows(layout, None, piece):
            for total, eta in zip(totals, rows.etas(models), strict=True):
                mean = rows.family.mean(eta)
                total[:-1] += rows.gram(rows.w * rows.family.variance(mean), free)
                total[-1] += rows.sums_of(rows.w * (rows.y - mean), free.members)
        return totals

    return table.accumulate(systems, 8 * len(models) * len(free) ** 2)
