"""What the search may ask of some rows, whether they are at hand or only summed up."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from clkit import _kernels
from clkit._typing import Matrix, Vector
from clkit.groups import Groups
from clkit.models.grouping.families import Family
from clkit.models.grouping.terms import Terms
from clkit.regularizer import Penalty
from clkit.solvers.problem import Problem

LEAST_NOISE = 1e-14  # of a target with unit size, so that an exact fit divides by no zero


class Local(ABC):
    """The loss as a quadratic about some point. The kernels move `x` in place."""

    quadratic: _kernels.Quadratic
    x: Vector
    weights: Vector  # the Hessian's diagonal

    @abstractmethod
    def gram(self, clusters: Groups) -> Matrix:
        """The Hessian in the clusters' values, as a new array. No cluster may span two factors."""

    @abstractmethod
    def dispersion(self) -> float:
        """The sum of squared residuals at `x`, over the sum of the family's variances."""

    @abstractmethod
    def aim_here(self) -> None:
        """Make `x` the minimiser, so that the quadratic measures the distance from its predictions."""


class Sample(ABC):
    terms: Terms
    family: Family
    w: Vector  # the weight of each of `losses`
    count: float  # their sum
    weights: Vector  # the Hessian's diagonal if every row had unit variance
    is_quadratic: bool  # whether `local` is the loss itself

    @abstractmethod
    def origin(self) -> Vector:
        """The best model with only an intercept."""

    @abstractmethod
    def local(self, x: Vector) -> Local:
        """The quadratic about x, at a copy of x."""

    @abstractmethod
    def losses(self, x: Vector) -> Vector:
        """Half the deviance of each row. Rows that are summed up count as one, with their mean."""

    def loss(self, x: Vector) -> float:
        with np.errstate(over="ignore"):
            return float(self.w @ self.losses(x))

    @abstractmethod
    def problem(self, p: Penalty, tol: float) -> Problem:
        """The certified solver's problem, whose variables are `terms.steps`."""

    def unevenness(self, x: Vector) -> float:
        """How many times the weights widen a chance gain over x. Sums cannot tell, and take it to be 1."""
        return 1.0

    def noise(self, x: Vector) -> float:
        """The noise level that the residuals of a centred x suggest."""
        left = max(1 - self.terms.size(x, self.weights) / self.count, 0.1)
        return self.family.noise or max(self.local(x).dispersion() / left, LEAST_NOISE)


@dataclass(frozen=True)
class Split:
    train: Sample
    test: Sample
