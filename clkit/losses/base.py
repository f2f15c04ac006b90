"""What a solver may ask of a loss."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from clkit._typing import Vector


class Loss(ABC):
    """A convex function f that is never negative, and a sum over the rows."""

    @abstractmethod
    def value(self, r: Vector, /) -> float:
        """f(r)."""

    @abstractmethod
    def gradient(self, r: Vector, /) -> Vector:
        """∇f(r)."""

    @abstractmethod
    def curvature(self, r: Vector, /) -> Vector:
        """The diagonal of ∇²f(r)."""

    @abstractmethod
    def conjugate(self, xi: Vector) -> float:
        """f*(ξ)."""

    @abstractmethod
    def mismatch(self, r: Vector, xi: Vector, /) -> float:
        """f(r) + f*(ξ) − ⟨ξ, r⟩, the loss's part of the gap, in a form in which those do not cancel."""


class _Evaluation(NamedTuple):
    eta: Vector
    value: float
    gradient: Vector
    curvature: Vector


class Likelihood(Loss):
    """f(η) = Σ wᵢ ℓ(ηᵢ; yᵢ), half the deviance of a model whose mean is μ(η).

    Its design holds b = −offset, so that Ax − b is the linear predictor η. A dual point
    ξ = w·(ν − y) stands for the means ν. Rows of weight zero take no part.
    """

    name: str

    def __init__(self, y: Vector, w: Vector | None = None) -> None:
        self.y = np.ascontiguousarray(y, dtype=float)
        self.w = np.ones(len(y)) if w is None else np.ascontiguousarray(w, dtype=float)
        self.used = self.w > 0
        self._unused = np.flatnonzero(~self.used)
        self._last: _Evaluation | None = None

    @abstractmethod
    def check(self, name: str) -> None:
        """Refuse a y that this loss cannot fit. `name` is the caller's for it."""

    @staticmethod
    @abstractmethod
    def mean(eta: Vector) -> Vector:
        """μ(η)."""

    @staticmethod
    @abstractmethod
    def terms(eta: Vector, y: Vector) -> Vector:
        """ℓ(η; y) for each row, as held-out rows are scored."""

    @abstractmethod
    def evaluate(self, eta: Vector, gradient: Vector, curvature: Vector) -> float:
        """f(η). Its derivatives are written to the two arrays."""

    @abstractmethod
    def advance(self, eta: Vector, change: Vector) -> Vector:
        """The η whose mean is μ + μ′·change, or one short of it where that mean is nearly out of range."""

    @property
    @abstractmethod
    def neutral(self) -> float:
        """The η whose mean is that of y."""

    @property
    @abstractmethod
    def escapes(self) -> Vector:
        """+1 or −1 for a row whose loss falls for ever as η goes that way, and 0 for the others."""

    @property
    @abstractmethod
    def no_optimum(self) -> str:
        """What columns do that let rows escape, as the end of a sentence."""

    @abstractmethod
    def dual_means(self, xi: Vector) -> Vector:
        """ν, with rounding kept from taking it out of range."""

    def value(self, eta: Vector) -> float:
        return self._at(eta).value

    def gradient(self, eta: Vector) -> Vector:
        return self._at(eta).gradient

    def curvature(self, eta: Vector) -> Vector:
        return self._at(eta).curvature

    def mismatch(self, eta: Vector, xi: Vector) -> float:
        """It is the same loss, with the means ν in place of y.

        Pearson's Σ w(ν − μ)²/μ′ is never less, and needs no logarithm. It serves where it is negligible.
        """
        _, value, gradient, curvature = self._at(eta)
        if self.reach(eta) < 100:  # so that neither derivative was cut off
            with np.errstate(over="ignore"):
                pearson = float((apart := xi - gradient) @ (apart / np.maximum(curvature, 1e-300)))
            if pearson <= 1e-12 * value:
                return pearson
        return type(self)(self.dual_means(xi), self.w).value(eta)

    def _at(self, eta: Vector) -> _Evaluation:
        """The last evaluation is kept, since the solvers ask for its three parts in turn."""
        last = self._last
        if last is None or last.eta[0] != eta[0] or not (last.eta == eta).all():
            eta, gradient, curvature = np.array(eta, dtype=float), np.empty(len(eta)), np.empty(len(eta))
            value = max(self.evaluate(eta, gradient, curvature), 0.0)
            gradient.flags.writeable = curvature.flags.writeable = False
            last = self._last = _Evaluation(eta, value, gradient, curvature)
        return last

    def reach(self, change: Vector) -> float:
        """The largest change to the η of a row that counts."""
        size = np.abs(change)
        size[self._unused] = 0
        return float(size.max())

    def _per_weight(self, xi: Vector) -> Vector:
        return xi / (np.where(self.used, self.w, 1.0) if len(self._unused) else self.w)


def x_log_x(x: Vector) -> Vector:
    """x·log x, which is 0 at 0."""
    return x * np.log(np.maximum(x, 1e-300))


def safe_log1p(x: Vector) -> Vector:
    """log(1 + x), continued by a straight line below x = −0.9, but by no more than 30."""
    inside = np.maximum(x, -0.9)
    return np.log1p(inside) + np.maximum(x - inside, -30.0)
