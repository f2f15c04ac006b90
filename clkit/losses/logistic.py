"""ℓ(η; y) = log(1 + e^η) − yη + y log y + (1 − y) log(1 − y), for classes. Twin: `loss_value`."""

import math
from functools import cached_property

import numpy as np

from clkit import _kernels
from clkit._typing import Vector
from clkit.losses.base import Likelihood, safe_log1p, x_log_x


def _decay(eta: Vector) -> Vector:
    """e^−|η|, which cannot overflow."""
    return np.exp(np.maximum(-np.abs(eta), -700.0))


def _entropy(y: Vector) -> Vector:
    return x_log_x(y) + x_log_x(1 - y)


class Logistic(Likelihood):
    name = "logistic"
    no_optimum = "separate the classes"

    def check(self, name: str) -> None:
        for row in np.flatnonzero((self.y < 0) | (self.y > 1))[:1]:
            raise ValueError(
                f"{name}[{row}] is {self.y[row]:g}, but the logistic loss needs {name} between 0 and 1. "
                "Code the two classes as 0 and 1."
            )
        y = self.y[self.used]
        if y.max() == 0 or y.min() == 1:
            rows = "row" if self.used.all() else "row of positive weight"
            raise ValueError(
                f"{name} holds one class only: it is {y[0]:g} in every {rows}. The logistic loss needs both."
            )

    @staticmethod
    def mean(eta: Vector) -> Vector:
        decay = _decay(eta)
        return np.where(eta > 0, 1.0, decay) / (1 + decay)

    @staticmethod
    def terms(eta: Vector, y: Vector) -> Vector:
        return np.log1p(_decay(eta)) + ((eta > 0) - y) * eta + _entropy(y)

    def evaluate(self, eta: Vector, gradient: Vector, curvature: Vector) -> float:
        return _kernels.logistic(eta, self.y, self.w, gradient, curvature) + self._saturated

    def conjugate(self, xi: Vector) -> float:
        return float(self.w @ _entropy(self.dual_means(xi))) - self._saturated

    def dual_means(self, xi: Vector) -> Vector:
        return np.clip(self.y + self._per_weight(xi), 0, 1)

    def advance(self, eta: Vector, change: Vector) -> Vector:
        return eta + safe_log1p(self.mean(-eta) * change) - safe_log1p(-self.mean(eta) * change)

    @property
    def neutral(self) -> float:
        return math.log(self.w @ self.y or 1.0) - math.log(self.w @ (1 - self.y) or 1.0)

    @property
    def escapes(self) -> Vector:
        return 1.0 * (self.y == 1) - (self.y == 0)

    @cached_property
    def _saturated(self) -> float:
        return float(self.w @ _entropy(self.y)) if (self.y * (1 - self.y)).any() else 0.0
