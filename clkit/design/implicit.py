"""The easiest kind of design to add: one that is known only through three products."""

from functools import cached_property

import numpy as np

from clkit._typing import Matrix, Vector
from clkit.design.base import ColumnDesign
from clkit.design.dense import DenseDesign
from clkit.design.gram import combine_gram
from clkit.groups import Groups

FEW = 4  # so few combined columns are written out


class ImplicitDesign(ColumnDesign):
    """A subclass sets b, n and entries, and defines `matvec`, `rmatvec` and `weighted_gram`.

    The rest follows from those. With thousands of columns, a direct `combine` is worth writing.
    """

    def combine(self, groups: Groups, scales: Vector | None = None) -> ColumnDesign:
        Z = Combined(self, groups, scales)
        if not 0 < Z.n <= FEW:
            return Z
        return DenseDesign(np.array([Z.matvec(unit) for unit in np.eye(Z.n)]).T, self.b)

    @cached_property
    def gram(self) -> Matrix:
        return self.weighted_gram(np.ones(self.m))

    @cached_property
    def column_squares(self) -> Vector:
        return np.diagonal(self.gram)

    def weighted_squares(self, w: Vector) -> Vector:
        return np.diagonal(self.weighted_gram(w))

    def outer_gram(self) -> Matrix:
        return np.array([self.matvec(self._row(i)) for i in range(self.m)])

    def row_squares(self) -> Vector:
        return sum((self.matvec(np.eye(1, self.n, j)[0]) ** 2 for j in range(self.n)), np.zeros(self.m))

    def _row(self, i: int) -> Vector:
        return self.rmatvec(np.eye(1, self.m, i)[0])


class Combined(ImplicitDesign):
    """What `whole.combine` would give, with no column copied. Each product costs one with `whole`."""

    def __init__(self, whole: ColumnDesign, groups: Groups, scales: Vector | None = None) -> None:
        self.whole, self.groups, self.scales = (
            whole,
            groups,
            np.ones(len(groups)) if scales is None else scales,
        )
        self.b, self.n, self.entries = whole.b, len(groups), whole.entries

    def matvec(self, x: Vector) -> Vector:
        return self.whole.matvec(self.groups.spread(self.scales * x, self.whole.n))

    def rmatvec(self, r: Vector) -> Vector:
        return self.scales * self.groups.sum(self.whole.rmatvec(r))

    def weighted_gram(self, w: Vector) -> Matrix:
        return combine_gram(self.whole.weighted_gram(w), self.groups, self.scales)

    @cached_property
    def gram(self) -> Matrix:
        return combine_gram(self.whole.gram, self.groups, self.scales)


def narrow(design: ColumnDesign, groups: Groups) -> ColumnDesign:
    """`design.combine(groups)`, but a view if that would copy most of the design."""
    return Combined(design, groups) if len(groups) > max(design.n / 2, FEW) else design.combine(groups)
