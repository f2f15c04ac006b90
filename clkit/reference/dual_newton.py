"""§3.2: the subproblem min ψ(ξ) of the dual method, and Algorithm 2, which solves it."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, check_positive, matrix, problem, vector
from .computable import jacobian
from .newton import newton_steps
from .proximal import prox


def _y(A: Array, xi: ArrayLike, x_tilde: ArrayLike, sigma: float) -> Array:
    """y = x̃/σ − Aᵀξ, the point at which the subproblem takes Prox_p."""
    check_positive(sigma=sigma)
    m, n = A.shape
    return vector("x_tilde", x_tilde, n) / sigma - A.T @ vector("xi", xi, m)


def psi(
    A: ArrayLike, b: ArrayLike, xi: ArrayLike, beta: float, rho: float, *, x_tilde: ArrayLike, sigma: float
) -> float:
    """Equation (16): ψ(ξ) = ½‖ξ‖² + ⟨b, ξ⟩ + (‖Prox_{σp}(x̃ − σAᵀξ)‖² − ‖x̃‖²) / 2σ.

    The paper's term p*(Prox_{p*/σ}(·)) is 0, since p* is an indicator function.

    >>> psi([[1]], [3], xi=[-2], beta=1, rho=0, x_tilde=[0], sigma=1)
    -3.5
    """
    A, b = problem(A, b)
    xi, x_tilde = vector("xi", xi), vector("x_tilde", x_tilde)
    x = sigma * prox(_y(A, xi, x_tilde, sigma), beta, rho)
    return float(xi @ xi / 2 + b @ xi + (x - x_tilde) @ ((x + x_tilde) / (2 * sigma)))


def grad_psi(
    A: ArrayLike, b: ArrayLike, xi: ArrayLike, beta: float, rho: float, *, x_tilde: ArrayLike, sigma: float
) -> Array:
    """Equation (17): ∇ψ(ξ) = ξ + b − σA Prox_p(x̃/σ − Aᵀξ).

    >>> grad_psi([[1]], [3], xi=[-2], beta=1, rho=0, x_tilde=[0], sigma=1)
    array([0.])
    """
    A, b = problem(A, b)
    x = sigma * prox(_y(A, xi, x_tilde, sigma), beta, rho)
    return vector("xi", xi) + b - A @ x


def hessian_psi(
    A: ArrayLike, xi: ArrayLike, beta: float, rho: float, *, x_tilde: ArrayLike, sigma: float
) -> Array:
    """§3.2: V = I_m + σAMAᵀ ∈ 𝓥(ξ), with M the computable element of 𝓜(x̃/σ − Aᵀξ).

    >>> hessian_psi([[1]], xi=[-2], beta=1, rho=0, x_tilde=[0], sigma=1)
    array([[2.]])
    """
    A = matrix("A", A)
    M = jacobian(_y(A, xi, x_tilde, sigma), beta, rho)
    return np.eye(len(A)) + sigma * A @ M @ A.T


def ssn(
    A: ArrayLike,
    b: ArrayLike,
    xi: ArrayLike,
    beta: float,
    rho: float,
    *,
    x_tilde: ArrayLike,
    sigma: float,
    mu: float = 1e-4,
    delta: float = 0.5,
) -> Iterator[Array]:
    """Algorithm 2 (SSN), Theorem 3: yield ξ⁰ = `xi`, ξ¹, … for min ψ, until rounding ends the progress.

    Each step solves V h = −∇ψ(ξ) exactly, and takes the first α of 1, δ, δ², … that satisfies Armijo's
    condition ψ(ξ + αh) ≤ ψ(ξ) + μα⟨∇ψ(ξ), h⟩.

    >>> [xi.item() for xi in ssn([[1]], [3], xi=[0], beta=1, rho=0, x_tilde=[0], sigma=1)]
    [0.0, -3.0, -2.0]
    """
    if not (0 < mu < 0.5 and 0 < delta < 1):
        raise ValueError(f"mu must lie in (0, 1/2) and delta in (0, 1), but they are {mu} and {delta}")
    A, b = problem(A, b)
    xi, x_tilde = vector("xi", xi), vector("x_tilde", x_tilde)
    value = partial(psi, A, b, beta=beta, rho=rho, x_tilde=x_tilde, sigma=sigma)
    gradient = partial(grad_psi, A, b, beta=beta, rho=rho, x_tilde=x_tilde, sigma=sigma)
    V = partial(hessian_psi, A, beta=beta, rho=rho, x_tilde=x_tilde, sigma=sigma)
    constant = float(x_tilde @ (x_tilde / sigma))
    yield from newton_steps(value, gradient, V, xi, lambda v: float(v @ v) + constant, mu, delta)
