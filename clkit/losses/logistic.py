"""ℓ(η; y) = log(1 + e^η) − yη + y log y + (1 − y) log(1 − y), for classes. Twin: `loss_value`.

Everything is computed from e^−|η|, which cannot overflow.
"""

import math
from functools import cached_property

import numpy as np

from clkit._typing import Vector
from clkit.losses.base import Likelihood, safe_log1p, x_log_x


def _decay(eta: Vector) -> Vector:
    return np.exp(np.maximum(-np.abs(eta), -700.0))


def _entropy(y: Vector) -> Vector:
    return x_log_x(y) + x_log_x(1 - y)


def _cross_entropy(eta: Vector, decay: Vector, y: Vector) -> Vector:
    return np.log1p(decay) + ((eta > 0) - y) * eta


class Logistic(Likelihood):
    name = "logistic"
    no_optimum = "separate the classes"
    _last: tuple[Vector, Vector] | None = None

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
        return _cross_entropy(eta, _decay(eta), y) + _entropy(y)

    def value(self, eta: Vector) -> float:
        return max(self.total(_cross_entropy(eta, self._decay_at(eta), self.y)) + self._saturated, 0.0)

    def gradient(self, eta: Vector) -> Vector:
        decay = self._decay_at(eta)
        return self.w * ((~np.signbit(eta) - self.y) - np.copysign(decay / (1 + decay), eta))

    def curvature(self, eta: Vector) -> Vector:
        decay = self._decay_at(eta)
        return self.w * decay / (1 + decay) ** 2

    def conjugate(self, xi: Vector) -> float:
        return self.total(_entropy(self.dual_means(xi))) - self._saturated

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
        return self.total(_entropy(self.y)) if (self.y * (1 - self.y)).any() else 0.0

    def _decay_at(self, eta: Vector) -> Vector:
        """The value, gradient and curvature are asked for at one η in turn, and no η is ever changed."""
        last = self._last
        if last is None or last[0] is not eta:
            last = self._last = eta, _decay(eta)
        return last[1]
