"""A dense matrix in either memory order, never copied."""

from functools import cached_property

import numpy as np

from clkit import _kernels
from clkit._typing import Matrix, Vector
from clkit.design.base import ColumnDesign, member_scales
from clkit.groups import Groups

FLOPS_AT_ONCE = 2e10  # Python sees Ctrl-C only between BLAS calls, so long products go in pieces
PANEL = 1000  # columns in a piece. NumPy mirrors each product, which at 4,000 adds a quarter to its time.
PIECE = 100_000  # entries weighted at once, few enough to stay in cache


def cross_product(A: Matrix) -> Matrix:
    """AᵀA."""
    m, n = A.shape
    if m * n * n <= FLOPS_AT_ONCE:
        return A.T @ A
    G, width = np.zeros((n, n)), n if n < 2 * PANEL else PANEL
    rows = max(int(FLOPS_AT_ONCE / (width * n)), 512)
    for first in range(0, n, width):
        here, rest = slice(first, first + width), slice(first + width, n)
        for start in range(0, m, rows):
            piece = A[start : start + rows]
            G[here, here] += piece[:, here].T @ piece[:, here]
            G[here, rest] += piece[:, here].T @ piece[:, rest]
        G[rest, here] = G[here, rest].T
    return G


def product(A: Matrix, x: Vector) -> Vector:
    """Ax, from the columns in x's support if they are few."""
    if A.size > 100_000:
        support = np.flatnonzero(x != 0)
        if len(support) < len(x) / (3 if A.flags.f_contiguous else 32):
            starts = np.array([0, len(support)] if len(support) else [0], dtype=np.intp)
            return _kernels.combine_dense(A, support, starts, x[support]).sum(axis=1)
    return A @ x


class DenseDesign(ColumnDesign):
    def __init__(self, A: Matrix, b: Vector) -> None:
        self.A, self.b, self.n, self.entries = A, b, A.shape[1], A.size

    def matvec(self, x: Vector) -> Vector:
        return product(self.A, x)

    def rmatvec(self, r: Vector) -> Vector:
        return self.A.T @ r

    def rmatvecs(self, R: Matrix) -> Matrix:
        return R @ self.A

    def combine(self, groups: Groups, scales: Vector | None = None) -> "DenseDesign":
        Z = _kernels.combine_dense(self.A, groups.members, groups.starts, member_scales(groups, scales))
        return DenseDesign(Z, self.b)

    @cached_property
    def gram(self) -> Matrix:
        return cross_product(self.A)

    def weighted_gram(self, w: Vector) -> Matrix:
        roots, rows = np.sqrt(w)[:, None], max(PIECE // max(self.n, 1), 512)
        G = cross_product(self.A[:rows] * roots[:rows])
        for start in range(rows, self.m, rows):
            G += cross_product(self.A[start : start + rows] * roots[start : start + rows])
        return G

    def weighted_squares(self, w: Vector) -> Vector:
        return np.einsum("ij,ij,i->j", self.A, self.A, w)

    def outer_gram(self) -> Matrix:
        return cross_product(self.A.T)

    @cached_property
    def column_squares(self) -> Vector:
        return np.einsum("ij,ij->j", self.A, self.A)

    def row_squares(self) -> Vector:
        return np.einsum("ij,ij->i", self.A, self.A)
