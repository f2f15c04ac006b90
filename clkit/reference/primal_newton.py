"""§4.2: the subproblem min φ(x) of the primal method, p-SSNAL."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, check_positive, matrix, problem, vector
from .computable import jacobian
from .proximal import penalty, prox


def _points(A: Array, sigma: float, **vectors: ArrayLike) -> list[Array]:
    check_positive(sigma=sigma)
    return [vector(name, value, A.shape[1]) for name, value in vectors.items()]


def phi(
    A: ArrayLike,
    b: ArrayLike,
    x: ArrayLike,
    beta: float,
    rho: float,
    *,
    x_tilde: ArrayLike,
    y_tilde: ArrayLike,
    sigma: float,
) -> float:
    """Equation (20): φ(x) = ½‖Ax − b‖² + p(z) − ⟨ỹ, x − z⟩ + σ‖x − z‖²/2 + ‖x − x̃‖²/2σ.

    Here z = Prox_{p/σ}(x − ỹ/σ) = Prox_p(σx − ỹ)/σ.

    >>> phi([[1]], [3], x=[2], beta=1, rho=0, x_tilde=[0], y_tilde=[0], sigma=1)
    4.0
    """
    A, b = problem(A, b)
    x, x_tilde, y_tilde = _points(A, sigma, x=x, x_tilde=x_tilde, y_tilde=y_tilde)
    z = prox(sigma * x - y_tilde, beta, rho) / sigma
    r, d, step = A @ x - b, x - z, x - x_tilde
    lagrangian = r @ r / 2 + penalty(z, beta, rho) - y_tilde @ d + sigma * (d @ d) / 2
    return float(lagrangian + step @ step / (2 * sigma))


def grad_phi(
    A: ArrayLike,
    b: ArrayLike,
    x: ArrayLike,
    beta: float,
    rho: float,
    *,
    x_tilde: ArrayLike,
    y_tilde: ArrayLike,
    sigma: float,
) -> Array:
    """Equation (21): ∇φ(x) = Aᵀ(Ax − b) + (σ + 1/σ)x − (ỹ + x̃/σ) − Prox_p(σx − ỹ).

    >>> grad_phi([[1]], [3], x=[2], beta=1, rho=0, x_tilde=[0], y_tilde=[0], sigma=1)
    array([2.])
    """
    A, b = problem(A, b)
    x, x_tilde, y_tilde = _points(A, sigma, x=x, x_tilde=x_tilde, y_tilde=y_tilde)
    smooth = A.T @ (A @ x - b) + (sigma + 1 / sigma) * x - (y_tilde + x_tilde / sigma)
    return smooth - prox(sigma * x - y_tilde, beta, rho)


def hessian_phi(
    A: ArrayLike, x: ArrayLike, beta: float, rho: float, *, y_tilde: ArrayLike, sigma: float
) -> Array:
    """Proposition 8: U = AᵀA + σ(I_n − M) + I_n/σ ∈ 𝓤(x), with M the computable element of 𝓜(σx − ỹ).

    >>> hessian_phi([[1]], x=[2], beta=1, rho=0, y_tilde=[0], sigma=1)
    array([[2.]])
    """
    A = matrix("A", A)
    x, y_tilde = _points(A, sigma, x=x, y_tilde=y_tilde)
    M, identity = jacobian(sigma * x - y_tilde, beta, rho), np.eye(x.size)
    return A.T @ A + sigma * (identity - M) + identity / sigma
