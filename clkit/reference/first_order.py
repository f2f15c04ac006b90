"""§5.1: Algorithms 4, 5 and 6, the first-order methods that the paper compares SSNAL with.

The paper's ADMMs keep one σ, as in `sigmas=[2] * 100`. clkit's change it now and then, so these take one σ
for each step.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, check_non_negative, check_positive, check_size, positive_numbers, problem
from .proximal import prox, prox_conjugate


def _check_kappa(kappa: float) -> None:
    if not 0 < kappa < (1 + np.sqrt(5)) / 2:
        raise ValueError(f"kappa must lie between 0 and (1 + √5)/2, but it is {kappa}")


def d_admm(
    A: ArrayLike,
    b: ArrayLike,
    beta: float,
    rho: float,
    *,
    sigmas: ArrayLike,
    kappa: float = 1.618,
    L: float | None = None,
) -> Iterator[tuple[Array, Array, Array]]:
    """Algorithm 4 (d-ADMM): from x = u = 0, take one step for each σ of `sigmas`, and yield (ξ, u, x).

    Given L ≥ ‖A‖₂², this is the linearised form. It starts from ξ = −b, and adds σ‖ξ − ξᵏ‖²/2, in the metric
    LI − AAᵀ, to step 1. That cancels the matrix σAAᵀ, so there is no system to solve.

    >>> *_, (xi, u, x) = d_admm(np.eye(3), [1, 6, 2], beta=1, rho=1, sigmas=[1] * 50)
    >>> x.round(3)
    array([1.5, 3. , 1.5])
    """
    A, b = problem(A, b)
    m, n = A.shape
    _check_kappa(kappa)
    if L is not None:
        check_positive(L=L)
    xi, u, x = -b, np.zeros(n), np.zeros(n)
    for sigma in positive_numbers("sigmas", sigmas):
        right = -b + A @ (x - sigma * u)
        if L is None:
            xi = np.linalg.solve(np.eye(m) + sigma * A @ A.T, right).astype(float)
        else:
            xi = (right + sigma * (L * xi - A @ (A.T @ xi))) / (1 + sigma * L)
        u = prox_conjugate(x / sigma - A.T @ xi, beta, rho)
        x = x - kappa * sigma * (A.T @ xi + u)
        yield xi.copy(), u.copy(), x.copy()


def p_admm(
    A: ArrayLike, b: ArrayLike, beta: float, rho: float, *, sigmas: ArrayLike, kappa: float = 1.618
) -> Iterator[tuple[Array, Array, Array]]:
    """Algorithm 5 (p-ADMM): from z = y = 0, take one step for each σ of `sigmas`, and yield (x, z, y).

    >>> *_, (x, z, y) = p_admm(np.eye(3), [1, 6, 2], beta=1, rho=1, sigmas=[1] * 50)
    >>> z.round(3)
    array([1.5, 3. , 1.5])
    """
    A, b = problem(A, b)
    n = A.shape[1]
    _check_kappa(kappa)
    z, y = np.zeros(n), np.zeros(n)
    for sigma in positive_numbers("sigmas", sigmas):
        x = np.linalg.solve(sigma * np.eye(n) + A.T @ A, A.T @ b + sigma * z + y).astype(float)
        z = prox(x - y / sigma, beta / sigma, rho / sigma)
        y = y - kappa * sigma * (x - z)
        yield x, z.copy(), y.copy()


def apg(
    A: ArrayLike, b: ArrayLike, beta: float, rho: float, *, steps: int, L: float | None = None
) -> Iterator[Array]:
    """Algorithm 6 (APG): from x = w = 0, yield x after each step. L is ‖A‖₂² unless it is given.

    >>> *_, x = apg(np.eye(3), [1, 6, 2], beta=1, rho=1, steps=5)
    >>> x
    array([1.5, 3. , 1.5])
    """
    A, b = problem(A, b)
    if L is None:
        L = float(np.linalg.norm(A, 2) or 1.0) ** 2
    check_non_negative(beta=beta, rho=rho)
    check_positive(L=L)
    check_size(steps=steps)
    x, w, t = np.zeros(A.shape[1]), np.zeros(A.shape[1]), 1.0
    for _ in range(steps):
        x_next = prox(w - A.T @ (A @ w - b) / L, beta / L, rho / L)
        t_next = (1 + np.sqrt(1 + 4 * t**2)) / 2
        w = x_next + (t - 1) / t_next * (x_next - x)
        x, t = x_next, t_next
        yield x.copy()
