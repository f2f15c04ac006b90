"""Beyond the paper: the losses f(η) = Σ wᵢ ℓ(ηᵢ; bᵢ), with their derivatives and conjugates.

Each is half the deviance of a model with mean μ(η), so it is zero at a perfect fit, and never below:

    ℓ(η; b) = g(η) − bη + g*(b),    μ = g′.

| loss     | g(η)         | g*(ν)                        |
|----------|--------------|------------------------------|
| squared  | η²/2         | ν²/2                         |
| logistic | log(1 + e^η) | ν log ν + (1 − ν) log(1 − ν) |
| poisson  | e^η          | ν log ν − ν                  |
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, row_weights, vector


class _Family(NamedTuple):
    g: Callable[[Array], Array]
    mean: Callable[[Array], Array]  # g′
    variance: Callable[[Array], Array]  # g″
    g_star: Callable[[Array], Array]


def _x_log_x(x: Array) -> Array:
    """0 at 0, and infinite below it by more than rounding."""
    return np.where(x < -1e-12, np.inf, x * np.log(np.where(x > 0, x, 1)))


def _sigmoid(eta: Array) -> Array:
    return np.exp(-np.logaddexp(0, -eta))


_FAMILIES = {
    "squared": _Family(lambda eta: eta**2 / 2, lambda eta: eta, np.ones_like, lambda nu: nu**2 / 2),
    "logistic": _Family(
        lambda eta: np.logaddexp(0, eta),
        _sigmoid,
        lambda eta: _sigmoid(eta) * _sigmoid(-eta),
        lambda nu: _x_log_x(nu) + _x_log_x(1 - nu),
    ),
    "poisson": _Family(np.exp, np.exp, np.exp, lambda nu: _x_log_x(nu) - nu),
}


def _checked(b: ArrayLike, loss: str, w: ArrayLike | None) -> tuple[Array, _Family, Array]:
    b = vector("b", b)
    if loss not in _FAMILIES:
        raise ValueError(f"loss must be one of {', '.join(_FAMILIES)}, but it is {loss!r}")
    if np.isinf(_FAMILIES[loss].g_star(b)).any():
        raise ValueError(f"b holds a value that no mean of the {loss} loss can take")
    return b, _FAMILIES[loss], row_weights(w, b.size)


def loss_value(eta: ArrayLike, b: ArrayLike, loss: str = "squared", w: ArrayLike | None = None) -> float:
    """f(η) = Σ wᵢ [g(ηᵢ) − bᵢηᵢ + g*(bᵢ)].

    >>> loss_value([1, 0], [3, 0]), round(loss_value([0], [1], "logistic"), 4)
    (2.0, 0.6931)
    """
    b, family, w = _checked(b, loss, w)
    eta = vector("eta", eta, b.size)
    return float(w @ (family.g(eta) - b * eta + family.g_star(b)))


def loss_gradient(eta: ArrayLike, b: ArrayLike, loss: str = "squared", w: ArrayLike | None = None) -> Array:
    """∇f(η) = w·(μ(η) − b).

    >>> loss_gradient([0, 0], [1, 3], "poisson")
    array([ 0., -2.])
    """
    b, family, w = _checked(b, loss, w)
    return w * (family.mean(vector("eta", eta, b.size)) - b)


def loss_curvature(eta: ArrayLike, b: ArrayLike, loss: str = "squared", w: ArrayLike | None = None) -> Array:
    """The diagonal of ∇²f(η), which is w·μ′(η).

    >>> loss_curvature([0], [1], "logistic")
    array([0.25])
    """
    b, family, w = _checked(b, loss, w)
    return w * family.variance(vector("eta", eta, b.size))


def loss_conjugate(xi: ArrayLike, b: ArrayLike, loss: str = "squared", w: ArrayLike | None = None) -> float:
    """f*(ξ) = sup {⟨ξ, η⟩ − f(η)} = Σ wᵢ [g*(νᵢ) − g*(bᵢ)], where ν = b + ξ/w.

    It is finite only if each ν is a possible mean, and ξ is 0 in the rows of weight 0.

    >>> loss_conjugate([-1], [3]), loss_conjugate([-4], [3], "poisson")
    (-2.5, inf)
    """
    b, family, w = _checked(b, loss, w)
    xi, used = vector("xi", xi, b.size), w > 0
    if xi[~used].any():
        return np.inf
    xi, b, w = xi[used], b[used], w[used]
    return float(w @ (family.g_star(b + xi / w) - family.g_star(b)))
