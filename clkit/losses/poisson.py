"""ℓ(η; y) = e^η − yη + y log y − y, for counts. Twin: `loss_value`."""

import math
from functools import cached_property

import numpy as np

from clkit._typing import Vector
from clkit.losses.base import Likelihood, safe_log1p, x_log_x

LARGEST_COUNT = 1e50
# Above this η the gradient and curvature are those at it, so that their squares stay finite. No
# optimum lies there. The value is never cut off, so the objective and the gap stay true.
STEEPEST = 200.0


def _slope(eta: Vector) -> Vector:
    return np.exp(np.clip(eta, -700.0, STEEPEST))


def _terms(eta: Vector, y: Vector, log_y: Vector) -> Vector:
    with np.errstate(over="ignore"):
        terms = np.exp(np.maximum(eta, -700.0)) - y * (1 + eta - log_y)
        # Large counts would cancel in that form.
        large = np.flatnonzero(y > 30)
        apart = eta[large] - log_y[large]
        terms[large] = y[large] * (np.expm1(apart) - apart)
    return terms


def _log(y: Vector) -> Vector:
    return np.log(np.maximum(y, 1e-300))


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
        return _terms(eta, y, _log(y))

    def value(self, eta: Vector) -> float:
        return max(self.total(_terms(eta, self.y, self._log_y)), 0.0)

    def gradient(self, eta: Vector) -> Vector:
        return self.w * (_slope(eta) - self.y)

    def curvature(self, eta: Vector) -> Vector:
        return self.w * _slope(eta)

    def conjugate(self, xi: Vector) -> float:
        nu = self.dual_means(xi)
        return self.total(x_log_x(nu) - nu - self.y * (self._log_y - 1))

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
