"""A fitted model with all that prediction needs, whichever command made it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from clkit._typing import Indices, Vector
from clkit.data import Coded, Encoder
from clkit.data.generated.expansion import monomial_factors
from clkit.models.fitting.features import Recipe

FAMILIES = ("gaussian", "binomial", "poisson")


@dataclass(frozen=True)
class SavedModel:
    encoder: Encoder
    recipe: Recipe
    indices: Indices  # of the non-zero features
    coef: Vector  # theirs, in the data's units, so that any scaling is folded in
    intercept: float
    converged: bool = True
    family: str = "gaussian"

    @classmethod
    def of_effects(
        cls,
        encoder: Encoder,
        family: str,
        intercept: float,
        slopes: Vector,
        effects: Sequence[Vector],
        converged: bool = True,
    ) -> "SavedModel":
        """From a slope for each of `encoder.numbers`, and an effect for each level of `encoder.factors`."""
        numbers, factors = iter(slopes), iter(effects)
        pieces = [
            next(factors) if column.kind == "category" else [next(numbers) for _ in column.feature_names]
            for column in encoder.columns
        ]
        coef = np.concatenate(pieces, dtype=float)
        assert len(coef) == len(encoder.feature_names)
        indices = np.flatnonzero(coef)
        return cls(encoder, Recipe(), indices, coef[indices], float(intercept), converged, family)

    def linear(self, X: Any) -> Vector:
        """η, with no exposure. X is `Coded`, or a matrix of the features that `encoder` names."""
        if isinstance(X, Coded):
            return self._coded(X) + self.intercept
        X = X.tocsr() if sp.issparse(X) and self.recipe.degree else X
        pieces = self.recipe.pieces(X, len(self.recipe.names(self.encoder.feature_names)))
        return (
            np.concatenate([features[:, self.indices] @ self.coef for _, features in pieces]) + self.intercept
        )

    def _coded(self, X: Coded) -> Vector:
        p, degree = len(X.encoder.feature_names), self.recipe.degree
        if degree is None:
            coef = np.zeros(p)
            coef[self.indices] = self.coef
            return X.times(coef)
        total = np.zeros(len(X))
        for index, value in zip(self.indices.tolist(), self.coef, strict=True):
            total += value * X.product(monomial_factors(index, p, degree, constant=not self.recipe.intercept))
        return total

    def mean(self, eta: Vector, exposure: Vector | None = None) -> Vector:
        """The prediction on the target's scale: a value, a probability or a count."""
        if self.family == "binomial":
            return np.exp(-np.logaddexp(0, -eta))
        mean = np.exp(eta) if self.family == "poisson" else eta
        return mean if exposure is None else mean * exposure

    def error(self, eta: Vector, y: Vector, exposure: Vector | None = None) -> tuple[str, float] | None:
        """The name and value of the family's usual measure. None if the family cannot give this y."""
        if self.family == "gaussian":
            misses = np.abs(self.mean(eta, exposure) - y)
            return "Root mean squared error", float(np.hypot.reduce(misses) / np.sqrt(len(y)))
        if y.min() < 0 or (self.family == "binomial" and y.max() > 1):
            return None
        if self.family == "binomial":
            return "Log loss", float(np.mean(np.logaddexp(0, eta) - y * eta))
        from scipy.special import kl_div

        return "Mean Poisson deviance", float(2 * kl_div(y, self.mean(eta, exposure)).mean())
