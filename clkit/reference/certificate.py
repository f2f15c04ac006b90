"""Beyond the paper: p's two-sided form, its dual norm, and a duality gap that bounds the true error."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import EPS, Array, check_non_negative, norm, problem, vector
from .objectives import dual_objective, primal_objective
from .proximal import weights


def two_sided_penalty(x: ArrayLike, beta: float, rho: float) -> float:
    """p(x) = ⟨λ, (x⁺)↓⟩ + ⟨λ, (x⁻)↓⟩ with λ = β + ρw, where x⁺ = max(x, 0) and x⁻ = max(−x, 0).

    This is Proposition 1 on each part, as |x_i − x_j| = |x⁺_i − x⁺_j| + |x⁻_i − x⁻_j|.

    >>> two_sided_penalty([1, -2, 0], beta=1, rho=0.5)
    6.0
    """
    check_non_negative(beta=beta, rho=rho)
    x = vector("x", x)
    lam = beta + rho * weights(x.size)
    return float(lam @ np.sort(np.maximum(x, 0))[::-1] + lam @ np.sort(np.maximum(-x, 0))[::-1])


def _sums_and_budgets(u: Array, beta: float, rho: float) -> tuple[Array, Array]:
    """For k = 1, …, n: the largest |sum of k entries of u|, and F(k) = p(a vector of k ones and zeros)."""
    n, k, ascending = u.size, np.arange(1.0, u.size + 1), np.sort(u)
    return np.maximum(np.cumsum(ascending[::-1]), -np.cumsum(ascending)), k * beta + rho * k * (n - k)


def dual_norm(u: ArrayLike, beta: float, rho: float) -> float:
    """p°(u) = max {⟨u, x⟩ : p(x) ≤ 1} = max_k max(sum of the k largest u_i, −sum of the k smallest) / F(k).

    Here F(k) = kβ + ρk(n − k). x = 0 solves (P) exactly when p°(Aᵀb) ≤ 1.

    For β = 0, F(n) = 0, so p°(u) is infinite unless Σu_i = 0. A sum within its own rounding error,
    n·ε·‖u‖₁, counts as 0.

    >>> dual_norm([4, -1], beta=1, rho=1)
    2.0
    >>> dual_norm([4, -4], beta=0, rho=1), dual_norm([4, -1], beta=0, rho=1)
    (4.0, inf)
    """
    check_non_negative(beta=beta, rho=rho)
    u = vector("u", u)
    sums, F = _sums_and_budgets(u, beta, rho)
    if np.any(sums[F == 0] > u.size * EPS * np.abs(u).sum()):
        return np.inf
    return float(np.max(sums[F > 0] / F[F > 0], initial=0.0))


def dual_point(A: ArrayLike, b: ArrayLike, x: ArrayLike, beta: float, rho: float) -> Array:
    """A feasible point of (D) from any x: ξ = r / max(1, p°(Aᵀr)), with r = Ax − b.

    For β = 0, feasibility also needs ΣAᵀξ = ⟨A·1, ξ⟩ = 0, so r is first made orthogonal to A·1.

    >>> dual_point([[1]], [3], x=[0], beta=1, rho=0)
    array([-1.])
    """
    check_non_negative(beta=beta, rho=rho)
    if beta == rho == 0:
        raise ValueError("beta and rho are both 0, which is least squares; use numpy.linalg.lstsq")
    A, b = problem(A, b)
    n = A.shape[1]
    r = A @ vector("x", x, n) - b
    a = A.sum(axis=1)
    if beta == 0 and norm(a) > n * EPS * norm(np.abs(A).sum(axis=1)):  # else A·1 is 0 but for rounding
        a /= norm(a)
        r -= a * (a @ r)
    sums, F = _sums_and_budgets(A.T @ r, beta, rho)
    return r / np.max(sums[F > 0] / F[F > 0], initial=1.0)


def certified_gap(A: ArrayLike, b: ArrayLike, x: ArrayLike, beta: float, rho: float) -> float:
    """(pobj(x) − dobj(ξ)) / pobj(x) at ξ = `dual_point`, and 0 if pobj(x) = 0.

    By weak duality it is at least the relative error (pobj(x) − min pobj) / pobj(x). It has no units.

    >>> [round(certified_gap([[1]], [3], [x], beta=1, rho=0), 3) for x in (0, 2)]
    [0.444, 0.0]
    """
    dobj = dual_objective(b, dual_point(A, b, x, beta, rho))
    pobj = primal_objective(A, b, x, beta, rho)
    return max(pobj - dobj, 0.0) / pobj if pobj > 0 else 0.0
