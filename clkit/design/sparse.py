"""A sparse matrix, which may be centred without being filled in."""

from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from clkit import _kernels
from clkit._typing import Matrix, Vector
from clkit.design.base import ColumnDesign, member_scales
from clkit.design.dense import DenseDesign, cross_product
from clkit.groups import Groups

DENSE_ENOUGH = 0.3  # above this density, BLAS on dense pieces beats the sparse kernel
PIECE = 2_000_000  # entries handled at once


def _cross_product(S: csc_array, w: Vector) -> Matrix:
    """SᵀDiag(w)S as a dense array."""
    m, n = S.shape
    if S.nnz <= DENSE_ENOUGH * m * n:
        S = S if S.has_sorted_indices else S.sorted_indices()
        return _kernels.sparse_gram(S.data, S.indices, S.indptr, np.ascontiguousarray(w))
    G, by_rows, rows = np.zeros((n, n)), S.tocsr(), max(PIECE // n, 1)
    for start in range(0, m, rows):
        piece = by_rows[start : start + rows].toarray()
        piece *= np.sqrt(w[start : start + rows, None])
        G += cross_product(piece)
    return G


class SparseDesign(ColumnDesign):
    """A = S − uvᵀ, where S is in CSC form with no duplicates, and `offset` is (u, v) or None."""

    is_sparse = True

    def __init__(self, S: csc_array, b: Vector, offset: tuple[Vector, Vector] | None = None) -> None:
        self.S, self.b, self.offset, self.n, self.entries = S, b, offset, S.shape[1], S.nnz
        self._arrays = S.data, S.indices, S.indptr

    def matvec(self, x: Vector) -> Vector:
        product = _kernels.sparse_product(*self._arrays, self.m, np.ascontiguousarray(x))
        if self.offset:
            product -= (self.offset[1] @ x) * self.offset[0]
        return product

    def rmatvec(self, r: Vector) -> Vector:
        product = self._stored_product(r)
        if self.offset:
            product -= (self.offset[0] @ r) * self.offset[1]
        return product

    def combine(self, groups: Groups, scales: Vector | None = None) -> ColumnDesign:
        arrays = _kernels.combine_sparse(
            *self._arrays, self.m, groups.members, groups.starts, member_scales(groups, scales)
        )
        offset = self.offset
        if offset:
            offset = offset[0], groups.sum(offset[1]) * (1.0 if scales is None else scales)
        Z = csc_array(arrays, shape=(self.m, len(groups)))
        if Z.nnz > 0.5 * self.m * len(groups):  # dense storage is now about as small
            dense = Z.T.toarray(order="C").T  # SciPy would convert a single column to CSR first
            return DenseDesign(dense - np.outer(*offset) if offset else dense, self.b)
        return SparseDesign(Z, self.b, offset)

    @cached_property
    def gram(self) -> Matrix:
        return self.weighted_gram(np.ones(self.m))

    def weighted_gram(self, w: Vector) -> Matrix:
        G = _cross_product(self.S, w)
        if self.offset:
            u, v = self.offset
            G -= _offset_term(self._stored_product(w * u), np.sqrt(w) * u, v)
        return G

    def outer_gram(self) -> Matrix:
        G = _cross_product(self.S.T.tocsc(), np.ones(self.n))
        if self.offset:
            u, v = self.offset
            G -= _offset_term(self.S @ v, v, u)
        return G

    @cached_property
    def column_squares(self) -> Vector:
        return self.weighted_squares(np.ones(self.m))

    def weighted_squares(self, w: Vector) -> Vector:
        squares = _kernels.sparse_squares(*self._arrays, np.ascontiguousarray(w))
        if self.offset:
            u, v = self.offset
            squares += v * (v * (u @ (w * u)) - 2 * self._stored_product(w * u))
        return np.maximum(squares, 0)

    def row_squares(self) -> Vector:
        squares = np.bincount(self.S.indices, self.S.data**2, self.m).astype(float)
        if self.offset:
            u, v = self.offset
            squares += u * (u * (v @ v) - 2 * (self.S @ v))
        return np.maximum(squares, 0)

    def _stored_product(self, r: Vector) -> Vector:
        """Sᵀr."""
        return _kernels.sparse_transposed_product(*self._arrays, np.ascontiguousarray(r))


def _offset_term(Stu: Vector, u: Vector, v: Vector) -> Matrix:
    """SᵀS − (S − uvᵀ)ᵀ(S − uvᵀ)."""
    half = np.outer(Stu - 0.5 * (u @ u) * v, v)
    return half + half.T
