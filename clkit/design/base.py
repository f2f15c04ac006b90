"""What a solver may ask of the data."""

import copy
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from clkit._typing import Matrix, Vector
from clkit.groups import Groups


class Design(ABC):
    """A and b. Vectors like b and Ax may be added and scaled, but only `inner` measures them."""

    b: Vector
    n: int
    entries: int  # the numbers read by one product with A
    is_sparse = False

    @abstractmethod
    def matvec(self, x: Vector) -> Vector:
        """Ax."""

    @abstractmethod
    def rmatvec(self, r: Vector) -> Vector:
        """Aᵀr: one pass."""

    @abstractmethod
    def combine(self, groups: Groups, scales: Vector | None = None) -> "Design":
        """The design with one column for each group: the sum of its columns, times its scale."""

    @property
    @abstractmethod
    def gram(self) -> Matrix:
        """AᵀA, in C order. Computed once, and not to be changed."""

    @property
    @abstractmethod
    def column_squares(self) -> Vector:
        """The diagonal of AᵀA."""

    def inner(self, r: Vector, s: Vector) -> float:
        return float(r @ s)

    def norm(self, r: Vector) -> float:
        return max(self.inner(r, r), 0.0) ** 0.5

    def residual(self, x: Vector) -> Vector:
        return self.matvec(x) - self.b

    def rounding(self, x: Vector) -> float:
        """A bound on the rounding error in the objective at x, beyond that of ordinary sums."""
        return 0.0

    @cached_property
    def Atb(self) -> Vector:
        return self.rmatvec(self.b)

    @cached_property
    def row_sums(self) -> tuple[Vector, Vector] | None:
        """The unit vector along A·1 and Aᵀ times it, or None if A·1 is zero up to rounding."""
        ones = np.ones(self.n)
        a = self.matvec(ones)
        noise = (16 * np.finfo(float).eps * np.sqrt(self.column_squares).sum()) ** 2 + self.rounding(ones)
        if self.inner(a, a) <= noise:
            return None
        a /= self.norm(a)
        return a, self.rmatvec(a)


class ColumnDesign(Design):
    """A design whose m rows are at hand."""

    @property
    def m(self) -> int:
        return len(self.b)

    @abstractmethod
    def combine(self, groups: Groups, scales: Vector | None = None) -> "ColumnDesign": ...

    def with_b(self, b: Vector) -> "ColumnDesign":
        """The same A, which is not copied, and another b."""
        other = copy.copy(self)
        other.b = b
        vars(other).pop("Atb", None)
        return other

    def rmatvecs(self, R: Matrix) -> Matrix:
        """Aᵀr for each row r of R, as rows."""
        return np.array([self.rmatvec(r) for r in R])

    @abstractmethod
    def weighted_gram(self, w: Vector) -> Matrix:
        """AᵀDiag(w)A for w ≥ 0, as a new array in C order."""

    @abstractmethod
    def weighted_squares(self, w: Vector) -> Vector:
        """The diagonal of AᵀDiag(w)A."""

    @abstractmethod
    def outer_gram(self) -> Matrix:
        """AAᵀ, as a new array."""

    @abstractmethod
    def row_squares(self) -> Vector:
        """The diagonal of AAᵀ."""


def member_scales(groups: Groups, scales: Vector | None) -> Vector:
    """Each group's scale, once for each of its members, as the kernels take it."""
    return np.ones(len(groups.members)) if scales is None else np.repeat(scales, groups.counts)
