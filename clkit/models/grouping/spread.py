"""The means and spreads of some columns, in a form that adds up over blocks of rows."""

from dataclasses import dataclass

import numpy as np

from clkit._typing import Matrix, Vector

ROUNDING = 1e-13  # a column whose spread is this share of its size is constant


@dataclass(frozen=True, eq=False)
class Spread:
    """Each column is held in units of its `size`, so that no square overflows. The last is the target."""

    weight: float
    size: Vector
    centre: Vector
    squares: Vector  # the weighted sums of squares about the centre
    products: Vector  # and of products with the target

    @classmethod
    def of(cls, columns: Matrix, w: Vector) -> "Spread":
        """`columns` has a row for each column."""
        size = np.maximum(np.abs(columns).max(axis=1), np.finfo(float).tiny)
        values = columns / size[:, None]
        values -= (centre := values @ w / w.sum())[:, None]
        products = values @ (w * values[-1])
        return cls(float(w.sum()), size, centre, np.square(values, out=values) @ w, products)

    def __add__(self, other: "Spread") -> "Spread":
        size, weight = np.maximum(self.size, other.size), self.weight + other.weight
        a, b, share = self.size / size, other.size / size, other.weight / weight
        apart = b * other.centre - a * self.centre
        between = self.weight * share * apart
        return Spread(
            weight,
            size,
            a * self.centre + share * apart,
            a * a * self.squares + b * b * other.squares + between * apart,
            a * a[-1] * self.products + b * b[-1] * other.products + between * apart[-1],
        )

    @property
    def means(self) -> Vector:
        return self.size * self.centre

    @property
    def deviations(self) -> Vector:
        """The standard deviations, or 0 for a constant."""
        spreads = np.sqrt(self.squares / self.weight)
        return self.size * spreads * (spreads > ROUNDING)

    @property
    def correlations(self) -> Vector:
        """With the target, or 0 for a constant."""
        lengths = np.where(self.deviations > 0, np.sqrt(self.squares), np.inf)
        return self.products / lengths / lengths[-1]
