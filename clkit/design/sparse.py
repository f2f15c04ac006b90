"""A sparse matrix, which may be centred without being filled in."""

from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array

from clkit import _kernels
from clkit._typing import Matrix, Vector
from clkit.design.base import ColumnDesign, member_scales
from clkit.design.dense import DenseDesign, cross_product
from clkit.groups import Groups

DENSE_ENOUGH = 0.1  # above this density, BLAS on dense pieces beats a sparse product
WEIGHTED_DENSE = 0.3  # and above this one, the kernel that weights the rows
PIECE = 2_000_000  # entries handled at once


def _cross_product(S: csc_array) -> Matrix:
    """SᵀS as a dense array."""
    m, n = S.shape
    G = np.zeros((n, n))
    if S.nnz > DENSE_ENOUGH * m * n:
        by_rows, rows = S.tocsr(), max(PIECE // n, 1)
        for start in range(0, m, rows):
            G += cross_product(by_rows[start : start + rows].toarray())
    else:
        S = S.tocsc()
        by_rows, columns = S.tocsr(), max(int(n * min(1, PIECE / (4 * S.nnz + 1))), 1)
        for start in range(0, n, columns):
            G[start : start + columns] = (S[:, start : start + columns].T @ by_rows).toarray()
    return G


class SparseDesign(ColumnDesign):
    """A = S − uvᵀ, where S is in CSC form with no duplicates, and `offset` is (u, v) or None."""

    is_sparse = True

    def __init__(self, S: csc_array, b: Vector, offset: tuple[Vector, Vector] | None = None) -> None:
        self.S, self.b, self.offset, self.n, self.entries = S, b, offset, S.shape[1], S.nnz
        self._transposed = S.T

    def matvec(self, x: Vector) -> Vector:
        support = np.flatnonzero(x != 0)
        product = self.S[:, support] @ x[support] if len(support) < self.n / 8 else self.S @ x
        if self.offset:
            product -= (self.offset[1] @ x) * self.offset[0]
        return product

    def rmatvec(self, r: Vector) -> Vector:
        product = self._transposed @ r
        if self.offset:
            product -= (self.offset[0] @ r) * self.offset[1]
        return product

    def combine(self, groups: Groups, scales: Vector | None = None) -> ColumnDesign:
        S = self.S
        arrays = _kernels.combine_sparse(
            S.data, S.indices, S.indptr, self.m, groups.members, groups.starts, member_scales(groups, scales)
        )
        Z = csc_array(arrays, shape=(self.m, len(groups)))
        offset = self.offset
        if offset:
            offset = offset[0], groups.sum(offset[1]) * (1.0 if scales is None else scales)
        if Z.nnz > 0.5 * self.m * len(groups):  # dense storage is now about as small
            return DenseDesign(Z.toarray(order="F") - (np.outer(*offset) if offset else 0.0), self.b)
        return SparseDesign(Z, self.b, offset)

    @cached_property
    def gram(self) -> Matrix:
        G = _cross_product(self.S)
        if self.offset:
            u, v = self.offset
            G -= _offset_term(self._transposed @ u, u, v)
        return G

    def weighted_gram(self, w: Vector) -> Matrix:
        rows, G = self._by_rows, np.zeros((self.n, self.n))
        if rows.nnz > WEIGHTED_DENSE * self.m * self.n:
            step = max(PIECE // self.n, 1)
            for start in range(0, self.m, step):
                piece = rows[start : start + step].toarray()
                piece *= np.sqrt(w[start : start + step, None])
                G += cross_product(piece)
        else:
            _kernels.add_sparse_gram(G, rows.data, rows.indices, rows.indptr, np.ascontiguousarray(w))
            G += np.triu(G, 1).T
        if self.offset:
            u, v = self.offset
            G -= _offset_term(self._transposed @ (w * u), np.sqrt(w) * u, v)
        return G

    def outer_gram(self) -> Matrix:
        G = _cross_product(self._transposed)
        if self.offset:
            u, v = self.offset
            G -= _offset_term(self.S @ v, v, u)
        return G

    @cached_property
    def column_squares(self) -> Vector:
        return self.weighted_squares(np.ones(self.m))

    def weighted_squares(self, w: Vector) -> Vector:
        squares = self._squared().T @ w
        if self.offset:
            u, v = self.offset
            squares += v * (v * (u @ (w * u)) - 2 * (self._transposed @ (w * u)))
        return np.maximum(squares, 0)

    def row_squares(self) -> Vector:
        squares = self._squared() @ np.ones(self.n)
        if self.offset:
            u, v = self.offset
            squares += u * (u * (v @ v) - 2 * (self.S @ v))
        return np.maximum(squares, 0)

    @cached_property
    def _by_rows(self) -> csr_array:
        return self.S.tocsr()

    def _squared(self) -> csc_array:
        return csc_array((self.S.data**2, self.S.indices, self.S.indptr), shape=self.S.shape)


def _offset_term(Stu: Vector, u: Vector, v: Vector) -> Matrix:
    """SᵀS − (S − uvᵀ)ᵀ(S − uvᵀ)."""
    half = np.outer(Stu - 0.5 * (u @ u) * v, v)
    return half + half.T
