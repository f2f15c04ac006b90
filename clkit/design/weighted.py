"""Rows with weights, as a view: A is not copied."""

from functools import cached_property

import numpy as np

from clkit._typing import Matrix, Vector
from clkit.design.base import ColumnDesign
from clkit.groups import Groups


class WeightedDesign(ColumnDesign):
    """√w·A and √w·b, so that ½‖Ax − b‖² becomes ½ Σ wᵢ(Ax − b)ᵢ²."""

    def __init__(self, plain: ColumnDesign, w: Vector) -> None:
        self.plain, self.w, self.roots = plain, w, np.sqrt(w)
        self.b, self.n, self.entries, self.is_sparse = (
            self.roots * plain.b,
            plain.n,
            plain.entries,
            plain.is_sparse,
        )

    def matvec(self, x: Vector) -> Vector:
        return self.roots * self.plain.matvec(x)

    def rmatvec(self, r: Vector) -> Vector:
        return self.plain.rmatvec(self.roots * r)

    def rmatvecs(self, R: Matrix) -> Matrix:
        return self.plain.rmatvecs(R * self.roots)

    def combine(self, groups: Groups, scales: Vector | None = None) -> "WeightedDesign":
        return WeightedDesign(self.plain.combine(groups, scales), self.w)

    @cached_property
    def gram(self) -> Matrix:
        return self.plain.weighted_gram(self.w)

    @cached_property
    def column_squares(self) -> Vector:
        return self.plain.weighted_squares(self.w)

    def weighted_gram(self, w: Vector) -> Matrix:
        return self.plain.weighted_gram(self.w * w)

    def weighted_squares(self, w: Vector) -> Vector:
        return self.plain.weighted_squares(self.w * w)

    def outer_gram(self) -> Matrix:
        return self.plain.outer_gram() * np.outer(self.roots, self.roots)

    def row_squares(self) -> Vector:
        return self.w * self.plain.row_squares()
