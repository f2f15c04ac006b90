"""ADMM on the primal (Algorithm 5), with a cached factorisation of σI + AᵀA."""

import itertools
from functools import lru_cache

import numpy as np

from clkit.solvers.linalg import ShiftedSystems, typical_square
from clkit.solvers.paper.balance import KAPPA, Balance, ratio
from clkit.solvers.problem import Problem, Step, Steps


def p_admm(problem: Problem, start: Step) -> Steps:
    A, p = problem.design, problem.p
    solver = lru_cache(maxsize=1)(ShiftedSystems(A).primal)
    sigma, balance = typical_square(A), Balance()
    assert start.gradient is not None
    z = start.x
    y = start.gradient if z.any() else np.zeros(A.n)
    for k in itertools.count(1):
        x = solver(sigma)(A.Atb + sigma * z + y)
        z, previous = p.prox(x - y / sigma, 1 / sigma), z
        y = y - KAPPA * sigma * (x - z)
        yield Step(z, "first-order", outer=k, sigma=sigma)
        if balance.due(k):
            apart, moved, x_norm, y_norm = (float(np.linalg.norm(v)) for v in (x - z, z - previous, x, y))
            sigma = balance.adjust(sigma, ratio(apart, x_norm), ratio(sigma * moved, y_norm))
