"""Training data that can be split: rows in memory, or the statistics of disjoint parts of the rows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from clkit import _checks
from clkit._typing import Indices, Matrix, Vector
from clkit.design.intake import as_matrix, require_finite
from clkit.design.moments import Moments, total
from clkit.losses import LIKELIHOODS
from clkit.models.fitting.prepare import Treatment, prepare_moments, prepare_rows
from clkit.models.fitting.prepared import Prepared

Scorer: TypeAlias = Callable[[Vector, float], float]  # (coef, intercept) ↦ mean squared error, or deviance


def checked_weights(sample_weight: ArrayLike | None, m: int) -> Vector | None:
    if sample_weight is None:
        return None
    weights = _checks.real_array(sample_weight, "sample_weight")
    weights = _checks.vector(
        weights if weights.ndim else np.full(m, weights), "sample_weight", m, "rows in X"
    )
    _checks.number(weights.min(), "sample_weight")
    return weights


@dataclass(frozen=True, eq=False)
class Rows:
    X: Matrix | sp.csc_array
    y: Vector
    weights: Vector | None
    treatment: Treatment

    @classmethod
    def checked(cls, X: Any, y: ArrayLike, weights: ArrayLike | None, treatment: Treatment) -> "Rows":
        X = as_matrix(X, "X")
        require_finite(X, "X")
        m = X.shape[0]
        return cls(X, _checks.vector(y, "y", m, "rows in X"), checked_weights(weights, m), treatment)

    def __sizeof__(self) -> int:
        return 8 * self.X.size

    def prepare(self, rows: Indices | None = None) -> Prepared:
        data = (self.X, self.y, self.weights) if rows is None else self.take(rows)
        return prepare_rows(*data, self.treatment)

    def count(self, rows: Indices) -> int:
        """How many of these rows have a weight."""
        return len(rows) if self.weights is None else int(np.count_nonzero(self.weights[rows]))

    def weight(self, rows: Indices) -> float:
        return len(rows) if self.weights is None else float(self.weights[rows].sum())

    def scorer(self, rows: Indices) -> Scorer:
        X, y, weights = self.take(rows)
        shares = np.full(len(y), 1 / len(y)) if weights is None else weights / weights.sum()
        kind = LIKELIHOODS.get(self.treatment.loss)

        def error(coef: Vector, intercept: float) -> float:
            support = np.flatnonzero(coef != 0)
            is_thin = len(support) < len(coef) / 8 and X.size > 100_000
            fitted = X[:, support] @ coef[support] if is_thin else X @ coef
            eta = fitted + intercept
            return float((2 * kind.terms(eta, y) if kind else (eta - y) ** 2) @ shares)

        return error

    def take(self, rows: Indices) -> tuple[Matrix | sp.csc_array, Vector, Vector | None]:
        return self.X[rows], self.y[rows], None if self.weights is None else self.weights[rows]


@dataclass(frozen=True, eq=False)
class Parts:
    parts: tuple[Moments, ...]
    treatment: Treatment

    def __sizeof__(self) -> int:
        return len(self.parts) * self.parts[0].scatter.nbytes

    def prepare(self, parts: Indices | None = None) -> Prepared:
        return prepare_moments(self.moments(parts), self.treatment)

    def count(self, parts: Indices) -> int:
        return sum(self.parts[i].rows for i in parts)

    def weight(self, parts: Indices) -> float:
        return sum(self.parts[i].weight for i in parts)

    def scorer(self, parts: Indices) -> Scorer:
        return self.moments(parts).mean_squared_error

    def moments(self, parts: Indices | None = None) -> Moments:
        return total(self.parts if parts is None else (self.parts[i] for i in parts), self.parts[0].n)


Source: TypeAlias = Rows | Parts
