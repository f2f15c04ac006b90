"""A clustered lasso solver in plain NumPy: the paper's SSNAL, stopped by a certified gap.

    minimise  P(x) = ½‖Ax − b‖² + p(x),    p(x) = β‖x‖₁ + ρ Σ_{i<j} |x_i − x_j|

A has m rows and n columns, and is not all zero. Vectors are one-dimensional arrays of floats, β > 0 and
ρ ≥ 0. No function changes its arguments.
"""

from typing import NamedTuple

import numpy as np


def penalty(x: np.ndarray, beta: float, rho: float) -> float:
    """p(x), with one sort. Tutorial 2, "The penalty in code"."""
    n = len(x)
    w = n - 2 * np.arange(1, n + 1) + 1
    return beta * np.abs(x).sum() + rho * w @ np.sort(x)[::-1]


def pava(v: np.ndarray) -> np.ndarray:
    """The vector nearest to v whose entries never increase. Tutorial 3, "Pool"."""
    totals, sizes = [], []
    for value in v:
        total, size = value, 1
        while totals and totals[-1] / sizes[-1] <= total / size:
            total, size = total + totals.pop(), size + sizes.pop()
        totals.append(total)
        sizes.append(size)
    return np.repeat(np.divide(totals, sizes), sizes)


def prox(y: np.ndarray, beta: float, rho: float) -> np.ndarray:
    """The x that minimises ½‖x − y‖² + p(x). Tutorial 3, "Threshold"."""
    n, order = len(y), np.argsort(-y)
    w = n - 2 * np.arange(1, n + 1) + 1
    s = np.empty(n)
    s[order] = pava(y[order] - rho * w)
    return np.sign(s) * np.maximum(np.abs(s) - beta, 0)


def jacobian_blocks(y: np.ndarray, beta: float, rho: float) -> list[np.ndarray]:
    """The blocks over which the derivative of the prox at y averages. Tutorial 4, "M as a list of blocks".

    Each block is an array of positions in y, counted from 0. Their order does not matter.
    """
    x = prox(y, beta, rho)
    if rho == 0:
        return [np.array([i]) for i in np.flatnonzero(x)]
    return [np.flatnonzero(x == value) for value in np.unique(x[x != 0])]


class Subproblem(NamedTuple):
    """Minimise P(x) + ‖x − x̃‖²/2σ."""

    A: np.ndarray
    b: np.ndarray
    beta: float
    rho: float
    x_tilde: np.ndarray
    sigma: float


def prox_arguments(sub: Subproblem, xi: np.ndarray) -> tuple[np.ndarray, float, float]:
    """The three arguments with which `prox` gives x(ξ). Tutorial 5, "The dual function ψ"."""
    return sub.x_tilde - sub.sigma * sub.A.T @ xi, sub.sigma * sub.beta, sub.sigma * sub.rho


def psi(sub: Subproblem, xi: np.ndarray) -> float:
    """ψ(ξ), with its constant term. Tutorial 5, "The dual function ψ"."""
    x = prox(*prox_arguments(sub, xi))
    return xi @ xi / 2 + sub.b @ xi + (x @ x - sub.x_tilde @ sub.x_tilde) / (2 * sub.sigma)


def grad_psi(sub: Subproblem, xi: np.ndarray) -> np.ndarray:
    """∇ψ(ξ). Tutorial 5, "The gradient of ψ"."""
    return xi + sub.b - sub.A @ prox(*prox_arguments(sub, xi))


def newton_step(sub: Subproblem, xi: np.ndarray) -> np.ndarray:
    """The h that solves Vh = −∇ψ(ξ). Tutorial 5, "The Newton step"."""
    blocks, g = jacobian_blocks(*prox_arguments(sub, xi)), grad_psi(sub, xi)
    Z = np.zeros((len(xi), len(blocks)))
    for j, block in enumerate(blocks):
        Z[:, j] = sub.A[:, block].sum(axis=1) / np.sqrt(len(block))
    return Z @ np.linalg.solve(np.eye(len(blocks)) / sub.sigma + Z.T @ Z, Z.T @ g) - g


def line_search(sub: Subproblem, xi: np.ndarray, h: np.ndarray) -> float:
    """The step length α along a downhill direction h. Tutorial 5, "Armijo's rule"."""
    now, slope, alpha = psi(sub, xi), grad_psi(sub, xi) @ h, 1.0
    while psi(sub, xi + alpha * h) > now + 1e-4 * alpha * slope + 1e-12 * abs(now):
        alpha /= 2
    return alpha


def newton(sub: Subproblem, xi: np.ndarray) -> np.ndarray:
    """The ξ that minimises ψ, found by starting from `xi`. Tutorial 5, "Newton's loop"."""
    for _ in range(100):
        if np.linalg.norm(grad_psi(sub, xi)) <= 1e-10 * np.linalg.norm(sub.b):
            break
        h = newton_step(sub, xi)
        xi = xi + line_search(sub, xi, h) * h
    return xi


def dual_norm(u: np.ndarray, beta: float, rho: float) -> float:
    """p°(u). Tutorial 7, "The dual norm"."""
    n, k, ascending = len(u), np.arange(1, len(u) + 1), np.sort(u)
    sums = np.maximum(np.cumsum(ascending[::-1]), -np.cumsum(ascending))
    return np.max(sums / (k * beta + rho * k * (n - k)))


def certified_gap(A: np.ndarray, b: np.ndarray, x: np.ndarray, beta: float, rho: float) -> float:
    """A bound on the relative error of P(x). Tutorial 7, "The gap in code"."""
    r = A @ x - b
    xi = r / max(1, dual_norm(A.T @ r, beta, rho))
    primal, dual = r @ r / 2 + penalty(x, beta, rho), -xi @ xi / 2 - b @ xi
    return (primal - dual) / primal if primal > 0 else 0.0


def solve(A: np.ndarray, b: np.ndarray, beta: float, rho: float, tol: float) -> np.ndarray:
    """An x whose certified gap is at most `tol`. Tutorial 7, "The whole solver".

    This is "The outer loop" of tutorial 6. It raises RuntimeError if fifty rounds are not enough.
    """
    xi, x = np.zeros(A.shape[0]), np.zeros(A.shape[1])
    sigma0 = 1 / np.linalg.norm(A, 2) ** 2
    for k in range(50):
        sub = Subproblem(A, b, beta, rho, x_tilde=x, sigma=sigma0 * min(3.0**k, 1e8))
        xi = newton(sub, xi)
        x = prox(*prox_arguments(sub, xi))
        if certified_gap(A, b, x, beta, rho) <= tol:
            return x
    raise RuntimeError(f"the gap is still above {tol} after fifty rounds")
