"""f(r) = ½‖r‖², the paper's loss. Weights and an offset are part of its design. Twin: `loss_value`."""

from collections.abc import Callable

import numpy as np

from clkit._typing import Vector
from clkit.losses.base import Loss


class Squared(Loss):
    def __init__(self, inner: Callable[[Vector, Vector], float]) -> None:
        """`inner` is the design's, since a Gram matrix holds r in a form of its own."""
        self.inner = inner

    def value(self, r: Vector) -> float:
        return 0.5 * max(self.inner(r, r), 0.0)

    def gradient(self, r: Vector) -> Vector:
        return r

    def curvature(self, r: Vector) -> Vector:
        return np.ones(len(r))

    def conjugate(self, xi: Vector) -> float:
        return 0.5 * self.inner(xi, xi)

    def mismatch(self, r: Vector, xi: Vector) -> float:
        return self.conjugate(r - xi)
