"""ℓ(η; y) = e^η − yη + y log y − y, for counts. Twin: `loss_value`."""

import math
from functools import cached_property

import numpy as np

from clkit import _kernels
from clkit._typing import Vector
from clkit.losses.base import Likelihood, safe_log1p, x_log_x

LARGEST_COUNT = 1e50


def _log(y: Vector) -> Vector:
    """log y, or 0 where y is 0."""
    return np.log(y + (y == 0))


class Poisson(Likelihood):
    name = "poisson"
    no_optimum = "single out rows whose counts are all zero"

    def check(self, name: str) -> None:
        for row in np.flatnonzero((self.y < 0) | (self.y > LARGEST_COUNT))[:1]:
            raise ValueError(
                f"{name}[{row}] is {self.y[row]:g}, but the Poisson loss needs counts, which are never "
                + ("negative." if self.y[row] < 0 else f"above {LARGEST_COUNT:g}.")
            )

    @staticmethod
    def mean(eta: Vector) -> Vector:
        return np.exp(eta)

    @staticmethod
    def terms(eta: Vector, y: Vector) -> Vector:
        apart = eta - _log(y)
        with np.errstate(over="ignore"):
            return np.where(y > 0, np.maximum(y, 1e-300) * (np.expm1(apart) - apart), np.exp(eta))

    def evaluate(self, eta: Vector, gradient: Vector, curvature: Vector) -> float:
        return _kernels.poisson(eta, self.y, self._log_y, self.w, gradient, curvature)

    def conjugate(self, xi: Vector) -> float:
        nu = self.dual_means(xi)
        return float(self.w @ (x_log_x(nu) - nu - self.y * (self._log_y - 1)))

    def dual_means(self, xi: Vector) -> Vector:
        return np.maximum(self.y + self._per_weight(xi), 0)

    def advance(self, eta: Vector, change: Vector) -> Vector:
        return eta + safe_log1p(change)

    @property
    def neutral(self) -> float:
        return math.log(self.w @ self.y / self.w.sum() or 1.0)

    @property
    def escapes(self) -> Vector:
        return -1.0 * (self.y == 0)

    @cached_property
    def _log_y(self) -> Vector:
        return _log(self.y)
