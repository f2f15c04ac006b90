"""What some rows add up to at one point: their loss, and its first two derivatives."""

from dataclasses import dataclass

import numpy as np

from clkit import _kernels
from clkit._typing import Matrix, Vector
from clkit.models.grouping.rows import HOPELESS, Rows
from clkit.models.grouping.terms import Terms

FLATTEST = 1e-100  # a row's variance, so that a level with rows always has some curvature


@dataclass(eq=False)
class Sums:
    """The Hessian is held as `curvature` and `slab`, which has its columns for all but the last factor.

    Rows are added only to the part of `slab` that is left of the diagonal blocks, and to the block of
    the numbers. `complete` fills in the rest.
    """

    loss: float
    squares: float  # Σ w(y − μ)²
    pearson: float  # Σ w(y − μ)² / variance
    weights: Vector  # the Hessian's diagonal if every row had unit variance
    curvature: Vector  # its true diagonal
    force: Vector
    slab: Matrix
    extents: Vector  # each number's greatest size

    @classmethod
    def zero(cls, terms: Terms) -> "Sums":
        (weights, curvature, force), slab = np.zeros((3, terms.n)), np.zeros((terms.n, terms.width))
        return cls(0.0, 0.0, 0.0, weights, curvature, force, slab, np.zeros(terms.n_numbers))

    @property
    def count(self) -> float:
        return float(self.weights[0])

    def add(self, rows: Rows, x: Vector) -> None:
        family, k = rows.family, len(rows.numbers)
        eta = rows.times(x) + rows.offset
        with np.errstate(over="ignore"):
            loss = float(rows.w @ family.losses(eta, rows.y))
        self.weights += rows.weights
        self.loss += loss
        if not loss < HOPELESS:  # no search stays at such a point
            return
        mean = family.mean(eta)
        variance, residual = np.maximum(family.variance(mean), FLATTEST), rows.y - mean
        curvature, squares = rows.w * variance, rows.w * residual**2
        self.squares += float(squares.sum())
        self.pearson += float(squares @ (1 / variance))
        self.force += rows.sums(rows.w * residual)
        weighted = np.multiply(rows.numbers.T, curvature[:, None], order="C")
        self.slab[:k, :k] += rows.numbers @ weighted
        _kernels.add_cross_products(rows.codes, rows.terms.firsts, weighted, curvature, self.slab)
        self.extents = np.maximum(self.extents, np.abs(rows.numbers).max(axis=1))

    def complete(self) -> None:
        k, width = len(self.extents), self.slab.shape[1]
        top = self.slab[:width]
        # A level's product with the intercept is its product with itself.
        self.curvature = np.concatenate((np.diagonal(top)[:k], self.slab[k:, 0]))
        top[:] = np.tril(top, -1) + np.tril(top, -1).T
        top[np.diag_indices(width)] = self.curvature[:width]

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(
            self.loss + other.loss,
            self.squares + other.squares,
            self.pearson + other.pearson,
            self.weights + other.weights,
            self.curvature + other.curvature,
            self.force + other.force,
            self.slab + other.slab,
            np.maximum(self.extents, other.extents),
        )

    def times(self, x: Vector) -> Vector:
        """Hx."""
        width = self.slab.shape[1]
        product = self.slab @ x[:width]
        product[:width] += x[width:] @ self.slab[width:]
        product[width:] += self.curvature[width:] * x[width:]
        return product
