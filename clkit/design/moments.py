"""Centred statistics of the rows of [X y], which add up over blocks of rows."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from clkit._typing import Indices, Matrix, Vector

CHUNK_BYTES = 2**21  # rows are centred in pieces that stay in cache


@dataclass(frozen=True)
class Moments:
    """The target is the last column. The mean is kept as origin + offset, where the origin is one
    of the rows: a huge mean then costs no digits, and a constant column scatters by exactly zero."""

    rows: int
    weight: float
    origin: Vector
    offset: Vector
    scatter: Matrix  # Σ w (row − mean)(row − mean)ᵀ

    @classmethod
    def empty(cls, n: int) -> "Moments":
        return cls(0, 0.0, np.zeros(n + 1), np.zeros(n + 1), np.zeros((n + 1, n + 1)))

    @classmethod
    def of(cls, X: Matrix, y: Vector, weights: Vector | None = None) -> "Moments":
        if weights is not None and not weights.all():
            X, y, weights = X[weights > 0], y[weights > 0], weights[weights > 0]
        m, n = X.shape
        step = max(CHUNK_BYTES // (8 * (n + 1)), 4 * n, 1024)
        pieces = (slice(start, start + step) for start in range(0, m, step))
        return total((_of_piece(X[i], y[i], None if weights is None else weights[i]) for i in pieces), n)

    @property
    def n(self) -> int:
        return len(self.origin) - 1

    @property
    def mean(self) -> Vector:
        return self.origin + self.offset

    def __add__(self, other: "Moments") -> "Moments":
        if not self.weight or not other.weight:
            return self if self.weight else other
        weight = self.weight + other.weight
        apart = (other.origin - self.origin) + (other.offset - self.offset)
        scaled = apart * np.sqrt(self.weight * (other.weight / weight))
        scatter = np.outer(scaled, scaled)
        scatter += self.scatter
        scatter += other.scatter
        offset = self.offset + apart * (other.weight / weight)
        return Moments(self.rows + other.rows, weight, self.origin, offset, scatter)

    def placed(self, places: Indices, n: int) -> "Moments":
        """The same rows with feature j as column `places[j]` of n, and zeros in the others."""
        wide, places = Moments.empty(n), np.append(places, n)
        wide.origin[places], wide.offset[places] = self.origin, self.offset
        wide.scatter[np.ix_(places, places)] = self.scatter
        return Moments(self.rows, self.weight, wide.origin, wide.offset, wide.scatter)

    def mean_squared_error(self, coef: Vector, intercept: float) -> float:
        v = np.append(coef, -1.0)
        bias = float(self.origin @ v + intercept + self.offset @ v)
        return max(float(v @ self.scatter @ v), 0.0) / self.weight + bias**2


def total(parts: Iterable[Moments], n: int) -> Moments:
    return reduce(Moments.__add__, parts, Moments.empty(n))


def _of_piece(X: Matrix, y: Vector, weights: Vector | None) -> Moments:
    m, n = X.shape
    origin = np.append(X[0], y[0]).astype(float)
    D = np.empty((m, n + 1), order="F" if X.strides[0] < X.strides[1] else "C")
    np.subtract(X, origin[:n], out=D[:, :n])
    np.subtract(y, origin[n], out=D[:, n])
    weight = float(m if weights is None else weights.sum())
    offset = (np.ones(m) if weights is None else weights) @ D / weight
    D -= offset
    if weights is not None:
        D *= np.sqrt(weights)[:, None]
    return Moments(m, weight, origin, offset, D.T @ D)
