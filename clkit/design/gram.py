"""Data known only through AᵀA, Aᵀb and bᵀb, which is all that a tall problem needs."""

from functools import cached_property

import numpy as np

from clkit import _kernels
from clkit._typing import Matrix, Vector
from clkit.design.base import Design, member_scales
from clkit.design.dense import product
from clkit.groups import Groups

# The error allowed for in an entry of the Gram matrix, relative to its two columns' norms.
ENTRY_ERROR = 64 * float(np.finfo(float).eps)


def combine_gram(G: Matrix, groups: Groups, scales: Vector | None) -> Matrix:
    """The Gram matrix of the combined columns, from that of the columns."""
    U = groups.members, groups.starts, member_scales(groups, scales)
    return _kernels.combine_dense(_kernels.combine_dense(G.T, *U).T, *U).T


class GramDesign(Design):
    """A vector r = Av + sb is held as (v, s, Aᵀr), so nothing has length m, and only Ax reads AᵀA."""

    def __init__(self, G: Matrix, Atb: Vector, btb: float) -> None:
        self.G, self.Atb, self.btb = G, Atb, btb
        self.n, self.entries = len(G), G.size
        self.b = np.concatenate((np.zeros(self.n), [1.0], Atb))

    @classmethod
    def of(cls, design: Design) -> "GramDesign":
        return cls(design.gram, design.Atb, design.inner(design.b, design.b))

    def matvec(self, x: Vector) -> Vector:
        return np.concatenate((x, [0.0], product(self.G.T, x)))

    def rmatvec(self, r: Vector) -> Vector:
        return r[self.n + 1 :].copy()

    def inner(self, r: Vector, s: Vector) -> float:
        n = self.n
        return float(r[:n] @ s[n + 1 :] + r[n] * (self.Atb @ s[:n] + s[n] * self.btb))

    def combine(self, groups: Groups, scales: Vector | None = None) -> "GramDesign":
        Atb = groups.sum(self.Atb) * (1.0 if scales is None else scales)
        return GramDesign(combine_gram(self.G, groups, scales), Atb, self.btb)

    @property
    def gram(self) -> Matrix:
        return self.G

    @cached_property
    def column_squares(self) -> Vector:
        return np.maximum(np.diagonal(self.G), 0)

    def rounding(self, x: Vector) -> float:
        """‖Ax − b‖² is here a difference of terms as large as (Σ|x_j|‖A_j‖ + ‖b‖)²."""
        return ENTRY_ERROR * float(np.abs(x) @ np.sqrt(self.column_squares) + self.btb**0.5) ** 2
