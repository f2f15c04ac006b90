"""ADMM on the dual (Algorithm 4). The three variants differ only in how they update ξ.

The update solves (I + σAAᵀ)ξ = −b + A(x − σu): by a cached factorisation in d-ADMM, by
preconditioned CG in d-iADMM, and with σAAᵀ linearised in d-LADMM.
"""

import itertools
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from clkit._typing import Vector
from clkit.design.base import ColumnDesign
from clkit.solvers.linalg import ShiftedSystems, conjugate_gradient, lipschitz_constant, typical_square
from clkit.solvers.paper.balance import KAPPA, Balance, ratio
from clkit.solvers.problem import Problem, Step, Steps

# (σ, x − σu, ξ, Aᵀξ) ↦ the next ξ
Update = Callable[[float, Vector, Vector, Vector], Vector]


def _admm(problem: Problem, start: Step, update: Update, sigma: float) -> Steps:
    A, p = problem.design, problem.p
    assert start.r is not None and start.gradient is not None
    x, xi, At_xi = start.x, start.r, start.gradient
    u = -At_xi if x.any() else np.zeros(A.n)
    balance = Balance()
    for k in itertools.count(1):
        xi = update(sigma, x - sigma * u, xi, At_xi)
        At_xi = A.rmatvec(xi)
        y = x - sigma * At_xi
        # This is the multiplier for κ = 1. Unlike x, it has exact ties and zeros, so it is reported.
        z = p.prox(y, sigma)
        u = (y - z) / sigma
        x = x + KAPPA * (z - x)
        yield Step(z, "first-order", outer=k, sigma=sigma, xi=xi, At_xi=At_xi, u=u)
        if balance.due(k):
            infeasibility = ratio(float(np.linalg.norm(At_xi + u)), float(np.linalg.norm(u)))
            sigma = balance.adjust(sigma, infeasibility, ratio(A.norm(xi - A.residual(z)), A.norm(xi)))


def d_admm(problem: Problem, start: Step) -> Steps:
    A = problem.design
    solver = lru_cache(maxsize=1)(ShiftedSystems(A).dual)

    def update(sigma: float, v: Vector, xi: Vector, At_xi: Vector) -> Vector:
        return solver(sigma)(A.residual(v))

    yield from _admm(problem, start, update, 1 / typical_square(A))


def d_iadmm(problem: Problem, start: Step) -> Steps:
    A = problem.design
    if not isinstance(A, ColumnDesign):
        raise ValueError("method d-iadmm needs the rows of A, and only their Gram matrix was kept.")
    row_squares = A.row_squares()

    def update(sigma: float, v: Vector, xi: Vector, At_xi: Vector) -> Vector:
        """CG corrects the last ξ, until the residual that it left is a hundredth as large."""
        residual = A.residual(v - sigma * At_xi) - xi
        correction, _ = conjugate_gradient(
            lambda w: w + sigma * A.matvec(A.rmatvec(w)), 1 + sigma * row_squares, residual, 0.01, 200
        )
        return xi + correction

    yield from _admm(problem, start, update, 1 / typical_square(A))


def d_ladmm(problem: Problem, start: Step) -> Steps:
    A = problem.design
    L = lipschitz_constant(A)

    def update(sigma: float, v: Vector, xi: Vector, At_xi: Vector) -> Vector:
        """The proximal term σ‖ξ − ξᵏ‖²/2 in the metric LI − AAᵀ cancels σAAᵀ."""
        return (sigma * L * xi + A.residual(v - sigma * At_xi)) / (1 + sigma * L)

    yield from _admm(problem, start, update, 1 / L)
