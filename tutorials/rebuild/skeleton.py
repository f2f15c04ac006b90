"""A clustered lasso solver in plain NumPy: the paper's SSNAL, stopped by a certified gap.

    minimise  P(x) = ½‖Ax − b‖² + p(x),    p(x) = β‖x‖₁ + ρ Σ_{i<j} |x_i − x_j|

A has m rows and n columns, and is not all zero. Vectors are one-dimensional arrays of floats, β > 0 and
ρ ≥ 0. No function changes its arguments.

Fill in the functions from the top down. Each names the section that explains it, and may call those above
it. Add helpers if you like, but import nothing from clkit.
"""

from typing import NamedTuple

import numpy as np


def penalty(x: np.ndarray, beta: float, rho: float) -> float:
    """p(x), with one sort. Tutorial 2, "The penalty in code"."""
    raise NotImplementedError


def pava(v: np.ndarray) -> np.ndarray:
    """The vector nearest to v whose entries never increase. Tutorial 3, "Pool"."""
    raise NotImplementedError


def prox(y: np.ndarray, beta: float, rho: float) -> np.ndarray:
    """The x that minimises ½‖x − y‖² + p(x). Tutorial 3, "Threshold"."""
    raise NotImplementedError


def jacobian_blocks(y: np.ndarray, beta: float, rho: float) -> list[np.ndarray]:
    """The blocks over which the derivative of the prox at y averages. Tutorial 4, "M as a list of blocks".

    Each block is an array of positions in y, counted from 0. Their order does not matter.
    """
    raise NotImplementedError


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
    raise NotImplementedError


def psi(sub: Subproblem, xi: np.ndarray) -> float:
    """ψ(ξ), with its constant term. Tutorial 5, "The dual function ψ"."""
    raise NotImplementedError


def grad_psi(sub: Subproblem, xi: np.ndarray) -> np.ndarray:
    """∇ψ(ξ). Tutorial 5, "The gradient of ψ"."""
    raise NotImplementedError


def newton_step(sub: Subproblem, xi: np.ndarray) -> np.ndarray:
    """The h that solves Vh = −∇ψ(ξ). Tutorial 5, "The Newton step"."""
    raise NotImplementedError


def line_search(sub: Subproblem, xi: np.ndarray, h: np.ndarray) -> float:
    """The step length α along a downhill direction h. Tutorial 5, "Armijo's rule"."""
    raise NotImplementedError


def newton(sub: Subproblem, xi: np.ndarray) -> np.ndarray:
    """The ξ that minimises ψ, found by starting from `xi`. Tutorial 5, "Newton's loop"."""
    raise NotImplementedError


def dual_norm(u: np.ndarray, beta: float, rho: float) -> float:
    """p°(u). Tutorial 7, "The dual norm"."""
    raise NotImplementedError


def certified_gap(A: np.ndarray, b: np.ndarray, x: np.ndarray, beta: float, rho: float) -> float:
    """A bound on the relative error of P(x). Tutorial 7, "The gap in code"."""
    raise NotImplementedError


def solve(A: np.ndarray, b: np.ndarray, beta: float, rho: float, tol: float) -> np.ndarray:
    """An x whose certified gap is at most `tol`. Tutorial 7, "The whole solver".

    This is "The outer loop" of tutorial 6. It raises RuntimeError if fifty rounds are not enough.
    """
    raise NotImplementedError
